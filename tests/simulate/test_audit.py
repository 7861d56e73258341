"""The audit refuses each way in which a schedule can be wrong."""

from dataclasses import replace

import numpy as np
import pytest

from gridwright.simulate.audit import AuditError, audit
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.equipment import Battery, Converter, Generator, Renewable
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.site import Reliability
from support.small_sites import fixed, floats, hand_site

BATTERY = Battery(fixed(10), fixed(4), soc_initial=0.5, wear_cost_per_kwh=0.01)
UNIT = Generator("unit", fixed(4), min_load=0.5, fuel_price=2, fuel_per_kwh=0.25, start_cost=3)
GRID = Grid(floats(0.1, 0.3), floats(0.05, 0.05))
SITE = hand_site(
    [2, 6], battery=BATTERY, grid=GRID, generators=(UNIT,), pv=Renewable(fixed(2), floats(1, 0))
)


def check(site=SITE, **changes):
    flows = {
        "charge_kw": [4, 0],
        "discharge_kw": [0, 4],
        "stored_kwh": [9, 5],
        "import_kw": [4, 0],
        "generator_kw": [[0, 3]],
        "export_kw": [0, 1],
    }
    arrays = {name: np.array(values, dtype=float) for name, values in (flows | changes).items()}
    schedule = Schedule.blank(2, 1)._replace(**arrays, generator_on=np.array([[False, True]]))
    return audit(site, site.smallest_sizes, schedule)


def battery(**changes):
    return replace(SITE, battery=replace(BATTERY, **changes))


def test_a_sound_schedule_is_priced_as_by_hand():
    outcome = check()
    assert outcome.feasible
    assert outcome.operating_cost == pytest.approx(0.4 - 0.05 + 1.5 + 3 + 0.04)
    assert outcome.annual_cost == pytest.approx(outcome.operating_cost * 8760 / 2)


@pytest.mark.parametrize(
    ("site", "changes", "rule"),
    [
        (SITE, {"import_kw": [3, 0]}, "power balance"),
        (SITE, {"import_kw": [np.nan, 0]}, "sign of import_kw"),
        (SITE, {"import_kw": [4, -1], "export_kw": [0, 0]}, "sign of import_kw"),
        (SITE, {"import_kw": [5, 0], "export_kw": [1, 1]}, "never both"),
        (SITE, {"import_kw": [7, 0], "curtailed_kw": [3, 0]}, "only production is curtailed"),
        (SITE, {"import_kw": [1, 0], "unserved_kw": [3, 0]}, "only load is shed"),
        (SITE, {"flexible_kw": [0, 1], "export_kw": [0, 0]}, "flexible load"),
        (SITE, {"stored_kwh": [9, 6]}, "energy balance"),
        (
            SITE,
            {"charge_kw": [3, 0], "discharge_kw": [1, 4], "import_kw": [2, 0]},
            "charging while",
        ),
        (SITE, {"generator_kw": [[0, 5]], "export_kw": [0, 3]}, "rating of unit"),
        (SITE, {"generator_kw": [[1, 3]], "import_kw": [3, 0]}, "rating of unit"),
        (
            SITE,
            {"generator_kw": [[0, 1]], "export_kw": [0, 0], "import_kw": [4, 1]},
            "minimum load",
        ),
        (SITE, {"import_kw": [4]}, "2 steps"),
        (battery(kw=fixed(3)), {}, "power limit"),
        (battery(soc_max=0.8), {}, "soc_max"),
        (battery(soc_min=0.6), {}, "soc_min"),
        (battery(charge_efficiency=0.9), {}, "energy balance"),
        (battery(self_discharge_per_day=0.1), {}, "energy balance"),
        (battery(charge_window=np.array([False, True])), {}, "charge hours"),
        (battery(grid_charging=False), {}, "charging from the grid"),
        (
            replace(battery(export=False), load_kw=floats(2, 3)),
            {"export_kw": [0, 4]},
            "exporting from",
        ),
        (replace(SITE, battery=None), {}, "lack of a battery"),
        (replace(SITE, converter=Converter(kw=3)), {}, "power limit"),
        (replace(SITE, grid=replace(GRID, import_limit_kw=3)), {}, "import limit"),
        (replace(SITE, grid=replace(GRID, outage=np.array([True, False]))), {}, "import limit"),
        (replace(SITE, grid=replace(GRID, sell=None)), {}, "export limit"),
        (replace(SITE, generators=(replace(UNIT, ramp_kw_per_hour=2.5),)), {}, "ramp limit"),
        (
            replace(
                SITE,
                grid=replace(GRID, import_limit_kw=4),
                reliability=Reliability(reserve_fraction=1.5),
            ),
            {},
            "operating reserve",
        ),
    ],
)
def test_an_impossible_schedule_is_refused(site, changes, rule):
    with pytest.raises(AuditError, match=rule):
        check(site, **changes)


@pytest.mark.parametrize(
    ("limits", "feasible"),
    [
        (Reliability(), False),
        (Reliability(unserved_cost_per_kwh=5), True),
        (Reliability(max_unserved_fraction=0.125), True),
        (Reliability(unserved_cost_per_kwh=5, max_unserved_fraction=0.1), False),
        (Reliability(unserved_cost_per_kwh=5, min_renewable_fraction=0.2), False),
    ],
)
def test_unserved_energy_is_a_breach_unless_it_is_allowed(limits, feasible):
    outcome = check(replace(SITE, reliability=limits), import_kw=[3, 0], unserved_kw=[1, 0])
    assert outcome.feasible == feasible


@pytest.mark.parametrize(("strategy", "feasible"), [("optimal", False), ("load_following", True)])
def test_only_foresight_must_end_as_full_as_it_began(strategy, feasible):
    outcome = check(
        replace(SITE, strategy=strategy), charge_kw=[3, 0], import_kw=[3, 0], stored_kwh=[8, 4]
    )
    assert outcome.feasible == feasible
