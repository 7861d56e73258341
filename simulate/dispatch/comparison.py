"""Fair comparison of strategies that operate the same built site."""

from dataclasses import replace

import numpy as np

from gridwright.simulate.convex.plant import typical_price
from gridwright.simulate.dispatch.foresight import rank
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.effort import Effort
from gridwright.simulate.outcome import Outcome
from gridwright.simulate.pricing import price
from gridwright.simulate.site import Site, Sizes


def refill_prices(site: Site) -> tuple[float, float]:
    """What a kWh is charged if the battery ends without it, and credited if it ends with it.

    The first is the site's typical price. The second is at most that of its cheapest supply, so
    that hoarding earns nothing.
    """
    typical = typical_price(site)
    supplies = [unit.fuel_price * unit.fuel_per_kwh for unit in site.generators]
    supplies += [float(np.quantile(site.grid.buy, 0.1))] if site.grid else []
    return typical, max(min([typical, *supplies]), 0.0)


def comparable_cost(
    site: Site, outcome: Outcome, refill: tuple[float, float] | None = None
) -> float:
    """The annual cost with the site's weight on wear, and with the battery put back as it began.

    These prices for its energy stand in place of the outcome's own `refill`.
    """
    unrefilled = outcome.annual_cost - outcome.annual_refill_cost
    cost = rank(site, replace(outcome, annual_cost=unrefilled))[1]
    if site.battery is None:
        return cost
    first_kwh = site.battery.soc_initial * outcome.sizes.battery_kwh
    used_kwh = first_kwh - float(outcome.schedule.stored_kwh[-1])
    charged, credited = refill or refill_prices(site)
    return cost + used_kwh * (charged if used_kwh > 0 else credited) * site.timeline.per_year


def with_idle_battery(site: Site, sizes: Sizes) -> float:
    """The comparable cost if the battery is bought but never used, and the rest is run at its best.

    Savings are counted from here, so they are what operating the battery earns.
    """
    bare, quick = sizes._replace(battery_kwh=0.0, battery_kw=0.0), Effort(quick=True)
    outcome = operate(replace(site, strategy="optimal").without_battery(), bare, quick).outcome
    first_kwh = site.battery.soc_initial * sizes.battery_kwh if site.battery else 0.0
    resting = outcome.schedule._replace(stored_kwh=outcome.schedule.stored_kwh + first_kwh)
    return comparable_cost(site, price(site, sizes, resting))
