"""The `battery` and `converter` sections."""

from itertools import pairwise
from math import inf, isclose

from gridwright.inputs.sections.context import Context
from gridwright.inputs.sections.field import EFFICIENCY, LIFE_YEARS, POSITIVE, SHARE, Field, Range
from gridwright.inputs.sections.finance import TERM_KEYS, YEARLY_LOSS, read_terms
from gridwright.inputs.sections.section import Section, Typical
from gridwright.inputs.sections.sizes import read_count, read_size, require_price
from gridwright.inputs.sections.windows import WINDOW_KEYS, read_hours, read_window
from gridwright.simulate.arrays import Flags
from gridwright.simulate.equipment import (
    SURPLUS_ONLY,
    Battery,
    Converter,
    Permission,
    Product,
    Size,
)
from gridwright.simulate.errors import InputError

_KEYS = (
    *("kwh", "kw", "c_rate", "modules", "capex_per_kwh", "capex_per_kw", "om_per_kwh_year"),
    *("life_years", "life_cycles", "cycle_life", "wear_cost_per_kwh", "wear_weight"),
    *("charge_efficiency", "discharge_efficiency", "self_discharge_per_day"),
    *("soc_min", "soc_max", "soc_initial", "soc_setpoint"),
    *("critical_discharge_kw", "critical_charge_kw"),
    *("charge_hours", "charge_window", "grid_charging", "export"),
    *("catalogue", "fade_per_year", "rebate_per_kwh", *TERM_KEYS),
)
_MODULE_KEYS = ("volts", "amp_hours", "max_amps", "bus_volts", "in_series", "in_parallel")
_CONVERTER_KEYS = ("efficiency", "kw", "capex_per_kw", "om_per_kw_year", "life_years", *TERM_KEYS)
_STRATEGY_KEYS = {
    "soc_setpoint": "cycle_charging",
    "critical_discharge_kw": "combined",
    "critical_charge_kw": "combined",
}


def read_converter(field: Field) -> Converter:
    section = Section(field, _CONVERTER_KEYS)
    follows_battery = "kw" not in section or section["kw"].word == "auto"
    return Converter(
        efficiency=section.number("efficiency", 1.0, EFFICIENCY),
        kw=None if follows_battery else section["kw"].number(),
        capex_per_kw=section.number("capex_per_kw", 0.0),
        om_per_kw_year=section.number("om_per_kw_year", 0.0),
        life_years=section.number("life_years", None, LIFE_YEARS),
        **read_terms(section),
    )


