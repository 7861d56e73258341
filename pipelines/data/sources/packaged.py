"""Measured profiles that come through pip: SimBench's, and pvlib's typical weather years.

SimBench (Meinecke et al., Energies 13(12), 2020) is under the Open Database License.
"""

from datetime import datetime
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

from gridwright.pipelines.data.sources.library import CLIMATE_HOURS
from gridwright.simulate import pv, wind
from gridwright.simulate.arrays import Floats
from gridwright.simulate.errors import InputError
from gridwright.simulate.timeline import Timeline

# 2016 in quarter hours, on the German clock.
SIMBENCH_TIMELINE = Timeline(datetime(2016, 1, 1), 15, 35_136, ((8_264, 60), (29_096, -60)))

# Grid totals are sums of the other profiles, so no split could keep them apart from those.
_GRID_TOTALS = ("lv_", "mv_", "hv_")
# Chargers and heat pumps are single appliances, idle for most of the year, and not sites.
_MOST_IDLE = 0.5


def simbench_loads() -> dict[str, Floats]:
    """The profiles of whole sites, by name."""
    table = _simbench_table("LoadProfile.csv", r"(?!" + "|".join(_GRID_TOTALS) + r").*_pload")
    loads = {
        name.removesuffix("_pload"): table[name].to_numpy(np.float64) for name in table.columns
    }
    return {
        f"simbench/{name}": np.maximum(load, 0.0)
        for name, load in loads.items()
        if np.mean(load <= 0) < _MOST_IDLE
    }


def simbench_climates() -> tuple[list[Floats], list[Floats]]:
    """Hourly PV profiles, and hourly wind profiles."""
    table = _simbench_table("RESProfile.csv", r"(PV|WP)\d+")
    hourly = {
        name: np.maximum(table[name].to_numpy().reshape(-1, 4).mean(axis=1)[:CLIMATE_HOURS], 0.0)
        for name in table.columns
    }
    sun = [profile for name, profile in hourly.items() if name.startswith("PV")]
    return sun, [profile for name, profile in hourly.items() if name.startswith("WP")]


def pvlib_climates() -> tuple[list[Floats], list[Floats]]:
    """Hourly PV and wind profiles for Greensboro, Sand Point and Miami."""
    from pvlib import iotools

    folder = _package_folder("pvlib") / "data"
    stations = [iotools.read_tmy3(folder / name) for name in ("723170TYA.CSV", "703165TY.csv")]
    miami, place = iotools.read_tmy2(str(folder / "12839.tm2"))
    # That older format gives temperature and wind speed in tenths.
    miami = miami.assign(temp_air=miami["DryBulb"] / 10, wind_speed=miami["Wspd"] / 10)
    stations.append((miami.rename(columns=str.lower), place))
    sun_profiles, wind_profiles = [], []
    for table, place in stations:
        ghi, dni, dhi, air_celsius, speed = (
            table[name].to_numpy(np.float64)
            for name in ("ghi", "dni", "dhi", "temp_air", "wind_speed")
        )
        hours_utc = np.arange(CLIMATE_HOURS) - round(place["TZ"])
        starts = np.datetime64("2019-01-01T00:00") + hours_utc.astype("timedelta64[h]")
        sun = pv.sun_over(starts, 60, place["latitude"], place["longitude"])
        in_plane = pv.in_plane_irradiance(sun, ghi, dni, dhi, 0.8 * place["latitude"], 180, 0.2)
        direct = pv.linear_dc_per_kw(in_plane, pv.cell_celsius(in_plane, air_celsius, 45), -0.004)
        sun_profiles.append(pv.ac_per_kw(direct, 0.12, 0.96, 1.2))
        hub_speed = wind.speed_at_height(speed, 10, 80, 0.2)
        wind_profiles.append(wind.cubic_per_kw(hub_speed, 3, 11, 25))
    return sun_profiles, wind_profiles


def _simbench_table(name: str, columns: str) -> pd.DataFrame:
    path = _package_folder("simbench") / "networks" / "1-complete_data-mixed-all-0-sw" / name
    header = pd.read_csv(path, sep=";", nrows=0).columns
    return pd.read_csv(path, sep=";", usecols=list(header[header.str.fullmatch(columns)]))


def _package_folder(package: str) -> Path:
    """Found without an import: SimBench would bring in pandapower, which takes seconds."""
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise InputError(f"Training needs {package}. Install it: pip install 'gridwright[train]'")
    return Path(spec.origin).parent
