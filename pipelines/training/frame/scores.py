"""A model's scores on validation. Less is better."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class KindScore:
    """`regret` is the mean, with the stated penalty for each infeasible proposal."""

    scenarios: int
    infeasible: int
    regret: float
    savings_kept: float | None


@dataclass(frozen=True)
class ValidationScore:
    """`regret` is what models are ranked by. A controller's is the share of savings it loses."""

    regret: float
    kinds: dict[str, KindScore] = field(default_factory=dict)

    def metrics(self, prefix: str) -> dict[str, float]:
        by_kind = {
            f"{prefix}_{kind}_{name}": float(value)
            for kind, score in self.kinds.items()
            for name, value in vars(score).items()
            if value is not None and name != "scenarios"
        }
        return {f"{prefix}_regret": self.regret} | by_kind


@dataclass(frozen=True)
class VersionScores:
    """A registered model's scores. `same_meter` is on further scenarios of newly added loads."""

    model: str
    version: int
    validation: ValidationScore | None = None
    same_meter: ValidationScore | None = None
