"""A site's year and some battery sizes, as the realistic model sees them."""

from math import inf
from typing import NamedTuple

import numpy as np

from gridwright.features.realistic.arbitrage import Arbitrage
from gridwright.features.realistic.shaving import SHAVING_FEATURES, Shaving
from gridwright.simulate.arrays import Floats
from gridwright.simulate.convex.plant import Plant, build_plant
from gridwright.simulate.evidence import NEARLY_A_YEAR_HOURS
from gridwright.simulate.site import Site, Sizes

FEATURE_VERSION = 1

_SIZE_FEATURES = ("duration", "energy_over_load", "power_over_load", "share_from_peaks", "cycles")
_TARIFF_FEATURES = (
    *("share_from_second_charge", "margin", "steps_per_hour", "is_market", "production"),
    *("efficiency", "self_discharge", "wear", "grid_charging", "export", "charge_window"),
)
_LOAD_FEATURES = (
    *("load_spread", "load_peak", "change_by_hour", "change_by_day", "change_by_week"),
    *("load_spread_by_month", "load_trend", "load_lately"),
)
EVIDENCE_FEATURES = ("from_bills", "share_unread", "peaks_unknown")
FEATURE_NAMES = (
    *_SIZE_FEATURES,
    *SHAVING_FEATURES,
    *_TARIFF_FEATURES,
    *_LOAD_FEATURES,
    *EVIDENCE_FEATURES,
)


class Description(NamedTuple):
    """A row for each size. `reference` is about its yearly operating saving with foresight."""

    features: Floats
    reference: Floats


def unmodelled(site: Site) -> list[str]:
    """What the site has that the features do not describe, in words for a note."""
    grid, battery, limits, timeline = site.grid, site.battery, site.reliability, site.timeline
    if grid is None:
        return ["no grid"]
    special = {
        "generators": site.generators,
        "grid outages": grid.outage is not None,
        "an import limit below its peak": grid.import_limit_kw < inf
        and grid.import_limit_kw < site.load_kw.max(),
        "a selling price above the buying price": grid.sell is not None
        and (grid.sell > grid.buy).any(),
        "rainflow ageing": battery and battery.cycle_life,
        "a weight on wear": battery and battery.wear_weight != 1,
        "a flexible load": site.flexible_load,
        "load that may go unserved": limits.allows_unserved,
        "an operating reserve": limits.reserve_fraction,
        "a renewable share": limits.min_renewable_fraction,
        "less than a year of load": timeline.hours < NEARLY_A_YEAR_HOURS,
        "no load": not site.load_kw.any(),
        f"steps of {timeline.step_minutes} minutes": timeline.step_minutes not in (15, 30, 60),
        "demand averaged over several steps": any(
            (peak.averaging_minutes or 0) > timeline.step_minutes for peak in site.peak_prices
        ),
    }
    of_tariff = (trait for form in site.charge_forms for trait in form.traits)
    return [*(name for name, present in special.items() if present), *dict.fromkeys(of_tariff)]


def evidence_features(site: Site) -> tuple[float, float, float]:
    """The values of `EVIDENCE_FEATURES`, for a site as it was given."""
    bills, (first, end) = site.known_load.bills, site.known_load.read_steps
    if not bills:
        return 0.0, 0.0 if site.evidence == "year" else 1 - 1 / site.timeline.per_year, 0.0
    with_peak = sum(bill.days for bill in bills if bill.peak_kw is not None)
    return 1.0, 1 - (end - first) / site.timeline.steps, max(1 - with_peak / 365, 0.0)


class Describer:
    """One year of a site with these sizes of PV and wind. `evidence` has `EVIDENCE_FEATURES`."""

    def __init__(self, site: Site, sizes: Sizes, evidence: tuple[float, ...] = (0, 0, 0)) -> None:
        self._plant = plant = build_plant(site)
        production_kw = np.add(*site.production_kw(sizes))
        net_kw, self._per_year = site.load_kw - production_kw, site.timeline.per_year
        self._arbitrage = Arbitrage(plant, production_kw)
        self._shaving = [Shaving(site.timeline, one, net_kw) for one in site.peak_prices]
        self._fixed = [*_tariff(plant, production_kw), *_load(plant), *evidence]

    def __call__(self, kwh: Floats, kw: Floats) -> Description:
        """For nameplate energies and powers, all above 0."""
        plant, storage, count = self._plant, self._plant.storage, len(kwh)
        stored_kwh, kw = kwh * storage.usable_share, np.minimum(kw, storage.converter_kw)
        given_kwh = stored_kwh * storage.discharge_efficiency
        on_energy, moved_kwh = (self._per_year * one for one in self._arbitrage(stored_kwh, kw))
        on_peaks, most, shaving = np.zeros(count), np.zeros(count), np.zeros((count, 1))
        efficiency = storage.charge_efficiency * storage.discharge_efficiency
        for charge in self._shaving:
            saving, features = charge(given_kwh, kw, efficiency)
            on_peaks, most = on_peaks + saving, np.maximum(most, saving)
            shaving = shaving + saving[:, None] * features
        reference = on_energy + on_peaks
        least = 1e-9 * plant.typical_price * plant.typical_kw
        table = np.empty((count, len(FEATURE_NAMES)))
        sized, shaved, tariff = np.split(table, np.cumsum([5, len(SHAVING_FEATURES)]), axis=1)
        sized.T[:] = (
            np.log(given_kwh / kw),
            np.log(given_kwh / plant.typical_kw),
            np.log(kw / plant.typical_kw),
            on_peaks / (reference + least),
            moved_kwh / (365 * given_kwh),
        )
        shaved[:] = shaving / (on_peaks + least)[:, None]
        tariff[:, 0] = (on_peaks - most) / (reference + least)
        tariff[:, 1] = on_energy / (moved_kwh * plant.typical_price + least)
        tariff[:, 2:] = self._fixed
        return Description(table, reference)


def _tariff(plant: Plant, production_kw: Floats) -> list[float]:
    storage, buy = plant.storage, plant.series.buy
    changes_per_day = np.count_nonzero(buy[1:] != buy[:-1]) / (len(buy) * plant.step_hours / 24)
    return [
        np.log2(1 / plant.step_hours),
        float(changes_per_day > 12),
        np.sqrt(production_kw.mean() / plant.typical_kw),
        storage.charge_efficiency * storage.discharge_efficiency,
        1 - storage.retention ** (24 / plant.step_hours),
        storage.discharge_price / plant.typical_price,
        storage.grid_charging,
        storage.export and bool(plant.series.export_limit_kw[0]),
        plant.series.may_charge.mean(),
    ]


def _load(plant: Plant) -> list[float]:
    """How the load varies, and how well the hour, the day and the week before foretell it."""
    load, per_hour = plant.series.load_kw / plant.typical_kw, round(1 / plant.step_hours)
    spread, month = float(load.std()) + 0.01, 28 * 24 * per_hour
    changes = (load[lag * per_hour :] - load[: -lag * per_hour] for lag in (1, 24, 168))
    months = load[len(load) % month :].reshape(-1, month).mean(axis=1)
    return [
        np.log(spread),
        np.log(load.max()),
        *(np.log(0.02 + np.abs(change).mean() / spread) for change in changes),
        np.log(months.std() + 0.02),
        np.tanh(months[-1] - months[0]),
        np.tanh(months[-4:].mean() - 1),
    ]
