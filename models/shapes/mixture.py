"""A mixture of Gaussians over a year's twelve descriptions, which any part of them can condition.

A few hundred meters cannot fill a covariance of some 300 numbers. So each is a few factors, for
what is tied to the season, plus blocks that depend only on how many months lie between.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from pydantic import NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from gridwright.features.shapes import LEVEL
from gridwright.models.learning.family import Arrays
from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.evidence import BUILDINGS

_MONTHS_APART = (np.arange(12)[:, None] - np.arange(12)) % 12
_BUILDING_WEIGHT = 0.7
# Every building may be of any component, as if by this many meters.
_ANY_COMPONENT_METERS = 0.001
# A load's scale is free. This is the variance of its logarithm, about that of the known months.
_SCALE_VARIANCE = 4.0
# Of a feature's variance over all loads, this much is always open: for a meter, and in a month.
_LEAST_VARIANCE = 0.01


@dataclass(frozen=True)
class MixtureSettings:
    """The settings of the family `mixture`.

    Attributes:
        profile_terms: The principal components that stand for the 72 hours of daily profiles.
        prior_meters: A component's covariance leans towards the pooled one as by this many meters.
        own_variance: Given readings, a meter may lie this much further from its component, as a
            share of the variance over all loads. So an unusual meter is believed.
        day_noise, step_noise: Factors on the noise from day to day, and within a day.
    """

    components: PositiveInt = 18
    factors: NonNegativeInt = 4
    profile_terms: PositiveInt = 7
    prior_meters: PositiveFloat = 25.0
    own_variance: NonNegativeFloat = 0.5
    day_noise: PositiveFloat = 1.0
    step_noise: PositiveFloat = 1.0


class Observed(NamedTuple):
    """Some of a year's features. Each may be off by `doubt` times its variance between months."""

    months: Ints
    features: Ints
    values: Floats
    doubt: Floats


def fit_mixture(
    years: Floats,
    weights: Floats,
    buildings: Sequence[Sequence[str]],
    settings: MixtureSettings,
    seed: int,
) -> dict[str, Any]:
    """From (years, 12, features), each with its weight in meters and its kinds of building."""
    from sklearn.cluster import KMeans

    count = min(settings.components, len(years))
    seasons = years.reshape(len(years), 4, 3, -1).mean(axis=2)
    # Halfway to standard scores, so that the faint terms of a profile do not count in full.
    points = (seasons / np.maximum(seasons.std(axis=(0, 1)), 1e-6) ** 0.5).reshape(len(years), -1)
    is_of = np.array([[name in own for own in buildings] for name in BUILDINGS])
    # A kind of building gets components of its own, so that naming it can choose them.
    points = np.hstack([points, is_of.T * _BUILDING_WEIGHT * np.sqrt(points.var(axis=0).sum())])
    labels = KMeans(count, n_init=3, random_state=seed).fit_predict(points, sample_weight=weights)
    members = (labels == np.unique(labels)[:, None]) * weights
    meters = members.sum(axis=1)
    means = np.tensordot(members / meters[:, None], years, 1)
    residuals = (years - means[members.argmax(axis=0)]).reshape(len(years), -1)
    variance = np.maximum(years.var(axis=(0, 1)), 1e-4)
    factors, blocks = [], []
    for own in members:
        shares = own + settings.prior_meters * weights / weights.sum()
        shares *= (1 + 1 / max(own.sum(), 1)) / shares.sum()
        parts = _covariance_parts(residuals * np.sqrt(shares)[:, None], variance, settings.factors)
        factors.append(parts[0])
        blocks.append(parts[1])
    prior = meters / meters.sum()
    by_building = is_of @ members.T + _ANY_COMPONENT_METERS * prior
    return {
        "prior": np.vstack([prior, by_building / by_building.sum(axis=1, keepdims=True)]),
        "means": means,
        "factors": np.array(factors),
        "blocks": np.array(blocks),
        "own_variance": settings.own_variance * variance,
        "low": years.min(axis=(0, 1)),
        "high": years.max(axis=(0, 1)),
    }


def _covariance_parts(rows: Floats, variance: Floats, count: int) -> tuple[Floats, Floats]:
    """The factors and the blocks for 0 to 6 months apart, of the rows' summed outer products."""
    scale = np.tile(np.sqrt(variance), 12)
    by_month = rows.reshape(len(rows), 12, -1)
    seasonal = (by_month - by_month.mean(axis=1, keepdims=True)).reshape(rows.shape) / scale
    strengths, directions = np.linalg.eigh(seasonal.T @ seasonal)
    top = slice(len(strengths) - count, None)
    # The blocks keep a share of each factor, so that a season unlike any seen is still possible.
    factors = (directions[:, top] * np.sqrt(0.75 * strengths[top].clip(min=0))).T * scale
    whole = (rows.T @ rows - factors.T @ factors).reshape(12, len(variance), 12, -1)
    months = np.arange(12)
    blocks = np.array([whole[(months + apart) % 12, :, months].mean(axis=0) for apart in range(12)])
    # Each frequency's block is made positive, which makes the whole matrix so.
    strengths, directions = np.linalg.eigh(np.fft.rfft(blocks, axis=0))
    spectrum = directions * strengths.clip(min=0)[:, None] @ directions.conj().transpose(0, 2, 1)
    blocks = np.fft.irfft(spectrum, 12, axis=0)[:7] + np.diag(_LEAST_VARIANCE * variance)
    blocks[0] += np.diag(_LEAST_VARIANCE * variance)
    return factors, blocks


