from dataclasses import replace
from datetime import datetime
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridwright.simulate.dispatch.strategies import Objective, operate
from gridwright.simulate.economics.charges.demand import DemandCharge
from gridwright.simulate.economics.charges.tiers import Tier
from gridwright.simulate.economics.finance import Finance
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.equipment import Battery, Size
from gridwright.simulate.site import Sizes
from gridwright.simulate.sizing.bounded_objective import BoundedObjective
from gridwright.simulate.sizing.pso import Swarm, size_by_swarm
from gridwright.simulate.sizing.space import Space
from support.small_sites import hand_site, random_site


def peaky_site():
    """10 kW, and 30 kW for two hours of each day."""
    site = hand_site(np.tile([10.0] * 12 + [30.0] * 2 + [10.0] * 10, 28), 60, datetime(2023, 2, 1))
    charge = DemandCharge((Tier(20.0),), site.timeline.window())
    return replace(
        site,
        finance=Finance(0.0, 10),
        grid=Grid(np.full(site.timeline.steps, 0.1), charges=(charge,)),
        battery=Battery(Size(), capex_per_kwh=300, capex_per_kw=200),
    )


@given(st.integers(0, 10_000), st.sampled_from([(), ("ratchet",), ("units",), ("negative",)]))
@settings(max_examples=25)
def test_a_design_is_spared_only_if_it_is_no_better(seed, traits):
    site = random_site(seed, "demand", "free", *traits)
    space, bounded, random = Space.of(site), BoundedObjective(site), np.random.default_rng(seed)
    for _ in range(12):
        design = space.allowed(random.uniform(space.low, space.box()))
        cost = Objective(site)(design)[0]
        found = bounded.cost_if_below(design, cost + 1e-3 * abs(cost))
        assert found == pytest.approx(cost, rel=1e-4)


def test_designs_that_are_plainly_worse_are_spared():
    site = peaky_site()
    objective, best = BoundedObjective(site), Sizes(40, 20).vector()
    to_beat = objective.cost_if_below(best, inf)
    assert objective.cost_if_below(3 * best, inf) > to_beat
    assert objective.cost_if_below(4 * best, to_beat) == inf


def test_sparing_designs_does_not_change_where_the_swarm_goes(monkeypatch):
    site, swarm = peaky_site(), Swarm(8, 12)
    spared = size_by_swarm(site, swarm).outcome.sizes
    monkeypatch.setattr(BoundedObjective, "cost_if_below", lambda self, x, _: self(x)[0])
    assert size_by_swarm(site, swarm).outcome.sizes == spared


def test_a_swarm_ends_no_worse_than_its_start():
    # Levelling the load at 11 2/3 kW takes 18 1/3 kW for two hours.
    site, start = peaky_site(), Sizes(36, 18)
    started = size_by_swarm(site, Swarm(4, 2), start=start).outcome.annual_cost
    assert started <= operate(site, start).outcome.annual_cost + 1e-6
    assert started < size_by_swarm(site, Swarm(4, 2)).outcome.annual_cost


def test_a_swarm_with_no_time_prices_one_particle(monkeypatch):
    priced = []
    monkeypatch.setattr(BoundedObjective, "cost_if_below", lambda *x: priced.append(x[1]) or 0.0)
    found = size_by_swarm(peaky_site(), Swarm(seconds=-1.0))
    assert [design.tolist() for design in priced] == [found.outcome.sizes.vector().tolist()]
