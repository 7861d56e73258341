from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandapower
import pytest

from gridwright.inputs.feeder import read_feeder
from gridwright.inputs.site_file import load_site
from gridwright.simulate.economics.finance import Finance
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.equipment import Battery, Generator, Renewable, Size
from gridwright.simulate.errors import InputError
from gridwright.simulate.feeder.limits import Limits
from gridwright.simulate.feeder.planning import Goal, place_site
from gridwright.simulate.feeder.pso import SitingSwarm
from gridwright.simulate.sizing.exact import size_exact
from support.feeders import feeder_from, pandapower_net, random_rows, run_pandapower, table
from support.small_sites import hand_site

DAY = load_site(Path(__file__).parents[3] / "examples/feeder_day.yaml")
FEEDER = read_feeder("ieee33_211kw")
# The swarm only gives these searches a start, so a small one is enough.
placed = partial(place_site, search=SitingSwarm(particles=6, iterations=3))


def steady_site(**parts):
    return hand_site([3715.0] * 4, grid=Grid(np.full(4, 0.1), np.zeros(4)), **parts)


@pytest.mark.parametrize(("buses", "best_kw"), [((6,), 111.030), ((13, 30), 87.167)])
@pytest.mark.parametrize("strategy", ["least_loss", "combined"])
def test_steady_wind_on_a_steady_load_reaches_the_snapshot_s_best(strategy, buses, best_kw):
    site = steady_site(wind=Renewable(Size(), np.full(4, 0.5), capex_per_kw=1000))
    plan = placed(FEEDER, site, Goal(len(buses), "loss", strategy)).plan
    assert tuple(piece.bus for piece in plan.pieces) == buses
    assert plan.after.loss_kw == pytest.approx(best_kw, rel=1.5e-3)


def test_the_loss_is_taxed_as_the_bill_is():
    wind = Renewable(Size.fixed(1000), np.full(4, 0.5))
    plan = placed(FEEDER, steady_site(wind=wind, finance=Finance(tax_rate=0.25))).plan
    assert plan.loss_cost == pytest.approx(0.75 * 0.1 * 8760 * plan.after.loss_kw)


def test_terms_that_placement_cannot_follow_are_refused():
    wind = Renewable(Size.fixed(1000), np.full(4, 0.5), existing=True)
    with pytest.raises(InputError, match=r"finance\.budget, wind\.existing, which placement"):
        placed(FEEDER, steady_site(wind=wind, finance=Finance(budget=5)))


@pytest.mark.slow
def test_a_plan_s_loss_and_voltages_are_those_that_pandapower_finds(tmp_path):
    rows = random_rows(1, 25)
    feeder = feeder_from(tmp_path, table(rows), 12.66)
    plan = placed(feeder, DAY, Goal(2, "cost", "least_loss"), Limits(min_power_factor=0.9)).plan
    ratings = {part: sum(p.kw for p in plan.pieces if p.part == part) for part in plan.output_kw}
    for hour in (3, 12, 18):
        net = pandapower_net(rows, 12.66)
        net.load.scaling = DAY.load_kw[hour] / sum(row[4] for row in rows)
        for bus, part, kw, kvar, _ in plan.pieces:
            running = plan.output_kw[part][hour] / ratings[part] / 1e3
            pandapower.create_sgen(net, bus, kw * running, kvar * running)
            assert abs(kvar) <= kw * 0.4844
        loss_kw, voltage_pu = run_pandapower(net)
        assert plan.after.step_loss_kw[hour] == pytest.approx(loss_kw, abs=1e-3)
        assert plan.after.step_min_voltage_pu[hour] == pytest.approx(voltage_pu.min(), abs=1e-7)


def test_with_free_losses_and_no_limits_the_least_cost_is_the_site_s_own_optimum():
    site = replace(DAY, generators=())
    planning = placed(FEEDER, site, Goal(1, "cost", "optimal", loss_price=0.0), Limits(0.5, 1.5))
    assert planning.plan.annual_cost == pytest.approx(
        size_exact(site).outcome.annual_cost, rel=1e-3
    )


def test_the_loss_is_priced_for_a_year():
    site = steady_site(wind=Renewable(Size(0, 100), np.ones(4), capex_per_kw=1e6))
    planning = placed(FEEDER, site, Goal(1, "cost", loss_price=0.06))
    assert planning.plan.pieces == ()
    assert planning.plan.annual_cost == pytest.approx(8760 * (3715 * 0.1 + 210.998 * 0.06))
    assert planning.annual_cost_before == pytest.approx(planning.plan.annual_cost)


def test_a_voltage_limit_buys_just_enough_of_a_part_that_does_not_pay():
    site = steady_site(wind=Renewable(Size(), np.ones(4), capex_per_kw=1e5))
    plan = placed(FEEDER, site, Goal(1, "cost"), Limits(min_voltage_pu=0.93)).plan
    assert 0.93 <= plan.after.min_voltage_pu < 0.9305


@pytest.mark.slow
def test_the_front_trades_loss_for_cost():
    front = placed(FEEDER, replace(DAY, battery=None), Goal(1, "pareto", front_points=4)).front
    assert len(front) == 4
    for one, other in pairwise(front):
        assert one.after.loss_kw < other.after.loss_kw
        assert one.annual_cost > other.annual_cost


def test_a_battery_s_first_charge_is_not_free_energy():
    battery = Battery(Size(), c_rate=1.0, capex_per_kwh=10, soc_initial=1.0)
    assert (
        placed(FEEDER, steady_site(battery=battery), Goal(1, "cost", "combined")).plan.pieces == ()
    )


def test_parts_come_in_whole_units_at_each_bus():
    site = steady_site(wind=Renewable(Size(0, 4000, unit=500), np.ones(4), capex_per_kw=1000))
    plan = placed(FEEDER, site, Goal(2, "loss", "combined")).plan
    assert [piece.kw for piece in plan.pieces] == pytest.approx([1000, 1000])


def test_an_island_s_generator_is_sized_to_serve_the_load():
    diesel = Generator("diesel", Size(), fuel_price=1, fuel_per_kwh=0.25, capex_per_kw=400)
    plan = placed(FEEDER, hand_site([2000, 3715], generators=(diesel,)), Goal(1, "cost")).plan
    assert plan.outcome.energy.unserved_kwh == 0
    assert plan.outcome.sizes.generator_kw[0] == pytest.approx(3715, rel=0.02)


@pytest.mark.parametrize(
    ("site", "goal", "limits", "message"),
    [
        (steady_site(), Goal(), Limits(), "nothing to place"),
        (replace(DAY, grid=None), Goal(strategy="least_loss"), Limits(), "has no grid"),
        (
            replace(DAY, load_kw=DAY.load_kw * 50),
            Goal(),
            Limits(),
            "does not converge at 2025-04-15",
        ),
        (
            replace(DAY, battery=None, generators=()),
            Goal(1, "cost"),
            Limits(min_voltage_pu=0.995),
            r"Bus \d+ falls to .* at 2025-04-15",
        ),
    ],
)
def test_what_cannot_be_planned_is_named(site, goal, limits, message):
    with pytest.raises(InputError, match=message):
        placed(FEEDER, site, goal, limits)
