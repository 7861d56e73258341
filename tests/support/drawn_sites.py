"""Small site files, drawn from a seed. Between them they use every key of the site file.

A new key is drawn in its section's method; `tests/service/test_any_site.py` fails until it is.
"""

import json
import random

import numpy as np
import pandas as pd

from gridwright import load_site
from support.weather_files import plain_table


def draw_site(seed, folder):
    """A site as a dictionary. The files that it names are written to `folder`."""
    return _Draw(seed, folder).site()


class _Draw:
    def __init__(self, seed, folder):
        self.random, self.folder, self.seed = random.Random(seed), folder, seed
        self.rules = random.Random(-1 - seed)  # Its draws move none of the others.
        self.evidence = random.Random(f"evidence {seed}")  # Nor do this one's.
        self.minutes, hours = self.pick((60, 24), (60, 24), (60, 48), (30, 24), (15, 24))
        start = self.pick("2025-01-31", "2024-02-29", "2025-06-14", "2025-12-31")
        self.times = pd.date_range(
            start, periods=hours * 60 // self.minutes, freq=f"{self.minutes}min"
        )
        self.kw, self.price = self.pick(2, 100, 100, 50_000), self.pick(0.2, 0.2, 8)

    def pick(self, *options):
        return self.random.choice(options)

    def chance(self, share):
        return self.random.random() < share

    def between(self, low, high):
        return float(f"{self.random.uniform(low, high):.3g}")

    def some(self, share, **keys):
        """Each of these keys, with this chance."""
        return {key: value for key, value in keys.items() if self.chance(share)}

    def maybe(self, share, **keys):
        """All of these keys, with this chance."""
        return keys if self.chance(share) else {}

    def values(self, low, high, zeros=0.0):
        return [0.0 if self.chance(zeros) else self.between(low, high) for _ in self.times]

    def written(self, name, text):
        path = self.folder / f"{self.seed}_{name}"
        path.write_text(text, encoding="utf-8")
        return str(path)

    def size(self, typical, free=0.35):
        value = typical * self.between(0.3, 1.5)
        if not self.chance(free):
            return value
        return self.pick(
            "auto",
            {"max": 3 * value},
            {"min": value / 2, "max": 3 * value},
            {"unit": value / 2, "max": 3 * value},
            {"unit": value / 2, "count": self.pick(2, {"min": 1, "max": 4})},
        )

    def hours(self):
        return self.pick([16, 20], [22, 6], [9, 15], [0, 12])

    def window(self):
        if self.chance(0.1):
            return {"series": {"values": [int(value > 0) for value in self.values(1, 2, 0.5)]}}
        days, months = self.pick("all", "weekdays", "weekends"), [1, 2, 6, 12]
        return {"hours": self.hours(), **self.some(0.15, days=days, months=months)}

    def site(self):
        island, weather = self.chance(0.3), self.chance(0.15)
        site = {"load": self.load(), "finance": self.finance(), "reliability": self.reliability()}
        site |= self.some(0.2, name="Drawn", currency="EUR", timezone="Europe/Paris")
        site |= self.some(0.1, format_version=1, warnings=["A warning."])
        site |= self.maybe(0.05, notes=["A note."])
        site |= self.maybe(0.05, period=[str(self.times[4]), str(self.times[-4])])
        site |= self.maybe(0.5, strategy=self.pick("optimal", "cycle_charging", "combined"))
        site |= {} if island else {"grid": self.grid()}
        site |= self.maybe(0.9, battery=self.battery())
        site |= self.maybe(0.2 * ("battery" in site), converter=self.converter())
        site |= self.maybe(1 if weather else 0.6, pv=self.pv(weather))
        site |= self.maybe(1 if weather else 0.25, wind=self.wind(weather))
        site |= {"weather": self.weather()} if weather else {}
        units = [self.generator(f"unit{index}") for index in range(self.pick(1, 1, 2, 3))]
        site |= self.maybe(0.95 if island else 0.25, generators=units)
        site |= self.maybe(0.12, flexible_load=self.flexible_load())
        if "pv" in site:
            site["reliability"] |= self.some(0.2, min_renewable_fraction=self.between(0.05, 0.6))
        site = self.with_rules(site) if "grid" in site and self.rules.random() < 0.4 else site
        site = self.with_terms(site) if self.chance(0.3) else site
        return self.with_evidence(site | self.maybe(0.25, history=self.history()))

    def with_evidence(self, site):
        """Bills, a building, the learned controller, and the keys that only a stored site has."""
        self.random = self.evidence
        site |= self.maybe(0.1, strategy="learned")
        site["load"] |= self.some(0.2, building=self.pick("office", "home", "supermarket"))
        site["load"] |= self.maybe(0.06, bills=self.bills())
        if self.chance(0.5 if "bills" in site["load"] else 0.03):
            return json.loads(load_site(site).to_json())
        return site

    def bills(self):
        def span(month):
            start, end = str(month.start_time.date()), str(month.end_time.date())
            days = {"start": start, "days": month.days_in_month}
            return {
                "month": {"month": str(month)},
                "end": {"start": start, "end": end},
                "days": days,
            }

        form, peak = self.pick("month", "end", "days"), self.some(0.7, peak_kw=1.3 * self.kw)
        months = pd.period_range(end=self.times[0], periods=self.pick(3, 12), freq="M")
        return [
            span(one)[form] | {"kwh": self.kw * self.between(300, 500)} | peak for one in months
        ]

    def history(self):
        minutes, days = self.pick((60, 3), (15, 1), (60, 9))
        start = self.times[0] - pd.Timedelta(days=days + self.pick(0, 0, 1, 400))
        values = [self.kw * self.between(0, 1) for _ in range(days * 1440 // minutes)]
        return {"values": values, "start": str(start), "step_minutes": minutes}

    def with_terms(self, site):
        """The keys of a project's years, which have to suit what the site has."""
        finance, rates = site["finance"], {"electricity": 0.03, "fuel": 0.05, "om": -0.01}
        loan = {"fraction": 0.6, "rate": 0.07, "years": min(finance.get("years", 20), 8)}
        finance |= self.some(0.5, escalation=self.some(0.7, **rates), tax_rate=0.25, loan=loan)
        finance |= self.some(0.2, load_growth=0.01, budget=4000 * self.price * self.kw)
        if "battery" in site and self.chance(0.3):
            sized = ("kwh", "kw", "c_rate", "modules", "capex_per_kwh", "capex_per_kw")
            site["battery"] = {k: v for k, v in site["battery"].items() if k not in sized}
            site["battery"]["catalogue"] = [self.product("Small", 0.5), self.product("Large", 2)]
        for name in ("battery", "converter", "pv", "wind", "generators"):
            for part in site.get(name, []) if name == "generators" else [site.get(name)]:
                if part:
                    part |= self.terms(name, part, "tax_rate" in finance)
        return site

    def with_rules(self, site):
        """Holidays, net metering, minimum bills, and the rarer demand charges and tiers."""
        others, self.random = self.random, self.rules
        grid, month, price = site["grid"], 500 * self.kw * self.price, self.price
        site |= self.some(0.3, holidays=["2025-01-31", "2026-01-01"])
        grid |= self.some(
            0.2, minimum_per_month=month / 2, minimum_per_day=month / 50, minimum_per_year=7 * month
        )
        if self.chance(0.4):
            grid.pop("sell", None)
            grid["net_metering"] = self.some(0.6, true_up_month=1, surplus_per_kwh=0.1 * price)
        ratchet = {"ratchet_fraction": 0.9, "ratchet_months": 11, "ratchet_source_months": [1, 2]}
        yearly, seasonal = {"per_kw_year": 500 * price}, {"per_kw_month": 50 * price, **ratchet}
        first = {"extra_per_kwh": price / 3, "up_to_kwh_per_kw": 200}
        per_kw = {"tiers": [first, {"extra_per_kwh": 0}], "averaging_minutes": 60, **ratchet}
        per_kw |= self.maybe(0.4, shared=True, days="Fri-Sun", hours=self.hours())
        if "urdb" not in grid:
            charges = [self.pick(yearly, seasonal)]
            grid |= self.some(0.35, demand_charges=charges, energy_tiers=[per_kw])
        self.random = others
        return site

    def product(self, name, hours):
        kwh = hours * self.kw
        product = {"name": name, "kwh": kwh, "kw": kwh / self.pick(1, 2, 4)}
        price = kwh * self.price * self.between(300, 2500)
        return product | {"price": price} | self.some(0.8, max_count=self.pick(1, 3))

    def terms(self, name, part, is_taxed):
        terms = self.some(0.4, replacement_cost_fraction=self.pick(0, 0.6, 1.2))
        terms |= self.maybe(0.6 * is_taxed, depreciation=self.pick("macrs_5", "macrs_7", 10))
        terms |= self.maybe(0.4 * (name in ("pv", "wind")), degradation_per_year=0.007)
        terms |= self.maybe(0.4 * (name == "battery"), fade_per_year=0.02)
        sizes = [part.get(key) for key in ("kw", "kwh")[: 1 + (name == "battery")]]
        if all(isinstance(size, int | float) for size in sizes) and self.chance(0.5):
            return terms | {"existing": True}
        terms |= self.maybe(0.4 * (name == "battery"), rebate_per_kwh=50 * self.price)
        fixed = 200 * self.price * self.kw
        return terms | self.some(
            0.4, capex_fixed=fixed, rebate_per_kw=20 * self.price, tax_credit=0.3
        )

    def load(self):
        values = [self.kw * value for value in self.values(0.2, 1, self.pick(0, 0, 0.2))]
        if self.chance(0.9):
            load = {"values": values, "start": str(self.times[0]), "step_minutes": self.minutes}
            load |= self.some(0.1, unit="kW", scale=1.1)
            return load | self.maybe(0.05, utc_offset_minutes=60, clock_changes=[[3, 60]])
        text = pd.DataFrame({"time": self.times, "kW": values}).to_csv(index=False)
        load = {"file": self.written("load.csv", text), "column": "kW"}
        return load | self.some(0.4, day_first=False, stamps="start", timezone="Europe/Paris")

    def finance(self):
        return self.some(0.5, discount_rate=self.pick(0, 0.06, 0.15), years=self.pick(1, 10, 25))

    def reliability(self):
        return self.some(0.3, unserved_cost_per_kwh=self.price * self.between(0.5, 40)) | self.some(
            0.15,
            max_unserved_fraction=self.between(0, 0.1),
            reserve_fraction=self.between(0.05, 0.3),
        )

    def owning(self, capex_per_kw):
        """The keys that every part has."""
        capex = self.price * capex_per_kw * self.between(0.3, 1.5)
        life = self.some(0.4, life_years=self.pick(3, 8, 12.5, 40))
        return {"capex_per_kw": capex, **life}

    def upkeep(self):
        return self.some(0.2, om_per_kw_year=50 * self.price, om_per_kwh=0.03 * self.price)

    def battery(self):
        battery = self.owning(600) | {"capex_per_kwh": self.price * self.between(200, 2500)}
        if self.chance(0.15):
            battery["modules"] = {"volts": 12, "amp_hours": 20 * self.kw}
            battery["modules"] |= self.pick({"bus_volts": 48}, {"in_series": 2})
            battery["modules"] |= self.some(0.7, in_parallel={"max": 5}, max_amps=10 * self.kw)
        else:
            battery["kwh"] = self.size(2 * self.kw, free=0.6)
            battery |= self.pick({"kw": self.size(self.kw / 2, 0.6)}, {"c_rate": 0.5})
        battery |= self.some(
            0.25,
            om_per_kwh_year=20 * self.price,
            life_cycles=self.between(300, 6000),
            charge_efficiency=self.pick(1, 0.8),
            discharge_efficiency=self.pick(1, 0.7),
            self_discharge_per_day=self.pick(0.002, 0.2),
            soc_min=self.pick(0, 0.3),
            soc_max=0.9,
            soc_initial=self.pick(0.3, 0.9),
            grid_charging=self.pick(False, "surplus_only"),
            export=self.pick(False, "surplus_only"),
        )
        battery |= self.some(
            0.12,
            cycle_life=[[0.2, self.between(5000, 30000)], [0.8, self.between(500, 5000)]],
            soc_setpoint=0.6,
            critical_discharge_kw=self.kw / 2,
            critical_charge_kw=self.kw / 3,
        )
        battery |= self.some(0.25, wear_cost_per_kwh=self.price * self.between(0, 0.4))
        if {"wear_cost_per_kwh", "life_cycles", "cycle_life"} & set(battery):
            battery |= self.some(0.25, wear_weight=self.pick(0, 0.5, 3))
        window = self.pick({"charge_hours": self.hours()}, {"charge_window": self.window()})
        return battery | self.maybe(0.2, **window)

    def converter(self):
        keys = self.some(0.5, efficiency=0.96, kw=self.kw / 3, om_per_kw_year=10 * self.price)
        return keys | self.owning(400)

    def pv(self, from_weather):
        pv = self.owning(5000) | self.upkeep()
        if not from_weather:
            hours = self.times.hour + self.times.minute / 60
            sun = np.maximum(np.cos((hours - 12) * np.pi / 12), 0) * self.values(0.5, 0.9)
            return pv | {"kw": self.size(1.5 * self.kw), "profile": {"values": sun.tolist()}}
        pv |= self.some(0.5, tilt=30, azimuth=170, albedo=0.3, losses=0.1)
        pv |= self.some(0.5, inverter_efficiency=0.97, dc_ac_ratio=1.3)
        module = {"open_circuit_volts": 37.5, "short_circuit_amps": 8.8, "in_series": 2}
        module |= {"max_power_volts": 30.3, "max_power_amps": 8.25, "in_parallel": 2 * self.kw}
        return pv | self.pick(
            {"kw": self.size(self.kw), "noct_celsius": 47, "temperature_coefficient": -0.004},
            {"panels": {"area_m2": 2, "efficiency": 0.2, "count": {"max": 5 * self.kw}}},
            {"modules": module | {"volts_coefficient": -0.0032, "amps_coefficient": 0.0005}},
        )

    def wind(self, from_weather):
        wind = self.owning(12000) | self.upkeep()
        if not from_weather:
            return wind | {"kw": self.size(self.kw), "profile": {"values": self.values(0, 1, 0.3)}}
        wind |= {"turbine_kw": self.kw / 2, "turbines": self.pick(1, {"max": 3})}
        wind |= self.some(0.5, hub_height_m=30, shear_exponent=0.2, losses=0.1)
        wind |= self.some(0.5, cut_in_m_s=2.5, cut_out_m_s=22)
        rotor = {"power_coefficient": 0.35, "efficiency": 0.9, "air_density_kg_m3": 1.2}
        return wind | self.pick(
            {"curve": "quadratic", "rated_m_s": 11},
            {"rotor_diameter_m": self.kw**0.5, **rotor},
            {"swept_area_m2": self.kw, **rotor},
        )

    def weather(self):
        table = plain_table(self.times[0], hours=48)
        table = table.assign(dni=table.ghi / 2, dhi=table.ghi / 2, in_plane=table.ghi)
        weather = {"file": self.written("weather.csv", table.to_csv(index=False))}
        weather |= {"latitude": 10, "longitude": 15, "wind_height_m": 10}
        columns = {name: name for name in table.columns[1:]}
        return weather | self.some(
            0.5, timezone="Europe/Paris", stamps="start", day_first=False, columns=columns
        )

    def generator(self, name):
        unit = {"name": name, "kw": self.size(1.2 * self.kw), "fuel_price": 5 * self.price}
        unit |= self.owning(2000) | self.upkeep()
        unit |= self.pick(
            {"fuel_per_kwh": self.between(0.2, 0.4)},
            {"fuel_per_kwh": self.between(0.2, 0.4)},
            {"kind": self.pick("diesel", "microturbine", "fuel_cell", "thermal")},
            {"efficiency": 0.35, "heating_value_kwh_per_fuel": 10},
            {"kind": "fuel_cell", "cell_volts": 0.7, "reversible_volts": 1.2},
        )
        if not isinstance(unit["kw"], dict | str):
            unit |= self.some(0.15, om_per_running_hour=0.02 * self.price * self.kw)
        times = self.some(0.5, min_run_hours=self.pick(0.6, 3), min_rest_hours=self.pick(2, 30))
        unit |= self.maybe(0.3, **self.pick(times, times, {"must_run": True}))
        return unit | self.some(
            0.2,
            min_load=self.pick(0, 0.3, 0.7),
            fuel_per_kw_hour=0.04,
            quadratic_cost=self.price / self.kw * self.between(0.05, 0.5),
            start_cost=self.price * self.kw * self.between(0.1, 2),
            ramp_kw_per_hour=self.kw * self.between(0.3, 2),
            om_per_kw_running_hour=0.05 * self.price,
            life_running_hours=self.between(3000, 60000),
            emissions_kg_per_fuel=2.6,
        )

    def flexible_load(self):
        value = self.some(0.7, value_per_kwh=self.price * self.between(0, 1.5))
        return {"limit_kw": self.kw / 3, **value, **self.maybe(0.5, **self.window())}

    def prices(self, low, high):
        base, other = (self.price * self.between(low, high) for _ in range(2))
        return self.pick(
            base,
            {"base": base, "periods": [{"price": other, **self.window()}]},
            {"base": base, "periods": [{"price": 3 * other, **self.window()}]},
            {"values": [self.price * value for value in self.values(low - 0.5, high)]},
        )

    def tiers(self, price_key, price, end_key, end):
        return [{price_key: price, end_key: end}, {price_key: price * self.pick(0.4, 2)}]

    def demand_charge(self):
        price = self.price * self.between(10, 150)
        tiers = self.tiers("per_kw_month", price, "up_to_kw", 0.6 * self.kw)
        charge = self.pick({"per_kw_month": price}, {"per_kw_month": price}, {"tiers": tiers})
        charge |= self.maybe(0.5, **self.window()) | self.some(0.3, averaging_minutes=60)
        return charge | self.maybe(0.3, ratchet_fraction=0.8, **self.some(0.5, ratchet_months=6))

    def tariff(self):
        if self.chance(0.05):
            hours = [[0] * 16 + [1] * 8] * 12
            rate = {"energyratestructure": [[{"rate": self.price}], [{"rate": 3 * self.price}]]}
            rate |= {"energyweekdayschedule": hours, "energyweekendschedule": hours}
            return {"urdb": self.written("rate.json", json.dumps(rate))}
        tiers = self.tiers("extra_per_kwh", 0.3 * self.price, "up_to_kwh", 200 * self.kw)
        charges = [self.demand_charge() for _ in range(self.pick(1, 1, 2))]
        tariff = {"buy": self.prices(0.3, 1.5)} | self.some(0.35, demand_charges=charges)
        return tariff | self.some(
            0.15, energy_tiers=self.pick(tiers, [{"tiers": tiers, **self.window()}])
        )

    def grid(self):
        limit = self.some(0.6, export_limit_kw=self.kw * self.between(0, 1))
        grid = self.tariff() | self.maybe(0.6, sell=self.prices(0, 0.6), **limit)
        start = str(self.times[5])
        outage = self.pick(
            {"start": start, "duration_hours": 2},
            {"start": start, "end": str(self.times[8])},
            {"hours": [18, 20]},
        )
        grid |= self.maybe(0.15, outages=[outage], **self.some(0.6, critical_load_fraction=0.4))
        return grid | self.some(
            0.15,
            import_limit_kw=self.kw * self.between(0.7, 1.3),
            fixed_per_month=10 * self.price * self.kw,
            fixed_per_day=self.price,
            emissions_kg_per_kwh=0.4,
        )
