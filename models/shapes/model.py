"""A trained model of load shapes: its fit, its file, and the years that it draws."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from gridwright.features import shapes
from gridwright.inputs.thin.calendar import like_steps
from gridwright.inputs.thin.load import match_bills
from gridwright.models.learning.family import Arrays
from gridwright.models.learning.model_file import Purpose
from gridwright.models.shapes.mixture import Mixture, MixtureSettings, fit_mixture
from gridwright.models.shapes.observations import (
    LONGEST_MONTHLY_DAYS,
    middle_month,
    observations,
    read_shares,
)
from gridwright.models.shapes.rendering import noise_by_step, on_duration_curve, profile_by_step
from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.evidence import bill_of_step
from gridwright.simulate.site import Site
from gridwright.simulate.timeline import HOURS_PER_YEAR

PURPOSE = Purpose("shapes", shapes.FEATURE_VERSION, shapes.FEATURE_NAMES)

# With fewer days of readings, their departures from the profile are too few to be drawn from.
_LEAST_OWN_DAYS = 21
_SOUTHERN_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class ShapeModel:
    """It holds means, covariances and principal components, and no reading of any meter."""

    arrays: Arrays = field(repr=False)
    name: str = "shapes"

    @classmethod
    def fit(
        cls,
        years: Floats,
        weights: Floats,
        buildings: Sequence[Sequence[str]],
        settings: MixtureSettings,
        seed: int = 0,
    ) -> "ShapeModel":
        """From years as `describe_months` gives them. `fit_mixture` describes the rest."""
        profiles = years[..., shapes.PROFILE] * np.sqrt(weights)[:, None, None]
        rows = profiles.reshape(-1, shapes.SLOTS)
        basis = np.linalg.eigh(rows.T @ rows)[1][:, ::-1][:, : settings.profile_terms]
        reduced = _reduced(years, basis)
        reduced[..., shapes.LEVEL] -= reduced[..., shapes.LEVEL].mean(axis=1, keepdims=True)
        arrays = fit_mixture(reduced, weights, buildings, settings, seed)
        arrays |= {"basis": basis, "gains": np.array([settings.day_noise, settings.step_noise])}
        return cls({name: array.astype(np.float32) for name, array in arrays.items()})

    def save(self, path: Path) -> None:
        PURPOSE.write(path, self.arrays, {"family": "mixture"})

    @classmethod
    def load(cls, path: Path, name: str | None = None) -> "ShapeModel":
        return cls(PURPOSE.read(path, name)[0], name or "shapes")

    @cached_property
    def mixtures(self) -> tuple[Mixture, Mixture]:
        """For a site with few readings or none, and for one with more."""
        return Mixture(self.arrays, False), Mixture(self.arrays, True)

    def draw(self, year: Site, count: int, seed: int = 0) -> list[Floats]:
        """Loads that keep the year's readings and match its bills."""
        drawer = _Drawer(self, year)
        return [drawer.load(np.random.default_rng([seed, number])) for number in range(count)]

    def typical(self, year: Site) -> Floats:
        """One such load, with the expected description in place of a drawn one."""
        drawer = _Drawer(self, year)
        return drawer.load(np.random.default_rng(0), is_typical=True)


def _reduced(months: Floats, basis: Floats) -> Floats:
    head, profiles = months[..., : shapes.PROFILE.start], months[..., shapes.PROFILE]
    return np.concatenate([head, profiles @ basis], axis=-1)


def _southern_share(year: Site) -> float:
    """The chance that the site is in the south, which its PV shows by the length of its days."""
    if year.pv:
        lit = np.bincount(year.timeline.calendar.month, year.pv.profile > 0)
        if abs(lit[12] - lit[7]) > 0.1 * lit[7]:
            return 0.999 if lit[12] > lit[7] else 0.001
    return _SOUTHERN_SHARE


class _Drawer:
    """What all the draws for one site share."""

    def __init__(self, model: ShapeModel, year: Site) -> None:
        load_kw, timeline, known = year.load_kw, year.timeline, year.known_load
        self._model, self._timeline, self._known = model, timeline, known
        self._basis: Floats = model.arrays["basis"].astype(np.float64)
        self._slots, self._read = shapes.slots_of(timeline), slice(*known.read_steps)
        self._read_kw = load_kw[self._read]
        self._part = timeline.part(*known.read_steps)
        shares = read_shares(timeline, known)
        read = np.full((12, len(shapes.FEATURE_NAMES)), np.nan)
        if self._read_kw.size:
            repeated = self._read_kw[like_steps(self._part, timeline)]
            read = shapes.describe_months(repeated, timeline, np.flatnonzero(shares))
        labels = bill_of_step(known.bills, timeline)
        seen = observations(_reduced(read, self._basis), shares, known.bills, labels)
        is_level = seen.features == shapes.LEVEL
        self._level = float(seen.values[is_level].mean()) if is_level.any() else -np.inf
        seen.values[is_level] -= self._level
        self._segments = self._find_segments(labels)
        has_own = self._part.hours >= 24 * _LEAST_OWN_DAYS and np.ptp(self._read_kw) > 0
        mixture = model.mixtures[bool(has_own)]
        self._posterior = mixture.given(seen, known.building, _southern_share(year))
        self._departures = self._own_departures() if has_own else None

    def _find_segments(self, labels: Ints) -> list[tuple[int, Ints]]:
        """The steps of each monthly bill and of the rest of each month, each with its month."""
        bills = self._known.bills
        is_monthly = np.array([*(bill.days <= LONGEST_MONTHLY_DAYS for bill in bills), False])
        keys = np.where(is_monthly[labels], 12 + labels, self._timeline.calendar.month - 1)
        months = [*range(12), *map(middle_month, bills)]
        return [(months[key], np.flatnonzero(keys == key)) for key in np.unique(keys)]

    def _own_departures(self) -> Floats:
        """The readings less their profile, in standard deviations."""
        slots, months = self._slots[self._read], self._timeline.calendar.month[self._read]
        values = shapes.standardised(self._read_kw)
        for month in np.unique(months):
            if (steps := months == month).sum() * self._timeline.step_hours >= 24 * 7:
                values[steps] = shapes.standardised(self._read_kw[steps])
        count = np.maximum(np.bincount(slots, None, shapes.SLOTS), 1)
        profile = np.bincount(slots, values, shapes.SLOTS) / count @ self._basis @ self._basis.T
        year = np.tile(np.r_[np.zeros(shapes.PROFILE.start), profile], (12, 1))
        return values - profile_by_step(year, self._timeline, self._slots)[self._read]

    def load(self, random: np.random.Generator, is_typical: bool = False) -> Floats:
        timeline = self._timeline
        terms = self._posterior.mean() if is_typical else self._posterior.draw(random)
        year = _reduced(terms, self._basis.T)
        year[:, shapes.LEVEL] += self._level
        profile = profile_by_step(year, timeline, self._slots)
        if self._departures is None:
            noise = noise_by_step(year, profile, timeline, self._model.arrays["gains"], random)
        else:
            noise = self._departures[like_steps(self._part, timeline, random)]
        load_kw, order_by = np.empty(timeline.steps), profile + noise
        month_steps = HOURS_PER_YEAR / 12 / timeline.step_hours
        for month, steps in self._segments:
            load_kw[steps] = on_duration_curve(order_by[steps], year[month], month_steps)
        load_kw[self._read] = self._read_kw
        return match_bills(load_kw, timeline, self._known)
