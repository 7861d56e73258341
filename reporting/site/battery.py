"""How the cost changes with the battery's size and with its price."""

from collections.abc import Iterator, Sequence
from math import inf
from typing import Any

from gridwright.reporting.pages import Block, Figure, Row, Section, Table
from gridwright.reporting.site.style import BLUE, GREEN, GREY, RED, axis, in_money
from gridwright.reporting.summary import sources
from gridwright.service.allowance import Allowance
from gridwright.service.answer import Answer, free_sizes
from gridwright.service.digits import listed, money, number, percent
from gridwright.service.what_if import (
    PricePoint,
    Sweep,
    capital_cost,
    price_points,
    size_sweep,
)
from gridwright.simulate.economics.ownership import has_price
from gridwright.simulate.equipment import Battery
from gridwright.simulate.outcome import Outcome

# The flat optimum gives up at most this share of the saving or, with none known, of the cost.
FLAT_SAVING_SHARE, FLAT_COST_SHARE = 0.05, 0.01


def battery_sections(answer: Answer, seconds: float) -> list[Section]:
    """None for a site with no battery, or with one that has no price or is owned today."""
    battery = answer.site.battery
    if battery is None or battery.existing or not has_price(battery):
        return []
    # A swarm's schedule can take longer than the whole allowance, as this answer's two have shown.
    expected = answer.seconds / 2 if answer.site.strategy == "pso" else 0.0
    sweep = size_sweep(answer, Allowance(seconds, expected))
    points = price_points(answer, sweep, Allowance(seconds))
    prices = Row([_price_figure(answer, points), _price_table(answer, points)])
    sizes: list[Block] = [" ".join(_size_text(answer, sweep))]
    if battery.catalogue:
        sizes.append(_product_table(answer, battery, sweep))
    elif len(sweep.outcomes) > 1:
        sizes.append(_size_figure(answer, sweep))
    return [
        Section("Battery size", sizes),
        Section("Battery price", [" ".join(_price_text(answer, sweep)), prices]),
    ]


def flat_optimum(outcomes: Sequence[Outcome], plain_cost: float | None) -> list[Outcome]:
    """The unbroken run of sizes around the cheapest that cost nearly as little."""
    costs = [outcome.annual_cost for outcome in outcomes]
    least = min(costs)
    if plain_cost is None:
        ceiling = least + FLAT_COST_SHARE * abs(least)
    else:
        ceiling = least + FLAT_SAVING_SHARE * max(plain_cost - least, 0.0)
    first = last = costs.index(least)
    while first and costs[first - 1] <= ceiling:
        first -= 1
    while last + 1 < len(costs) and costs[last + 1] <= ceiling:
        last += 1
    return list(outcomes[first : last + 1])


def _plain_cost(answer: Answer) -> float | None:
    return answer.without_battery.outcome.annual_cost if answer.without_battery else None


def _size_text(answer: Answer, sweep: Sweep) -> Iterator[str]:
    plain, chosen = _plain_cost(answer), answer.solution.outcome
    if len(sweep.outcomes) == 1 and not sweep.infeasible_kwh:
        yield "One run of this site takes too long for other sizes to be tried in a report."
        return
    flat = flat_optimum(sweep.outcomes, plain)
    best = min(flat, key=lambda outcome: outcome.annual_cost)
    span = f"from {number(flat[0].sizes.battery_kwh)} to {number(flat[-1].sizes.battery_kwh)} kWh"
    if plain is not None and (best.annual_cost >= plain or not best.sizes.battery_kwh):
        yield "Every size that was tried costs more than no battery."
    elif answer.site.battery and answer.site.battery.catalogue:
        yield "Only the catalogue's products are tried, in the counts that it allows."
    elif len(flat) > 1 and plain is None:
        yield f"The optimum is flat: {span}, the cost is within {FLAT_COST_SHARE:.0%} of the least."
    elif len(flat) > 1:
        yield f"The optimum is flat: sizes {span} keep {1 - FLAT_SAVING_SHARE:.0%} of the saving."
    if (lower := chosen.annual_cost - best.annual_cost) > 1e-4 * abs(chosen.annual_cost):
        yield (
            f"Of the sizes tried, {number(best.sizes.battery_kwh)} kWh costs least: "
            f"{money(lower, answer.site.currency)} a year less than this design."
        )
    names = {key: label for key, label, _ in sources(answer.site, chosen.sizes)}
    if not (answer.site.battery and answer.site.battery.catalogue):
        names["battery.kw"] = "battery power"
    if others := [names[key] for key in free_sizes(answer.site) if key in names]:
        yield (
            f"At each point, {listed(others)} {'are' if others[1:] else 'is'} chosen again."
            if sweep.resized
            else "Battery power goes with its energy, and the other sizes are held."
        )
    if sweep.infeasible_kwh:
        yield f"A limit is broken at {'; '.join(map(number, sweep.infeasible_kwh))} kWh."
    if not sweep.complete:
        yield "Few sizes were tried, since each takes long on this site."


