"""A known load or price, laid out as utilities, markets and monitoring portals export it."""

import json
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from gridwright.inputs.series import read_series
from gridwright.simulate.errors import InputError
from support.series_files import known_load, moments, write_lines, write_tidy

STEP = timedelta(minutes=15)
TIMES = moments(288, 15, datetime(2023, 1, 13))
LOAD, OTHER = known_load(288), known_load(288, 1)
IS_DAY = np.array([7 <= time.hour < 23 for time in TIMES])
KWH = LOAD / 4


def assert_reads_as(series, values):
    np.testing.assert_allclose(series.values, values)
    assert (series.timeline.start, series.timeline.step_minutes) == (TIMES[0], 15)


def table(folder, columns):
    rows = (";".join(map(str, row)) for row in zip(TIMES, *columns.values(), strict=True))
    return write_lines(folder, [";".join(["Time", *columns]), *rows])


def stacked(folder, header, channels):
    """Channels by their labels' cells. A channel has no row where its value is NaN."""
    rows = [
        f"{time};{label};{values[step]}"
        for step, time in enumerate(TIMES)
        for label, values in channels.items()
        if np.isfinite(values[step])
    ]
    return write_lines(folder, [header, *rows])


COLUMNS = {
    "a flag that looks like watts": {"Wert": LOAD, "Status": ["W"] * 288},
    "British import and export": {"AI (kWh)": KWH, "AE (kWh)": OTHER},
    "Spanish import and export": {"AE_kWh": KWH, "AS_kWh": OTHER},
    "signed directions": {"A- (kWh)": OTHER, "A+ (kWh)": KWH},
    "to and from the grid": {"Energy to grid (kWh)": OTHER, "Energy from grid (kWh)": KWH},
    "the whole home": {"Grid (kW)": OTHER, "Home (kW)": LOAD},
    "a site's number": {"Site": [7] * 288, "kW": LOAD},
    "self-consumption": {"Consumed directly [kWh]": OTHER, "Energy from grid [kWh]": KWH},
    "heat": {"Heat consumption (kWh)": OTHER, "Electricity (kWh)": KWH},
    "a short word": {"Occupancy": OTHER, "Elec": LOAD},
    "one end use": {"Cooling load (kW)": OTHER, "Total power (kW)": LOAD},
    "last year": {"Consumption last year (kWh)": OTHER, "kWh": KWH},
    "this year": {"Current usage (kWh)": KWH, "Temperature": OTHER},
    "amps and percent": {"Load (A)": OTHER, "Load (%)": OTHER, "Power (kW)": LOAD},
    "the interval's highest demand": {"Demand (kW)": LOAD + OTHER / 9, "kWh": KWH},
    "one load four times": {"interval_kWh": KWH, "net_kWh": KWH, "interval_kW": LOAD},
    "its own register": {"Meter (kWh)": np.cumsum(KWH) + 9e5, "Energy (kWh)": KWH},
    "two bands": {"Verbrauch HT (kWh)": KWH * IS_DAY, "Verbrauch NT (kWh)": KWH * ~IS_DAY},
    "bands with blanks": {
        "Peak usage (kWh)": np.where(IS_DAY, KWH, np.nan),
        "Off-peak usage (kWh)": np.where(IS_DAY, np.nan, KWH),
    },
    "three phases": {"L1 kW": LOAD / 2 - OTHER / 99, "L2 kW": OTHER / 99, "L3 kW": LOAD / 2},
    "a prefix in each cell": {
        "Power": [f"{kw / 1000} MW" if kw > 1000 else f"{kw} kW" for kw in LOAD]
    },
}


@pytest.mark.parametrize("name", COLUMNS)
def test_the_load_is_found_among_its_neighbours(tmp_path, name):
    assert_reads_as(read_series(table(tmp_path, COLUMNS[name])), LOAD)


def test_the_registers_of_two_bands_are_added(tmp_path):
    day, night = (9e5 + np.r_[0, np.cumsum(KWH * band)[:-1]] for band in (IS_DAY, ~IS_DAY))
    series = read_series(table(tmp_path, {"Import T1 kWh": night, "Import T2 kWh": day}))
    assert_reads_as(series, LOAD[:-1])
    assert "'Import T1 kWh', 'Import T2 kWh' are added" in series.notes[0]


