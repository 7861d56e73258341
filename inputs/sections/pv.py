"""A PV array described by its geometry and modules, turned into a profile by the weather."""

from typing import TYPE_CHECKING

import numpy as np

from gridwright.inputs.sections.context import Context
from gridwright.inputs.sections.field import EFFICIENCY, LOSSES, POSITIVE, SHARE, Range
from gridwright.inputs.sections.section import Section, Typical
from gridwright.inputs.sections.sizes import read_count, read_size
from gridwright.simulate import pv
from gridwright.simulate.arrays import Floats
from gridwright.simulate.equipment import Size

if TYPE_CHECKING:
    from gridwright.inputs.sections.weather import SiteWeather

_GEOMETRY_KEYS = ("tilt", "azimuth", "albedo")
_HEAT_KEYS = ("noct_celsius", "temperature_coefficient")
_SYSTEM_KEYS = ("losses", "inverter_efficiency", "dc_ac_ratio")
PV_KEYS = (*_GEOMETRY_KEYS, *_HEAT_KEYS, *_SYSTEM_KEYS, "modules", "panels")

_PANEL_KEYS = ("area_m2", "efficiency", "count")
_MODULE_KEYS = (
    *("open_circuit_volts", "short_circuit_amps", "max_power_volts", "max_power_amps"),
    *("volts_coefficient", "amps_coefficient", "in_series", "in_parallel"),
)
_NOCT = Range(20, 80)
_FALLING = Range(-0.02, 0, is_share=True)
_DC_AC_RATIO = Range(0.5, 5)


def pv_size(section: Section, context: Context) -> Size:
    """The DC nameplate, in whole strings or panels where the array is described by those."""
    form = section.one_of("modules", "panels")
    if form is None:
        return read_size(section, "kw", context)
    if form == "modules":
        parts, count_key = Section(section[form], _MODULE_KEYS), "in_parallel"
        watts = parts["max_power_volts"].number(POSITIVE) * parts["max_power_amps"].number(POSITIVE)
        unit_kw = parts.integer("in_series", 1, Range(1)) * watts / 1000
    else:
        parts, count_key = Section(section[form], _PANEL_KEYS), "count"
        unit_kw = parts["area_m2"].number(POSITIVE) * parts["efficiency"].number(EFFICIENCY)
    if count_key not in parts:
        return read_size(section, "kw", context, unit_kw)
    section.refuse(["kw"], f"with {form}.{count_key}, which sets the size")
    return read_count(parts[count_key], unit_kw)


def pv_from_weather(section: Section, weather: "SiteWeather", context: Context) -> Floats:
    """AC kW per DC kW in each of the site's steps."""
    if weather.has("pv_output"):
        section.refuse(PV_KEYS, f"with {weather.name}, which holds a finished PV output")
        context.assume(f"PV output is as computed in {weather.name}, with its tilt and losses.")
        return weather.on_steps(weather.column("pv_output"))
    typical = Typical(section)
    irradiance = _irradiance(section, typical, weather)
    if section.one_of("modules", "panels") == "panels":
        section.refuse(_HEAT_KEYS, "with `panels`, whose efficiency is the overall one")
        output = pv.ac_per_kw(
            irradiance / pv.STANDARD_IRRADIANCE_W_M2,
            section.number("losses", 0.0, LOSSES),
            section.number("inverter_efficiency", 1.0, EFFICIENCY),
            section.number("dc_ac_ratio", None, _DC_AC_RATIO),
        )
    else:
        output = pv.ac_per_kw(
            _dc_per_kw(section, typical, irradiance, weather, context),
            typical.number("losses", 0.14, LOSSES),
            typical.number("inverter_efficiency", 0.96, EFFICIENCY),
            typical.number("dc_ac_ratio", 1.2, _DC_AC_RATIO),
        )
    context.assume(*typical.notes("Typical values used for PV"))
    return weather.on_steps(output)


def _irradiance(section: Section, typical: Typical, weather: "SiteWeather") -> Floats:
    if weather.has("in_plane") and not weather.has("ghi"):
        section.refuse(_GEOMETRY_KEYS, f"with {weather.name}, whose irradiance is on the panels")
        return weather.column("in_plane")
    ghi = weather.column("ghi")
    if section.number("tilt", None) == 0:
        # Many files state an azimuth for a flat array; it is worth a note and no more.
        if "azimuth" in section or "albedo" in section:
            weather.context.remark("pv.azimuth and pv.albedo do not matter at a tilt of 0.")
        return ghi
    sun = weather.sun()
    tilt = typical.number("tilt", min(round(abs(weather.latitude)), 40), Range(0, 90))
    azimuth = typical.number("azimuth", 180 if weather.latitude >= 0 else 0, Range(0, 360))
    if np.cos(np.radians(azimuth)) * np.sign(weather.latitude) > 0.7 and abs(weather.latitude) > 15:
        weather.context.remark(
            f"pv.azimuth {azimuth:g} faces away from the equator: 0 is north and 180 is south."
        )
    dni, dhi = weather.beam_and_diffuse(sun)
    albedo = typical.number("albedo", 0.2, SHARE)
    return pv.in_plane_irradiance(sun, ghi, dni, dhi, tilt, azimuth, albedo)


def _dc_per_kw(
    section: Section, typical: Typical, irradiance: Floats, weather: "SiteWeather", context: Context
) -> Floats:
    if weather.has("air_celsius"):
        air_celsius = weather.column("air_celsius")
    else:
        air_celsius = np.full(irradiance.size, 20.0)
        context.assume(
            f"No air temperature is found in {weather.name}, so it is taken as 20 °C. If it has "
            "one, name it under `weather.columns`."
        )
    noct_celsius = typical.number("noct_celsius", 45, _NOCT)
    cell_celsius = pv.cell_celsius(irradiance, air_celsius, noct_celsius)
    if "modules" not in section:
        coefficient = typical.number("temperature_coefficient", -0.0037, _FALLING)
        return pv.linear_dc_per_kw(irradiance, cell_celsius, coefficient)
    section.refuse(["temperature_coefficient"], "with `modules`, which have their own")
    datasheet = _datasheet(Section(section["modules"], _MODULE_KEYS), context)
    try:
        return pv.single_diode_dc_per_kw(irradiance, cell_celsius, datasheet)
    except ValueError as error:
        raise section["modules"].error(f"{error} Check them against the datasheet.") from None


def _datasheet(modules: Section, context: Context) -> pv.Datasheet:
    typical = Typical(modules)
    datasheet = pv.Datasheet(
        open_circuit_volts=modules["open_circuit_volts"].number(POSITIVE),
        short_circuit_amps=modules["short_circuit_amps"].number(POSITIVE),
        max_power_volts=modules["max_power_volts"].number(POSITIVE),
        max_power_amps=modules["max_power_amps"].number(POSITIVE),
        volts_coefficient=typical.number("volts_coefficient", -0.003, _FALLING),
        amps_coefficient=typical.number("amps_coefficient", 0.0005, Range(0, 0.01, is_share=True)),
    )
    context.assume(*typical.notes("Typical values used for the PV modules"))
    return datasheet
