"""Files that are easily misread in silence, and the warnings for what has to be guessed."""

import json

import numpy as np
import pandas as pd
import pytest

from gridwright.inputs.series import read_series
from gridwright.inputs.site_file import load_site
from gridwright.simulate.errors import InputError, cautions
from support.series_files import known_load, write_lines

A, B = known_load(96, 1), known_load(96, 2)
HOURS = pd.date_range("2023-05-13", periods=96, freq="h")
QUARTERS = pd.date_range("2023-05-13", periods=96, freq="15min")


def rows(*columns):
    return [",".join(map(str, row)) for row in zip(*columns, strict=False)]


def read(tmp_path, lines, **options):
    return read_series(write_lines(tmp_path, lines), **options)


@pytest.mark.parametrize("separator", [" ", ";"])
@pytest.mark.parametrize(
    "style",
    [
        *("{:02}-{:02}", "{}-{}", "{:02} - {:02}", "{}\u2013{}", "Kl. {:02}-{:02}", "{}-{} Uhr"),
        *("{:02}:00-{:02}:00", "{:02}.00-{:02}.00", "{}h-{}h", "H{1}", "HE {1:02}"),
    ],
)
def test_hour_ranges_start_at_their_first_hour(tmp_path, style, separator):
    lines = [
        f"{t:%Y-%m-%d}{separator}{style.format(t.hour, t.hour + 1)};{value}"
        for t, value in zip(HOURS, A, strict=True)
    ]
    series = read(tmp_path, [f"Date{separator}Hour;kW", *lines])
    assert series.reading.start == "2023-05-13 00:00"
    np.testing.assert_array_equal(series.values, A)


def test_a_hyphen_may_still_part_hours_from_minutes(tmp_path):
    series = read(tmp_path, ["time,kW", *rows(QUARTERS.strftime("%Y-%m-%d %H-%M"), A)])
    assert series.reading.step_minutes == 15
    np.testing.assert_array_equal(series.values, A)


@pytest.mark.parametrize("count", [1, 3, 12])
@pytest.mark.parametrize("labels", [("Import", "Export"), ("E1", "B1"), ("Usage", "Solar")])
def test_a_short_channel_does_not_overwrite_the_load(tmp_path, labels, count):
    lines = rows(HOURS, [labels[0]] * 96, A) + rows(HOURS[-count:], [labels[1]] * count, B)
    np.testing.assert_array_equal(read(tmp_path, ["time,type,kWh", *lines]).values, A)


SUNNY = (HOURS.hour > 9) & (HOURS.hour < 15)


def test_a_row_of_export_in_an_imports_place_means_no_import(tmp_path):
    long = ["time,type,kWh", *rows(HOURS, np.where(SUNNY, "Export", "Import"), A)]
    apart = [f"{t},,{a}" if s else f"{t},{a}," for t, s, a in zip(HOURS, SUNNY, A, strict=True)]
    for lines in (long, ["time,Import kWh,Export kWh", *apart]):
        series = read(tmp_path, lines)
        np.testing.assert_array_equal(series.values, A * ~SUNNY)
        assert series.reading.filled_steps == 0


@pytest.mark.parametrize("labels", [("Export", "Import"), ("Feed-in", "Usage")])
def test_import_or_export_across_the_hour_that_repeats(tmp_path, labels):
    times = pd.date_range("2023-10-28", periods=96, freq="h", tz="Europe/Oslo").tz_localize(None)
    sunny = (times.hour > 9) & (times.hour < 15)
    series = read(tmp_path, ["time,type,kWh", *rows(times, np.where(sunny, *labels), A)])
    np.testing.assert_array_equal(series.values, A * ~sunny)


def test_a_few_remarks_on_import_and_export_are_no_channels(tmp_path):
    remarks = ["load test", "export allowed", *[""] * 94]
    series = read(tmp_path, ["time,kWh,remark", *rows(HOURS, A, remarks)])
    np.testing.assert_array_equal(series.values, A)


def test_a_gap_in_the_import_beside_a_whole_export_stays_a_gap(tmp_path):
    imports = rows(HOURS, ["Import"] * 96, A)
    long = ["time,type,kWh", *imports[:30], *imports[33:], *rows(HOURS, ["Export"] * 96, B)]
    apart = ["time,Import kWh,Export kWh", *rows(HOURS, [*A[:30], "", "", "", *A[33:]], B)]
    assert [read(tmp_path, lines).reading.filled_steps for lines in (long, apart)] == [3, 3]


