"""The `pv` and `wind` sections: size, money, and a profile that is given or made from weather."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from gridwright.inputs.sections.context import Context
from gridwright.inputs.sections.field import LIFE_YEARS
from gridwright.inputs.sections.finance import TERM_KEYS, YEARLY_LOSS, read_terms
from gridwright.inputs.sections.pv import PV_KEYS, pv_from_weather, pv_size
from gridwright.inputs.sections.section import Section
from gridwright.inputs.sections.sizes import require_price
from gridwright.inputs.sections.wind import WIND_KEYS, wind_from_weather, wind_size
from gridwright.simulate.arrays import Floats
from gridwright.simulate.equipment import Renewable, Size

if TYPE_CHECKING:
    from gridwright.inputs.sections.weather import SiteWeather

_KEYS = (
    *("kw", "profile", "capex_per_kw", "om_per_kw_year", "om_per_kwh", "life_years"),
    *("degradation_per_year", *TERM_KEYS),
)


def read_renewables(root: Section, context: Context) -> tuple[Renewable | None, Renewable | None]:
    """The PV array and the wind farm."""

    weathers: dict[Context, SiteWeather] = {}

    def site_weather(span: Context) -> "SiteWeather":
        from gridwright.inputs.sections.weather import read_site_weather

        if span not in weathers:
            weathers[span] = read_site_weather(root["weather"], span)
        return weathers[span]

    def part(
        key: str,
        model_keys: tuple[str, ...],
        size: Callable[[Section, Context], Size],
        from_weather: Callable[[Section, "SiteWeather", Context], Floats],
    ) -> Renewable | None:
        if key not in root:
            return None
        section = Section(root[key], (*_KEYS, *model_keys))
        if "profile" in section:
            section.refuse(model_keys, "with a `profile`, which is already the output")
            profile = context.series(section["profile"], "profile", is_sun=key == "pv")
        elif "weather" in root:
            profile = context.or_repeated(
                lambda span: from_weather(section, site_weather(span), span), "weather", key == "pv"
            )
        else:
            raise section.field.error("has no output. Give it a `profile`, or the site `weather`.")
        if not profile.any():
            context.remark(f"{key} produces nothing in the simulated span.")
        return _renewable(section, size(section, context), profile, context)

    pv = part("pv", PV_KEYS, pv_size, pv_from_weather)
    wind = part("wind", WIND_KEYS, wind_size, wind_from_weather)
    if not weathers:
        root.refuse(["weather"], "unless `pv` or `wind` is given without a `profile`")
    for weather in weathers.values():
        weather.check_unused(has_wind=bool(wind and not root["wind"].has("profile")))
    return pv, wind


def _renewable(section: Section, kw: Size, profile: Floats, context: Context) -> Renewable:
    om_per_kw_year = section.number("om_per_kw_year", 0.0)
    if om_per_kwh := section.number("om_per_kwh", 0.0):
        timeline = context.timeline
        kwh_per_kw_year = float(profile.sum()) * timeline.step_hours * timeline.per_year
        om_per_kw_year += om_per_kwh * kwh_per_kw_year
        context.assume(
            f"{section.field.path}.om_per_kwh is paid on output before curtailment, "
            f"{kwh_per_kw_year:,.0f} kWh per kW a year."
        )
    capex_per_kw = section.number("capex_per_kw", 0.0)
    require_price(section, "kw", kw, capex_per_kw + om_per_kw_year, "capex_per_kw")
    life_years = section.number("life_years", None, LIFE_YEARS)
    degradation = section.number("degradation_per_year", 0.0, YEARLY_LOSS)
    terms = read_terms(section)
    return Renewable(kw, profile, capex_per_kw, om_per_kw_year, life_years, degradation, **terms)
