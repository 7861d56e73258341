"""The `generators` section, and the presets that a `kind` brings."""

from dataclasses import replace
from typing import NamedTuple

from gridwright.inputs.sections.context import Context
from gridwright.inputs.sections.field import EFFICIENCY, LIFE_YEARS, POSITIVE, SHARE, Field, Range
from gridwright.inputs.sections.finance import TERM_KEYS, read_terms
from gridwright.inputs.sections.section import Section, Typical
from gridwright.inputs.sections.sizes import read_size, require_price
from gridwright.simulate.equipment import Generator, GeneratorKind

# The set of running units is held in the bits of one signed 64-bit integer.
MAX_GENERATORS = 62
_RUN_HOURS = Range(0, 8784)

# The Gibbs energy of the hydrogen reaction over 2F, at 25 degrees Celsius.
_REVERSIBLE_VOLTS = 1.229


class Preset(NamedTuple):
    """Physical values for a kind. Its fuel use is a curve, an efficiency or a cell voltage."""

    fuel_unit: str
    heating_value_kwh_per_fuel: float
    emissions_kg_per_fuel: float
    min_load: float
    fuel_curve: tuple[float, float] | None = None
    efficiency: float | None = None
    cell_volts: float | None = None


PRESETS: dict[GeneratorKind, Preset] = {
    "diesel": Preset("litres of diesel", 9.9, 2.68, 0.3, fuel_curve=(0.246, 0.08145)),
    "microturbine": Preset("m3 of natural gas", 9.7, 1.96, 0.3, efficiency=0.28),
    "fuel_cell": Preset("m3 of natural gas", 9.7, 1.96, 0.1, cell_volts=0.65),
    "thermal": Preset("kg of coal", 6.7, 2.28, 0.4, efficiency=0.35),
}

_KEYS = (
    *("name", "kind", "kw", "min_load", "fuel_price", "fuel_per_kwh", "fuel_per_kw_hour"),
    *("efficiency", "heating_value_kwh_per_fuel", "cell_volts", "reversible_volts"),
    *("quadratic_cost", "start_cost", "ramp_kw_per_hour", "capex_per_kw", "om_per_kw_year"),
    *("min_run_hours", "min_rest_hours", "must_run"),
    *("om_per_kw_running_hour", "om_per_running_hour", "om_per_kwh"),
    *("life_years", "life_running_hours", "emissions_kg_per_fuel", *TERM_KEYS),
)


class _Fuel(NamedTuple):
    per_kwh: float
    per_kw_hour: float
    preset: Preset | None = None  # set where fuel is counted in that preset's unit


def read_generators(field: Field, context: Context) -> tuple[Generator, ...]:
    items = field.items(MAX_GENERATORS)
    generators: dict[str, Generator] = {}
    for number, item in enumerate(items, start=1):
        section = Section(item, _KEYS)
        generator = _generator(section, "" if len(items) == 1 else f"_{number}", context)
        if generator.name in generators:
            raise (section.get("name") or section.field).error(
                f"two generators are called {generator.name!r}. Give each its own name."
            )
        generators[generator.name] = generator
    return tuple(generators.values())


