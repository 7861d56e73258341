"""From a span's periods to each head's features, and from the heads' outputs to setpoints.

With all outputs zero, the levels are the scenarios' mean, and the cap is a plain threshold rule.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridwright.features.setpoints.levels import LevelView, is_idle, view_levels
from gridwright.features.setpoints.peaks import ANCHORS, limit_reserve, planning_cap_kw, view_peaks
from gridwright.features.setpoints.scenarios import Scenarios
from gridwright.simulate.arrays import Ints, Singles
from gridwright.simulate.dispatch.setpoints.loop import (
    BASE,
    BUY,
    CAP,
    HOLD,
    LEVELS,
    LOW_CAP,
    LOW_RISE,
    PEAK_SETPOINTS,
    REFILL,
    RELIEF,
    RISE,
    SERVE,
    Setpoints,
    wear_prices,
)
from gridwright.simulate.dispatch.setpoints.needs import Needs
from gridwright.simulate.dispatch.setpoints.periods import Periods

HEADS = ("levels", "peaks")
# The peaks' outputs are the setpoints before BASE, then the share of the way to each anchor.
OUTPUTS = {"levels": LEVELS, "peaks": BASE + len(ANCHORS)}
# What zero outputs stand for, and about how far an output of 1 should move each.
_PLAIN = np.array([-0.25, 0.4, -0.7, 1.2, 0.6, 0.3, 0.3], np.float32)[:, np.newaxis]
_REACH = np.array([0.5, 0.5, 0.5, 1, 1, 1, 0.5], np.float32)[:, np.newaxis]
_ANCHOR_REACH, _LEVEL_REACH = 0.25, 2.0
_FARTHEST, _WEAR_PRICES = 30, 3


class Trade(NamedTuple):
    """By level and period. `features` has a column for each period that is `doubtful`."""

    mean: Singles
    spread: Singles
    doubtful: Ints
    features: Singles


class Peak(NamedTuple):
    """By period. `near` is the higher of the net load and the next hour's, from the base cap."""

    base_kw: Singles
    unit_kw: Singles
    sure_kw: Singles
    near: Singles
    anchors: Singles
    features: Singles


class Inputs(NamedTuple):
    """A trade for each wear price, and a peak for each demand charge."""

    trades: list[Trade]
    peaks: list[Peak]
    is_idle: bool
    reserve: Singles | None  # for an import limit

    @classmethod
    def of(cls, periods: Periods) -> "Inputs":
        scenarios, (least, most) = Scenarios.of(periods), wear_prices(periods.knowledge)
        needs = [Needs.of(periods, n) for n in range(len(periods.knowledge.charges.price))]
        cap_kw, idle = planning_cap_kw(periods, needs), is_idle(periods)
        prices = np.linspace(least, most, _WEAR_PRICES if most > least and not idle else 1).tolist()
        levels = [view_levels(periods, scenarios, cap_kw, price) for price in prices]
        peaks = []
        for charge, own in enumerate(needs):
            base_kw, unit_kw, sure_kw, features = view_peaks(
                periods, scenarios, levels[0], charge, own
            )
            table = np.array(list(features.values()), np.float32)
            near = np.maximum(features["net_load"], features["next_hour"])
            anchors = table[: len(ANCHORS)].clip(-_FARTHEST, _FARTHEST)
            peaks.append(Peak(base_kw, unit_kw, sure_kw, near, anchors, table))
        reserve = limit_reserve(periods, scenarios) if periods.import_limit_kw < np.inf else None
        return cls([_trade(view) for view in levels], peaks, idle, reserve)

    def features(self, head: str) -> list[Singles]:
        return [part.features for part in (self.trades if head == "levels" else self.peaks)]

    def setpoints(self, levels: Sequence[Singles], peaks: Sequence[Singles]) -> Setpoints:
        """From the heads' outputs, which have a column for each one of their features."""
        shares = np.array([trade.mean for trade in self.trades])
        for own, trade, outputs in zip(shares, self.trades, levels, strict=True):
            own[:, trade.doubtful] += _LEVEL_REACH * trade.spread * outputs
        if self.reserve is not None:
            shares = np.maximum(shares, np.float32(1) if self.is_idle else self.reserve)
        caps = np.empty((len(self.peaks), PEAK_SETPOINTS, shares.shape[2]), np.float32)
        for own, peak, outputs in zip(caps, self.peaks, peaks, strict=True):
            own[:BASE], own[BASE] = _PLAIN + _REACH * outputs[:BASE], peak.sure_kw
            for anchor, share in zip(peak.anchors, outputs[BASE:], strict=True):
                own[CAP:HOLD:2] += _ANCHOR_REACH * share * anchor
            own[RISE:HOLD:2] = np.abs(own[RISE:HOLD:2])
            own[:HOLD] *= peak.unit_kw
            own[CAP:HOLD:2] += peak.base_kw
            own[HOLD] += self.trades[0].mean[SERVE]
            own[REFILL] += self.trades[0].mean[BUY]
            own[RELIEF] = np.abs(own[RELIEF]) / peak.unit_kw
            if self.is_idle:
                own[HOLD:RELIEF], own[RELIEF] = 1.0, 0.0
        return Setpoints(shares, caps)

    def by_outputs(
        self, gradient: Setpoints, peaks: Sequence[Singles]
    ) -> tuple[list[Singles], list[Singles]]:
        """A gradient by the setpoints, as one by the outputs that gave them."""
        by_levels = [
            _LEVEL_REACH * trade.spread * own[:, trade.doubtful]
            for own, trade in zip(gradient.levels, self.trades, strict=True)
        ]
        by_peaks = []
        for own, peak, outputs in zip(gradient.peaks, self.peaks, peaks, strict=True):
            found = np.empty_like(outputs)
            found[:BASE] = own[:BASE] * _REACH
            found[:HOLD] *= peak.unit_kw
            found[RELIEF] /= peak.unit_kw
            for row in (RISE, LOW_RISE, RELIEF):
                found[row] *= np.sign(_PLAIN[row] + _REACH[row] * outputs[row])
            found[BASE:] = _ANCHOR_REACH * peak.anchors * ((own[CAP] + own[LOW_CAP]) * peak.unit_kw)
            by_peaks.append(found)
        return by_levels, by_peaks


def _trade(view: LevelView) -> Trade:
    table = np.array(list(view.features.values()), np.float32, ndmin=2)
    return Trade(view.mean.copy(), view.spread[:, view.doubtful], view.doubtful, table)
