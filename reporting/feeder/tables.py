"""A feeder result in words and rows, the same in the terminal and in the report."""

from gridwright.reporting.feeder.records import Record
from gridwright.reporting.pages import Table


def amount(value: float | None, decimals: int = 1) -> str:
    return "-" if value is None else f"{value:,.{decimals}f}"


def comparison(record: Record) -> Table:
    """The headline figures, beside those of the feeder as it was if anything has been added."""
    cases = (
        {"Before": record["before"], "After": record} if "before" in record else {"Value": record}
    )
    columns = [_headlines(case, record) for case in cases.values()]
    rows = [[label, *(column[label] for column in columns)] for label in columns[-1]]
    return Table(["Figure", *cases], rows)


def _headlines(case: Record, record: Record) -> dict[str, str]:
    lines = {"Mean loss (kW)" if record["hours"] else "Loss (kW)": amount(case["loss_kw"], 3)}
    if record["hours"]:
        lines[f"Loss in {record['hours']:,g} hours (kWh)"] = amount(case["loss_kwh"])
    lines["Lowest voltage (pu)"] = amount(case["min_voltage_pu"], 5)
    lines["Bus with the lowest"] = str(case["min_voltage_bus"])
    lines["Highest voltage (pu)"] = amount(case["max_voltage_pu"], 5)
    if case["max_loading"] is not None:
        lines["Highest loading"] = f"{case['max_loading']:.1%}"
        lines["Branch with the highest"] = "{} to {}".format(*case["max_loading_branch"])
    if "annual_cost" in case:
        lines[cost_label(record)] = amount(case["annual_cost"], 0)
    return lines


def cost_label(record: Record) -> str:
    return "Annual cost" + (f" ({record['currency']})" if record["currency"] else "")


def placements(record: Record) -> Table:
    keys = {"Bus": "bus", "Part": "part", "kW": "kw", "kvar": "kvar", "kWh": "kwh"}
    if "strategy" not in record:
        del keys["Part"], keys["kWh"]
    rows = [
        [str(one[key]) if key in ("bus", "part") else amount(one[key]) for key in keys.values()]
        for one in record["placements"]
    ]
    return Table(list(keys), rows or [["none", *[""] * (len(keys) - 1)]])


def describe(placement: Record) -> str:
    held = f" and {placement['kwh']:,.0f} kWh" if placement.get("kwh") else ""
    return f"{placement.get('part', '')} {placement['kw']:,.0f} kW{held}".strip()


def front(record: Record) -> Table:
    plans = record["front"]
    rows = [
        [
            amount(plan["loss_kwh"]),
            amount(plan["annual_cost"], 0),
            ", ".join(f"{describe(one)} at {one['bus']}" for one in plan["placements"]) or "none",
        ]
        for plan in plans
    ]
    chosen = [row for row, plan in enumerate(plans) if plan["loss_kwh"] == record["loss_kwh"]]
    return Table(["Loss (kWh)", cost_label(record), "Placements"], rows, strong=chosen)
