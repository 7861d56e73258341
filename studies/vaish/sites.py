"""The paper's three microgrids in each season, on any year of load and weather."""

from datetime import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridwright.inputs.site_file import load_site
from gridwright.pipelines.data.sources.randomness import stable_hash
from gridwright.pipelines.data.sources.synthetic_loads import synthetic_load
from gridwright.simulate.arrays import Floats, Ints, Stamps
from gridwright.simulate.economics.finance import Finance
from gridwright.simulate.economics.tariff import Grid
from gridwright.simulate.equipment import Battery, Generator, GeneratorKind, Renewable, Size
from gridwright.simulate.errors import InputError
from gridwright.simulate.site import Site
from gridwright.simulate.timeline import Timeline
from gridwright.studies.vaish.settings import (
    AssumedGasUnit,
    AssumedRenewable,
    VaishAssumptions,
    VaishSettings,
)

CASES = ("I", "II", "III")
# The paper's own figures: sections 2.1.4 and 5, and the mean of the four days in table 1.
CHARGE_HOURS, EFFICIENCY, MEAN_LOAD_KW = (12, 18), 0.8, 9_039_000.0
EVENING_HOURS = (18, 22)
# The place of a region among the sorts of synthetic load.
_REGION = 1


class Year(NamedTuple):
    """A row for each whole day, and a column for each hour. PV and wind are per installed kW."""

    month: Ints
    load_kw: Floats
    pv: Floats
    wind: Floats


def whole_days(clock: Stamps, load_kw: Floats, pv: Floats, wind: Floats) -> Year:
    """Hourly means. A day that lacks an hour, as at a change of the clock, is left out."""
    series = pd.DataFrame({"load_kw": load_kw, "pv": pv, "wind": wind})
    hourly = series.groupby(clock.astype("datetime64[h]").astype(np.int64)).mean()
    day = hourly.index.to_numpy() // 24
    days, place, hours = np.unique(day, return_inverse=True, return_counts=True)
    tables = (hourly[name].to_numpy()[hours[place] == 24].reshape(-1, 24) for name in series)
    months = days[hours == 24].astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    return Year(months % 12 + 1, *tables)


def scored_year(settings: VaishSettings, seed: int) -> tuple[Year, tuple[str, ...]]:
    """The year on which the methods are compared, and notes on how it was read."""
    if settings.load is None:
        if settings.column or settings.unit:
            raise InputError("vaish.column and vaish.unit describe a file. Name it in vaish.load.")
        _, timeline, shape = synthetic_load(stable_hash(seed, "scored"), _REGION)
        load: object = pd.Series(shape * MEAN_LOAD_KW / shape.mean(), timeline.calendar.clock)
    else:
        keys = {"file": settings.load, "column": settings.column, "unit": settings.unit}
        load = {key: value for key, value in keys.items() if value is not None}
    parts = {"weather": settings.weather, "pv": {"kw": 1}, "wind": {"kw": 1}, "grid": {"buy": 1}}
    finance = {"discount_rate": settings.assumed.discount_rate, "years": settings.assumed.years}
    site = load_site({**parts, "finance": finance}, load=load)
    assert site.pv and site.wind
    year = whole_days(
        site.timeline.calendar.clock, site.load_kw, site.pv.profile, site.wind.profile
    )
    for season, months in settings.seasons.items():
        if not year.load_kw[np.isin(year.month, months)].any():
            raise InputError(
                f"{settings.load} has no whole day of load in the season {season} (months "
                f"{', '.join(map(str, months))}). Give a whole year, or change vaish.seasons."
            )
    return year, site.notes


def case_site(year: Year, case: str, months: tuple[int, ...], assumed: VaishAssumptions) -> Site:
    """A season's days, end to end. The plant suits the whole year, and only the battery is free."""
    days = np.isin(year.month, months)
    timeline = Timeline(datetime(2022, 1, 1), 60, 24 * int(days.sum()))
    window = timeline.window(CHARGE_HOURS)
    buy = np.where(window, assumed.buy_off_peak, assumed.buy)
    buy[timeline.window(EVENING_HOURS)] = assumed.buy_evening

    def renewable(profile: Floats, plant: AssumedRenewable) -> Renewable | None:
        if case == "II" or not profile.any():
            return None
        kw = plant.energy_share * float(year.load_kw.sum() / profile.sum())
        return Renewable(Size.fixed(kw), profile[days].ravel(), plant.capex_per_kw)

    def generator(kind: GeneratorKind, unit: AssumedGasUnit) -> Generator:
        kw = unit.peak_share * float(year.load_kw.max())
        return Generator(
            kind,
            Size.fixed(kw),
            kind,
            fuel_price=assumed.gas_per_kwh,
            fuel_per_kwh=1 / unit.efficiency,
            start_cost=unit.start_cost_per_kw * kw,
            capex_per_kw=unit.capex_per_kw,
        )

    units = (
        generator("fuel_cell", assumed.fuel_cell),
        generator("microturbine", assumed.microturbine),
    )
    return Site(
        timeline,
        year.load_kw[days].ravel(),
        name=f"Case {case}",
        currency="INR",
        finance=Finance(assumed.discount_rate, assumed.years),
        strategy="priority",
        pv=renewable(year.pv, assumed.pv),
        wind=renewable(year.wind, assumed.wind),
        battery=Battery(
            # Up to two days of mean load, which gives the swarm and the scan a box to search.
            Size(0.0, 48 * float(year.load_kw.mean())),
            c_rate=assumed.battery_c_rate,
            capex_per_kwh=assumed.battery_capex_per_kwh,
            charge_efficiency=EFFICIENCY,
            discharge_efficiency=EFFICIENCY,
            soc_min=assumed.soc_min,
            soc_initial=assumed.soc_min,
            charge_window=window,
            grid_charging=False,
        ),
        grid=Grid(buy, np.full(timeline.steps, assumed.sell)),
        generators=() if case == "I" else units,
    )
