"""A result in a sentence and a few figures, for the terminal and the top of the report."""

from collections.abc import Iterator, Mapping
from typing import Any

from gridwright.service.answer import free_sizes, has_battery, product_record, units_record
from gridwright.service.digits import listed, money, number, percent
from gridwright.service.notes import no_battery_verdict
from gridwright.service.project import Project, project_of
from gridwright.service.result import Result
from gridwright.service.savings import Savings
from gridwright.service.today import Today
from gridwright.simulate.outcome import Outcome
from gridwright.simulate.site import Site, Sizes

# A label, a figure, and what to read it with.
Line = tuple[str, str, str]


def sources(site: Site, sizes: Sizes) -> list[tuple[str, str, float]]:
    """Each size but the battery's: its key in the site file, its name in a sentence, and its kW."""
    labels = ("PV", "wind", *(f"generator {unit.name}" for unit in site.generators))
    keys = [name for name in site.size_names if not name.startswith("battery.")]
    return list(zip(keys, labels, (sizes.pv_kw, sizes.wind_kw, *sizes.generator_kw), strict=True))


def headline(result: Result) -> str:
    site, sizes, saving = result.site, result.sizes, result.savings.annual_saving
    if not result.outcome.feasible:
        return "The proposed sizes break one of the site's limits. Do not build them."
    cost = f"The site costs {money(result.annual_cost, site.currency)} a year."
    free = free_sizes(site)
    chosen = listed(list(chosen_parts(site, sizes)))
    if not has_battery(result.outcome):
        verdict = f"{no_battery_verdict(result.answer)} " if "battery.kwh" in free else ""
        return verdict + (f"Build {chosen}. " if chosen else "") + cost
    if saving is None:
        return f"Build {chosen}. {cost}" if chosen else cost
    amount = money(abs(saving), site.currency)
    effect = f"saves {amount} a year" if saving >= 0 else f"costs {amount} a year more than none"
    is_ceiling = site.strategy == "optimal" and saving > 0
    ceiling = " That is a ceiling: it needs perfect foresight." if is_ceiling else ""
    if chosen and saving >= 0:
        paid = ", after paying for itself" if result.outcome.battery_purchase.investment else ""
        return f"Build {chosen}. The battery {effect}{paid}.{ceiling}"
    if chosen:
        return f"The {result.answer.method} method gives {chosen}. The battery {effect}."
    return f"{cost} Its {number(sizes.battery_kwh)} kWh battery {effect}.{ceiling}"


def chosen_parts(site: Site, sizes: Sizes) -> Iterator[str]:
    free, product = free_sizes(site), product_record(site, sizes)
    if (sizes.battery_kwh or sizes.battery_kw) and ("battery.kwh" in free or "battery.kw" in free):
        ratings = f"{number(sizes.battery_kwh)} kWh and {number(sizes.battery_kw)} kW"
        named = f" ({_product(product)})" if product else ""
        yield f"a battery of {ratings}{named}"
    for key, label, kw in sources(site, sizes):
        if kw and key in free:
            yield f"{number(kw)} kW of {label}"


def _product(product: dict[str, Any]) -> str:
    return f"{product['count']} x {product['name']}"


def lines(result: Result) -> list[Line]:
    record = result.to_dict()
    found = list(size_lines(result.site, result.sizes))
    if result.outcome.feasible and not result.realistic:  # A page has one project.
        found += project_lines(result.site, result.today, result.outcome, result.bills)
    found += (*_money_lines(result, record), *_service_lines(result, record))
    return [*found, _proof_line(result)]


def size_lines(site: Site, sizes: Sizes) -> Iterator[Line]:
    free, product, whole = free_sizes(site), product_record(site, sizes), units_record(site, sizes)

    def remark(*keys: str) -> str:
        words = [] if any(key in free for key in keys) or not free else ["fixed"]
        if site.parts[keys[0].rpartition(".")[0]].existing:
            words = ["existing"]
        if product and "battery.kwh" in keys:
            words.append(_product(product))
        for units in (whole[key] for key in keys if key in whole):
            words.append(f"{units['count']:,} units of {number(units['each'], 5)}")
        return ", ".join(words)

    if site.battery:
        yield "Battery energy", f"{number(sizes.battery_kwh)} kWh", remark("battery.kwh")
        hours = sizes.battery_kwh / sizes.battery_kw if sizes.battery_kw else 0.0
        detail = remark("battery.kw") if site.battery.c_rate is None else ""
        duration = f"{number(hours, 2)} kWh per kW" if hours else ""
        yield "Battery power", f"{number(sizes.battery_kw)} kW", detail or duration
    if site.pv:
        yield "PV", f"{number(sizes.pv_kw)} kW", remark("pv.kw")
    if site.wind:
        yield "Wind", f"{number(sizes.wind_kw)} kW", remark("wind.kw")
    for unit, kw in zip(site.generators, sizes.generator_kw, strict=True):
        yield f"Generator {unit.name}", f"{number(kw)} kW", remark(f"generators.{unit.name}.kw")


