"""A backtest in a few sentences and a table."""

from collections.abc import Iterator, Mapping
from typing import Any

from gridwright.service.digits import money, number, percent

HEADER = (
    *("Sized from", "Run from", "Controller", "kWh", "kW", "Promised", "P10", "P90", "Earned"),
    *("Ceiling", "Its sizes earned"),
)


def sentences(record: Mapping[str, Any]) -> Iterator[str]:
    currency, count = record["currency"], record["years_compared"]
    if not count:
        yield "No year has a saving to compare."
        return

    def outcome(totals: Mapping[str, Any]) -> str:
        share = totals["earned_over_promised"]
        text = f"promised {money(totals['promised'], currency)} a year, and earned "
        return text + number(totals["earned"]) + (f" ({percent(share)})." if share else ".")

    if any(year["sizes"]["battery_kwh"] for year in record["years"]):
        yield f"The realistic sizes {outcome(record)}"
        yield f"{record['years_inside_range']} of {count} years fell between P10 and P90."
    else:
        yield "No battery paid in practice in any year, so nothing was promised."
    if record["ceiling"]["promised"]:
        yield f"The sizes that were best for each past year {outcome(record['ceiling'])}"
    yield "Savings are against no battery, after the cost of equipment."


def rows(record: Mapping[str, Any]) -> Iterator[list[str]]:
    for year in record["years"]:
        sizes, promised, ceiling = year["sizes"], year["promised"] or {}, year["ceiling"]
        figures = [sizes["battery_kwh"], sizes["battery_kw"]]
        figures += [*map(promised.get, ("mean", "p10", "p90")), year["earned"]]
        figures += [ceiling["promised"], ceiling["earned"]]
        yield [year["sized_on"], year["run_on"], year["controller"], *map(number, figures)]
