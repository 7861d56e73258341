"""The model of load shapes learns, and its scores mean what they say."""

from datetime import datetime

import numpy as np
import pytest

from gridwright.features.shapes import describe_months
from gridwright.inputs.thin.series import over_whole_year
from gridwright.models.shapes.mixture import MixtureSettings
from gridwright.models.shapes.model import ShapeModel
from gridwright.pipelines.data.shapes.thinning import to_bills, to_months
from gridwright.pipelines.evaluation.shapes.comparison import Earning, summarise
from gridwright.pipelines.training.shapes.validation import battery_uses
from gridwright.simulate.site import Site
from gridwright.simulate.timeline import Timeline

YEAR = Timeline(datetime(2019, 1, 1), 60, 8760)
HOUR, MONTH = YEAR.calendar.hour, YEAR.calendar.month


def meter(number):
    """Even ones peak at 3:00 in a high winter, and odd ones at 15:00 all year."""
    season = 1 + 0.4 * np.cos(np.pi * (MONTH - 1) / 6) * (number % 2 == 0)
    bump = np.exp(-(((HOUR - 3 - 12 * (number % 2)) / 2) ** 2))
    return season * (1 + 2 * bump) * np.random.default_rng(number).lognormal(0, 0.05, 8760)


@pytest.mark.slow
def test_it_learns_the_hour_of_the_peak_from_the_seasons_and_a_winter_from_a_summer(tmp_path):
    years = np.array([describe_months(meter(n), YEAR) for n in range(30)])
    ShapeModel.fit(years, np.ones(30), [()] * 30, MixtureSettings(2, own_variance=0)).save(
        tmp_path / "model"
    )
    model = ShapeModel.load(tmp_path / "model")
    for number, hour in ((20, 3), (21, 15)):
        site = Site(YEAR, 500 * meter(number))
        from_bills = model.typical(to_bills(site, peaks=False))
        assert from_bills.reshape(-1, 24).mean(axis=0).argmax() == hour
        assert from_bills.max() == pytest.approx(site.load_kw.max(), rel=0.1)
        from_summer = model.typical(over_whole_year(to_months(site, 5)))
        assert from_summer[:744].mean() == pytest.approx(site.load_kw[:744].mean(), rel=0.05)


def test_a_battery_shaves_what_its_energy_holds_of_the_worst_day():
    load_kw = np.where((HOUR >= 10) & (HOUR < 12), 1.5, 1.0)
    # 0.1 and 0.4 kWh over two hours; of 1.5, one takes off the peak and the rest spreads over 24.
    assert battery_uses(load_kw, YEAR)[:3] == pytest.approx([0.05, 0.2, 0.5 + 0.5 / 24])


def test_savings_are_pooled_over_meters_and_not_over_years():
    def rows(meter, whole, thin):
        return [
            Earning("demand_charges", "campus", meter, "year", "readings", whole, whole),
            Earning("demand_charges", "campus", meter, "bills", "mixture", 2 * thin, thin),
        ]

    summary = summarise([*rows("a", 10, 10), *rows("a", 10, 10), *rows("b", 30, 15)])
    row = summary.set_index(["source", "evidence"]).loc["all", "bills"]
    assert (row["kept"], row["low"], row["high"], row["came_true"]) == (25 / 40, 0.5, 1, 0.5)
