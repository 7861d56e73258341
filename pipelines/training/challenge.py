"""What was found when a new model challenged the champion, and the rule that decides."""

from dataclasses import dataclass

from gridwright.pipelines.training.validation import Score


@dataclass(frozen=True)
class Standing:
    """A model's scores. `same_meter` is on further scenarios of the newly added loads."""

    model: str
    version: int
    validation: Score | None = None
    same_meter: Score | None = None


@dataclass(frozen=True)
class Decision:
    """`old` is None if there was no usable champion. `loads` names those that were new."""

    old: Standing | None
    new: Standing
    loads: tuple[str, ...]
    moved: bool
    reason: str


def decide(
    old: Standing | None, new: Standing, loads: tuple[str, ...], tolerance: float
) -> Decision:
    """With new loads, a challenger must be better on them and within `tolerance` on validation.

    The tolerance is a share of the champion's regret. With none, it must be better on validation.
    """
    if old is None or old.validation is None or new.validation is None:
        reason = f"{new.model} is the champion: it has the least regret on validation."
        return Decision(None, new, loads, True, reason)
    was, now = old.validation.regret, new.validation.regret
    on_validation = f"on validation ({now:.3%} against {was:.3%})"
    if old.same_meter is None or new.same_meter is None:
        moved = now < was
        why = f"has {'less' if moved else 'no less'} regret {on_validation}"
    else:
        ours, theirs = new.same_meter.regret, old.same_meter.regret
        better, holds = ours < theirs, now <= was * (1 + tolerance)
        moved = better and holds
        why = (
            f"has {'less' if better else 'no less'} regret on further scenarios of the new load "
            f"({ours:.3%} against {theirs:.3%}), {'and' if better == holds else 'but'} is "
            f"{'within' if holds else 'beyond'} the {tolerance:.0%} tolerance {on_validation}"
        )
    outcome = f"{new.model} replaces {old.model} as" if moved else f"{old.model} stays"
    reason = f"{outcome} the champion: {'it' if moved else new.model} {why}."
    return Decision(old, new, loads, moved, reason)