def read_battery(field: Field, converter: Converter, strategy: str, context: Context) -> Battery:
    section = Section(field, _KEYS)
    typical = Typical(section)
    charge_efficiency = typical.number("charge_efficiency", 0.95, EFFICIENCY)
    discharge_efficiency = typical.number("discharge_efficiency", 0.95, EFFICIENCY)
    soc_min, soc_max, soc_initial = _states_of_charge(section, typical)
    context.assume(*typical.notes("Typical values used for the battery"))

    filling_rate = 1 / (charge_efficiency * converter.efficiency * context.timeline.step_hours)
    if catalogue := _catalogue(section):
        kwh = Size(0.0, max(product.kwh * product.max_count for product in catalogue))
        kw, c_rate = Size(0.0, max(product.kw * product.max_count for product in catalogue)), None
    else:
        kwh, kw, c_rate = _ratings(section, converter, filling_rate, context)
    for key, needed in _STRATEGY_KEYS.items():
        if key in section and strategy != needed:
            context.remark(f"battery.{key} applies only under the {needed} strategy.")
    battery = Battery(
        kwh=kwh,
        kw=kw,
        c_rate=c_rate,
        capex_per_kwh=section.number("capex_per_kwh", 0.0),
        capex_per_kw=section.number("capex_per_kw", 0.0),
        om_per_kwh_year=section.number("om_per_kwh_year", 0.0),
        life_years=section.number("life_years", None, LIFE_YEARS),
        life_cycles=section.number("life_cycles", None, Range(1)),
        cycle_life=_cycle_life(section),
        wear_cost_per_kwh=section.number("wear_cost_per_kwh", 0.0),
        wear_weight=section.number("wear_weight", 1.0),
        charge_efficiency=charge_efficiency,
        discharge_efficiency=discharge_efficiency,
        self_discharge_per_day=section.number("self_discharge_per_day", 0.0, SHARE),
        soc_min=soc_min,
        soc_max=soc_max,
        soc_initial=soc_initial,
        soc_setpoint=section.number("soc_setpoint", Battery.soc_setpoint, SHARE),
        critical_discharge_kw=section.number("critical_discharge_kw", None),
        critical_charge_kw=section.number("critical_charge_kw", None),
        charge_window=_charge_window(section, context),
        repays_starting_charge=kwh.is_free or (kw.is_free and c_rate is None),
        grid_charging=_permission(section, "grid_charging"),
        export=_permission(section, "export"),
        rebate_per_kwh=section.number("rebate_per_kwh", 0.0),
        fade_per_year=section.number("fade_per_year", 0.0, YEARLY_LOSS),
        catalogue=catalogue,
        **read_terms(section),
    )
    if battery.self_discharge_per_day == 1:
        raise section["self_discharge_per_day"].error("must be below 1. For 1%, write 1%.")
    if not (battery.wear_cost_per_kwh or battery.cycle_life or battery.life_cycles):
        context.refuse_idle(
            section, "wear_weight", "without wear_cost_per_kwh, life_cycles or cycle_life"
        )
    if "soc_setpoint" not in section and strategy == "cycle_charging":
        context.assume(f"Typical value used for the battery: soc_setpoint {Battery.soc_setpoint}.")
    if "soc_setpoint" in section and not soc_min <= battery.soc_setpoint <= soc_max:
        context.refuse_idle(section, "soc_setpoint", "outside soc_min to soc_max")
    return battery


def _permission(section: Section, key: str) -> Permission:
    if key in section and section[key].word == SURPLUS_ONLY:
        return SURPLUS_ONLY
    try:
        return section.flag(key, True)
    except InputError:
        field = section[key]
        raise field.error(f"must be true or false, or {SURPLUS_ONLY}, not {field.shown}.") from None


def _states_of_charge(section: Section, typical: Typical) -> tuple[float, float, float]:
    low, high = typical.number("soc_min", 0.1, SHARE), typical.number("soc_max", 1.0, SHARE)
    if low >= high:
        raise (section.get("soc_min") or section["soc_max"]).error(
            f"soc_min {low:g} must be below soc_max {high:g}. Give both, in that order."
        )
    initial = typical.number("soc_initial", min(max(0.5, low), high), SHARE)
    if not low <= initial <= high:
        raise section["soc_initial"].error(
            f"{initial:g} is outside soc_min {low:g} to soc_max {high:g}. Start the battery "
            "within its limits, or widen them."
        )
    return low, high, initial


def _ratings(
    section: Section, converter: Converter, filling_rate: float, context: Context
) -> tuple[Size, Size, float | None]:
    """The energy rating, and the power rating as a size or as a C-rate."""
    power_key = section.one_of("kw", "c_rate")
    c_rate = section.number("c_rate", None, POSITIVE)
    if "modules" in section:
        kwh, module_c_rate = _bank(section, context)
        c_rate = module_c_rate or c_rate
    else:
        kwh = read_size(section, "kwh", context)

    power_price = section.number("capex_per_kw", 0.0)
    if converter.kw is None:
        power_price += converter.capex_per_kw + converter.om_per_kw_year
    if power_key is None and c_rate is None and not power_price:
        c_rate = filling_rate
        context.assume(
            "The battery has no kw or c_rate, so its power is not limited: its kW is what "
            "would fill it in one step."
        )
    energy_price = section.number("capex_per_kwh", 0.0) + section.number("om_per_kwh_year", 0.0)
    require_price(section, "kwh", kwh, energy_price + (c_rate or 0) * power_price, "capex_per_kwh")
    if c_rate is not None:
        return kwh, Size(), c_rate
    kw = read_size(section, "kw", context)
    require_price(section, "kw", kw, power_price, "capex_per_kw")
    return kwh, kw, None


