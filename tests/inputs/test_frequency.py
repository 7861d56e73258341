import pandas as pd
import pytest

from gridwright.inputs.frequency import read_frequency
from gridwright.simulate.errors import InputError
from support.table_files import saved_as

HZ = [50.012, 49.95, 50.0]


def read(tmp_path, text, **options):
    path = tmp_path / "record.csv"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_frequency(path, **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (
            "dtm,f\n2024-01-31 23:59:58 +0000,50.012\n2024-02-01 00:00:00 +0000,49.95\n"
            "2024-02-01 00:00:02 +0000,50\n",
            {},
        ),
        (
            "DATE;TIME;FREQUENCY_[HZ]\n01.02.2024;23:59:58;50,012\n02.02.2024;00:00:00;49,95\n"
            "02.02.2024;00:00:02;50\n".encode("utf-16"),
            {},
        ),
        (
            "Time,Hz\n2/1/2024 11:59:58 PM,50.012\n2/2/2024 12:00:00 AM,49.95\n"
            "2/2/2024 12:00:02 AM,50\n",
            {},
        ),
        ("Logger 7\n\ntime\tfreq\n23:59:58\t50.012\n00:00:00\t49.95\n00:00:02\t50\n\n", {}),
        ("time_s,frequency_hz\n48,50.012\n50,49.95\n52,50\n", {}),
        ("unix,mHz\n1700000000000,50012\n1700000002000,49950\n1700000004000,50000\n", {}),
        ("t (ms),Deviation (mHz)\n0,12\n2000,-50\n4000,0\n", {"nominal_hz": 50.0}),
        ("2024-01-01T00:00:04Z,50\n2024-01-01T00:00:02Z,49.95\n2024-01-01T00:00:00Z,50.012\n", {}),
        ("2024-01-01 00:00:00 50.012\n2024-01-01 00:00:02 49.95\n2024-01-01 00:00:04 50\n", {}),
        ("t,north_hz,south_hz\n0,50.3,50.012\n2,50.3,49.95\n4,50.3,50\n", {"column": "South_Hz"}),
        ("seconds,min,mean\n0,49.9,50.012\n2,49.8,49.95\n4,49.9,50\n", {"column": "mean"}),
        ("50,012\n49,95\n50\n", {"step_seconds": 2.0}),
        ("f\n50.012\n49.95\n50\n", {"step_seconds": 2.0}),
    ],
    ids=range(13),
)
def test_layouts_give_the_same_readings(tmp_path, text, options):
    record = read(tmp_path, text, **options)
    assert record.hz == pytest.approx(HZ)
    assert record.seconds == pytest.approx([2, 2, 2])
    assert record.nominal_hz == 50


@pytest.mark.parametrize(
    ("heading", "times"),
    [
        ("time", "20240131235958 20240201000000 20240201000002"),
        ("stamp", "20240131T235958.5 20240201T000000.5 20240201T000002.5"),
        ("date,time", "20240131,235958 20240201,0 20240201,000002"),
        ("date,time", "20240131,23:59:58 20240201,00:00:00 20240201,00:00:02"),
        ("Year,Month,Day,Hour,Minute,Second", "2024,1,31,23,59,58 2024,2,1,0,0,0 2024,2,1,0,0,2"),
        ("date,hr,min,sec", "31/01/2024,23,59,58 01/02/2024,0,0,0 01/02/2024,0,0,2"),
        ("hour,minute,second,ms", "23,59,58,250 0,0,0,250 0,0,2,250"),
        ("time", "1700000000000000000 1700000002000000000 1700000004000000000"),
        ("time", "1700000000000000 1700000002000000 1700000004000000"),
        ("logged", "1700000000 1700000002 1700000004"),
        ("time (\u00b5s)", "0 2000000 4000000"),
        ("Time [milliseconds]", "1700000000 1700002000 1700004000"),
        ("time", "59:58.5 00:00.5 00:02.5"),
    ],
)
def test_each_way_to_write_a_time_gives_the_same_steps(tmp_path, heading, times):
    rows = [f"{time},{hz}" for time, hz in zip(times.split(), HZ, strict=True)]
    record = read(tmp_path, "\n".join([f"{heading},f", *rows]))
    assert record.hz == pytest.approx(HZ)
    assert record.seconds == pytest.approx([2, 2, 2])
    assert record.notes == ()


def test_times_with_no_unit_are_seconds_with_a_note(tmp_path):
    record = read(tmp_path, "time,f\n0,50\n100,50.1\n")
    assert list(record.seconds) == [100, 100]
    assert "read as seconds" in record.notes[0]


