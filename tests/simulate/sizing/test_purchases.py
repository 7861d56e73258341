"""Fixed prices, catalogues and budgets, against a mixed-integer program and brute force."""

from dataclasses import replace

import numpy as np
import pytest

from gridwright.service.answer import dispatch_site, size_site
from gridwright.service.options import Options
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.economics.finance import Finance
from gridwright.simulate.equipment import Product, Size
from gridwright.simulate.errors import ImpossibleSiteError
from gridwright.simulate.site import Sizes
from gridwright.simulate.sizing.exact import size_exact
from gridwright.simulate.sizing.pso import Swarm, size_by_swarm
from support.project_reference import least_project_cost, project_site

PRODUCTS = (
    Product("small", 40, 20, 7000, 3),
    Product("long", 150, 30, 21000, 4),
    Product("strong", 100, 90, 19000, 2),
)


def in_like_years(site):
    return replace(
        site,
        finance=Finance(0.07, 2, budget=site.finance.budget),
        pv=replace(site.pv, degradation_per_year=0.0),
        battery=replace(site.battery, fade_per_year=0.0),
    )


def with_catalogue(site):
    sizes = {"kwh": Size(0, 600), "kw": Size(0, 180), "c_rate": None}
    battery = replace(site.battery, capex_per_kwh=0, capex_per_kw=0, catalogue=PRODUCTS, **sizes)
    return replace(site, battery=battery)


def with_budget(site, budget):
    return replace(site, finance=replace(site.finance, budget=budget))


def with_fixed_prices(site, random):
    def dearer(part):
        return replace(part, capex_fixed=10 ** random.uniform(3, 5.2))

    units = tuple(map(dearer, site.generators))
    return replace(site, pv=dearer(site.pv), battery=dearer(site.battery), generators=units)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "keys", ["fixed", "catalogue", "budget", "fixed budget", "fixed catalogue budget"]
)
def test_purchases_agree_with_a_mixed_integer_program(keys, seed):
    random = np.random.default_rng([seed, len(keys)])
    site = project_site(seed + len(keys), *[["demand"], ["diesel"], [], ["island"]][seed])
    site = with_fixed_prices(site, random) if "fixed" in keys else site
    site = with_catalogue(site) if "catalogue" in keys else site
    if "budget" in keys:
        site = with_budget(site, random.uniform(3e4, 1.2e5) + 1.6e5 * (site.grid is None))
    site = in_like_years(site) if (seed + len(keys)) % 2 else site
    found, least = size_exact(site), least_project_cost(site)
    assert found.outcome.annual_cost == pytest.approx(least, rel=3e-5)
    assert found.lower_bound <= least + 1e-7 * abs(least)
    assert found.status == "optimal"
    assert found.outcome.investment <= site.finance.budget * (1 + 1e-7)


def test_a_budget_is_kept_in_whole_units():
    site = with_budget(in_like_years(project_site(6, "demand")), 90_000)
    site = replace(site, pv=replace(site.pv, kw=Size(0, 900, 30)))
    assert size_exact(site).outcome.annual_cost == pytest.approx(least_project_cost(site), rel=1e-5)


@pytest.mark.parametrize("strategy", ["optimal", "load_following"])
@pytest.mark.parametrize("method", ["exact", "pso", None])
def test_every_method_picks_the_product_that_brute_force_does(method, strategy):
    site = with_budget(with_catalogue(in_like_years(project_site(8))), 50_000)
    pv = replace(site.pv, kw=Size.fixed(400), existing=True)
    site = replace(site, pv=pv, strategy=strategy, battery=replace(site.battery, life_years=10))
    offers = [(p, n) for p in PRODUCTS for n in range(p.max_count + 1) if n * p.price <= 50_000]
    tried = [operate(site, Sizes(n * p.kwh, n * p.kw, 400)).outcome for p, n in offers]
    best = min(tried, key=lambda outcome: outcome.annual_cost)
    if method == "pso":
        found = size_by_swarm(site, Swarm(8, 4))
    else:
        found = (size_site if method else dispatch_site)(site, Options(method="exact")).solution
    assert best.sizes.battery_kwh
    assert found.outcome.sizes.vector() == pytest.approx(best.sizes.vector())
    assert found.outcome.annual_cost == pytest.approx(best.annual_cost)


@pytest.mark.slow
@pytest.mark.parametrize("size", [size_exact, lambda site: size_by_swarm(site, Swarm(12, 15))])
def test_a_search_spends_the_budget_and_no_more(size):
    site = replace(project_site(9, "island"), strategy="load_following")
    unlimited = size_exact(site).outcome
    outcome = size(with_budget(site, 0.6 * unlimited.investment)).outcome
    assert outcome.feasible
    assert 0.55 <= outcome.investment / unlimited.investment <= 0.6 + 1e-7


def test_a_design_over_the_budget_is_a_breach():
    site = with_budget(project_site(0), 1000)
    site = replace(site, pv=replace(site.pv, capex_per_kw=700, rebate_per_kw=200, capex_fixed=1))
    assert operate(site, Sizes(pv_kw=1.998)).outcome.feasible
    (breach,) = operate(site, Sizes(pv_kw=2)).outcome.breaches
    assert "1,001.00" in breach
    assert "finance.budget" in breach


def test_a_budget_that_nothing_fits_is_refused():
    site = project_site(0, "island")
    with pytest.raises(ImpossibleSiteError, match=r"nothing fits finance\.budget"):
        size_exact(with_budget(replace(site, pv=replace(site.pv, kw=Size(50, 90))), 1000))
    with pytest.raises(ImpossibleSiteError, match=r"unserved.*finance\.budget"):
        size_exact(with_budget(site, 1000))
