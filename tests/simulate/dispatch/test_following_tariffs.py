"""Causal controllers follow seasonal ratchets, yearly charges, tiers per kW and net metering."""

import numpy as np
import pytest

from gridwright.simulate.dispatch.mpc.caps import paid_for_kw
from gridwright.simulate.dispatch.mpc.loop import mpc_installation
from gridwright.simulate.dispatch.mpc.memory import MONTH, new_memory
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.effort import Effort
from support.site_files import flat_load, site_with

BATTERY = {"kwh": 40, "kw": 20}
SEASONAL = {"per_kw_month": 9, "ratchet_fraction": 0.5, "ratchet_source_months": "Jun-Aug"}


@pytest.mark.parametrize(
    ("charge", "month", "expected_kw"),
    [
        (SEASONAL, 7, 0.5 * 120),  # last August's, 11 months back
        (SEASONAL, 9, 0.5 * 40),  # June's, 3 months back
        ({"per_kw_year": 90}, 4, 10),  # The site's year starts in April.
        ({"per_kw_year": 90}, 6, 30),
        ({"per_kw_year": 90}, 3, 120),
    ],
)
def test_a_controller_knows_which_peaks_are_paid_for(charge, month, expected_kw):
    grid = {"buy": 0.1, "demand_charges": [charge]}
    site = site_with(load=flat_load("2019-04-01"), grid=grid, battery=BATTERY)
    installation = mpc_installation("forecast", site, site.smallest_sizes)
    knowledge = installation.knowledge(0, 0)
    memory = new_memory(installation, knowledge)
    memory.counts[MONTH], memory.peak_kw[0] = 50 * 12 + month - 1, np.arange(10, 130, 10)
    assert paid_for_kw.py_func(knowledge, memory, 0) == expected_kw


EVENING = {"base": 0.1, "periods": [{"hours": [17, 19], "price": 0.5}]}
PER_KW = [{"up_to_kwh_per_kw": 100, "extra_per_kwh": 0.2}, {"extra_per_kwh": 0}]


AS_20_PER_KW_MONTH = [
    {"buy": 0.1, "demand_charges": [{"per_kw_year": 240}]},
    {"buy": 0.1, "energy_tiers": PER_KW},
]
NET_METERED = {"buy": EVENING, "net_metering": {}, "minimum_per_month": 25}


def saving(grid, strategy):
    """Over four days with an evening peak, after a week of the same, against no battery."""
    load, costs = flat_load("2019-04-01", 96), []
    history = flat_load("2019-03-25")
    load["values"][17::24] = history["values"][17::24] = 25
    for battery in ({"kwh": 0}, BATTERY):
        site = site_with(load=load, history=history, grid=grid, battery=battery, strategy=strategy)
        costs.append(operate(site, site.smallest_sizes, Effort(quick=True)).outcome.operating_cost)
    return costs[0] - costs[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("grid", "strategy"),
    [*((grid, "pso") for grid in (*AS_20_PER_KW_MONTH, NET_METERED)), (NET_METERED, "forecast")],
)
def test_a_controller_keeps_most_of_the_saving(grid, strategy):
    assert saving(grid, strategy) > 0.5 * saving(grid, "optimal") > 0


@pytest.mark.slow
@pytest.mark.parametrize("grid", AS_20_PER_KW_MONTH)
def test_a_forecast_shaves_as_it_does_under_the_monthly_charge_that_bills_the_same(grid):
    monthly = saving({"buy": 0.1, "demand_charges": [{"per_kw_month": 20}]}, "forecast")
    assert saving(grid, "forecast") == pytest.approx(monthly, rel=0.01)
    ignoring_it = saving({"buy": 0.1}, "forecast")  # which only spends the starting charge
    assert saving(grid, "forecast") > 1.1 * ignoring_it
    assert saving(grid, "forecast") > 0.5 * saving(grid, "optimal")
