"""Whether a challenger has earned the champion's place, and why, from paired scores."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gridwright.models.learning.intervals import over_meters
from gridwright.pipelines.data.sources.library import LoadSource
from gridwright.pipelines.training.frame.scores import ValidationScore, VersionScores, mean_by

# With fewer, a model that is no better wins on every one more often than once in 32 times.
LEAST_PAIRS = 5


@dataclass(frozen=True)
class Comparison:
    """The mean losses of a challenger and of a rival, on the same meters or scenarios.

    Attributes:
        low, high: The 95% paired bootstrap interval of the challenger's less the rival's.
    """

    rival: str
    ours: float
    theirs: float
    low: float
    high: float
    pairs: int

    @property
    def is_won(self) -> bool:
        return self.pairs >= LEAST_PAIRS and self.high < 0

    def __str__(self) -> str:
        return (
            f"{100 * self.ours:.3g}% against {100 * self.theirs:.3g}% for {self.rival} (95% "
            f"interval of the difference {100 * self.low:+.2g} to {100 * self.high:+.2g} points)"
        )


@dataclass(frozen=True)
class Decision:
    """`old` is None if there was no usable champion. `loads` names those that were new.

    Attributes:
        comparisons: With the best method that learns nothing, and then with the champion.
        evidence: What they were made on.
    """

    old: VersionScores | None
    new: VersionScores
    loads: tuple[str, ...]
    moved: bool
    reason: str
    baselines: tuple[VersionScores, ...] = ()
    comparisons: tuple[Comparison, ...] = ()
    evidence: str = ""


@dataclass(frozen=True)
class ChampionRule:
    """Who may replace a champion.

    Attributes:
        loads: The library's, by name.
        real_only: Whether real meters alone count, as when the champion learned from them.
        tolerance: The share by which a model that wins on new loads may lose on validation.
        measure, unit: What a sentence calls the loss, and what is held out of a new load.
    """

    loads: Mapping[str, LoadSource]
    real_only: bool = False
    tolerance: float = 0.0
    measure: str = "regret"
    unit: str = "scenarios"

    def decide(
        self,
        old: VersionScores | None,
        new: VersionScores,
        baselines: Sequence[VersionScores],
        new_loads: tuple[str, ...] = (),
    ) -> Decision:
        """It must beat the best baseline and the champion, each with an interval that excludes 0.

        If it was scored on new loads, it must do so on them, and hold its own on validation.
        """
        on_new = new.same_meter is not None
        ours = self._losses(new, on_new)
        kind = "real validation meters" if self.real_only else "validation meters"
        kind = f"held-out {self.unit} of the new load" if on_new else kind
        evidence = f"{len(ours)} {kind}"
        comparisons = []
        if ours:
            found = (compare(x.model, ours, self._losses(x, on_new)) for x in baselines)
            comparisons = sorted(found, key=lambda one: one.theirs)[:1]
            comparisons += [compare(old.model, ours, self._losses(old, on_new))] if old else []
        figures = (
            f"On {evidence}, its mean {self.measure} is {', and '.join(map(str, comparisons))}."
        )
        objection = self._objection(old, new, comparisons, len(ours))
        if old is None:
            caveat = f", though it {objection}" if objection else ""
            reason = f"{new.model} is the champion, as there was none{caveat}."
        elif objection:
            reason = f"{old.model} stays the champion: {new.model} {objection}."
        else:
            reason = f"{new.model} replaces {old.model} as the champion."
        return Decision(
            old and _brief(old),
            _brief(new),
            new_loads,
            old is None or not objection,
            f"{reason} {figures}" if comparisons else reason,
            tuple(map(_brief, baselines)),
            tuple(comparisons),
            evidence,
        )

    def _objection(
        self,
        old: VersionScores | None,
        new: VersionScores,
        comparisons: Sequence[Comparison],
        pairs: int,
    ) -> str | None:
        if self.real_only and not pairs:
            return (
                "was scored on no real meter, and only real meters count against a model that "
                "learned from them. Name some in sources.folders, or use `gridwright retrain`"
            )
        if pairs < LEAST_PAIRS:
            return f"cannot be shown better on {pairs} scores: an interval takes {LEAST_PAIRS}"
        if unbeaten := [one.rival for one in comparisons if not one.is_won]:
            return f"is not shown better than {' or '.join(unbeaten)}"
        if new.same_meter and old and old.validation and new.validation:
            was, now = old.validation.regret, new.validation.regret
            if now > was + self.tolerance * abs(was):
                return (
                    f"is beyond the {self.tolerance:.0%} tolerance on validation "
                    f"({100 * now:.3g}% against {100 * was:.3g}%)"
                )
        return None

    def _losses(self, scores: VersionScores, on_new: bool) -> dict[str, float]:
        """By what is resampled: a scenario of the new load, or a meter."""
        if on_new:
            return scores.same_meter.losses if scores.same_meter else {}
        losses = scores.validation.losses if scores.validation else {}
        names = [x for x in losses if self.loads[x].is_metered or not self.real_only]
        return mean_by((self.loads[x].meter for x in names), (losses[x] for x in names))


def compare(rival: str, ours: Mapping[str, float], theirs: Mapping[str, float]) -> Comparison:
    keys = list(ours)
    mine, other = (np.array([losses[key] for key in keys]) for losses in (ours, theirs))
    difference, *ends = over_meters(keys, mine - other)
    low, high = ends if len(keys) > 1 else (difference, difference)
    return Comparison(rival, float(mine.mean()), float(other.mean()), low, high, len(keys))


def _brief(scores: VersionScores) -> VersionScores:
    """With no figure for each load, since a decision is kept in the ledger."""

    def brief(score: ValidationScore | None) -> ValidationScore | None:
        return score and replace(score, losses={})

    return replace(scores, validation=brief(scores.validation), same_meter=brief(scores.same_meter))