def _size_figure(answer: Answer, sweep: Sweep) -> Figure:
    plain, chosen = _plain_cost(answer), answer.solution.outcome

    def trace(name: str, outcomes: Sequence[Outcome], **style: Any) -> dict[str, Any]:
        return {
            "name": name,
            "x": [outcome.sizes.battery_kwh for outcome in outcomes],
            "y": [outcome.annual_cost for outcome in outcomes],
            "text": [number(outcome.sizes.battery_kw) for outcome in outcomes],
            "hovertemplate": "%{x:,.4~r} kWh, %{text} kW: %{y:,.0f}<extra></extra>",
        } | style

    traces = [
        trace("Sizes tried", sweep.outcomes, mode="lines+markers", line={"color": BLUE}),
        trace("This design", [chosen], mode="markers", marker={"color": RED, "size": 13}),
    ]
    if plain is not None:
        ends = [0.0, sweep.outcomes[-1].sizes.battery_kwh]
        level = {"name": "No battery", "x": ends, "y": [plain, plain], "mode": "lines"}
        traces.append(level | {"line": {"color": GREY, "dash": "dash", "width": 1.5}})
    layout: dict[str, Any] = {
        "xaxis": axis("Battery energy, kWh", zeroline=False),
        "yaxis": axis(in_money(answer.site, "a year")),
    }
    if len(flat := flat_optimum(sweep.outcomes, plain)) > 1:
        band = {"x0": flat[0].sizes.battery_kwh, "x1": flat[-1].sizes.battery_kwh, "y0": 0, "y1": 1}
        look = {"fillcolor": GREEN, "opacity": 0.14, "line": {"width": 0}, "layer": "below"}
        named = {"type": "rect", "yref": "paper", "name": "Flat optimum", "showlegend": True}
        layout["shapes"] = [band | look | named]
    return Figure(traces, layout, "Annual cost against battery size", 320)


def _product_table(answer: Answer, battery: Battery, sweep: Sweep) -> Table:
    plain, rows = _plain_cost(answer), []
    outcomes = sorted(sweep.outcomes, key=lambda outcome: outcome.annual_cost)
    for outcome in outcomes:
        kwh, kw, cost = outcome.sizes.battery_kwh, outcome.sizes.battery_kw, outcome.annual_cost
        product, count = battery.product_for(kwh, kw)
        figures = (kwh, kw, count * product.price, cost, None if plain is None else plain - cost)
        rows.append([f"{count} x {product.name}" if count else "No battery", *map(number, figures)])
    return Table(
        ["Product", "kWh", "kW", "Price", "Annual cost", "Yearly saving"],
        rows,
        "The products, cheapest to own first",
        [outcomes.index(answer.solution.outcome)],
    )


def _price_text(answer: Answer, sweep: Sweep) -> Iterator[str]:
    site, plain, chosen = answer.site, _plain_cost(answer), answer.solution.outcome
    assert site.battery
    prices = [(site.battery.capex_per_kwh, "kWh"), (site.battery.capex_per_kw, "kW")]
    if site.battery.catalogue and chosen.sizes.battery_kwh:
        product, _ = site.battery.product_for(chosen.sizes.battery_kwh, chosen.sizes.battery_kw)
        prices = [(product.price, product.name)]

    def priced(factor: float) -> str:
        parts = (f"{money(factor * p, site.currency)} per {unit}" for p, unit in prices if p)
        return " and ".join(parts) or f"{percent(factor)} of the catalogue's"

    yield f"The stated price is {priced(1.0)}."
    designs = [chosen] if chosen.sizes.battery_kwh else sweep.outcomes
    capitals = [(one, capital_cost(one)) for one in designs if capital_cost(one) > 0]
    if plain is not None and capitals:
        factor = max(1 + (plain - one.annual_cost) / capital for one, capital in capitals)
        subject = "This battery" if chosen.sizes.battery_kwh else "The best size tried"
        if factor > 0:
            yield f"{subject} breaks even at {percent(factor)} of that: {priced(factor)}."
        else:
            yield f"{subject} would not pay even if it were free."
    if site.battery.capex_fixed or site.battery.rebate_per_kw or site.battery.rebate_per_kwh:
        yield "Any fixed cost or rebate stays as it is at every price."
    if site.finance.budget < inf:
        yield "At a higher price this design may pass the budget. The best ones found keep to it."
    if not sweep.resized and "battery.kwh" in free_sizes(site):
        yield "The best size at each price is the cheapest of those tried above."


def _price_figure(answer: Answer, points: Sequence[PricePoint]) -> Figure:
    shares, plain = [100 * point.factor for point in points], _plain_cost(answer)
    lines = [("This design", [point.same.annual_cost for point in points], RED, "solid")]
    if "battery.kwh" in free_sizes(answer.site):
        lines.insert(0, ("Sized again", [p.best.annual_cost for p in points], BLUE, "solid"))
    if plain is not None and answer.solution.outcome.sizes.battery_kwh:
        lines.append(("No battery", [plain] * len(points), GREY, "dash"))
    traces = [
        {
            "name": name,
            "x": shares,
            "y": costs,
            "mode": "lines+markers" if dash == "solid" else "lines",
            "line": {"color": colour, "dash": dash, "width": 2 if dash == "solid" else 1.5},
        }
        for name, costs, colour, dash in lines
    ]
    layout = {
        "hovermode": "x unified",
        "xaxis": axis("Share of the stated price", ticksuffix="%"),
        "yaxis": axis(in_money(answer.site, "a year"), hoverformat=",.0f"),
    }
    return Figure(traces, layout, "Annual cost against battery price", 290)


def _price_table(answer: Answer, points: Sequence[PricePoint]) -> Table:
    plain = _plain_cost(answer)
    rows = [
        [
            f"{factor:.0%}",
            *map(number, (best.sizes.battery_kwh, best.sizes.battery_kw, best.annual_cost)),
            number(None if plain is None else plain - best.annual_cost),
        ]
        for factor, _, best in points
    ]
    is_free = "battery.kwh" in free_sizes(answer.site)
    return Table(
        ["Price", "kWh", "kW", "Annual cost", "Yearly saving"],
        rows,
        "The best battery found at each price" if is_free else "This battery at each price",
        [place for place, point in enumerate(points) if point.factor == 1],
    )