class Mixture:
    def __init__(self, arrays: Arrays, has_readings: bool) -> None:
        self._prior, self._means, self._low, self._high = (
            arrays[name].astype(np.float64) for name in ("prior", "means", "low", "high")
        )
        near = arrays["blocks"].astype(np.float64)
        self._blocks = np.concatenate([near, near[:, 5:0:-1].transpose(0, 1, 3, 2)], axis=1)
        self._blocks[:, :, LEVEL, LEVEL] += _SCALE_VARIANCE
        self._blocks += has_readings * np.diag(arrays["own_variance"])
        self._factors = arrays["factors"].astype(np.float64)
        self._width = self._means.shape[-1]
        self._roots: dict[int, Floats] = {}

    def given(self, seen: Observed, building: str | None, southern_share: float) -> "Posterior":
        """Each component is tried with its own seasons, and with those of the south."""
        prior = self._prior[BUILDINGS.index(building) + 1 if building else 0]
        apart = _MONTHS_APART[np.ix_(seen.months, seen.months)]
        shared = self._blocks[:, apart, seen.features[:, None], seen.features]
        between = np.diagonal(self._blocks[:, 0] - self._blocks[:, 3], axis1=1, axis2=2)
        shared += (np.abs(between[:, seen.features]) * seen.doubt)[:, None] * np.eye(len(apart))
        covariances, errors = [], []
        for shift in (0, 6):
            months = (seen.months + shift) % 12
            factors = self._factors[:, :, months * self._width + seen.features]
            covariances.append(shared + factors.transpose(0, 2, 1) @ factors)
            errors.append(seen.values - self._means[:, months, seen.features])
        covariance, error = np.concatenate(covariances), np.concatenate(errors)
        distance = (error * np.linalg.solve(covariance, error[..., None])[..., 0]).sum(axis=1)
        fit = -(distance + np.linalg.slogdet(covariance)[1]) / 2
        shares = np.r_[prior * (1 - southern_share), prior * southern_share]
        shares *= np.exp(fit - fit.max())
        return Posterior(self, seen, shares / shares.sum(), covariance)

    def year(
        self, choice: int, seen: Observed, covariance: Floats, random: np.random.Generator | None
    ) -> Floats:
        """A draw from one component, moved to agree with what was seen; or else its mean."""
        is_south, component = divmod(choice, len(self._means))
        months, year = (seen.months + 6 * is_south) % 12, self._means[component]
        if random is not None:
            year = year + (self._root(component) @ random.normal(size=year.size)).reshape(12, -1)
        pull = np.zeros(year.shape)
        error = seen.values - year[months, seen.features]
        np.add.at(pull, (months, seen.features), np.linalg.solve(covariance, error))
        factors = self._factors[component]
        year = year + np.einsum("mnij,nj->mi", self._blocks[component][_MONTHS_APART], pull)
        year += (factors @ pull.ravel() @ factors).reshape(year.shape)
        # Nothing goes beyond both the training loads and what was seen.
        low, high = self._low.copy(), self._high.copy()
        low[LEVEL], high[LEVEL] = year[:, LEVEL].mean() + np.array([low[LEVEL], high[LEVEL]])
        np.minimum.at(low, seen.features, seen.values)
        np.maximum.at(high, seen.features, seen.values)
        return np.asarray(np.roll(year.clip(low, high), 6 * is_south, axis=0))

    def _root(self, component: int) -> Floats:
        if component not in self._roots:
            factors, size = self._factors[component], 12 * self._width
            blocks = self._blocks[component][_MONTHS_APART].transpose(0, 2, 1, 3)
            self._roots[component] = np.linalg.cholesky(
                blocks.reshape(size, size) + factors.T @ factors
            )
        return self._roots[component]


class Posterior(NamedTuple):
    """The mixture given some features: each component's share, and its covariance of them."""

    mixture: Mixture
    seen: Observed
    shares: Floats
    covariances: Floats

    def draw(self, random: np.random.Generator) -> Floats:
        choice = int(random.choice(len(self.shares), p=self.shares))
        return self.mixture.year(choice, self.seen, self.covariances[choice], random)

    def mean(self) -> Floats:
        likely = np.flatnonzero(self.shares > 0.1 * self.shares.max())
        years = [self.mixture.year(int(n), self.seen, self.covariances[n], None) for n in likely]
        return np.asarray(np.average(years, axis=0, weights=self.shares[likely]))
