"""The ranked table: a flat row for each site."""

from typing import Any

from gridwright.service.portfolio.journal import Record
from gridwright.service.result import FORMAT_VERSION

Row = dict[str, Any]

# Each column of the realistic answer, and its place in that record.
_REALISTIC = {
    **{f"realistic_{key}": ("sizes", key) for key in ("battery_kwh", "battery_kw", "pv_kw")},
    "realistic_annual_saving": ("annual_saving", "mean"),
    "realistic_p10": ("annual_saving", "p10"),
    "realistic_p90": ("annual_saving", "p90"),
    **{f"realistic_{key}": ("project", key) for key in ("investment", "npv", "payback_years")},
}
COLUMNS: dict[str, str] = {
    "rank": "int64",
    **dict.fromkeys(("name", "site", "load", "status", "currency"), "string"),
    **dict.fromkeys(
        (
            *("battery_kwh", "battery_kw", "pv_kw", "wind_kw", "generator_kw"),
            *("annual_saving", "saving_fraction", "payback_years", "investment"),
            *("annual_cost", "annual_cost_without_battery", "npc", "lcoe", "lower_bound", "gap"),
            *("load_kwh", "unserved_kwh", "causal_annual_saving", "seconds"),
        ),
        "float64",
    ),
    **dict.fromkeys(("method", "strategy", "model", "error", "notes"), "string"),
    "format_version": "int64",
    "warnings": "string",
    "load_estimated": "boolean",
    **dict.fromkeys(_REALISTIC, "float64"),
    "realistic_controller": "string",
}


def flat_row(record: Record, rank: int | None = None) -> Row:
    sizes, saving = record.get("sizes", {}), record.get("annual_saving")
    row = record | sizes | record.get("energy", {})
    row |= {key: " ".join(record.get(key, ())) or None for key in ("notes", "warnings")}
    row["rank"] = rank
    row["format_version"] = FORMAT_VERSION
    row["causal_annual_saving"] = (record.get("causal") or {}).get("annual_saving")
    if realistic := record.get("realistic"):
        row |= {name: (realistic[part] or {}).get(key) for name, (part, key) in _REALISTIC.items()}
        row["realistic_controller"] = realistic["controller"]
    if sizes:
        row["generator_kw"] = float(sum(sizes["generator_kw"].values()))
    if saving is not None and record["annual_cost_without_battery"]:
        row["saving_fraction"] = saving / abs(record["annual_cost_without_battery"])
    return {column: row.get(column) for column in COLUMNS}
