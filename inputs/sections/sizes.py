"""Sizes: a number, `auto` or a range, in any amount or in whole units."""

from math import ceil, floor, inf, isclose

from gridwright.inputs.sections.context import Context
from gridwright.inputs.sections.field import POSITIVE, Field
from gridwright.inputs.sections.section import Section
from gridwright.simulate.equipment import Size


def read_size(section: Section, key: str, context: Context, unit: float | None = None) -> Size:
    """The size under `key`. `unit` is the step that the part's own description imposes."""
    field = section.get(key)
    if field is None:
        context.assume(f"{section.field.path}.{key} is not given, so it is chosen freely.")
        return Size(unit=unit)
    if field.word == "auto":
        return Size(unit=unit)
    if not field.is_mapping:
        if field.as_number() is None:
            raise field.error(f"needs a number, `auto` or {{min, max}}, not {field.shown}.")
        value = field.number()
        return _in_units(Size(value, value, unit), field, context)
    limits = Section(field, ("min", "max", "unit", "count"))
    if unit is not None:
        limits.refuse(["unit"], f"here, where one unit is {unit:g}")
    unit = limits.number("unit", unit, POSITIVE)
    if "count" in limits:
        limits.refuse(["min", "max"], "with `count`")
        return read_count(limits["count"], unit or limits["unit"].number())
    return _in_units(Size(*_limits(limits), unit), field, context)


def read_count(field: Field, unit: float) -> Size:
    """A size stated as a number of units: a whole number, `auto` or a range."""
    if field.word == "auto":
        return Size(unit=unit)
    if not field.is_mapping:
        return Size(field.integer() * unit, field.integer() * unit, unit)
    limits = Section(field, ("min", "max"))
    _limits(limits)
    return Size(limits.integer("min", 0) * unit, limits.integer("max", inf) * unit, unit)


def require_price(section: Section, key: str, size: Size, price: float, price_key: str) -> None:
    """Refuse a free size that costs nothing, unless it is capped and stated to cost 0."""
    if size.is_free and price <= 0 and not (size.high < inf and price_key in section):
        raise (section.get(key) or section.field).error(
            f"`{key}` is free to be chosen but has no price. Give `{price_key}` above 0, or fix "
            f"`{key}` at a number."
        )


def _limits(limits: Section) -> tuple[float, float]:
    low, high = limits.number("min", 0.0), limits.limit("max")
    if low > high:
        raise limits.field.error(f"min {low:g} is above max {high:g}. Swap or correct them.")
    return low, high


def _in_units(size: Size, field: Field, context: Context) -> Size:
    if size.unit is None:
        return size
    unit, low, high = size.unit, size.low, size.high
    if unit < 1e-9:
        raise field.error(f"a unit of {unit:g} is too small. Remove it.")
    if not isclose(low / unit, round(low / unit), rel_tol=1e-9):
        low = ceil(low / unit) * unit
    if high < inf and not isclose(high / unit, round(high / unit), rel_tol=1e-9):
        high = floor(high / unit) * unit
    if low > high:
        raise field.error(f"holds no whole number of units of {unit:g}. Use {high:g} or {low:g}.")
    if (low, high) != (size.low, size.high):
        context.assume(f"{field.path} is {low:g} to {high:g}, in whole units of {unit:g}.")
    return Size(low, high, unit)
