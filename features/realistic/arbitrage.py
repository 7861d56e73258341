"""What batteries save on energy prices with foresight, with no optimiser.

Fix a worth for a stored kWh. Charging whenever energy costs less, and discharging whenever it earns
more, moves the most energy that can cross that worth. The integral of that energy over all worths
is the optimal saving. A tariff has few prices, so the integral is a sum of a few passes.
"""

from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats, Singles
from gridwright.simulate.compiled import kernel
from gridwright.simulate.convex.plant import Plant

# A market has more prices than this, and its integral is then approximate.
_MOST_WORTHS = 13


class _Offers(NamedTuple):
    """In each step, the kW that a battery may take from each source, and give to each use."""

    curtailed_kw: Floats
    exported_kw: Floats
    grid_kw: Floats
    load_kw: Floats
    export_kw: Floats
    buy: Floats
    sell: Floats


class Arbitrage:
    """For one net load. Self-discharge is left out, and the battery starts empty."""

    def __init__(self, plant: Plant, production_kw: Floats) -> None:
        series, storage = plant.series, plant.storage
        net_kw = series.load_kw - production_kw
        load_kw, surplus_kw = np.maximum(net_kw, 0.0), np.maximum(-net_kw, 0.0)
        exported_kw = np.minimum(surplus_kw, series.export_limit_kw)
        grid_kw, export_kw = series.import_limit_kw - load_kw, series.export_limit_kw - exported_kw
        if not storage.grid_charging:
            grid_kw = np.minimum(grid_kw, production_kw - surplus_kw) * (
                not storage.surplus_charging
            )
        if not storage.export:
            export_kw = np.minimum(export_kw, production_kw - surplus_kw) * (
                not storage.surplus_export
            )
        sources = [surplus_kw - exported_kw, exported_kw, grid_kw]
        if not series.may_charge.all():
            sources = [np.where(series.may_charge, kw, 0.0) for kw in sources]
        self._offers = _Offers._make((*sources, load_kw, export_kw, series.buy, series.sell))
        self._plant = plant
        self.worths = self._worths()

    def __call__(self, stored_kwh: Floats, kw: Floats) -> tuple[Floats, Floats]:
        """For each usable energy and power: the saving over the span, and the kWh discharged."""
        worths, storage = self.worths, self._plant.storage
        if len(worths) < 2:
            return np.zeros(len(kw)), np.zeros(len(kw))
        middles, into, out = (worths[1:] + worths[:-1]) / 2, *storage[:2]
        moved_kwh = _moved_kwh(
            self._offers,
            middles * into,
            middles / out + storage.discharge_price,
            stored_kwh.astype(np.float32),
            kw.astype(np.float32),
            np.float32(self._plant.step_hours * into),
            np.float32(self._plant.step_hours / out),
        )
        return np.diff(worths) @ moved_kwh, moved_kwh.max(axis=0) * out

    def _worths(self) -> Floats:
        """The worths at which some offer changes sides, from the cheapest to the dearest."""
        offers, storage = self._offers, self._plant.storage
        buy, sell = _prices(offers.buy), _prices(offers.sell)
        sources = ((offers.curtailed_kw, np.zeros(1)), (offers.exported_kw, sell))
        costs = np.concatenate([buy, *(prices for kw, prices in sources if kw.any())])
        earnings = np.concatenate([buy, sell]) if offers.export_kw.any() else buy
        costs = costs / storage.charge_efficiency
        earnings = (earnings - storage.discharge_price) * storage.discharge_efficiency
        worths = np.unique(np.concatenate([costs, earnings]))
        worths = worths[(worths >= max(costs.min(), 0.0)) & (worths <= earnings.max())]
        if len(worths) <= _MOST_WORTHS:
            return np.asarray(worths)
        ranks = np.sin(np.linspace(0, np.pi / 2, _MOST_WORTHS)) ** 2  # closer at both tails
        return np.asarray(worths[np.round(ranks * (len(worths) - 1)).astype(np.int64)])


def _prices(series: Floats) -> Floats:
    return np.unique(np.append(series[1:][series[1:] != series[:-1]], series[0]))


@kernel
def _moved_kwh(
    offers: _Offers,
    charge_below: Floats,
    discharge_above: Floats,
    full_kwh: Singles,
    rated_kw: Singles,
    hours_in: np.float32,
    hours_out: np.float32,
) -> Singles:
    """The stored kWh that each battery gives up, with a row for each pair of prices."""
    moved_kwh = np.zeros((len(charge_below), len(full_kwh)), np.float32)
    for row in range(len(charge_below)):
        below, above = charge_below[row], discharge_above[row]
        stored, moved = np.zeros(len(full_kwh), np.float32), moved_kwh[row]
        for t in range(len(offers.buy)):
            kw = offers.curtailed_kw[t] + (offers.exported_kw[t] if offers.sell[t] < below else 0.0)
            kw += offers.grid_kw[t] if offers.buy[t] < below else 0.0
            if kw > 0:
                offered = np.float32(kw)
                for n in range(len(stored)):
                    stored[n] = min(stored[n] + min(offered, rated_kw[n]) * hours_in, full_kwh[n])
                continue
            kw = offers.load_kw[t] if offers.buy[t] > above else 0.0
            kw += offers.export_kw[t] if offers.sell[t] > above else 0.0
            if kw > 0:
                wanted = np.float32(kw)
                for n in range(len(stored)):
                    given = min(min(wanted, rated_kw[n]) * hours_out, stored[n])
                    stored[n] -= given
                    moved[n] += given
    return moved_kwh
