"""What a user asks of a Monte Carlo run."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from numbers import Integral, Real

from gridwright.service.options import check_seed, check_time_limit
from gridwright.simulate.errors import InputError
from gridwright.simulate.uncertainty import SOURCES, Spread, Spreads

MOST_SAMPLES = 1_000_000
# Under one time limit for both, the answer may use this share, and the sampled years get the rest.
ANSWER_SHARE = 0.5
_PARTS = tuple(part.name for part in fields(Spread))


@dataclass(frozen=True)
class MonteCarlo:
    """`time_limit_seconds` is wall time, less compiling."""

    samples: int = 1000
    spreads: Spreads = field(default_factory=Spreads)
    seed: int = 0
    search: bool = True
    time_limit_seconds: float = 120.0

    def __post_init__(self) -> None:
        samples: object = self.samples
        if not (isinstance(samples, Integral) and 1 <= int(samples) <= MOST_SAMPLES):
            raise InputError(
                f"The number of samples is {samples!r}. Give a whole number from 1 to "
                f"{MOST_SAMPLES:,}."
            )
        check_time_limit(self.time_limit_seconds)
        check_seed(self.seed)


def spreads_with(changes: Mapping[str, float], scale: float = 1.0) -> Spreads:
    """The default spreads times `scale`, then with changes such as `{"load.year": 0.1}`."""
    scale = _number("The spread scale", scale, 0.0, 5.0)
    chosen: dict[str, Spread] = {
        source: replace(spread, year=scale * spread.year, day=scale * spread.day)
        for source, spread in vars(Spreads()).items()
    }
    for key, value in changes.items():
        source, _, part = str(key).partition(".")
        if source not in SOURCES or part not in _PARTS:
            raise InputError(
                f"There is no spread {key!r}. Name a source ({', '.join(SOURCES)}) and a part "
                f"({', '.join(_PARTS)}), as in load.year."
            )
        if source == "fuel" and part != "year":
            raise InputError(f"{key} does not apply: fuel has one price a year. Set fuel.year.")
        low, high = (0.1, 365.0) if part == "memory_days" else (0.0, 1.0)
        chosen[source] = replace(chosen[source], **{part: _number(key, value, low, high)})
    return Spreads(**chosen)


def _number(name: str, value: object, low: float, high: float) -> float:
    if isinstance(value, bool) or not (isinstance(value, Real) and low <= float(value) <= high):
        hint = " A spread is a share: 0.05 is 5%." if high == 1 else ""
        raise InputError(f"{name} is {value!r}. Give a number from {low:g} to {high:g}.{hint}")
    return float(value)
