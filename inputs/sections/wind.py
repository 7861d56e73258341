"""A wind turbine described by its height and curve, turned into a profile by the weather."""

from itertools import pairwise
from math import pi
from typing import TYPE_CHECKING

from gridwright.inputs.sections.context import Context
from gridwright.inputs.sections.field import EFFICIENCY, LOSSES, POSITIVE, Field, Range
from gridwright.inputs.sections.section import Section, Typical
from gridwright.inputs.sections.sizes import read_count, read_size
from gridwright.simulate import wind
from gridwright.simulate.arrays import Floats
from gridwright.simulate.equipment import Size

if TYPE_CHECKING:
    from gridwright.inputs.sections.weather import SiteWeather

_SPEED_KEYS = ("cut_in_m_s", "rated_m_s", "cut_out_m_s")
_ROTOR_KEYS = (
    *("rotor_diameter_m", "swept_area_m2", "power_coefficient", "efficiency"),
    "air_density_kg_m3",
)
WIND_KEYS = (
    *("hub_height_m", "shear_exponent", "curve", "turbine_kw", "turbines", "losses"),
    *_SPEED_KEYS,
    *_ROTOR_KEYS,
)

_CURVES = ("cubic", "quadratic", "swept_area")
_SPEED = Range(0, 100)
_POWER_COEFFICIENT = EFFICIENCY._replace(high=16 / 27)  # Betz's limit


def wind_size(section: Section, context: Context) -> Size:
    """The rating, in whole turbines where they are counted."""
    if section.one_of("kw", "turbines") == "turbines":
        return read_count(section["turbines"], _turbine_kw(section))
    if _curve(section) in ("cubic", "quadratic") and "turbine_kw" in section:
        return read_size(section, "kw", context, _turbine_kw(section))
    return read_size(section, "kw", context)


def wind_from_weather(section: Section, weather: "SiteWeather", context: Context) -> Floats:
    """AC kW per rated kW in each of the site's steps."""
    if weather.has("wind_output") and not any(key in section for key in WIND_KEYS):
        context.assume(f"Wind output is as computed in {weather.name}, for its own turbine.")
        return weather.on_steps(weather.column("wind_output"))
    typical = Typical(section)
    hub_height_m = typical.number("hub_height_m", 50, Range(1, 400))
    measured, height_m = weather.wind_speed(hub_height_m)
    exponent = typical.number("shear_exponent", 1 / 7, Range(0, 1))
    speed = wind.speed_at_height(measured, height_m, hub_height_m, exponent)
    if height_m == hub_height_m and "shear_exponent" in section:
        context.remark("wind.shear_exponent does not matter: the speed is measured at hub height.")
    output = _output(section, typical, speed)
    if not any(key in section for key in ("curve", "rotor_diameter_m", "swept_area_m2")):
        context.assume("The wind turbine has no `curve`, so a cubic one is used.")
    context.assume(*typical.notes("Typical values used for wind"))
    return weather.on_steps(output * (1 - section.number("losses", 0.0, LOSSES)))


def _curve(section: Section) -> str:
    if "curve" in section:
        return "table" if section["curve"].is_list else section["curve"].choice(_CURVES)
    return "swept_area" if section.one_of("rotor_diameter_m", "swept_area_m2") else "cubic"


def _turbine_kw(section: Section) -> float:
    if "turbine_kw" not in section and _curve(section) == "table":
        return max(kw for _, kw in _table(section["curve"]))
    return section["turbine_kw"].number(POSITIVE)


def _output(section: Section, typical: Typical, speed: Floats) -> Floats:
    curve = _curve(section)
    if curve != "swept_area":
        section.refuse(_ROTOR_KEYS, "unless `curve` is swept_area")
    if curve == "table":
        section.refuse(_SPEED_KEYS, "with a tabulated `curve`")
        points, rating = _table(section["curve"]), _turbine_kw(section)
        if not 0.5 <= max(kw for _, kw in points) / rating <= 1.5:
            raise section["turbine_kw"].error("is far from the curve's top. Give both in kW.")
        return wind.tabulated_kw(speed, points) / rating

    cut_in = typical.number("cut_in_m_s", 3, _SPEED)
    cut_out = typical.number("cut_out_m_s", 25, _SPEED)
    if curve == "swept_area":
        section.refuse(["rated_m_s"], "with a swept-area curve, which levels off at turbine_kw")
        if cut_in >= cut_out:
            raise section.field.error("cut_in_m_s must be below cut_out_m_s. Correct them.")
        rotor_kw = _rotor_kw(section, typical, speed)
        return wind.within_limits(rotor_kw / _turbine_kw(section), speed, cut_in, cut_out)
    rated = typical.number("rated_m_s", 12, _SPEED)
    if not cut_in < rated <= cut_out:
        raise section.field.error(
            f"cut_in_m_s {cut_in:g}, rated_m_s {rated:g} and cut_out_m_s {cut_out:g} must rise in "
            "that order. Correct them."
        )
    shape = wind.cubic_per_kw if curve == "cubic" else wind.quadratic_per_kw
    return shape(speed, cut_in, rated, cut_out)


def _rotor_kw(section: Section, typical: Typical, speed: Floats) -> Floats:
    if section.one_of("rotor_diameter_m", "swept_area_m2") == "swept_area_m2":
        area_m2 = section["swept_area_m2"].number(POSITIVE)
    else:
        area_m2 = pi / 4 * section["rotor_diameter_m"].number(POSITIVE) ** 2
    coefficient = typical.number("power_coefficient", 0.4, _POWER_COEFFICIENT)
    efficiency = section.number("efficiency", 1.0, EFFICIENCY)
    density = typical.number("air_density_kg_m3", 1.225, Range(0.4, 2))
    return wind.swept_area_kw(speed, area_m2, coefficient * efficiency, density)


def _table(field: Field) -> list[tuple[float, float]]:
    pairs = (item.pair("[12, 800] for m/s and kW") for item in field.items(1000))
    points = sorted((speed.number(_SPEED), kw.number()) for speed, kw in pairs)
    repeats = any(left[0] == right[0] for left, right in pairwise(points))
    if len(points) < 2 or repeats or not any(kw for _, kw in points):
        raise field.error("needs two or more points, each speed once, and some power above 0.")
    return points
