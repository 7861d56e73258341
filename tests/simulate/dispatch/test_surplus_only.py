"""`surplus_only`: the battery stores, and the site exports, only production beyond the load."""

from dataclasses import replace

import numpy as np
import pytest

import gridwright
from gridwright.features.kinds import traits
from gridwright.inputs.site_file import site_from_json
from gridwright.simulate.audit import AuditError, audit
from gridwright.simulate.site import RULES
from support.site_files import flat_load, site_with

LOSSLESS = {"charge_efficiency": 1, "discharge_efficiency": 1, "soc_min": 0, "soc_initial": 0}
STRATEGIES = [
    "optimal",
    *RULES,
    *(pytest.param(name, marks=pytest.mark.slow) for name in ("forecast", "pso")),
]


def sunny_day(pv_kw, **permissions):
    """10 kW of load. PV runs from 08:00 to 18:00, and export pays in its last two hours."""
    buy = {"base": 0.1, "periods": [{"hours": [20, 24], "price": 0.3}]}
    return site_with(
        load=flat_load(steps=24),
        pv={"kw": pv_kw, "profile": {"values": np.repeat([0, 1, 0], [8, 10, 6])}},
        grid={"buy": buy, "sell": {"base": 0, "periods": [{"hours": [16, 18], "price": 0.5}]}},
        battery={"kwh": 100, "kw": 10, **LOSSLESS, **permissions},
    )


@pytest.mark.parametrize(
    ("pv_kw", "permissions", "cost", "export_kwh"),
    [
        # The battery serves the load for two hours, so that all the PV is sold.
        (10, {"export": False}, 0.1 * 160 - 0.5 * 20, 20),
        (10, {"export": "surplus_only"}, 0.1 * 140, 0),
        # The grid serves the load, so that PV can fill the battery for the evening.
        (10, {"export": "surplus_only", "grid_charging": False}, 0.1 * 140, 0),
        (10, {"export": "surplus_only", "grid_charging": "surplus_only"}, 10 + 0.3 * 40, 0),
        # Eight hours leave 3 kW to store, and two leave it to sell.
        (13, {"export": "surplus_only", "grid_charging": "surplus_only"}, 10 + 0.3 * 16 - 3, 6),
    ],
)
def test_the_optimum_by_hand(pv_kw, permissions, cost, export_kwh):
    result = gridwright.dispatch(sunny_day(pv_kw, **permissions))
    assert result.status == "optimal"
    assert result.outcome.operating_cost == pytest.approx(cost)
    assert result.outcome.energy.export_kwh == pytest.approx(export_kwh)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("pv_kw", [10, 13])
def test_every_strategy_keeps_to_the_surplus(strategy, pv_kw):
    site = sunny_day(pv_kw, export="surplus_only", grid_charging="surplus_only")
    steps = gridwright.dispatch(site, strategy=strategy).schedule
    surplus_kw = (steps.pv_kw - steps.load_kw).clip(lower=0)
    assert (steps.charge_kw + steps.export_kw <= surplus_kw + 1e-9).all()


@pytest.mark.parametrize(("key", "rule"), [("export", "exported"), ("grid_charging", "stored")])
def test_the_audit_refuses_what_only_false_allows(key, rule):
    site = sunny_day(10, export=False, grid_charging=False)
    outcome = gridwright.dispatch(site).outcome
    strict = replace(site, battery=replace(site.battery, **{key: "surplus_only"}))
    with pytest.raises(AuditError, match=f"only surplus is {rule}"):
        audit(strict, outcome.sizes, outcome.schedule)


@pytest.mark.parametrize("key", ["export", "grid_charging"])
def test_it_is_stored_with_the_site_and_is_a_trait_that_models_must_have_seen(key):
    site = site_from_json(sunny_day(10, **{key: "surplus_only"}).to_json())
    assert getattr(site.battery, key) == "surplus_only"
    assert traits(site) - traits(sunny_day(10)) == {"a battery held to surplus_only"}
