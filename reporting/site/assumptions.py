"""Every assumption and repair, and every value that the simulator was given."""

from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from math import inf
from typing import Any

import numpy as np

from gridwright.reporting.pages import Block, Bullets, Section, Table
from gridwright.service.digits import listed, number, percent
from gridwright.service.result import Result
from gridwright.simulate.equipment import Size
from gridwright.simulate.site import Site

_SHOWN_ELSEWHERE = ("name", "buy", "sell", "charges")
_STRATEGY_OF = {
    "soc_setpoint": "cycle_charging",
    "critical_discharge_kw": "combined",
    "critical_charge_kw": "combined",
}


def assumptions_section(result: Result) -> Section:
    site = result.site
    blocks: list[Block] = [
        f"{_years(site)} Every schedule behind this page has passed the same audit of power "
        "balance, limits and state of charge."
    ]
    if site.notes:
        blocks.append(Bullets(site.notes))
    else:
        blocks.append("Nothing in the site's files had to be assumed or repaired.")
    caption = "The values used. What is not listed has no cost, loss or limit."
    blocks.append(Table([], list(_parts(site)), caption))
    return Section("Assumptions and repairs", blocks)


def _years(site: Site) -> str:
    """How the years differ, and how they are taxed."""
    finance = site.finance
    rates = {
        "the price of electricity": finance.escalation.electricity,
        "the price of fuel": finance.escalation.fuel,
        "O&M": finance.escalation.om,
        "the load": finance.load_growth,
        "PV output": -site.pv.degradation_per_year if site.pv else 0.0,
        "wind output": -site.wind.degradation_per_year if site.wind else 0.0,
        "the battery's usable energy": -site.battery.fade_per_year if site.battery else 0.0,
    }
    changes = [
        f"{name} {'rises' if rate > 0 else 'falls'} by {percent(abs(rate))}"
        for name, rate in rates.items()
        if rate
    ]
    years = "repeats in every year of the project, with no growth in load or prices"
    if changes:
        years = f"is year 1. In each later year, {listed(changes)}"
    tax = "No income tax is counted."
    if finance.tax_rate:
        tax = (
            "Operating costs, O&M, interest and depreciation are deducted from income that is "
            f"taxed at {percent(finance.tax_rate)}."
        )
    return f"The simulated span {years}. {tax}"


def _parts(site: Site) -> Iterator[tuple[str, str]]:
    yield "load", f"{_shown(site.load_kw)} kW"
    if site.history:
        yield "history", f"{_shown(site.history.load_kw)} kW"
    if site.grid:
        yield "tariff", "; ".join(charge.describe(_shown) for charge in site.grid.tariff)
    names = (
        "finance",
        "grid",
        "battery",
        "converter",
        "pv",
        "wind",
        "flexible_load",
        "reliability",
    )
    parts = [(name, getattr(site, name)) for name in names]
    for name, part in parts + [(f"generator {unit.name}", unit) for unit in site.generators]:
        if part and (values := "; ".join(_values(site, part))):
            yield name, values


def _values(site: Site, part: Any) -> Iterator[str]:
    for field in fields(part):
        name, value = field.name, getattr(part, field.name)
        is_idle = _STRATEGY_OF.get(name, site.strategy) != site.strategy or (
            name == "kw" and getattr(part, "c_rate", None) is not None
        )
        is_idle |= name in ("kwh", "kw") and bool(getattr(part, "catalogue", ()))
        is_neutral = not isinstance(value, np.ndarray | Size) and value == field.default
        if (
            value is None
            or name in _SHOWN_ELSEWHERE
            or is_idle
            or (is_neutral and name not in ("discount_rate", "years"))
        ):
            continue
        yield f"{name} {_shown(value)}"


def _shown(value: Any) -> str:
    match value:
        case bool():
            return str(value).lower()
        case float() | int():
            return number(value, 6)
        case Size(low, high, unit):
            span = "auto" if (low, high) == (0, inf) else f"from {_shown(low)}"
            span += f" to {_shown(high)}" if high < inf else ""
            steps = f" in units of {_shown(unit)}" if unit else ""
            return (span if value.is_free else _shown(low)) + steps
        case np.ndarray() if value.dtype == np.bool_:
            return f"in {percent(float(value.mean()))} of steps"
        case np.ndarray():
            least, most, mean = (number(float(of(value)), 4) for of in (np.min, np.max, np.mean))
            return least if least == most else f"{least} to {most} (mean {mean})"
        case tuple():
            return f"[{', '.join(map(_shown, value))}]"
    if is_dataclass(value):
        given = ((one.name, getattr(value, one.name), one.default) for one in fields(value))
        return f"({', '.join(f'{key} {_shown(now)}' for key, now, usual in given if now != usual)})"
    return str(value)