def _generator(section: Section, suffix: str, context: Context) -> Generator:
    kind = section["kind"].choice(PRESETS) if "kind" in section else None
    preset = PRESETS[kind] if kind else None
    name = section.text("name", f"{kind or 'generator'}{suffix}")
    typical = Typical(section)
    min_load = section.number("min_load", 0.0, SHARE)
    if preset:
        min_load = typical.number("min_load", preset.min_load, SHARE)
    fuel = _fuel(section, preset, typical)
    emissions = section.number("emissions_kg_per_fuel", 0.0)
    heading = f"Typical values used for generator {name}"
    if fuel.preset:
        emissions = typical.number("emissions_kg_per_fuel", fuel.preset.emissions_kg_per_fuel)
        heading += f", with fuel in {fuel.preset.fuel_unit}"
    context.assume(*typical.notes(heading))
    if must_run := section.flag("must_run", False):
        for key in ("min_run_hours", "min_rest_hours"):
            if section.number(key, 0.0, _RUN_HOURS):
                section.refuse([key], "with must_run, since the unit never stops")

    generator = Generator(
        name=name,
        kw=read_size(section, "kw", context),
        kind=kind,
        min_load=min_load,
        fuel_price=section.number("fuel_price", 0.0),
        fuel_per_kwh=fuel.per_kwh,
        fuel_per_kw_hour=fuel.per_kw_hour,
        quadratic_cost=section.number("quadratic_cost", 0.0),
        start_cost=section.number("start_cost", 0.0),
        ramp_kw_per_hour=section.limit("ramp_kw_per_hour", POSITIVE),
        min_run_hours=section.number("min_run_hours", 0.0, _RUN_HOURS),
        min_rest_hours=section.number("min_rest_hours", 0.0, _RUN_HOURS),
        must_run=must_run,
        capex_per_kw=section.number("capex_per_kw", 0.0),
        om_per_kw_year=section.number("om_per_kw_year", 0.0),
        om_per_kw_running_hour=section.number("om_per_kw_running_hour", 0.0),
        om_per_kwh=section.number("om_per_kwh", 0.0),
        life_years=section.number("life_years", None, LIFE_YEARS),
        life_running_hours=section.number("life_running_hours", None, Range(1)),
        emissions_kg_per_fuel=emissions,
        **read_terms(section),
    )
    if not (fuel.per_kwh or fuel.per_kw_hour):
        for key in ("fuel_price", "emissions_kg_per_fuel"):
            if section.number(key, 0.0):
                context.refuse_idle(section, key, "without fuel_per_kwh, an efficiency or a kind")
    elif "fuel_price" not in section:
        context.assume(f"Generator {name} has no fuel_price, so its fuel is free.")
    price = generator.capex_per_kw + generator.om_per_kw_year + generator.om_per_kw_running_hour
    require_price(section, "kw", generator.kw, price, "capex_per_kw")
    return _with_hourly_om(generator, section)


def _fuel(section: Section, preset: Preset | None, typical: Typical) -> _Fuel:
    """Fuel use. A preset's amounts apply only where the file brings no unit of its own."""
    no_load = section.number("fuel_per_kw_hour", 0.0)
    stated = section.one_of("fuel_per_kwh", "efficiency", "cell_volts")
    by_voltage = stated == "cell_volts" or bool(not stated and preset and preset.cell_volts)
    if not by_voltage:
        section.refuse(["reversible_volts"], "without cell_volts")

    if by_voltage:
        volts = typical.number("cell_volts", (preset and preset.cell_volts) or 0.0, POSITIVE)
        reversible_volts = typical.number("reversible_volts", _REVERSIBLE_VOLTS, POSITIVE)
        if volts > reversible_volts:
            raise (section.get("cell_volts") or section["reversible_volts"]).error(
                f"a cell cannot give {volts:g} V when its reversible voltage is "
                f"{reversible_volts:g} V. Give the voltage of one cell, not of the stack."
            )
        efficiency = volts / reversible_volts
    elif stated == "efficiency":
        efficiency = section["efficiency"].number(EFFICIENCY)
    elif not stated and preset and preset.efficiency:
        efficiency = typical.number("efficiency", preset.efficiency)
    else:
        section.refuse(["heating_value_kwh_per_fuel"], "without an efficiency or cell_volts")
        if stated or not (preset and preset.fuel_curve):
            return _Fuel(section.number("fuel_per_kwh", 0.0), no_load)
        slope, intercept = preset.fuel_curve
        per_kwh = typical.number("fuel_per_kwh", slope)
        return _Fuel(per_kwh, typical.number("fuel_per_kw_hour", intercept), preset)

    if "heating_value_kwh_per_fuel" in section or preset is None:
        heating_value = section["heating_value_kwh_per_fuel"].number(POSITIVE)
        return _Fuel(1 / (efficiency * heating_value), no_load)
    heating_value = typical.number("heating_value_kwh_per_fuel", preset.heating_value_kwh_per_fuel)
    return _Fuel(1 / (efficiency * heating_value), no_load, preset)


def _with_hourly_om(generator: Generator, section: Section) -> Generator:
    cost = section.number("om_per_running_hour", 0.0)
    if not cost:
        return generator
    if generator.kw.is_free or not generator.kw.low:
        raise section["om_per_running_hour"].error(
            "needs a fixed `kw` above 0. For a free size, give om_per_kw_running_hour."
        )
    per_kw = generator.om_per_kw_running_hour + cost / generator.kw.low
    return replace(generator, om_per_kw_running_hour=per_kw)