def test_a_short_channel_with_only_a_number_must_be_chosen(tmp_path):
    lines = ["time,Channel,kWh", *rows(HOURS, [1] * 96, A), *rows(HOURS[-2:], [2, 2], B)]
    with pytest.raises(InputError, match="'Channel 1', 'Channel 2'"):
        read(tmp_path, lines)
    np.testing.assert_array_equal(read(tmp_path, lines, column="Channel 1").values, A)


@pytest.mark.parametrize("area", ["BZN|DE-LU", "CTA|50Hertz", "A;OK"])
def test_the_delimiter_is_the_one_that_the_header_shares(tmp_path, area):
    lines = ["MTU (UTC),Area,Price (EUR/MWh)", *rows(HOURS, [area] * 96, A)]
    np.testing.assert_allclose(read(tmp_path, lines, quantity="price").values * 1000, A)


def test_a_comma_in_a_title_is_not_the_delimiter(tmp_path):
    lines = [f"{time};{value}".replace(".", ",") for time, value in zip(HOURS, A, strict=True)]
    np.testing.assert_array_equal(read(tmp_path, ["Depot, north", "", *lines]).values, A)


def test_hour_ranges_beside_a_day_in_each_column(tmp_path):
    lines = rows((f"{hour:02}-{hour + 1:02}" for hour in range(24)), A[:24], A[24:48])
    np.testing.assert_array_equal(
        read(tmp_path, ["h,2023-05-13,2023-05-14", *lines]).values, A[:48]
    )


def test_revised_readings_are_not_a_channel(tmp_path):
    lines = rows(HOURS, ["Estimated"] * 96, A) + rows(HOURS[:9], ["Actual"] * 9, B)
    series = read(tmp_path, ["time,type,kWh", *lines])
    np.testing.assert_array_equal(series.values, np.r_[B[:9], A[9:]])


@pytest.mark.parametrize("between", [[], ["time,kWh"], ["", "Readings", "time,kWh"]])
def test_unnamed_blocks_are_chosen_by_number(tmp_path, between):
    lines = ["Readings", "time,kWh", *rows(HOURS, B), *between, *rows(HOURS, A)]
    with pytest.raises(InputError, match=r"'block 1', 'block 2'.*--column"):
        read(tmp_path, lines)
    np.testing.assert_array_equal(read(tmp_path, lines, column="block 2").values, A)


@pytest.mark.parametrize(
    "titles",
    [
        "Received,Delivered,Net",
        "Export meter 1234567,Import meter 1234567,Net meter 1234567",
        "Flow: Received\nUnit: kWh,Flow: Delivered\nUnit: kWh,Flow: Net\nUnit: kWh",
    ],
)
def test_blocks_are_chosen_by_their_titles(tmp_path, titles):
    blocks = zip(titles.split(","), (B, A, A - B), strict=True)
    lines = [line for title, kwh in blocks for line in (title, "time,kWh", *rows(HOURS, kwh))]
    np.testing.assert_array_equal(read(tmp_path, lines).values, A)


@pytest.mark.parametrize(
    "names",
    [
        "Low tariff (kWh),Normal tariff (kWh)",
        "Tariff 1 kWh,Tariff 2 kWh",
        "Tariff 31 kWh,Tariff 41 kWh",
        "Tariff A (kWh),Tariff B (kWh)",
        "Cheap tariff kWh,Standard tariff kWh",
        "Consumo tarifa vazio (kWh),Consumo tarifa fora de vazio (kWh)",
        "Night rate kWh,Day rate kWh",
        "Off-peak tariff kWh,Standard tariff kWh",
        "Niedertarif (kWh),Hochtarif (kWh)",
    ],
)
def test_bands_named_for_their_tariff_are_added(tmp_path, names):
    night = HOURS.hour < 7
    lines = rows(HOURS, A * night, A * ~night, B)
    series = read(tmp_path, [f"time,{names},Day rate (c/kWh)", *lines])
    np.testing.assert_allclose(series.values, A)


@pytest.mark.parametrize("column", [None, "2", "3"])
def test_energy_beside_equal_power_settles_the_unit(tmp_path, column):
    series = read(tmp_path, ["time,A+,P+", *rows(QUARTERS, A / 32, A / 8)], column=column)
    np.testing.assert_allclose(series.values, A / 8)
    assert not cautions(series.notes)