@pytest.mark.parametrize(
    "names",
    [
        ("High kW", "Low kW"),
        ("Load L1", "Load L2"),
        ("Block A", "Block B"),
        ("Lights kW", "Plugs kW"),
    ],
)
def test_columns_that_may_be_two_loads_are_added_only_when_asked(tmp_path, names):
    path = table(tmp_path, dict(zip(names, (LOAD, OTHER), strict=True)))
    with pytest.raises(InputError, match=r"ambiguous.*'A \+ B'"):
        read_series(path)
    assert_reads_as(read_series(path, column=" + ".join(names)), LOAD + OTHER)


def test_a_sum_keeps_the_gaps_of_its_parts_and_needs_one_unit(tmp_path):
    columns = {"Hall kW": LOAD, "Shop kW": np.r_[OTHER[:9], -9999, OTHER[10:]], "Yard kWh": KWH}
    path = table(tmp_path, columns)
    assert read_series(path, column="hall + shop").reading.filled_steps == 1
    with pytest.raises(InputError, match="do not name one unit"):
        read_series(path, column="hall + yard")


CHANNELS = {
    "British codes": ("Time;Type;kWh", {"AE": OTHER, "AI": KWH, "RI": OTHER}),
    "told apart by unit": ("Time;Grandeur;Unité;Valeur", {"PRI;VAr": OTHER, "PA;kW": LOAD}),
    "two circuits": ("Time;Register;kWh", {"9#E1": KWH - 5, "9#B1": OTHER, "9#E2": KWH * 0 + 5}),
    "two bands": (
        "Time;Register;kWh",
        {
            "Import peak": np.where(IS_DAY, KWH, np.nan),
            "Import night": np.where(IS_DAY, np.nan, KWH),
            "Export": OTHER,
        },
    ),
}


@pytest.mark.parametrize("name", CHANNELS)
def test_the_load_is_found_among_stacked_channels(tmp_path, name):
    assert_reads_as(read_series(stacked(tmp_path, *CHANNELS[name])), LOAD)


def test_a_flag_on_one_meters_rows_does_not_choose_the_other(tmp_path):
    path = stacked(tmp_path, "Time;Meter;Quality;kW", {"M1;Actual": LOAD, "M2;Estimated": OTHER})
    with pytest.raises(InputError, match="ambiguous"):
        read_series(path)


def test_channels_are_added_through_the_hour_that_repeats(tmp_path):
    clock = pd.date_range("2023-10-28", periods=288, freq="15min", tz="Europe/Paris")
    rows = [
        f"{time:%Y-%m-%d %H:%M},{meter},{value}"
        for meter, values in (("hall", LOAD), ("shop", OTHER))
        for time, value in zip(clock, values, strict=True)
    ]
    series = read_series(write_lines(tmp_path, ["time,meter,kW", *rows]), column="hall + shop")
    np.testing.assert_allclose(series.values, LOAD + OTHER)


def under_its_date(time, kw):
    heading = f"{time:%d/%m/%Y};\n" if time.hour == time.minute == 0 else ""
    return f"{heading}{time + STEP:%H:%M:%S};{kw}"


TIME_STYLES = {
    "an hour and its quarter": (
        "Date,Delivery Hour,Delivery Interval,kW",
        lambda t, kw: f"{t:%m/%d/%Y},{t.hour + 1},{t.minute // 15 + 1},{kw}",
    ),
    "an hour and the day's block": (
        "Date,Hour,Block,kW",
        lambda t, kw: f"{t:%d-%m-%Y},{t.hour + 1},{t.hour * 4 + t.minute // 15 + 1},{kw}",
    ),
    "the day of the year": ("Year,DOY,Hour,Minute,kW", lambda t, kw: f"{t:%Y,%j,%H,%M},{kw}"),
    "Thai years": ("Time,kW", lambda t, kw: f"{t:%d/%m}/2566 {t:%H:%M},{kw}"),
    "PM in its own column": ("Date,Time,Half,kW", lambda t, kw: f"{t:%m/%d/%Y,%I:%M,%p},{kw}"),
    "PM in Korean": (
        "일시,kW",
        lambda t, kw: f"{t:%Y-%m-%d} {'오전' if t.hour < 12 else '오후'} {t:%I:%M},{kw}",
    ),
    "each date above its times": ("Date et heure;Puissance (kW)", under_its_date),
    "readings that look like hours": ("Date,Interval MWh", lambda t, kw: f"{t.date()},{kw / 4000}"),
}


@pytest.mark.parametrize("name", TIME_STYLES)
def test_a_style_of_time_is_read_back(tmp_path, name):
    header, row = TIME_STYLES[name]
    assert_reads_as(read_series(write_lines(tmp_path, [header, *map(row, TIMES, LOAD)])), LOAD)


