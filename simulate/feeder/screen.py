"""Sizing generators at many sets of buses at once, on the local model of a snapshot."""

from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.feeder.limits import LOADING_WEIGHT, Limits
from gridwright.simulate.feeder.network import Phasors
from gridwright.simulate.feeder.sensitivity import LocalModel

_NEWTON_STEPS = 8
_VALUES_PER_BATCH = 500_000
# A miss of 0.001 pu, or of 1% of a rating, weighs as much as this share of the feeder's load.
_MISS_WEIGHT = 0.02 / 0.001**2


class Screened(NamedTuple):
    """For each set of buses: its modelled loss with a penalty for missed limits, and its sizes."""

    score: Floats
    kva: Phasors


class Screen:
    """A quadratic programme for each set of buses, solved by penalised Newton steps.

    A generator's output is a sum of non-negative amounts at its extreme power factors, so the
    power-factor limit is a pair of bounds.
    """

    def __init__(self, model: LocalModel, limits: Limits, load_kw: float, now_kva: Phasors) -> None:
        """`now_kva` is the production at each candidate in the flow that the model describes."""
        self._model, self._limits, self._scale_kw = model, limits, load_kw
        tilt = 1j * limits.kvar_per_kw
        self._directions = np.array([1 + tilt, 1 - tilt] if tilt else [1], dtype=np.complex128)
        # The same model, as a function of production itself rather than of its change.
        bent = now_kva.conj() @ model.curvature
        self._loss_kw = float(model.loss_kw[0] + ((bent - model.slope[0]) @ now_kva).real)
        self._slope = model.slope[0] - 2 * bent
        self._voltage_pu = model.voltage_pu[0] - (model.voltage_slope @ now_kva).real
        self._carried = model.carried[0] - model.carried_slope @ now_kva

    def __call__(self, choices: Ints) -> Screened:
        """Size the generators for each row of the model's columns."""
        rows = 2 * self._voltage_pu.size + self._carried.size
        batches = -(-choices.size * rows // _VALUES_PER_BATCH)
        parts = [self._solve(batch) for batch in np.array_split(choices, max(batches, 1))]
        return Screened(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    def _solve(self, choices: Ints) -> Screened:
        model, ways = self._model, self._directions.size
        columns = np.repeat(choices, ways, axis=1)
        kva_each = np.tile(self._directions, choices.shape[1]) * self._scale_kw
        slope = (self._slope[columns] * kva_each).real
        curvature = model.curvature[columns[:, :, None], columns[:, None, :]]
        hessian = 2 * (curvature * np.outer(kva_each.conj(), kva_each)).real
        voltage_slope = (model.voltage_slope.T[columns] * kva_each[:, None]).real
        carried_slope = model.carried_slope.T[columns] * kva_each[:, None]
        weight = _MISS_WEIGHT * self._scale_kw
        ridge = np.eye(columns.shape[1]) * 1e-9 * self._scale_kw

        amounts = np.zeros(columns.shape)
        best = Screened(np.full(len(choices), np.inf), np.zeros(choices.shape, dtype=np.complex128))
        for step in range(_NEWTON_STEPS + 1):
            margin, margin_slope = self._margins(amounts, voltage_slope, carried_slope)
            miss = np.minimum(margin, 0.0)
            rise = np.einsum("pij,pj->pi", hessian, amounts)
            allowed = self._allowed(amounts)
            margin_allowed, _ = self._margins(allowed, voltage_slope, carried_slope)
            loss_kw = self._loss_kw + np.einsum(
                "pi,pi->p", allowed, slope + np.einsum("pij,pj->pi", hessian, allowed) / 2
            )
            score = loss_kw + weight * (np.minimum(margin_allowed, 0.0) ** 2).sum(axis=1)
            better = score < best.score
            best.score[better] = score[better]
            best.kva[better] = (allowed * kva_each).reshape(*choices.shape, ways).sum(2)[better]
            # The first step ignores the limits, which mostly hold at the least loss anyway.
            active = margin_slope * (miss < 0)[:, None, :] * min(step, 1)
            gradient = slope + rise + 2 * weight * np.einsum("pim,pm->pi", active, miss)
            matrix = hessian + ridge + 2 * weight * active @ active.transpose(0, 2, 1)
            move = np.linalg.solve(matrix, -gradient[:, :, None])[:, :, 0]
            if np.abs(move).max() < 1e-6:
                break
            amounts += move
        return best

    def _allowed(self, amounts: Floats) -> Floats:
        """The nearest amounts within the generators' own limits."""
        by_generator = np.maximum(amounts, 0.0).reshape(len(amounts), -1, self._directions.size)
        kw = by_generator.sum(axis=2, keepdims=True) * self._scale_kw
        shrink = np.minimum(1.0, self._limits.max_kw / np.maximum(kw, 1e-9))
        return np.asarray((by_generator * shrink).reshape(amounts.shape))

    def _margins(
        self, amounts: Floats, voltage_slope: Floats, carried_slope: Phasors
    ) -> tuple[Floats, Floats]:
        """How far inside each limit and bound the amounts are, and the slopes of that."""
        limits, ways = self._limits, self._directions.size
        voltage_pu = self._voltage_pu + np.einsum("pi,pim->pm", amounts, voltage_slope)
        carried = self._carried + np.einsum("pi,pim->pm", amounts, carried_slope)
        loading_slope = (carried_slope * np.exp(-1j * np.angle(carried))[:, None, :]).real
        network_slope = np.concatenate(
            [voltage_slope, -voltage_slope, -LOADING_WEIGHT * loading_slope], axis=2
        )
        own_slope = np.eye(amounts.shape[1])
        own_slope = np.hstack([own_slope, -own_slope.reshape(len(own_slope), -1, ways).sum(axis=2)])
        own = amounts @ own_slope
        own[:, amounts.shape[1] :] += limits.max_kw / self._scale_kw
        margin = np.hstack([limits.margins(voltage_pu, voltage_pu, np.abs(carried)), own])
        own_slopes = np.broadcast_to(own_slope, (len(amounts), *own_slope.shape))
        return margin, np.concatenate([network_slope, own_slopes], axis=2)
