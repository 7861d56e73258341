"""Green Button XML: units, channels and the meter's clock."""

import numpy as np
import pandas as pd
import pytest

from gridwright.inputs.series import read_series
from gridwright.simulate.errors import InputError, cautions

WH = [500 + 37 * (n % 11) for n in range(48)]
OTHER = [value + 900 for value in WH]


def tags(**fields):
    return "".join(f"<{tag}>{value}</{tag}>" for tag, value in fields.items())


def block(values, start="2023-01-09", head="", step=3600):
    first = pd.Timestamp(start).value // 10**9
    rows = (
        tags(IntervalReading=tags(timePeriod=tags(start=first + step * n), value=value))
        for n, value in enumerate(values)
    )
    return tags(IntervalBlock=head + "".join(rows))


def channel(number, values, start="2023-01-09", step=3600, **kind):
    own = f"/MeterReading/{number}"
    return (
        f'<entry><link rel="self" href="{own}/IntervalBlock/1"/>{block(values, start, step=step)}'
        f'</entry><entry><link rel="self" href="{own}"/>'
        f'<link rel="related" href="/ReadingType/{number}"/></entry>'
        f'<entry><link rel="self" href="/ReadingType/{number}"/>'
        f"{tags(ReadingType=tags(**{'uom': 72, 'flowDirection': 1} | kind))}</entry>"
    )


def read(tmp_path, body, **options):
    (path := tmp_path / "usage.xml").write_text(tags(feed=body))
    return read_series(path, **options)


@pytest.mark.parametrize(
    "rival",
    [
        {"flowDirection": 19},
        {"flowDirection": 4},
        {"uom": 38},
        {"uom": 73},
        {"commodity": 7},
        {"accumulationBehaviour": 1},
    ],
)
def test_delivered_energy_is_chosen(tmp_path, rival):
    series = read(tmp_path, channel(1, OTHER, **rival) + channel(2, WH))
    np.testing.assert_allclose(series.values * 1000, WH)
    assert not cautions(series.notes)


def test_channels_with_no_links_follow_their_types(tmp_path):
    body = "".join(
        tags(entry=tags(ReadingType=tags(uom=72, flowDirection=flow))) + tags(entry=block(values))
        for flow, values in ((19, OTHER), (1, WH))
    )
    np.testing.assert_allclose(read(tmp_path, body).values * 1000, WH)
    np.testing.assert_allclose(read(tmp_path, body, column="received").values * 1000, OTHER)


def test_two_meters_are_refused_unless_they_follow_one_another(tmp_path):
    both = channel(1, WH) + channel(2, OTHER)
    with pytest.raises(InputError, match=r"1 delivered Wh.*--column"):
        read(tmp_path, both)
    np.testing.assert_allclose(read(tmp_path, both, column="2").values * 1000, OTHER)
    in_turn = read(tmp_path, channel(1, WH) + channel(2, OTHER, "2023-01-11"))
    np.testing.assert_allclose(in_turn.values * 1000, WH + OTHER)


@pytest.mark.parametrize(
    ("divisor", "head", "warnings"),
    [(1000, tags(unitOfMeasure="kWH"), 0), (1000, "", 1), (1, "", 1)],
)
def test_the_unit_without_a_reading_type(tmp_path, divisor, head, warnings):
    series = read(tmp_path, tags(entry=block([value / divisor for value in WH], head=head)))
    np.testing.assert_allclose(series.values * 1000, WH)
    assert len(cautions(series.notes)) == warnings


def test_one_meter_at_two_steps_is_read_at_the_finer(tmp_path):
    body = channel(1, np.reshape(WH, (-1, 4)).sum(axis=1)) + channel(2, WH, step=900)
    np.testing.assert_allclose(read(tmp_path, body).values * 250, WH)


def test_a_unit_in_words_where_its_code_belongs(tmp_path):
    np.testing.assert_allclose(read(tmp_path, channel(1, WH, uom="kWh")).values, WH)


def test_gas_is_refused(tmp_path):
    with pytest.raises(InputError, match="no readings of electricity"):
        read(tmp_path, tags(entry=block(WH, head=tags(unitOfMeasure="therms"))))


@pytest.mark.parametrize(
    ("zone", "offset", "start", "end"),
    [
        ("America/Los_Angeles", -28800, "360E2000", "B40E2000"),
        ("America/Phoenix", -25200, "FFFFFFFF", "FFFFFFFF"),
        ("Europe/Paris", 3600, "3E0E2000", "AE0E3000"),
        ("Australia/Sydney", 36000, "A40E2000", "440E3000"),
    ],
)
def test_the_clock_is_the_files_own(tmp_path, zone, offset, start, end):
    clock = tags(tzOffset=offset, dstOffset=3600, dstStartRule=start, dstEndRule=end)
    series = read(tmp_path, tags(entry=tags(LocalTimeParameters=clock)) + channel(1, WH * 160))
    hours = pd.date_range("2023-01-09", periods=48 * 160, freq="h", tz="UTC").tz_convert(zone)
    np.testing.assert_array_equal(series.timeline.calendar.clock, hours.tz_localize(None))
