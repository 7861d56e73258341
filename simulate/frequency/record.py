"""A record of the grid's frequency, and a way to make one up."""

from dataclasses import dataclass
from math import exp, inf, sqrt

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.compiled import kernel
from gridwright.simulate.frequency.settings import NOMINAL_HZ, SECONDS_PER_HOUR, require

_MOST_READINGS = 6_000_000


@dataclass(frozen=True, eq=False)
class FrequencyRecord:
    """Readings, each held for its `seconds`. Time that no reading covers is left out."""

    hz: Floats
    seconds: Floats
    nominal_hz: float
    name: str
    notes: tuple[str, ...] = ()


def synthetic_record(
    nominal_hz: float = 50.0,
    hours: float = 24.0,
    step_seconds: float = 1.0,
    spread_hz: float = 0.03,
    memory_seconds: float = 120.0,
    seed: int = 0,
) -> FrequencyRecord:
    """A made-up record: Gaussian noise about the nominal frequency, which forgets exponentially."""
    require(nominal_hz in NOMINAL_HZ, "nominal frequency", nominal_hz, "50 or 60")
    require(0 <= spread_hz <= 1, "spread", spread_hz, "0 to 1 Hz")
    require(seed >= 0, "seed", seed, "0 or more")
    require(0 < step_seconds < inf, "step", step_seconds, "seconds above 0")
    wanted = f"hours that hold 1 to {_MOST_READINGS:,} steps of {step_seconds:g} s"
    require(1 <= hours * SECONDS_PER_HOUR / step_seconds <= _MOST_READINGS, "length", hours, wanted)
    readings = round(hours * SECONDS_PER_HOUR / step_seconds)
    shocks = np.random.default_rng(seed).standard_normal(readings)
    hz = nominal_hz + spread_hz * _remembering(shocks, exp(-step_seconds / memory_seconds))
    note = (
        f"The record is synthetic: {hours:g} hours about {nominal_hz:g} Hz, with a spread of "
        f"{spread_hz:g} Hz, a memory of {memory_seconds:g} s and seed {seed}."
    )
    return FrequencyRecord(
        hz, np.full(readings, float(step_seconds)), nominal_hz, "Synthetic record", (note,)
    )


@kernel
def _remembering(shocks: Floats, kept: float) -> Floats:
    series = shocks.copy()
    for index in range(1, series.size):
        series[index] = kept * series[index - 1] + sqrt(1 - kept**2) * shocks[index]
    return series
