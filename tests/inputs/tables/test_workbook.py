"""The older Excel format and OpenDocument give the readings that were put in them."""

import zipfile

import numpy as np
import openpyxl
import pytest
import xlwt

from gridwright.inputs.series import read_series
from gridwright.simulate.errors import InputError
from support.series_files import known_load, moments

TIMES, LOAD = moments(96, 15), known_load(96)
OFFICE = "urn:oasis:names:tc:opendocument:xmlns"
SPREADSHEET = "application/vnd.oasis.opendocument.spreadsheet"


def assert_is_the_load(series):
    np.testing.assert_array_equal(series.values, LOAD)
    assert (series.timeline.start, series.timeline.step_minutes) == (TIMES[0], 15)


@pytest.mark.parametrize("apart", [False, True])
def test_xls_with_a_title_and_dates_as_day_numbers(tmp_path, apart):
    book, style = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YY hh:mm")
    sheet = book.add_sheet("meter")
    sheet.write(0, 0, "Depot")
    for column, name in enumerate(["Date", "Time" if apart else "", "Load (kW)"], 1):
        sheet.write(2, column, name)
    for row, (time, kw) in enumerate(zip(TIMES, LOAD, strict=True), 3):
        sheet.write(row, 1, time.date() if apart else time, style)
        if apart:
            sheet.write(row, 2, time.time(), style)
        sheet.write(row, 3, kw)
    book.save(tmp_path / "load.xls")
    assert_is_the_load(read_series(tmp_path / "load.xls"))


def cell(kind, value):
    attribute = "value" if kind == "float" else f"{kind}-value"
    return f'<table:table-cell office:value-type="{kind}" office:{attribute}="{value}"/>'


def row(*cells, repeats=1):
    opening = f'<table:table-row table:number-rows-repeated="{repeats}">'
    return f"{opening}{''.join(cells)}</table:table-row>"


BLANKS = '<table:table-cell table:number-columns-repeated="16000"/>'


def write_ods(folder, rows):
    with zipfile.ZipFile(folder / "load.ods", "w") as archive:
        archive.writestr("mimetype", SPREADSHEET)
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content xmlns:office="{OFFICE}:office:1.0" '
            f'xmlns:table="{OFFICE}:table:1.0"><office:body><office:spreadsheet>'
            f'<table:table table:name="meter">{"".join(rows)}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return folder / "load.ods"


def test_ods_with_durations_and_a_vast_blank_margin(tmp_path):
    rows = [
        row(
            cell("date", time.date()),
            cell("time", f"PT{time:%HH%MM}00S"),
            cell("float", kw),
            BLANKS,
        )
        for time, kw in zip(TIMES, LOAD, strict=True)
    ]
    header = row(*(cell("string", name) for name in ("Date", "Time", "Load (kW)")))
    assert_is_the_load(
        read_series(write_ods(tmp_path, [header, *rows, row(BLANKS, repeats=10**6)]))
    )


def test_an_ods_sheet_that_one_far_cell_makes_vast_is_refused(tmp_path):
    rows = [row(cell("float", 1)), row(BLANKS, repeats=5000), row(BLANKS, cell("float", 1))]
    with pytest.raises(InputError, match="million cells"):
        read_series(write_ods(tmp_path, rows))


def test_a_long_ods_sheet_is_read_and_its_middle_counts_towards_the_limit(tmp_path):
    values = [100 + number % 7 for number in range(8760)]
    rows = [row(cell("float", kw), cell("string", "x:c " * 100)) for kw in values]
    assert list(read_series(write_ods(tmp_path, rows)).values) == values
    with pytest.raises(InputError, match="8,761 rows"):
        read_series(write_ods(tmp_path, [*rows, row(BLANKS, cell("float", 1))]))


def test_a_far_cell_with_only_a_format_does_not_count_even_in_a_zip(tmp_path):
    book = openpyxl.Workbook()
    for cells in [("time", "kW"), *zip(TIMES, LOAD, strict=True)]:
        book.active.append(cells)
    book.active["XFD1048576"].number_format = "0.00"
    book.save(tmp_path / "load.xlsx")
    with zipfile.ZipFile(tmp_path / "load.zip", "w") as archive:
        archive.write(tmp_path / "load.xlsx", "load.xlsx")
    assert_is_the_load(read_series(tmp_path / "load.zip"))
