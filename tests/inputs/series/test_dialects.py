"""A known load, written in many ways, is read back as it was."""

import zipfile
from datetime import datetime, time

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridwright.inputs.series import read_series
from gridwright.inputs.tables.text import read_text
from gridwright.simulate.errors import InputError
from support.series_files import Dialect, known_load, moments, render, write_lines, write_tidy

STAMPS = [
    "%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S.000", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p",
    "%d.%m.%Y|%H:%M:%S", "%m/%d/%y|%I:%M:%S %p", "%d-%b-%Y %H:%M", "%B %d, %Y %I:%M%p",
    "%Y%m%d%H%M", "%Y%m%d|%H:%M", "%Y/%m/%d|%H%M", "%Y|%m|%d|%H|%M", "%a %d %b %Y %Hh%M",
    "%H:%M %d.%m.%Y", "%d%b%Y:%H:%M:%S", "%Y%m%d:%H%M", "%d.%m.%Y %H.%M", "%a %b %d %H:%M:%S %Y",
]  # fmt: skip
DIALECTS = st.builds(
    Dialect,
    stamp=st.sampled_from(STAMPS),
    delimiter=st.sampled_from(",;\t|"),
    marks=st.sampled_from([(".", ""), (",", ""), (",", "."), (".", ","), (",", " "), (".", "'")]),
    name=st.sampled_from(["Load", "USAGE", "Verbrauch", "Consommé", "Import", "Wert"]),
    unit=st.sampled_from(["W", "kW", "MW", "Wh", "kWh", "MWh"]),
    ending=st.booleans(),
    title=st.booleans(),
    footer=st.booleans(),
    temperature=st.booleans(),
    quoted=st.booleans(),
    order=st.sampled_from(["forward", "reversed", "shuffled"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    zipped=st.booleans(),
)
LOAD = known_load(96)
HOURS = moments(96)


@settings(max_examples=250)
@given(DIALECTS, st.sampled_from([15, 30, 60]), st.integers(1, 12), st.integers(11, 25))
def test_any_dialect_is_read_back(tmp_path_factory, dialect, step, month, day):
    start, load = datetime(2023, month, day), known_load(3 * 1440 // step, day)
    path = tmp_path_factory.getbasetemp() / "dialect.dat"
    path.write_bytes(render(load, step, start, dialect))
    series = read_series(path)
    np.testing.assert_allclose(series.values, load, rtol=1e-9)
    assert (series.timeline.start, series.timeline.step_minutes) == (start, step)
    assert (series.reading.unit, series.reading.filled_steps) == (dialect.unit, 0)


def comma(value):
    return str(value).replace(".", ",")


def later(moment):
    return moment + pd.Timedelta(hours=1)


LAYOUTS = {
    "unit above the table": (
        ["Identifiant;Date de debut;Unite", "123;11/01/2023;W", "Horodate;Valeur"],
        lambda t, v: f"{later(t):%Y-%m-%dT%H:%M}:00-03:00;{v * 1000:.0f}",
    ),
    "the export's period in every row": (
        ["PRM;Date de début;Date de fin;Unité;Horodate;Valeur;Pas"],
        lambda t, v: f"19125759625988;2023-01-11 00:00:00;2023-01-15 00:00:00;kW;{t};{v};PT60M",
    ),
    "hours numbered from 1": (
        ["CUPS;Fecha;Hora;Consumo_kWh;Metodo_obtencion"],
        lambda t, v: f"ES0021;{t:%d/%m/%Y};{t.hour + 1};{comma(v)};R",
    ),
    "24:00": (["Date,Time,kWh"], lambda t, v: f"{t:%Y-%m-%d},{t.hour + 1:02}:00,{v}"),
    "ends a minute short": (["Time,kWh"], lambda t, v: f"{t:%Y-%m-%d %H}:59,{v}"),
    "end before start": (["End,Start,kWh"], lambda t, v: f"{later(t)},{t},{v}"),
    "range of times": (
        ["Date,Period,kWh"],
        lambda t, v: f"{t:%Y-%m-%d},{t:%H:%M}-{later(t):%H:%M},{v}",
    ),
    "range of stamps": (["Period,Usage (kilowatt-hours)"], lambda t, v: f"{t} to {later(t)},{v}"),
    "import and export rows": (
        ["MPRN,Read Value,Read Type,Read Date and End Time"],
        lambda t, v: "\n".join(
            f"10000000001,{value},Active {way} Interval (kW),{later(t):%d-%m-%Y %H:%M}"
            for way, value in (("Export", 1.5), ("Import", v))
        ),
    ),
    "day and night registers": (
        ["Van (datum);Van (tijdstip);Tot (datum);Tot (tijdstip);EAN;Register;Volume;Eenheid"],
        lambda t, v: "\n".join(
            f'{t:%d-%m-%Y;%H:%M:%S};{later(t):%d-%m-%Y;%H:%M:%S};="5414488";'
            f"{way} {'Dag' if 7 <= t.hour < 22 else 'Nacht'};{comma(value)};kWh"
            for way, value in (("Afname", v), ("Injectie", 0.0))
        ),
    ),
    "units in a row": (["Time;T;P", ";°C;kW"], lambda t, v: f"{t};{t.hour};{comma(v)}"),
    "units in the cells": (["Time,Value"], lambda t, v: f"{t},{v * 1000:.0f} Wh"),
    "header over two lines": (['Time,"Load', '(MW)"'], lambda t, v: f"{t},{v / 1000}"),
    "stray quote": (['Meter on the 5" main', "Time,kW"], lambda t, v: f"{t},{v}"),
    "spaces": (["date time load"], lambda t, v: f"  {t}   {v}"),
    "unix time": (["timestamp,kw"], lambda t, v: f"{pd.Timestamp(t).value // 10**6},{v}"),
    "spreadsheet days": (["Date,kW"], lambda t, v: f"{44926 + t.day + t.hour / 24:.6f},{v}"),
    "month names": (["Datum;Last"], lambda t, v: f"{t.day}. Jänner {t:%Y %H:%M};{v}"),
    "Japanese": (["日時,需要(kW)"], lambda t, v: f"{t.year}年{t.month}月{t.day}日 {t.hour}:00,{v}"),
    "dates alone": (["Date,kW"], lambda t, v: f"{t:%Y-%m-%d},{v}"),
    "numbers with no header": ([], lambda t, v: f"{t:%Y,%m,%d,%H},{v}"),
    "a date once a day": (
        ["Date,Time,kW"],
        lambda t, v: f"{t.date() if t.hour == 0 else ''},{t:%H:%M},{v}",
    ),
    "a time of revision": (
        ["USAGE_DATE,REVISION_DATE,USAGE_START_TIME,USAGE_KWH"],
        lambda t, v: f"{t:%m/%d/%Y},02/{t.day}/2023 07:{t.day}:11,{t:%H:%M},{v}",
    ),
    "months by name": (["Year,Month,Day,Hour,Load"], lambda t, v: f"{t:%Y,%B,%d,%H},{v}"),
    "spreadsheet days and times": (
        ["Date,Time,kW"],
        lambda t, v: f"{44926 + t.day},{t.hour / 24},{v}",
    ),
    "a year in the title": (["Depot 2023", "Date,Time,kW"], lambda t, v: f"{t:%m/%d,%H:%M},{v}"),
    "whole lines in quotes": (['"time,load"'], lambda t, v: f'"{t},{v}"'),
    "full-width digits": (["time,load"], lambda t, v: f"{t},{v}".replace("1", "\uff11")),
    "a building and its parts": (
        ["Date/Time,Electricity:Facility [kW],Fans:Electricity [kW],Gas:Facility [kW]"],
        lambda t, v: f"{t},{v},{t.hour},{v * 2}",
    ),
    "row counter": ([",time,x"], lambda t, v: f"{HOURS.index(t)},{t},{v}"),
    "among prices": (
        ["REGION,SETTLEMENTDATE,RRP,Cost ($),Reactive (kvar),PV (kW),TOTALDEMAND"],
        lambda t, v: f"NSW1,{t},{t.hour},{v / 7},{v / 3},{t.day},{v}",
    ),
    "power and energy": (["Time,Energy (Wh),Power (kW)"], lambda t, v: f"{t},{v * 1000},{v}"),
    "phases and their sum": (
        ["Time,L1 kW,L2 kW,All kW"],
        lambda t, v: f"{t},{t.hour},{v - t.hour},{v}",
    ),
}


def assert_is_the_load(series):
    np.testing.assert_allclose(series.values, LOAD)
    assert (series.timeline.start, series.timeline.step_minutes) == (HOURS[0], 60)


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_is_read_back(tmp_path, name):
    head, row = LAYOUTS[name]
    assert_is_the_load(read_series(write_lines(tmp_path, [*head, *map(row, HOURS, LOAD)])))


@pytest.mark.parametrize(
    "names",
    [
        [f"{hour}:00" for hour in range(24)],
        [f"{(hour + 1) % 24}:00" for hour in range(24)],
        [f"{hour:02}:00-{hour + 1:02}:00" for hour in range(24)],
        [f"HE{hour + 1}" for hour in range(24)],
        [f"kwh_{hour + 1:02}00" for hour in range(24)],
        [f"{hour % 12 or 12} {'AM' if hour < 12 else 'PM'}" for hour in range(24)],
    ],
)
def test_a_day_in_each_row(tmp_path, names):
    rows = [
        f"7,{day:%d/%m/%Y},{','.join(map(str, values))},{values.sum()}"
        for day, values in zip(HOURS[::24], LOAD.reshape(-1, 24), strict=True)
    ]
    header = f"Meter,Date,{','.join(names)},Total"
    assert_is_the_load(read_series(write_lines(tmp_path, [header, *rows])))


def test_a_day_in_each_column(tmp_path):
    header = ",".join(["Time", *(f"{day:%Y-%m-%d}" for day in HOURS[::24])])
    rows = [f"{hour}:00,{','.join(map(str, LOAD[hour::24]))}" for hour in range(24)]
    assert_is_the_load(read_series(write_lines(tmp_path, [header, *rows])))


def test_a_section_for_each_day_and_direction(tmp_path):
    lines = []
    for day in range(0, 96, 24):
        for way, values in (("Delivered", LOAD), ("Received", LOAD / 9)):
            lines += ["", f"Energy {way} time period,Usage (kWh)"]
            lines += [f"{HOURS[n]},{values[n]}" for n in range(day, day + 24)]
    assert_is_the_load(read_series(write_lines(tmp_path, lines)))


@pytest.mark.parametrize(
    ("steps", "minutes", "spell"),
    [(8760, 60, str), (35040, 15, comma), (8784, 60, "{:,.2f}".format)],
)
def test_bare_values_fill_a_nominal_year(tmp_path, steps, minutes, spell):
    load = known_load(steps)
    series = read_series(write_lines(tmp_path, map(spell, load.tolist())))
    np.testing.assert_allclose(series.values, load)
    assert (series.dated, series.timeline.step_minutes) == (False, minutes)
    assert "nominal calendar" in " ".join(series.notes)


@pytest.mark.parametrize(
    ("head", "foot", "joint"), [(["0"], [], "\n"), (["kW"], ["Total", "99.5"], "\n"), ([], [], ",")]
)
def test_bare_values_between_a_header_and_a_footer_or_in_one_row(tmp_path, head, foot, joint):
    load = known_load(8760)
    path = write_lines(tmp_path, [*head, joint.join(map(str, load)), *foot])
    np.testing.assert_allclose(read_series(path).values, load)


def test_bare_values_beside_a_counter(tmp_path):
    load = known_load(8760).round()
    series = read_series(write_lines(tmp_path, (f"{n},{v:.0f}" for n, v in enumerate(load))))
    np.testing.assert_allclose(series.values, load)


def test_bare_values_of_no_known_length_are_refused(tmp_path):
    with pytest.raises(InputError, match="96 values and no dates"):
        read_series(write_lines(tmp_path, map(str, LOAD)))


def test_a_workbook_with_a_cover_and_a_sheet_for_each_part(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Report for", "the depot"])
    for first in (0, 48):
        sheet = book.create_sheet()
        sheet.append(["Date", "Time", "Load (kW)"])
        for moment, value in zip(HOURS[first : first + 48], LOAD[first:], strict=False):
            sheet.append([moment.date(), time(moment.hour), value])
    book.save(tmp_path / "load.xlsx")
    assert_is_the_load(read_series(tmp_path / "load.xlsx"))


@pytest.mark.parametrize("zone", [None, "Asia/Kolkata"])
def test_parquet_with_the_time_as_its_index(tmp_path, zone):
    frame = pd.DataFrame({"site": "a", "load_kw": LOAD}, pd.DatetimeIndex(HOURS, tz=zone))
    frame.to_parquet(tmp_path / "load.parquet")
    series = read_series(tmp_path / "load.parquet")
    assert_is_the_load(series)
    assert series.timeline.utc_offset_minutes == (330 if zone else None)


def test_one_file_in_a_zip_archive(tmp_path):
    with zipfile.ZipFile(tmp_path / "export.zip", "w") as archive:
        archive.write(write_tidy(tmp_path, HOURS, LOAD), "load.csv")
    assert_is_the_load(read_series(tmp_path / "export.zip"))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Zählerstand;°C", "cp1252"),
        ("Дата и время;Потребление электроэнергии, кВт", "cp1251"),
        ("日時,電力の使用量（キロワット）", "cp932"),  # noqa: RUF001
    ],
)
def test_text_in_a_code_page(tmp_path, text, encoding):
    assert read_text(write_lines(tmp_path, [text], encoding=encoding)) == text + "\n"


def test_nem12_adds_the_import_channels_of_a_meter(tmp_path):
    lines = ["100,NEM12,202301200000,A,B"]
    for suffix, unit, values in (
        ("B1", "kWh", LOAD),
        ("E1", "kWh", LOAD - 1),
        ("E2", "Wh", LOAD * 0 + 1000),
    ):
        lines.append(f"200,NMI1,E1E2B1,1,{suffix},N1,S1,{unit},60,")
        for day, row in zip(HOURS[::24], values.reshape(-1, 24), strict=True):
            lines.append(f"300,{day:%Y%m%d},{','.join(map(str, row))},A,,,,")
    path = write_lines(tmp_path, [*lines, "900"])
    assert_is_the_load(read_series(path))
    assert read_series(path, column="e2").reading.total_kwh == 96
    # Sydney is on summer time in January; the market is not.
    assert read_series(path, site_timezone="Australia/Sydney").timeline.start.hour == 1


def test_green_button_xml(tmp_path):
    readings = "".join(
        f"<IntervalReading><timePeriod><start>{pd.Timestamp(t).value // 10**9 + 5 * 3600}</start>"
        f"</timePeriod><value>{v * 10:.0f}</value></IntervalReading>"
        for t, v in zip(HOURS, LOAD, strict=True)
    )
    feed = (
        '<feed xmlns="urn:a"><entry><link rel="self" href="ReadingType/1"/><ReadingType>'
        "<powerOfTenMultiplier>2</powerOfTenMultiplier><uom>72</uom></ReadingType></entry>"
        f"<entry><IntervalBlock>{readings}</IntervalBlock></entry></feed>"
    )
    path = write_lines(tmp_path, [feed], "usage.xml")
    assert_is_the_load(read_series(path, site_timezone="America/New_York"))


@settings(max_examples=300)
@given(st.data())
def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path_factory, data):
    head, row = LAYOUTS[data.draw(st.sampled_from(sorted(LAYOUTS)))]
    rows = data.draw(st.sampled_from([1, 2, 3, 30]))
    text = "\n".join([*head, *map(row, HOURS[:rows], LOAD)])
    for _ in range(data.draw(st.integers(0, 4))):
        at, cut = data.draw(st.integers(0, len(text))), data.draw(st.integers(0, 12))
        text = text[:at] + data.draw(st.text('019,;.:-e"\n é', max_size=4)) + text[at + cut :]
    try:
        series = read_series(write_lines(tmp_path_factory.getbasetemp(), [text]))
    except InputError as error:
        assert "load.csv" in str(error)
    else:
        assert np.isfinite(series.values).all()
        assert series.values.size == series.timeline.steps
