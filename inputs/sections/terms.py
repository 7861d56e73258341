"""Checks that the money terms of a site's parts make sense with each other and with `finance`."""

from collections.abc import Iterator, Mapping
from math import inf
from typing import cast

from gridwright.inputs.sections.context import Context
from gridwright.inputs.sections.section import Section
from gridwright.simulate.economics.ownership import MACRS, Part, has_price, purchase, replacements
from gridwright.simulate.equipment import Battery, Converter, Generator
from gridwright.simulate.site import Site


def check_terms(site: Site, root: Section, context: Context) -> None:
    places = [root.get(name) for name in site.parts if not name.startswith("generators.")]
    for place, (name, part) in zip(
        [*places, *root.items("generators")], site.parts.items(), strict=True
    ):
        if place:
            section = Section(place, cast(Mapping[str, object], place.value))
            _check_part(site, part, section, context)
            context.remark(*_idle_terms(site, name, part))
    context.remark(*_idle_finance(site))


def _check_part(site: Site, part: Part, section: Section, context: Context) -> None:
    if part.existing and _is_free(site, part):
        raise section["existing"].error(
            "says that the part is owned today, but its size is free to be chosen. Give the size "
            "that it has, as a number."
        )
    if part.depreciation and not (site.finance.tax_rate or context.is_stored):
        raise section["depreciation"].error(
            "has no effect without a tax to deduct it from. Give finance.tax_rate, or remove it."
        )
    for key in ("tax_credit", "depreciation"):
        if getattr(part, key) and not (has_price(part) or part.capex_fixed):
            context.refuse_idle(section, key, "on a part with no purchase price")
    if part.replacement_cost_fraction != 1 and not has_price(part):
        context.refuse_idle(section, "replacement_cost_fraction", "on a part with no price")
    if context.is_stored:
        return
    unused = inf if _wears(part) else None  # More of it than is needed would never wear out.
    for kw, kwh, is_endless in _portions(part):
        bought = purchase(site.finance, "", part, kw, kwh, unused)
        if bought.rebate > bought.price * (1 + 1e-12):
            key = "rebate_per_kwh" if kwh and "rebate_per_kwh" in section else "rebate_per_kw"
            size = " and ".join(f"{n:g} {unit}" for n, unit in ((kwh, "kWh"), (kw, "kW")) if n)
            raise section[key].error(
                f"makes a rebate of {bought.rebate:,.6g} on {size}, whose price is "
                f"{bought.price:,.6g}. Lower the rebate to the price, or correct the price."
            )
        is_helped = bought.rebate or part.tax_credit or part.depreciation or site.finance.loan
        twice = purchase(site.finance, "", part, 2 * kw, 2 * kwh, unused)
        more = twice.annual_cost - bought.annual_cost
        if is_endless and is_helped and bought.price and more <= 1e-12 * bought.price:
            raise section.field.error(
                "costs nothing after its incentives, tax and salvage, so there is no best size. "
                "Give its size a max, as in {min: 0, max: 500}, shorten its life with "
                "`life_years`, or correct those terms."
            )


def _wears(part: Part) -> bool:
    if isinstance(part, Battery):
        return bool(part.life_cycles or part.cycle_life)
    return isinstance(part, Generator) and bool(part.life_running_hours)


def _is_free(site: Site, part: Part) -> bool:
    if isinstance(part, Converter):
        return part.kw is None and bool(site.battery and _is_free(site, site.battery))
    if isinstance(part, Battery):
        return part.kwh.is_free or (part.c_rate is None and part.kw.is_free)
    return part.kw.is_free


def _portions(part: Part) -> list[tuple[float, float, bool]]:
    """The kW and kWh in which a part can be bought, and whether there is no limit to them."""
    if isinstance(part, Converter):
        return [(1.0, 0.0, False)]
    if not isinstance(part, Battery):
        return [(1.0, 0.0, part.kw.high == inf)]
    if part.catalogue:
        return [(one.kw, one.kwh, one.max_count == inf) for one in part.catalogue]
    if part.c_rate is not None:
        return [(part.c_rate, 1.0, part.kwh.high == inf)]
    if part.kwh.is_free or part.kw.is_free:
        return [(0.0, 1.0, part.kwh.high == inf), (1.0, 0.0, part.kw.high == inf)]
    return [(part.kw.low, part.kwh.low, False)]


def _idle_terms(site: Site, name: str, part: Part) -> Iterator[str]:
    finance = site.finance
    is_replaced = _wears(part) or replacements(finance, part.life_years or finance.years)
    if part.replacement_cost_fraction != 1 and not is_replaced:
        yield f"{name}.replacement_cost_fraction never applies, since it lasts the whole project."
    if part.depreciation is None:
        if finance.tax_rate and has_price(part) and not part.existing:
            yield f"{name} has no `depreciation`, so what it saves is taxed with no deduction."
    elif part.existing and not is_replaced:
        yield f"{name}.depreciation never applies, since it is owned today and never replaced."
    else:
        schedule = part.depreciation
        if (len(MACRS[schedule]) if isinstance(schedule, str) else schedule) > finance.years:
            yield f"{name}.depreciation outlasts the project, and its last years are not counted."


def _idle_finance(site: Site) -> Iterator[str]:
    finance, parts = site.finance, site.parts.values()
    if finance.escalation.electricity and site.grid is None:
        yield "finance.escalation.electricity does not apply, since the site has no grid."
    if finance.escalation.fuel and not site.generators:
        yield "finance.escalation.fuel does not apply, since the site has no generator."
    if not any((has_price(part) or part.capex_fixed) and not part.existing for part in parts):
        if finance.loan:
            yield "finance.loan does not apply, since nothing is bought at year 0."
        if finance.budget < inf:
            yield "finance.budget does not apply, since nothing is bought at year 0."
