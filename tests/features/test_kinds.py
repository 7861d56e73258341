from dataclasses import replace

import numpy as np
import pytest

from gridwright.features.kinds import traits
from gridwright.simulate.economics.charges.demand import DemandCharge
from gridwright.simulate.economics.charges.tiers import Tier
from gridwright.simulate.economics.tariff import Grid
from support.small_sites import hand_site

STEPS = 48
CHARGE = DemandCharge((Tier(10.0),), np.ones(STEPS, dtype=bool))


def site(step_minutes=15, sell=0.1, charges=(CHARGE,)):
    grid = Grid(np.full(STEPS, 0.2), np.full(STEPS, sell), charges=charges)
    return hand_site(np.ones(STEPS), step_minutes, grid=grid)


@pytest.mark.parametrize(
    ("changes", "added"),
    [
        ({"charges": (replace(CHARGE, averaging_minutes=15),)}, set()),
        (
            {"charges": (replace(CHARGE, averaging_minutes=30),)},
            {"demand averaged over several steps"},
        ),
        (
            {"charges": (CHARGE,) * 4},
            {"more than two demand charges", "more than three demand charges"},
        ),
        ({"step_minutes": 5}, {"demand charges on steps under 15 minutes"}),
        ({"step_minutes": 120}, {"steps over an hour"}),
        ({"sell": 0.2}, set()),
        ({"sell": 0.3}, {"a selling price above the buying price"}),
    ],
)
def test_a_tariff_that_no_scenario_has_sets_a_site_apart(changes, added):
    assert traits(site(**changes)) - traits(site()) == added
