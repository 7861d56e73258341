"""Sites on real metered loads, real weather and real market prices, with seeded tariffs and costs.

They are drawn here, and not by the pipeline's scenario generator, so they also test whether the
models carry over to another author's idea of a tariff.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.data import shared
from gridwright.inputs.series import Series, align, read_series
from gridwright.inputs.site_file import load_site
from gridwright.simulate.site import Site

CAMPUS_AND_STATE = (
    *(f"cambridge_b5_{year}" for year in range(2016, 2020)),
    *(f"cambridge_b{building}_2019" for building in (8, 33, 36)),
    "karnataka_2020",
    "karnataka_2021",
)
OTHERS = {
    "ouessant_2016": {"column": "Load"},
    "delhi_2023": {},
    "pjm_duq_2017": {},
    "victoria_2014": {"column": "Demand", "unit": "MW"},
    "ucsd_library_2019": {"column": "RealPower"},
    "lbnl_retail_2010": {},
    "steel_plant_2018": {"column": "Usage_kWh"},
    "ausgrid_home_2011_2012": {"column": "GC"},
}
EVERY_LOAD = (*CAMPUS_AND_STATE, *OTHERS)
PRICE = 0.2


@cache
def _series(path: str, quantity: str = "load", **options: Any) -> Series:
    return read_series(shared() / path, quantity=quantity, **options)


class _Drawing:
    def __init__(self, name: str, kind: str, number: int) -> None:
        self.load = _series(f"data/load/{name}.csv", **OTHERS.get(name, {}))
        self.random = np.random.default_rng([*f"{name} {kind}".encode(), number])
        self.peak_kw, self.mean_kw = float(self.load.values.max()), float(self.load.values.mean())

    def pick(self, *options: Any) -> Any:
        return options[self.random.integers(len(options))]

    def between(self, low: float, high: float) -> float:
        return float(np.exp(self.random.uniform(np.log(low), np.log(high))))

    def inline(self, values: Any) -> dict[str, Any]:
        timeline = self.load.timeline
        return {
            "values": values,
            "start": pd.Timestamp(timeline.start),
            "step_minutes": timeline.step_minutes,
        }

    def aligned(self, path: str, quantity: str, **options: Any) -> Any:
        return align(_series(path, quantity, **options), self.load.timeline)[0]

    def battery(self, dearest: float) -> dict[str, Any]:
        efficiency, soc_min = self.pick(0.9, 0.95, 0.97), self.pick(0.05, 0.1, 0.2)
        return {
            "kwh": "auto",
            **self.pick({"kw": "auto"}, {"kw": "auto"}, {"c_rate": self.pick(0.25, 0.5, 1)}),
            "capex_per_kwh": PRICE * self.between(400, dearest),
            "capex_per_kw": PRICE * self.between(300, 1500),
            "life_years": self.pick(10, 12, 15),
            "wear_cost_per_kwh": self.pick(0, 0, 0.01),
            "charge_efficiency": efficiency,
            "discharge_efficiency": efficiency,
            "soc_min": soc_min,
            "soc_initial": self.pick(soc_min, 0.5),
        }

    def renewable(self, profile: Any, capex_per_kw: float, free: bool) -> dict[str, Any]:
        matching_kw = self.mean_kw / profile.mean()
        kw = {"min": 0, "max": 3 * matching_kw} if free else matching_kw * self.between(0.2, 1.5)
        costs = {
            "capex_per_kw": capex_per_kw,
            "om_per_kw_year": 0.02 * capex_per_kw,
            "life_years": 25,
        }
        return {"kw": kw, "profile": self.inline(profile), **costs}

    def pv(self, free: bool) -> dict[str, Any]:
        if self.pick(True, False):
            profile = self.aligned(
                "data/load/ouessant_2016.csv", "profile", column="Ppv1k", scale=0.001
            )
        else:
            profile = self.aligned(
                "data/weather/ninja_pv_nantes_2015.csv", "profile", column="electricity"
            )
        return self.renewable(profile, self.between(600, 1800), free)

    def time_of_use(self, highest_ratio: float) -> dict[str, Any]:
        ratio, first = self.between(1.3, highest_ratio), self.pick(7, 11, 14, 16, 17, 18)
        peak = {
            "hours": [first, (first + self.pick(3, 4, 5, 8)) % 24],
            "days": self.pick("all", "weekdays"),
        }
        night = {
            "hours": self.pick([0, 7], [22, 6], [23, 5], [10, 15]),
            "price": PRICE / ratio**0.4,
        }
        return {"base": PRICE, "periods": [night, peak | {"price": PRICE * ratio**0.6}]}

    def energy_prices(self) -> dict[str, Any]:
        grid: dict[str, Any] = {
            "buy": self.time_of_use(5),
            "sell": self.pick(None, 0.02, 0.05, 0.09),
        }
        if self.random.random() < 0.2:
            market = self.aligned(
                f"data/prices/{self.pick('entsoe_fr_2022', 'entsoe_de_2023_15min')}.csv", "price"
            )
            grid = {"buy": self.inline(PRICE * (0.75 * market / market.mean() + 0.25))}
        site = {"grid": grid, "battery": self.battery(3000)}
        return site | self.pick({}, {}, {"pv": self.pv(False)}, {"pv": self.pv(True)})

    def demand_charges(self) -> dict[str, Any]:
        charges = [{"per_kw_month": PRICE * self.between(40, 200)}]
        summer = {"hours": [12, 18], "days": "weekdays", "months": [6, 7, 8, 9]}
        charges += self.pick([], [{"per_kw_month": PRICE * self.between(40, 160), **summer}])
        grid = {"buy": self.pick(PRICE, self.time_of_use(2.5)), "demand_charges": charges}
        return {"grid": grid, "battery": self.battery(3000)} | self.pick(
            {}, {}, {"pv": self.pv(False)}
        )

    def gas_units(self) -> dict[str, Any]:
        turbine = {
            "name": "microturbine",
            "kw": {"min": 0, "max": 1.2 * self.peak_kw},
            "fuel_price": PRICE * self.between(0.5, 1.1) / 0.3,
            "fuel_per_kwh": 0.3,
            "capex_per_kw": self.between(600, 1800),
            "life_years": 15,
        } | self.pick({}, {"min_load": 0.3, "fuel_per_kw_hour": 0.03})
        return {
            "strategy": self.pick("optimal", "priority"),
            "grid": {"buy": self.time_of_use(4)},
            "battery": self.battery(2500),
            "generators": [turbine],
        } | self.pick({}, {"pv": self.pv(False)}, {"pv": self.pv(True)})

    def island(self) -> dict[str, Any]:
        wind = self.renewable(
            self.aligned("cases/ouessant_wind_2016.csv", "profile"), self.between(1800, 4000), True
        )
        diesel = {
            "name": "diesel",
            "kw": {"min": 0, "max": 1.3 * self.peak_kw},
            "fuel_price": self.between(0.8, 1.8),
            "fuel_per_kwh": 0.24,
            "capex_per_kw": self.between(300, 700),
            "om_per_kw_running_hour": 0.02,
            "life_running_hours": self.pick(15_000, 25_000),
        } | self.pick({}, {"min_load": 0.3, "fuel_per_kw_hour": 0.03})
        return {
            "strategy": self.pick(
                "load_following", "load_following", "cycle_charging", "combined", "optimal"
            ),
            "reliability": self.pick(
                {}, {"max_unserved_fraction": 0.01}, {"unserved_cost_per_kwh": 5}
            ),
            "battery": self.battery(2500) | self.pick({}, {"life_cycles": 4000}),
            "pv": self.pv(True),
            "generators": [diesel],
        } | self.pick({}, {"wind": wind})


def real_sites(kind: str, loads: tuple[str, ...], per_load: int) -> Iterator[Site]:
    for name in loads:
        for number in range(per_load):
            drawing = _Drawing(name, kind, number)
            finance = {
                "discount_rate": drawing.pick(0.04, 0.06, 0.09),
                "years": drawing.pick(15, 20, 25),
            }
            site = {
                "name": f"{name} {kind} {number}",
                "load": drawing.inline(drawing.load.values),
                "finance": finance,
            }
            parts = getattr(drawing, kind)()
            if "grid" in parts:
                parts["grid"] = {
                    key: value for key, value in parts["grid"].items() if value is not None
                }
            yield load_site(site | parts)