def test_labelled_rows_between_a_title_and_a_footer_are_read(tmp_path):
    rows = [f"ROW,2024030110000{2 * place},{hz}" for place, hz in enumerate(HZ)]
    record = read(tmp_path, "\n".join(["TOP,Logger 7", *rows, "END,3"]))
    assert (list(record.hz), list(record.seconds)) == (HZ, [2, 2, 2])
    assert "line 5" in record.notes[0]


def test_bare_readings_at_60_hz_are_a_second_apart_with_a_note(tmp_path):
    record = read(tmp_path, "60.01\n59.98\n")
    assert (record.nominal_hz, list(record.seconds)) == (60, [1, 1])
    assert "1 s apart" in record.notes[0]


def test_gaps_and_dropouts_are_left_out_and_noted(tmp_path):
    record = read(tmp_path, "t,f\n0,50.1\n1,0\n2,\n3,50.2\n4,50.3\n604,49.9\n605,49.8\n")
    assert record.hz == pytest.approx([50.1, 50.2, 50.3, 49.9, 49.8])
    assert record.seconds.sum() == 5
    assert "1 gap(s), 599 s" in record.notes[0]
    assert "2 reading(s)" in record.notes[1]
    assert "line 3" in record.notes[1]


def test_a_spoilt_first_reading_is_not_taken_for_the_headings(tmp_path):
    record = read(tmp_path, "t,f\n0,n/a\n1,50.1 Hz\n2,\uff15\uff10.2\n")
    assert record.hz == pytest.approx([50.1, 50.2])
    assert "line 2" in record.notes[0]


def test_readings_that_share_a_stamp_share_its_step(tmp_path):
    record = read(tmp_path, "time,f\n10:00,50.1\n10:00,50.2\n10:01,50.3\n10:01,50.4\n")
    assert list(record.seconds) == [30] * 4


def test_a_clock_change_keeps_the_file_s_order(tmp_path):
    stamps = ["02:00", "02:20", "02:40", "02:00", "02:20", "02:40", "03:00"]
    rows = [f"2024-10-27 {stamp},50.0{place}" for place, stamp in enumerate(stamps)]
    record = read(tmp_path, "\n".join(rows))
    assert record.hz == pytest.approx([50 + place / 100 for place in range(7)])
    assert list(record.seconds) == [1200] * 7


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "has no readings"),
        ("t,kw\n0,120\n1,130\n", {}, "no readings near 50 or 60 Hz"),
        ("t,a,b\n0,50,50\n1,50,50\n", {}, "Choose one with --column"),
        ("t,f\n0,50\n1,50\n", {"column": "g"}, "no column 'g'"),
        ("t,f\n0,50\n1,50\n", {"nominal_hz": 60.0}, "is a 50 Hz record"),
        ("t,deviation\n0,0.1\n1,0\n", {}, "Give --nominal-hz"),
        ("t,f\n0,50\nsoon,50\n2,50\n", {}, "line 3: 'soon' is not a time"),
        ("t,f\nsoon,50\n1,50\n2,50\n", {}, "line 2: 'soon' is not a time"),
        ("t,f\n10:00:00,50\n?,50\n10:00:02,50\n", {}, "line 3: '\\?' is not a time"),
        ("n,f\n0,50\n1,50\n", {}, "no time was recognised in n"),
        ("t,f\n0,50.1\n", {}, "only one time"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, **options)


@pytest.mark.parametrize("kind", ["xlsx", "zip", "parquet"])
def test_a_record_opens_from_any_container(tmp_path, kind):
    table = pd.DataFrame({"time": pd.date_range("2024-01-31 23:59:58", periods=3, freq="2s")})
    record = read_frequency(saved_as(table.assign(f=HZ), tmp_path, kind))
    assert (list(record.hz), list(record.seconds)) == (HZ, [2, 2, 2])


@pytest.mark.parametrize(
    "form",
    [
        "2024-03-01 10:00:0{}",
        "01/03/2024 10:00:0{} PM",
        "1 Mar 2024 10:00:0{}",
        "2024-03-01T10:00:0{}+01:00",
        "2024030110000{}",
        "10:00:0{}",
        "125:00:0{}",
    ],
)
def test_fractions_of_a_second_are_kept_whatever_their_length(tmp_path, form):
    rows = [f"{form.format(second)},50" for second in ("0.75", "1", "1.5", "1.625")]
    assert list(read(tmp_path, "\n".join(rows)).seconds) == [0.25, 0.5, 0.125, 0.25]


@pytest.mark.parametrize("rows", ["0,50,012\n1,49,95\n2,50,1", "0,50.1\n1,49,95\n2,50.2"])
def test_decimals_that_a_comma_cuts_off_are_refused(tmp_path, rows):
    with pytest.raises(InputError, match="rows differ in their columns"):
        read(tmp_path, "time_s,f\n" + rows)