@pytest.mark.parametrize(
    "times", [QUARTERS[1:], QUARTERS[1:60], HOURS[1:60]], ids=["whole", "part", "hourly"]
)
@pytest.mark.parametrize(
    ("header", "edge"),
    [
        (["t,kW"], None),
        (["t,kW (interval ending)"], "end"),
        (["Times mark the end of each interval", "", "t,kW"], "end"),
        (["Times mark the start of each interval", "", "t,kW"], "start"),
    ],
)
def test_stamps_from_one_step_after_midnight_need_more_to_be_ends(tmp_path, times, header, edge):
    series = read(tmp_path, [*header, *rows(times, A)])
    assert series.timeline.start == (HOURS[0] if edge == "end" else times[0])
    assert any("If they are ends, set --stamps" in note for note in series.notes) == (not edge)


@pytest.mark.parametrize("name", ["Usage (L)", "Usage (MJ)", "Consumption (m³)"])
def test_a_heading_in_another_unit_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="no column looks like a load"):
        read(tmp_path, [f"time,{name}", *rows(HOURS, A)])


def test_gas_that_may_be_in_kwh_warns(tmp_path):
    marked = ["type,time,kWh", *rows(["Natural gas usage"] * 96, HOURS, A)]
    for lines in (marked, ["time,Gas usage", *rows(HOURS, A)]):
        (warning,) = cautions(read(tmp_path, lines, unit="kWh").notes)
        assert "gas" in warning


@pytest.mark.parametrize(
    "unit", ["m3", "m³", "therms", "CCF", "CF", "Dth", "gallons", "kVArh", "MJ", "°C"]
)
def test_other_units_are_refused_wherever_they_are_named(tmp_path, unit):
    for lines in (
        ["time,Usage,Unit", *rows(HOURS, A, [unit] * 96)],
        [f"Unit: {unit}", "time,Usage", *rows(HOURS, A)],
    ):
        with pytest.raises(InputError, match="not a unit of electric"):
            read(tmp_path, lines)
        np.testing.assert_array_equal(read(tmp_path, lines, unit="kWh").values, A)


def test_null_intervals_of_nem12_are_gaps(tmp_path):
    lines = ["100,NEM12,201801100000,A,B", "200,N1,E1,1,E1,N1,M1,kWh,30,"]
    lines += [f"300,20180101,{'2,' * 48}A,,,", f"300,20180102,{'0,' * 3}{'2,' * 45}V,,,"]
    series = read(tmp_path, [*lines, "400,1,3,N,,", "400,4,48,A,,", "900"])
    assert (series.reading.filled_steps, set(series.values)) == (3, {4})
    assert not any("Estimated" in note for note in series.notes)


@pytest.mark.parametrize("mark", [";", "\t", ", "])
def test_nem12_that_a_spreadsheet_has_saved(tmp_path, mark):
    lines = [
        "100,NEM12,201801100000",
        "200,N1,E1,1,E1,N1,M1,kWh,30",
        f"300,20180101,{'1.5,' * 48}A",
    ]
    lines = [line.replace(",", mark).replace(".", "," if mark == ";" else ".") for line in lines]
    assert list(read(tmp_path, lines).values) == [3] * 48


def test_hours_that_reach_24_are_ends(tmp_path):
    stamps = [f"{t:%Y-%m-%d} {t.hour + 1:02}:00" for t in HOURS[:60]]
    assert read(tmp_path, ["time,kW", *rows(stamps, A)]).reading.start == "2023-05-13 00:00"


def test_a_reactive_unit_beside_the_loads_own_is_no_fault(tmp_path):
    lines = rows(HOURS, B, ["kVArh"] * 96, A, ["kWh"] * 96)
    np.testing.assert_array_equal(
        read(tmp_path, ["time,Reactive,Unit,Usage,Unit", *lines]).values, A
    )


@pytest.mark.parametrize(
    ("name", "warnings"), [("Export kWh", 1), ("Night kWh", 1), ("Exported Data kWh", 0)]
)
def test_a_lone_column_warns_if_it_is_not_the_whole_load(tmp_path, name, warnings):
    series = read(tmp_path, [f"time,{name}", *rows(HOURS, A * (HOURS.hour < 7))])
    assert len(cautions(series.notes)) == warnings


@pytest.mark.parametrize("word", ["Sequence ", ""])
def test_the_first_auction_is_the_price(tmp_path, word):
    lines = rows(HOURS, [f"{word}2"] * 96, B) + rows(HOURS, [f"{word}1"] * 96, A)
    series = read(tmp_path, ["MTU,Sequence,Price (EUR/MWh)", *lines], quantity="price")
    np.testing.assert_allclose(series.values * 1000, A)


