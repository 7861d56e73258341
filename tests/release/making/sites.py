"""Short sites that between them use every section and tariff feature of the release."""

import numpy as np


def series(days, step_minutes, start, seed):
    """A load, and PV and wind profiles."""
    random, steps = np.random.default_rng(seed), days * 1440 // step_minutes
    day, hour = np.divmod(np.arange(steps) * step_minutes / 60, 24)
    load = (40 + 55 * np.exp(-(((hour - 15) / 4) ** 2))) * random.uniform(0.8, 1.2, steps)
    clearness = random.uniform(0.3, 0.9, days)[day.astype(int)]
    sun = np.maximum(np.sin((hour - 6) * np.pi / 12), 0) * clearness
    wind = np.clip(0.3 + np.convolve(random.normal(0, 0.09, steps), np.ones(9), "same"), 0, 1)
    return (
        {"values": load.round(1).tolist(), "start": start, "step_minutes": step_minutes},
        {"values": sun.round(2).tolist()},
        {"values": wind.round(2).tolist()},
    )


TIME_OF_USE = {
    "base": 0.2,
    "periods": [
        {"hours": [23, 6], "price": 0.1},
        {"hours": [16, 21], "days": "weekdays", "months": "Jan-Jun", "price": 0.42},
    ],
}
BATTERY = {
    "kwh": 200,
    "kw": 60,
    "capex_per_kwh": 250,
    "capex_per_kw": 150,
    "om_per_kwh_year": 4,
    "life_years": 12,
    "wear_cost_per_kwh": 0.02,
}
DIESEL = {
    "name": "large",
    "kw": 110,
    "min_load": 0.3,
    "fuel_price": 1.3,
    "fuel_per_kwh": 0.25,
    "fuel_per_kw_hour": 0.03,
    "start_cost": 4,
    "capex_per_kw": 400,
    "om_per_kw_running_hour": 0.02,
    "life_running_hours": 15000,
    "emissions_kg_per_fuel": 2.68,
}


def office():
    load, sun, _ = series(14, 60, "2024-01-22 00:00", seed=1)
    return {
        "name": "An office",
        "currency": "USD",
        "load": load,
        "finance": {"discount_rate": 0.05, "years": 20},
        "grid": {"buy": TIME_OF_USE, "sell": 0.04, "demand_charges": [{"per_kw_month": 16}]},
        "pv": {"kw": 120, "profile": sun, "capex_per_kw": 900, "life_years": 25},
        "battery": BATTERY,
    }


def free_office():
    site = office()
    free = {"kwh": "auto", "kw": "auto"}
    return site | {"battery": BATTERY | free, "pv": site["pv"] | {"kw": {"max": 400}}}


def whole_tariff():
    """It crosses a clock change and the end of a month."""
    load, sun, wind = series(6, 30, "2024-03-28 00:00", seed=2)
    market = 0.03 + 0.05 * np.sin(np.arange(len(load["values"])) / 7)
    demand_tiers = [{"up_to_kw": 50, "per_kw_month": 24}, {"per_kw_month": 17}]
    energy_tiers = [{"up_to_kwh": 900, "extra_per_kwh": 0}, {"extra_per_kwh": 0.03}]
    return {
        "name": "Crèche à Évry",
        "currency": "EUR",
        "timezone": "Europe/Paris",
        "load": load | {"timezone": "UTC"},
        "strategy": "load_following",
        "grid": {
            "buy": TIME_OF_USE,
            "sell": {"values": market.round(3).tolist()},
            "import_limit_kw": 130,
            "export_limit_kw": 20,
            "demand_charges": [
                {"per_kw_month": 14, "hours": [12, 20], "averaging_minutes": 60},
                {"tiers": demand_tiers, "ratchet_fraction": 0.95, "ratchet_months": 6},
            ],
            "energy_tiers": [{"tiers": energy_tiers, "hours": [6, 23]}],
            "fixed_per_month": 30,
            "fixed_per_day": 1.5,
            "outages": [{"start": "2024-03-29 19:00", "duration_hours": 5}],
            "critical_load_fraction": 0.6,
            "emissions_kg_per_kwh": 0.06,
        },
        "pv": {"kw": 220, "profile": sun, "capex_per_kw": 900, "om_per_kw_year": 15},
        "wind": {"kw": 30, "profile": wind, "capex_per_kw": 2600, "om_per_kwh": 0.01},
        "battery": BATTERY
        | {
            "cycle_life": [[0.2, 20000], [0.8, 4000]],
            "wear_weight": 0.5,
            "charge_efficiency": 0.96,
            "discharge_efficiency": 0.93,
            "self_discharge_per_day": 0.01,
            "soc_min": 0.15,
            "soc_max": 0.9,
            "soc_initial": 0.4,
            "charge_hours": [9, 16],
            "grid_charging": False,
            "export": False,
        },
        "converter": {
            "efficiency": 0.97,
            "kw": 55,
            "capex_per_kw": 60,
            "om_per_kw_year": 2,
            "life_years": 10,
        },
        "flexible_load": {"limit_kw": 15, "value_per_kwh": 0.08, "hours": [9, 17]},
        "reliability": {"unserved_cost_per_kwh": 8},
    }


