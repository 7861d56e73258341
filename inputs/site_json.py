"""A site as a self-contained site file in JSON, written from the site's own fields."""

import json
from dataclasses import fields, is_dataclass
from datetime import timedelta
from math import inf
from typing import Any

import numpy as np

from gridwright.simulate.economics.charges.charge import number_or_series, window_keys
from gridwright.simulate.economics.charges.fixed import FixedCharge
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.equipment import Battery, Converter, Size, Terms
from gridwright.simulate.errors import cautions
from gridwright.simulate.evidence import KnownLoad
from gridwright.simulate.history import History
from gridwright.simulate.site import Site
from gridwright.simulate.timeline import Timeline

FORMAT_VERSION = 1

_Json = dict[str, Any]

# Written only where they are used, so that a site without them opens in any release.
_OPTIONAL = {
    *(field.name for field in fields(Terms)),
    *("min_run_hours", "min_rest_hours", "must_run"),
    *("escalation", "electricity", "fuel", "om", "load_growth", "tax_rate"),
    *("degradation_per_year", "fade_per_year", "rebate_per_kwh", "catalogue"),
}


def site_to_json(site: Site) -> str:
    """The site with its notes, and with every series inline at one value a step."""
    return json.dumps(_document(site), separators=(",", ":"), default=_plain)


def _document(site: Site) -> _Json:
    timeline, flexible = site.timeline, site.flexible_load
    document = {
        "format_version": FORMAT_VERSION,
        "name": site.name,
        "currency": site.currency,
        "notes": site.notes,
        "warnings": cautions(site.notes) or None,
        "strategy": site.strategy,
        "holidays": sorted(day.isoformat() for day in timeline.holidays) or None,
        "finance": _fields(site.finance),
        "reliability": _fields(site.reliability),
        "generators": [_fields(unit) for unit in site.generators] or None,
        "converter": None if site.converter == Converter() else _fields(site.converter),
        "battery": site.battery and _battery(site.battery, site.strategy),
        "pv": site.pv and _fields(site.pv),
        "wind": site.wind and _fields(site.wind),
        "grid": site.grid and _grid(site.grid),
        "flexible_load": flexible
        and _fields(flexible, limit_kw=number_or_series(flexible.limit_kw)),
        "load": _given(
            start=timeline.start.isoformat(" ", "minutes"),
            step_minutes=timeline.step_minutes,
            clock_changes=timeline.clock_changes or None,
            utc_offset_minutes=timeline.utc_offset_minutes,
            unit="kW",
            values=site.load_kw.tolist(),
            **_known_load(site.known_load),
        ),
        "history": site.history and _history(site.history, timeline),
        "whole_year": site.whole_year and _document(site.whole_year),
    }
    return _given(**document)


def _known_load(known: KnownLoad) -> _Json:
    bills = [_fields(bill, start=bill.start.isoformat()) for bill in known.bills] or None
    estimate = bills and _given(by=known.estimated_by, read_steps=known.read_steps)
    return {"building": known.building, "bills": bills, "estimate": estimate}


def _plain(value: object) -> object:
    if isinstance(value, Size):
        if not value.is_free and value.unit is None:
            return value.low
        return _given(min=value.low, max=value.high, unit=value.unit)
    if isinstance(value, np.ndarray):
        return {"values": (value.astype(np.int8) if value.dtype == np.bool_ else value).tolist()}
    if isinstance(value, np.generic):
        return value.item()
    if is_dataclass(value):
        return _fields(value)
    raise TypeError(f"A site cannot hold a {type(value).__name__}.")


def _given(**values: object) -> _Json:
    """Without what a site file says by leaving it out: absent parts and endless limits."""
    return {
        key: value
        for key, value in values.items()
        if value is not None and not (isinstance(value, float) and value == inf)
    }


def _fields(part: Any, **changes: object) -> _Json:
    """A dataclass whose fields are named as its keys in the site file, but for `changes`."""
    values = {
        field.name: getattr(part, field.name)
        for field in fields(part)
        if field.name not in _OPTIONAL or getattr(part, field.name) != field.default
    }
    return _given(**values | changes)


def _history(history: History, timeline: Timeline) -> _Json:
    minutes = (len(history.load_kw) + history.gap_steps) * timeline.step_minutes
    return _given(
        start=(timeline.start - timedelta(minutes=minutes)).isoformat(" ", "minutes"),
        step_minutes=timeline.step_minutes,
        unit="kW",
        values=history.load_kw.tolist(),
    )


def _battery(battery: Battery, strategy: str) -> _Json:
    has_setpoint = strategy == "cycle_charging" or battery.soc_setpoint != Battery.soc_setpoint
    keys = _fields(
        battery,
        repays_starting_charge=None,
        kw=battery.kw if battery.c_rate is None else None,
        cycle_life=battery.cycle_life or None,
        wear_weight=None if battery.wear_weight == Battery.wear_weight else battery.wear_weight,
        soc_setpoint=battery.soc_setpoint if has_setpoint else None,
        charge_window=None if battery.charge_window is None else window_keys(battery.charge_window),
    )
    in_products = ("kwh", "kw", "capex_per_kwh", "capex_per_kw") if battery.catalogue else ()
    return {key: value for key, value in keys.items() if key not in in_products}


def _grid(grid: Grid) -> _Json:
    tariff: _Json = {}
    for charge in (*grid.tariff, FixedCharge()):  # Fixed charges are written even when 0.
        for key, value in charge.site_keys().items():
            if isinstance(value, dict):
                tariff[key] = tariff.get(key, {}) | value
            else:
                tariff[key] = value if value is None or key not in tariff else tariff[key] + value
    outages = None if grid.outage is None else [{"series": grid.outage}]
    return _fields(grid, charges=None, outage=None, outages=outages, **tariff)
