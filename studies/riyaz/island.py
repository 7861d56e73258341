"""The paper's island: the equipment of its tables 1 and 2, on stand-in days."""

from dataclasses import replace
from datetime import datetime
from math import nextafter

import numpy as np

from gridwright.pipelines.data.sources.randomness import daily_bump, generator_for, stable_hash
from gridwright.simulate.economics.finance import Finance
from gridwright.simulate.equipment import Battery, Generator, Renewable, Size
from gridwright.simulate.site import Site
from gridwright.simulate.timeline import Timeline
from gridwright.simulate.uncertainty import Draw, Spread, sampled_site
from gridwright.studies.riyaz.settings import RiyazAssumptions

BATTERY_KWH, BATTERY_PRICE, MEAN_LOAD_KW, PLANT_KW = 10.0, 40_000.0, 7.2, 10.0
DIESELS = tuple(
    Generator(
        name,
        Size.fixed(kw),
        fuel_price=1.0,
        fuel_per_kwh=linear,
        quadratic_cost=quadratic,
        ramp_kw_per_hour=ramp_kw,
    )
    for name, quadratic, linear, kw, ramp_kw in (
        ("DG1", 0.03, 0.25, 6.0, 5.0),
        ("DG2", 0.0001, 0.049, 10.0, 9.0),
    )
)
# The highest outputs in table 6.
_PV_PEAK_KW, _WIND_PEAK_KW = 5.25, 0.79
_DAY_TO_DAY = {"sun": Spread(0, 0.2, 1), "wind": Spread(0, 0.3, 1), "load": Spread(0, 0.04, 2)}
_HOURLY_NOISE = 0.03
_SHALLOWEST = 0.01


def island(assumed: RiyazAssumptions, hours: int, *names: object) -> Site:
    """The island from a midnight on. `names` choose its days, whatever their number."""
    timeline = Timeline(datetime(2021, 1, 4), 60, hours)
    hour = timeline.calendar.hour + 0.5
    shape = 1 + 0.35 * daily_bump(hour, 9, 2) + 0.3 * daily_bump(hour, 14, 3)
    shape += 1.3 * daily_bump(hour, 20.5, 1.8)
    noise = 1 + _HOURLY_NOISE * generator_for(*names, "noise").standard_normal(hours)
    sun = np.sin(np.pi * np.clip((hour - 6) / 13, 0, 1)) ** 2
    wind = np.maximum(daily_bump(hour, 15, 2.8), 0.5 * (hour > 17))
    full = assumed.full_cycles
    battery = Battery(
        Size.fixed(BATTERY_KWH),
        Size.fixed(8.0),
        capex_per_kwh=BATTERY_PRICE / BATTERY_KWH,
        om_per_kwh_year=23_000 / BATTERY_KWH,
        life_years=12,
        cycle_life=((_SHALLOWEST, full * _SHALLOWEST**-assumed.depth_exponent), (1.0, full)),
        charge_efficiency=assumed.efficiency,
        discharge_efficiency=assumed.efficiency,
        soc_min=0.1,
        soc_max=0.75,
        soc_initial=0.3,
    )
    usual = Site(
        timeline,
        MEAN_LOAD_KW * noise * shape / shape[:24].mean(),
        name="Island",
        currency="INR",
        finance=Finance(0.053, 12),
        strategy="learned",
        pv=Renewable(Size.fixed(PLANT_KW), sun * _PV_PEAK_KW / PLANT_KW),
        wind=Renewable(Size.fixed(PLANT_KW), wind * _WIND_PEAK_KW / PLANT_KW),
        battery=battery,
        generators=DIESELS,
    )
    return sampled_site(usual, _DAY_TO_DAY, Draw(stable_hash(*names), 0))


def weighted(site: Site, share: float) -> Site:
    """The site with wear counted at this share of the battery's price times the life used."""
    assert site.battery
    # At exactly 1 the simulator ranks by annual cost, in which wear is free until it shortens the
    # calendar life. The study needs one objective at every weight.
    weight = nextafter(1.0, 0.0) if share == 1 else share
    return replace(site, battery=replace(site.battery, wear_weight=weight))