def island():
    load, sun, wind = series(7, 60, "2023-07-01 00:00", seed=3)
    small = DIESEL | {"name": "small", "kw": 50, "fuel_per_kwh": 0.28, "start_cost": 1}
    battery = {"kwh": {"count": 6, "unit": 50}, "c_rate": 0.4, "capex_per_kwh": 320}
    return {
        "name": "An island",
        "load": load,
        "strategy": "cycle_charging",
        "pv": {"kw": 150, "profile": sun, "capex_per_kw": 1200},
        "wind": {"kw": 40, "profile": wind, "capex_per_kw": 3500, "life_years": 18},
        "battery": battery | {"life_cycles": 3000, "soc_setpoint": 0.7},
        "generators": [DIESEL, small],
        "reliability": {"unserved_cost_per_kwh": 5},
    }


def free_island():
    # With a life in running hours, the release's own proposal for this site swings by 7% when a
    # price moves by 1e-13, so no later code could be held to it.
    site, diesel = island(), {key: DIESEL[key] for key in DIESEL if key != "life_running_hours"}
    return site | {
        "strategy": "load_following",
        "pv": site["pv"] | {"kw": {"min": 20, "max": 600}},
        "wind": site["wind"] | {"kw": {"max": 200, "unit": 20}},
        "battery": {"kwh": {"max": 1200}, "c_rate": 0.4, "capex_per_kwh": 320},
        "generators": [diesel | {"kw": "auto"}],
        "reliability": {"max_unserved_fraction": 0.01},
    }


def gas_units():
    load, _, _ = series(4, 60, "2022-12-30 00:00", seed=4)
    turbine = {
        "name": "turbine",
        "kind": "microturbine",
        "kw": 60,
        "fuel_price": 0.5,
        "quadratic_cost": 0.0004,
        "ramp_kw_per_hour": 80,
        "om_per_kw_year": 9,
        "om_per_running_hour": 0.4,
        "om_per_kwh": 0.005,
        "life_years": 15,
    }
    critical_loads = {"critical_discharge_kw": 45, "critical_charge_kw": 20}
    return {
        "name": "Gas units",
        "load": load,
        "timezone": "UTC-05:00",
        "weather": "pvlib:greensboro",
        "strategy": "combined",
        "grid": {"buy": 0.3, "import_limit_kw": 60},
        "pv": {"kw": 200, "tilt": 25, "azimuth": 180},
        "battery": BATTERY | critical_loads,
        "generators": [{"name": "cell", "kind": "fuel_cell", "kw": 30, "fuel_price": 0.8}, turbine],
        "reliability": {"reserve_fraction": 0.05, "min_renewable_fraction": 0.05},
    }


SITES = (office, free_office, whole_tariff, island, free_island, gas_units)
