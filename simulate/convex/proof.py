"""Whether a site's convex problem proves a lower bound, and how small its gap can get."""

import numpy as np

from gridwright.simulate.convex.sides import convex_sides
from gridwright.simulate.convex.usage import wears_out
from gridwright.simulate.outcome import OPTIMAL_GAP
from gridwright.simulate.site import Site
from gridwright.simulate.years import years_differ

# How closely a curved tariff is solved, by whether it is convex.
BILL_TOLERANCE = {True: 3e-7, False: 1e-5}


def has_convex_tariff(site: Site) -> bool:
    return all(form.is_convex for form in site.charge_forms)


def proves_itself(site: Site) -> bool:
    """Whether the site's plain problem is also a proving one."""
    if wears_out(site) and years_differ(site):
        return False
    if battery := site.battery:
        free_ratio = battery.c_rate is None and (battery.kwh.is_free or battery.kw.is_free)
        if battery.life_cycles and battery.capex_per_kw and free_ratio:
            return False
        if battery.cycle_life or battery.wear_weight != 1:
            return False
    if has_convex_tariff(site) or (years_differ(site) and convex_sides(site)):
        return True
    # One year's bills are solved as they are. Several years, or a budget, take their tangents.
    is_alone = not years_differ(site) and site.finance.budget == np.inf
    return is_alone and all(form.is_exact for form in site.charge_forms)


def closed_gap(site: Site, otherwise: float) -> float:
    """The gap below which solving again gains nothing."""
    if all(form.is_linear for form in site.charge_forms):
        return otherwise
    if years_differ(site):  # Each year has found its own prices already.
        return OPTIMAL_GAP if has_convex_tariff(site) else np.inf
    return 5 * BILL_TOLERANCE[has_convex_tariff(site)]