def test_bare_values_take_a_start_and_a_step(tmp_path):
    load = {"file": write_lines(tmp_path, ["kW", *map(str, A)]), "start": "2023-05-13"}
    site = load_site({"load": load | {"step_minutes": 15}, "grid": {"buy": 0.1}})
    np.testing.assert_array_equal(site.timeline.calendar.clock, QUARTERS)
    write_lines(tmp_path, ["time,kW", *rows(HOURS, A)])
    with pytest.raises(InputError, match="brings its own times"):
        load_site({"load": load, "grid": {"buy": 0.1}})


def test_a_guessed_unit_warns_with_both_totals(tmp_path):
    lines = ["time,load", *rows(QUARTERS, [2, 4] * 48)]
    (warning,) = read(tmp_path, lines).reading.to_dict()["warnings"]
    assert all(part in warning for part in ("72.000 kWh", "288.000 kWh", "--unit"))
    assert not cautions(read(tmp_path, lines, unit="kW").notes)
    assert not cautions(read(tmp_path, ["time,load", *rows(HOURS, [2, 4] * 48)]).notes)


@pytest.mark.parametrize(("price", "warnings"), [(0.2, 0), (45, 1)])
def test_a_price_with_no_unit_warns_if_it_is_high(tmp_path, price, warnings):
    series = read(tmp_path, ["time,price", *rows(HOURS, [price] * 96)], quantity="price")
    assert len(cautions(series.notes)) == warnings


@pytest.mark.parametrize(("missing", "warnings"), [(2, 0), (20, 1)])
def test_a_large_share_of_filled_steps_warns(tmp_path, missing, warnings):
    lines = rows(HOURS, A)
    series = read(tmp_path, ["time,kW", *lines[:30], *lines[30 + missing :]])
    assert len(cautions(series.notes)) == warnings


def test_a_guessed_zone_warns_only_where_prices_follow_the_clock(tmp_path):
    path = write_lines(tmp_path, ["time,kW", *rows(HOURS.tz_localize("UTC"), A)])
    evening = {"base": 0.1, "periods": [{"hours": [17, 21], "price": 0.3}]}
    assert not cautions(load_site({"load": path, "grid": {"buy": 0.1}}).notes)
    site = load_site({"load": path, "grid": {"buy": evening}})
    (warning,) = json.loads(site.to_json())["warnings"]
    assert "UTC" in warning


@pytest.mark.parametrize(
    ("name", "column", "kwh", "peak_kw", "minutes"),
    [
        ("green_button_states_kwh.xml", None, 52.25, 2.64, 15),
        ("green_button_four_channels.xml", None, 42.239, 2.31, 60),
        ("export_channel_starts_late.csv", None, 296.701, 2.502, 30),
        ("three_blocks_one_heading.csv", "block 2", 42.239, 2.31, 60),
        ("bands_named_tariff_kwh.csv", None, 79.028, 2.584, 60),
        ("energy_beside_equal_power.csv", None, 78.634, 2.664, 15),
    ],
)
def test_known_totals(shared, name, column, kwh, peak_kw, minutes):
    reading = read_series(shared / "cases/faults" / name, column=column).reading
    found = (reading.total_kwh, reading.peak_kw, reading.step_minutes)
    assert found == pytest.approx((kwh, peak_kw, minutes), abs=1e-3)
    assert not cautions(reading.notes)


def test_known_clocks_prices_and_refusals(shared):
    folder = shared / "cases/faults"
    assert read_series(folder / "green_button_zone.xml").reading.start.endswith(" 00:00")
    assert any("--stamps" in note for note in read_series(folder / "end_stamps_part_day.csv").notes)
    with pytest.raises(InputError, match="'m3'"):
        read_series(folder / "gas_in_unit_column.csv")
    (warning,) = cautions(read_series(folder / "day_by_96_no_unit.csv").notes)
    assert all(part in warning for part in ("19.426", "77.705", "--unit"))
    nulls = read_series(folder / "nem12_null_intervals.csv")
    assert (nulls.values.mean(), nulls.reading.filled_steps) == (10, 8)
    prices = read_series(folder / "entsoe_two_sequences.csv", quantity="price")
    np.testing.assert_allclose(prices.values, 0.05)
    for name, cost in (("hour_range_prices.yaml", 6), ("bare_file_with_start.yaml", 106_215)):
        site = load_site(folder / name)
        assert site.load_kw @ site.grid.buy == pytest.approx(cost)
