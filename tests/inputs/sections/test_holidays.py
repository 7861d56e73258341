import numpy as np
import pytest

from gridwright.inputs.site_file import site_from_json
from gridwright.simulate.dispatch.mpc.loop import mpc_installation
from support.site_files import assert_same, flat_load, noted, refusal, site_with


def dear_on(days):
    return {"buy": {"base": 1, "periods": [{"days": days, "price": 2}]}}


def dear_days(site):
    return np.flatnonzero(site.grid.buy[::24] == 2).tolist()


@pytest.mark.parametrize(
    ("days", "expected"),
    [
        (["Mon-Sat"], [0, 1, 2, 3, 4, 5]),
        ("saturday", [5]),
        (["SAT"], [5]),
        ("Friday-Monday", [0, 4, 5, 6]),
        (["Tues", "thursdays", "weekend"], [1, 3, 5, 6]),
        ("Mon to Wed", [0, 1, 2]),
        ("Weekdays", [0, 1, 2, 3, 4]),
    ],
)
def test_days_are_any_set_of_weekdays(days, expected):
    assert dear_days(site_with(grid=dear_on(days))) == expected


@pytest.mark.parametrize(
    ("days", "words"),
    [("Wensday", "Did you mean `wednesday`?"), ([], "is empty"), ([1], "is not known")],
)
def test_a_day_that_is_not_clear_is_refused(days, words):
    assert words in refusal(grid=dear_on(days))


@pytest.mark.parametrize(
    ("holidays", "start", "sundays"),
    [
        ("US-CA", "2019-07-01", [3, 6]),  # Independence Day
        ("us", "2021-07-05", [0, 6]),  # observed on the Monday
        ("DE-BY", "2019-06-17", [3, 6]),  # Corpus Christi
        ("Germany", "2019-06-17", [6]),
        (["2019-01-08", "2019-01-12"], "2019-01-07", [1, 5, 6]),
        (["US", "2019-07-05"], "2019-07-01", [3, 4, 6]),
    ],
)
def test_holidays_are_priced_as_sundays(holidays, start, sundays):
    site = site_with(load=flat_load(start), grid=dear_on("Sun"), holidays=holidays)
    assert dear_days(site) == sundays
    assert_same(site_from_json(site.to_json()), site)


@pytest.mark.parametrize(
    ("holidays", "words"),
    [
        ("Atlantis", "not a known country"),
        ("US-ZZ", "US has no region 'ZZ'"),
        (["2019-02-30"], "is not a date"),
        (["2019-02-03 10:00"], "whole day"),
    ],
)
def test_unknown_holidays_are_refused(holidays, words):
    assert words in refusal(grid=dear_on("Sun"), holidays=holidays)


def test_holidays_that_no_price_depends_on_get_a_note():
    assert noted(site_with(holidays="US"), "holidays does not apply")
    assert not noted(site_with(holidays="US", grid=dear_on("Sun")), "holidays does not apply")


def test_a_controller_keeps_the_holidays_of_a_later_year():
    # Christmas is the last Wednesday of 2019, and a Friday in 2020.
    site = site_with(load=flat_load("2019-01-01", 8760), grid=dear_on("weekdays"), holidays="US")
    monday = 8760 + 24 * 355  # 21 December 2020
    knowledge = mpc_installation("forecast", site, site.smallest_sizes).knowledge(
        monday, monday + 168
    )
    assert knowledge.plant.series.buy[:168:24].tolist() == [2, 2, 2, 2, 1, 1, 1]
