"""What the design saves under a controller that cannot see the future."""

from gridwright.reporting.pages import Section, Table
from gridwright.service.digits import money, number, percent
from gridwright.service.result import Result

_KNOWS = {
    "optimal": "The whole year ahead",
    "pso": "The day ahead",
    "peak_shaving": "Peak shaving",
    "time_of_use": "Time of use",
    "forecast": "A forecast from the past",
    "mpc": "Scenarios from the past",
    "learned": "The past and the tariff",
}


def controllers_section(result: Result) -> Section | None:
    comparison, plain = result.comparison, result.annual_cost_without_battery
    if comparison is None:
        return None
    best, ceiling = comparison.best_causal, comparison.foresight.annual_cost
    attainable = None if plain is None or ceiling is None else plain - ceiling

    def cells(cost: float | None) -> list[str]:
        if cost is None:
            return ["breaks a limit", "-", "-"]
        saving = None if plain is None else plain - cost
        kept = saving / attainable if saving is not None and attainable and attainable > 0 else None
        return [number(cost), number(saving), percent(kept)]

    text = "The optimal strategy knows the whole year ahead, as no real controller can."
    if best is None or best.annual_cost is None:
        text += " At these sizes, each controller that was tried breaks one of the site's limits."
    elif ceiling is not None:
        extra = best.annual_cost - ceiling
        amount = money(abs(extra), result.site.currency)
        text += f" The best real controller here is {best.strategy}, at {amount} a year "
        text += "less." if extra < 0 else "more."
    if result.realistic and result.realistic.sizes != result.sizes:
        text += " These are not the recommended sizes, which were chosen for a real controller."
    table = Table(
        ["Strategy", "What it knows", "Annual cost", "Yearly saving", "Of optimal's saving"],
        [[name, _KNOWS.get(name, "The present"), *cells(cost)] for name, cost in comparison.runs],
        "The same sizes under each strategy",
        [place for place, run in enumerate(comparison.runs) if run is best],
    )
    return Section("Real controllers", [" ".join([text, *comparison.notes]), table])