def project_lines(
    site: Site, today: Today | None, outcome: Outcome, bills: Mapping[str, list[float] | None]
) -> Iterator[Line]:
    """Everything new, against today."""
    project = today and project_of(today.outcome, outcome)
    is_new, finance = bool(project and any(project.cash_flow)), site.finance
    bill = "Bill" if site.grid else "Fuel bill"
    designs = {"today": today.outcome} if today else {}
    if is_new or not designs:
        designs["after"] = outcome
    for when, design in designs.items() if site.grid or site.generators else ():
        per_year, fuel = site.timeline.per_year, design.costs.fuel if site.grid else 0.0
        amount = money(sum(bills[when] or ()) * per_year, site.currency)
        beside = f", beside {number(fuel * per_year)} of fuel" if fuel else ""
        yield f"{bill} {when}", amount, f"in year 1{beside}"
    if project is None or not is_new:
        if outcome.investment:
            yield "Investment", money(outcome.investment, site.currency), ""
        return
    words = ["after rebates"] if any(part.rebate for part in outcome.purchases) else []
    if number(project.investment) != number(outcome.investment):
        words.append(f"against generators alone; {number(outcome.investment)} in all")
    if finance.loan and project.investment:
        words.append(f"{percent(finance.loan.fraction)} borrowed")
    yield "Investment", money(project.investment, site.currency), ", ".join(words)
    span = f"over {finance.years} years at {percent(finance.discount_rate)}"
    yield "Net present value", money(project.npv, site.currency), f"against today, {span}"
    basis = whole = "against today, after tax" if finance.tax_rate else "against today"
    if finance.loan and project.investment:
        basis = f"on the {number(-project.cash_flow[0])} not borrowed, {whole}"
    yield "IRR", _rate(project), "no single rate makes the NPV 0" if project.irr is None else basis
    discounted = _years(project.discounted_payback_years)
    yield "Payback", _years(project.payback_years), f"{basis}; discounted, {discounted}"
    if today and basis != whole:
        cash = project_of(today.outcome, outcome, with_loan=False)
        detail = f"on all {number(project.investment)}; IRR {_rate(cash)}"
        yield "Payback with no loan", _years(cash.payback_years), detail


def _rate(project: Project) -> str:
    return "none" if project.irr is None else percent(project.irr)


def _years(years: float | None) -> str:
    return "none" if years is None else f"{years:.1f} years"


def _money_lines(result: Result, record: dict[str, Any]) -> Iterator[Line]:
    """The whole site's cost, and the battery's part in it against no battery."""
    currency, saved, outcome = result.site.currency, result.savings, result.outcome
    if not outcome.feasible:
        return
    compared = has_battery(outcome) and saved.annual_saving is not None
    detail = f"{number(result.annual_cost_without_battery)} with no battery" if compared else ""
    yield "Annual cost", money(outcome.annual_cost, currency), detail
    if compared:
        battery = outcome.battery_purchase
        detail = "after equipment costs" if battery.investment else "which has no price"
        detail = "which is owned today" if battery.part.existing else detail
        is_ceiling = result.realistic and result.site.strategy == "optimal"
        label = "Saving with foresight" if is_ceiling else "Yearly saving"
        yield label, money(saved.annual_saving, currency), f"by the battery, {detail}"
        yield from _causal_lines(result, record["causal"])
        today, plain = result.today, result.answer.without_battery
        # Under a budget that binds, both designs cost the same, and a payback says nothing.
        costs_more = (saved.extra_investment or 0.0) > 1e-4 * battery.investment > 0
        is_project = today and plain and today.outcome is plain.outcome
        if costs_more and not (is_project or result.realistic):
            yield _battery_payback_line(saved)
    if outcome.lcoe is not None:
        yield "Cost per kWh", money(outcome.lcoe, currency), ""


def _battery_payback_line(saved: Savings) -> Line:
    extra, running = number(saved.extra_investment), number(saved.running_saving_per_year)
    detail = f"against no battery: {extra} more saves {running} a year, before tax"
    return "Battery payback", _years(saved.payback_years), detail


def _causal_lines(result: Result, causal: dict[str, Any] | None) -> Iterator[Line]:
    if causal is None:
        return
    currency = result.site.currency
    if result.site.strategy != "optimal":
        ceiling = money(causal["annual_saving_with_foresight"], currency)
        yield "Saving with foresight", ceiling, "for the same sizes"
    if causal["strategy"] is None:
        yield "Saving without foresight", "none", "each strategy breaks a limit"
    elif causal["strategy"] != result.site.strategy:
        saving = money(causal["annual_saving"], currency)
        yield "Saving without foresight", saving, f"for the same sizes, under {causal['strategy']}"


def _service_lines(result: Result, record: dict[str, Any]) -> Iterator[Line]:
    site, energy = result.site, result.outcome.energy
    if site.pv or site.wind:
        yield "Renewable share", percent(record["renewable_fraction"]), ""
    if energy.unserved_kwh > 1e-9 * energy.load_kwh:
        share = percent(energy.unserved_kwh / energy.load_kwh)
        yield "Unserved load", share, f"{number(energy.unserved_kwh)} kWh"
    if hours := record["outage_survival"]:
        least = f"{number(hours['least_hours'])} h at worst"
        yield "Outage survived", f"{number(hours['mean_hours'])} h", f"on average; {least}"


def _proof_line(result: Result) -> Line:
    if not result.outcome.feasible:
        return "Status", "infeasible", "breaks a limit"
    if result.load_estimated:
        return "Gap", "unknown", "the load is estimated from bills"
    if result.gap is None:
        return "Gap", "unknown", "no bound is proven"
    if result.status == "optimal" and result.site.evidence == "part_year":
        return "Gap", "<0.01%", "on the readings alone, which are only part of a year"
    if result.status == "optimal":
        return "Gap", "<0.01%", "proven optimal"
    stopped = "stopped at the time limit" if result.status == "time_limit" else "not proven optimal"
    return "Gap", percent(result.gap), stopped


def provenance(result: Result) -> str:
    answer, timeline = result.answer, result.site.timeline
    words = [f"Method {answer.method}"] if answer.method else ["Dispatch"]
    words += [f"model {name}" for name in (answer.model, answer.learned.name) if name]
    foresight = " (perfect foresight)" if answer.site.strategy == "optimal" else ""
    words.append(f"strategy {answer.site.strategy}{foresight}")
    words.append(f"{timeline.steps:,} steps of {timeline.step_minutes} min")
    return ", ".join(words)
