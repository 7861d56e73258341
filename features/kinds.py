"""What kind of site this is, and the scale that makes its costs comparable with others'."""

from math import inf

from gridwright.simulate.convex.plant import typical_price
from gridwright.simulate.equipment import SURPLUS_ONLY
from gridwright.simulate.site import Site
from gridwright.simulate.sizing.purchases import has_choices
from gridwright.simulate.years import years_differ


def site_kind(site: Site) -> str:
    if site.grid is None:
        return "island"
    if site.generators:
        return "gas_units"
    return "demand_charges" if site.peak_prices else "energy_prices"


def site_scale(site: Site) -> float:
    """The yearly load times the mean price per kWh. An island's price is that of its fuel."""
    yearly_kwh = float(site.load_kw.sum()) * site.timeline.step_hours * site.timeline.per_year
    return (yearly_kwh or 1.0) * typical_price(site)


def traits(site: Site) -> frozenset[str]:
    """What sets a site apart in ways that the features do not measure, in words for a note."""
    grid, battery, limits, units = site.grid, site.battery, site.reliability, site.generators
    step_minutes, forms = site.timeline.step_minutes, site.charge_forms
    peaks = [form.peak for form in forms if form.peak]
    special = {
        "no generator on an island": grid is None and not units,
        "more than two generators": len(units) > 2,
        "generators beside demand charges": units and peaks,
        "more than two demand charges": len(peaks) > 2,
        "more than three demand charges": len(peaks) > 3,
        "demand averaged over several steps": any(
            (peak.averaging_minutes or 0) > step_minutes for peak in peaks
        ),
        "demand charges on steps under 15 minutes": peaks and step_minutes < 15,
        "steps over an hour": step_minutes > 60,
        "a selling price above the buying price": grid
        and grid.sell is not None
        and (grid.sell > grid.buy).any()
        and (grid.sell > grid.buy.clip(min=0)).any(),
        "a quadratic fuel cost": any(unit.quadratic_cost for unit in units),
        "ramp limits": any(unit.ramp_kw_per_hour < inf for unit in units),
        "minimum running or resting times": any(u.min_run_hours or u.min_rest_hours for u in units),
        "a unit that must run": any(unit.must_run for unit in units),
        "grid outages": grid and grid.outage is not None,
        "rainflow ageing": battery and battery.cycle_life,
        "a weight on wear": battery and battery.wear_weight != 1,
        "a battery held to surplus_only": battery
        and SURPLUS_ONLY in (battery.grid_charging, battery.export),
        "a converter limit": site.converter.kw is not None,
        "a flexible load": site.flexible_load,
        "an operating reserve": limits.reserve_fraction,
        "a renewable share": limits.min_renewable_fraction,
        "a catalogue or a fixed price": has_choices(site),
        "a budget": site.finance.budget < inf,
        "years that differ": years_differ(site),
        "less than half a year of load": site.timeline.hours < 4380,
    }
    kind = f"kind {site_kind(site)} under strategy {site.strategy}"
    of_tariff = (trait for form in forms for trait in form.traits)
    return frozenset([kind, *of_tariff, *(name for name, present in special.items() if present)])