def test_utc_stamps_that_end_the_sites_own_days(tmp_path):
    ends = [f"{time + STEP - timedelta(hours=2)}Z" for time in TIMES]
    path = write_tidy(tmp_path, ends, LOAD)
    assert_reads_as(read_series(path, site_timezone="Europe/Helsinki"), LOAD)


def test_a_day_in_each_row_with_two_third_hours(tmp_path):
    hours = ["1", "2", "3A", "3B", *range(4, 25)]
    days = {28: [*LOAD[:3], "", *LOAD[3:24]], 29: LOAD[24:49], 30: [*LOAD[49:52], "", *LOAD[52:73]]}
    rows = [f"{day}/10/2023,{','.join(map(str, values))}" for day, values in days.items()]
    path = write_lines(tmp_path, ["Day," + ",".join(f"Hour {hour}" for hour in hours), *rows])
    np.testing.assert_allclose(read_series(path, site_timezone="Europe/Paris").values, LOAD[:73])


@pytest.mark.parametrize(
    ("columns", "factor"),
    [
        ({"Price (EUR/MWhe)": LOAD}, 1e-3),
        ({"NO1 Price (EUR)": LOAD}, 1e-3),
        ({"TOTALDEMAND": OTHER, "RRP": LOAD}, 1e-3),
        ({"Sell Bid (MW)": OTHER, "MCP (Rs/MWh)": LOAD}, 1e-3),
        ({"system_energy_price_da": OTHER, "total_lmp_da": LOAD}, 1e-3),
        ({"Price (EUR)": LOAD / 1e4}, 1e-4),
        ({"Price (KRW)": LOAD}, 1),
    ],
)
def test_market_prices_come_out_per_kwh(tmp_path, columns, factor):
    assert_reads_as(read_series(table(tmp_path, columns), quantity="price"), LOAD * factor)


@pytest.mark.parametrize("name", ["Gas usage (therms)", "Current (A)", "Reactive kvarh"])
def test_a_file_in_another_kind_of_unit_is_not_a_load(tmp_path, name):
    with pytest.raises(InputError, match="no column looks like a load"):
        read_series(table(tmp_path, {name: LOAD}))


def test_the_only_column_is_the_load_whatever_the_site_is_called(tmp_path):
    assert_reads_as(read_series(table(tmp_path, {"Water works": LOAD})), LOAD)


@pytest.mark.parametrize(("factor", "is_noted"), [("40", True), ("1.00", False)])
def test_a_meters_multiplier_is_pointed_out(tmp_path, factor, is_noted):
    path = write_tidy(tmp_path, TIMES, LOAD, f"Multiplying factor:,{factor}\ntime,kW")
    assert ("set `scale`" in " ".join(read_series(path).notes)) == is_noted


def test_a_zone_for_bare_values_is_not_ignored_in_silence(tmp_path):
    series = read_series(write_lines(tmp_path, map(str, known_load(8760))), timezone="UTC+01:00")
    assert "UTC+01:00 is not applied" in series.notes[0]


PAIRS = [(str(time), kw) for time, kw in zip(TIMES, LOAD.tolist(), strict=True)]
DOCUMENTS = {
    "records": json.dumps({"count": 288, "results": [{"start": t, "kw": v} for t, v in PAIRS]}),
    "columns": json.dumps({"unit": "kW", "time": list(map(str, TIMES)), "load": LOAD.tolist()}),
    "rows": json.dumps({"meters": [{"id": 7, "values": PAIRS}]}, indent=1),
    "HTML": "<html><table><tr><td colspan=2>Depot<tr><th>Time<th>Load<br>(kW)"
    + "".join(f"<tr><td>{t}</td><td><b>{v}</b>&nbsp;</td></tr>" for t, v in PAIRS),
    "Excel 2003 XML": '<?xml version="1.0"?><Workbook><Table>'
    + "".join(
        f'<Row><Cell><Data>{t}</Data></Cell><Cell ss:Index="3"><Data>{v}</Data></Cell></Row>'
        for t, v in [("Time", "kW"), *PAIRS]
    ),
}


@pytest.mark.parametrize("name", DOCUMENTS)
def test_a_table_inside_a_document(tmp_path, name):
    assert_reads_as(read_series(write_lines(tmp_path, [DOCUMENTS[name]], "export.xls")), LOAD)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (json.dumps({"import": PAIRS, "export": PAIRS}), "several tables"),
        (DOCUMENTS["records"][:-9], "not valid JSON"),
        ('{"error": "no access"}', "no table of numbers"),
    ],
    ids=["two tables", "cut short", "no table"],
)
def test_json_with_no_one_table_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_series(write_lines(tmp_path, [text], "export.json"))
