"""The sites of the Singh and Rawat study: the paper's figures, and stand-ins for what it omits."""

from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from gridwright.inputs.site_file import load_site
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.equipment import Renewable
from gridwright.simulate.site import Site
from gridwright.simulate.timeline import Timeline
from gridwright.studies.singh.settings import SinghSettings

FEEDER = "ieee33_211kw"
PEAK_KW = 3715.0
LOSS_PRICE = 0.06  # equation 1: 60 EUR per MWh
_EUR_PER_USD = 0.8

# The paper shows its load only as a figure. The summer weekday of the IEEE Reliability Test System
# (1979) has its stated 73.9285 MWh a day exactly, and its peaks in hours 12, 14 and 15.
_PERCENT_OF_PEAK = (64, 60, 58, 56, 56, 58, 64, 76, 87, 95, 99, 100)
LOAD_SHAPE = np.array([*_PERCENT_OF_PEAK, 99, 100, 100, 97, 96, 96, 93, 92, 92, 93, 87, 72]) / 100


def _priced(usd: float, om_usd: float, life_years: float, unit: str = "kw") -> dict[str, float]:
    """A row of the paper's table I."""
    return {
        f"capex_per_{unit}": usd * _EUR_PER_USD,
        f"om_per_{unit}_year": om_usd * _EUR_PER_USD,
        "life_years": life_years,
    }


def _year(
    settings: SinghSettings,
    peak_kw: float,
    pv_kw: Any,
    battery: dict[str, Any],
    diesel_kw: Any,
    **more: Any,
) -> Site:
    load_kw = np.tile(peak_kw * LOAD_SHAPE, 365).tolist()
    diesel = {
        "name": "diesel",
        "kw": diesel_kw,
        "min_load": 0.3,
        "fuel_price": 0.8,  # table IV: 410.4 EUR for 513 litres
        "fuel_per_kwh": 0.246,
        "fuel_per_kw_hour": 0.08415,
        "capex_per_kw": 500,
        "life_running_hours": 15_000,
    }
    losses = {"charge_efficiency": 0.92, "discharge_efficiency": 0.92, "soc_min": 0.2, "soc_max": 1}
    return load_site(
        {
            "currency": "EUR",
            "load": {"values": load_kw, "start": "2021-01-01", "step_minutes": 60},
            "weather": settings.weather,
            "finance": {"discount_rate": 0.06, "years": 25},
            "pv": {"kw": pv_kw, **_priced(2400, 18, 25)},
            "battery": {"c_rate": 0.5, **losses, **battery},
            "generators": [diesel],
            **more,
        }
    )


def feeder_day(settings: SinghSettings) -> Site:
    """The feeder's day, with the mean sun and wind of each hour over the weather year."""
    renewable_kw = {"min": 0, "max": settings.most_renewable_kw}
    wind = {"kw": renewable_kw, "curve": "quadratic", "cut_in_m_s": 2.6, "cut_out_m_s": 20}
    year = _year(
        settings,
        PEAK_KW,
        renewable_kw,
        {"kwh": {"min": 0, "max": settings.most_battery_kwh}, **_priced(600, 20, 1.45, "kwh")},
        {"min": 0, "max": settings.most_diesel_kw},
        wind={**wind, "hub_height_m": 80, **_priced(3724.5, 31, 20)},
    )

    def mean_day(part: Renewable | None) -> Renewable:
        assert part
        return replace(part, profile=part.profile.reshape(-1, 24).mean(axis=0))

    return replace(
        year,
        name="The paper's day",
        timeline=Timeline(datetime(2021, 7, 1), 60, 24),
        load_kw=PEAK_KW * LOAD_SHAPE,
        pv=mean_day(year.pv),
        wind=mean_day(year.wind),
        grid=Grid(np.full(24, settings.grid_price)),
    )


def small_island(settings: SinghSettings) -> Site:
    """The system of table VI: a 13.8 kWh battery and a 4 kW diesel, beside PV."""
    battery = {"kwh": 13.8, "life_cycles": 1000, **_priced(600, 20, 12, "kwh")}
    return _year(settings, settings.island_peak_kw, settings.island_pv_kw, battery, 4)


def assumptions(settings: SinghSettings, day: Site) -> list[str]:
    assert day.pv and day.wind
    return [
        "The load's shape is the summer weekday of the IEEE Reliability Test System, at every bus. "
        "The paper shows its own only as a figure; this one has its peak and its daily energy.",
        f"Sun and wind are the mean day of {settings.weather}: capacity factors of "
        f"{day.pv.profile.mean():.1%} and {day.wind.profile.mean():.1%}. The turbine has the "
        "paper's quadratic curve, cut-in and cut-out; its 80 m hub and 12 m/s rated speed are "
        "ours. A mean day is steadier than any real one, which flatters the wind.",
        "Table I's costs are read as dollars per kW, or per kWh, at the paper's 0.8 EUR a dollar. "
        "Money is discounted at 6% over 25 years.",
        f"The grid sells at {settings.grid_price:g} EUR per kWh and buys nothing. The paper's "
        '"20 EUR/kWh" cannot be meant.',
        f"PV and wind may each reach {settings.most_renewable_kw:,g} kW, the diesel "
        f"{settings.most_diesel_kw:,g} kW and the battery {settings.most_battery_kwh:,g} kWh. Any "
        "part may stand at any chosen bus, at unity power factor.",
        "The diesel burns 0.246 litres per kWh and 0.08415 per rated kW and hour, runs at 30% or "
        "more, costs 500 EUR per kW and lasts 15,000 hours. The battery is 92% efficient each way, "
        "keeps 20% in reserve, and takes two hours to empty.",
        "Cases 3 and 4 are the knee of the loss and cost front. The paper gives no weights.",
        f"Table VI's island has no published load or PV. Ours has the same daily shape with a "
        f"peak of {settings.island_peak_kw:g} kW, {settings.island_pv_kw:g} kW of PV, and a "
        "battery that lasts 1,000 cycles or 12 years.",
    ]