def _catalogue(section: Section) -> tuple[Product, ...]:
    if "catalogue" not in section:
        return ()
    stated = ("kwh", "kw", "c_rate", "modules", "capex_per_kwh", "capex_per_kw")
    section.refuse(stated, "beside a `catalogue`, whose products have their own size and price")
    products: dict[str, Product] = {}
    for item in section.items("catalogue", 100):
        entry = Section(item, ("name", "kwh", "kw", "price", "max_count"))
        if (name := entry["name"].text()) in products:
            raise entry["name"].error(f"two products are called {name!r}. Give each its own name.")
        kwh, kw, price = (entry[key].number(POSITIVE) for key in ("kwh", "kw", "price"))
        products[name] = Product(name, kwh, kw, price, entry.integer("max_count", inf, Range(1)))
    if not products:
        raise section["catalogue"].error("is empty. List at least one product, or remove it.")
    return tuple(products.values())


def _bank(section: Section, context: Context) -> tuple[Size, float | None]:
    """A bank that grows by whole strings (Vaish et al. 2023, equations 18 to 20)."""
    modules = Section(section["modules"], _MODULE_KEYS)
    volts, amp_hours = modules["volts"].number(POSITIVE), modules["amp_hours"].number(POSITIVE)
    in_series = modules.integer("in_series", 1, Range(1))
    if modules.one_of("in_series", "bus_volts") == "bus_volts":
        ratio = modules["bus_volts"].number(POSITIVE) / volts
        if not isclose(ratio, round(ratio), rel_tol=1e-6):
            raise modules["bus_volts"].error(
                f"needs {ratio:.2f} modules of {volts:g} V in series. Use a multiple of "
                f"{volts:g}, or give `in_series` instead."
            )
        in_series = round(ratio)
    string_kwh = in_series * volts * amp_hours / 1000
    context.assume(
        f"The battery is built of strings of {in_series} modules, each string "
        f"{in_series * volts:g} V and {string_kwh:g} kWh."
    )
    if "in_parallel" in modules:
        section.refuse(["kwh"], "with modules.in_parallel, which sets the energy")
        kwh = read_count(modules["in_parallel"], string_kwh)
    else:
        kwh = read_size(section, "kwh", context, string_kwh)
    if "max_amps" not in modules:
        return kwh, None
    section.refuse(["kw", "c_rate"], "with modules.max_amps, which sets the power")
    return kwh, modules["max_amps"].number(POSITIVE) / amp_hours


def _cycle_life(section: Section) -> tuple[tuple[float, float], ...]:
    pairs = (item.pair("[0.8, 3000]") for item in section.items("cycle_life", 200))
    points = sorted((depth.number(EFFICIENCY), cycles.number(Range(1))) for depth, cycles in pairs)
    for (depth, cycles), (deeper, fewer) in pairwise(points):
        if depth == deeper or fewer > cycles:
            raise section["cycle_life"].error(
                f"gives {cycles:g} cycles at depth {depth:g} and {fewer:g} at {deeper:g}. Give "
                "each depth once, with no more cycles for a deeper discharge."
            )
    return tuple(points)


def _charge_window(section: Section, context: Context) -> Flags | None:
    key = section.one_of("charge_hours", "charge_window")
    if key == "charge_hours":
        return read_hours(section[key], context)
    return read_window(Section(section[key], WINDOW_KEYS), context) if key else None
