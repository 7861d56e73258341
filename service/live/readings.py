"""Checks on a live site's readings. A bad one is replaced by a cautious guess, never obeyed."""

import math
from dataclasses import dataclass, field

# A meter may read this share of its range below zero, as an idle inverter does at night.
_NOISE = 0.02


class ReadingWarning(UserWarning):
    """A reading was missing or absurd, or did not come when it was due."""


@dataclass
class Checks:
    """The faults found in one step's readings."""

    faults: list[str] = field(default_factory=list)

    def number(self, name: str, value: object, most: float, guess: float) -> float:
        """The reading if it is from 0 to `most`, and else the guess. With no range, none is due."""
        if value is None and most == 0:
            return 0.0
        try:
            reading = float(value)  # type: ignore[arg-type]
        except (TypeError, ValueError, OverflowError):
            reading = math.nan
        if -_NOISE * min(most, guess or most) <= reading <= most:
            return max(reading, 0.0)
        fault = "is missing" if math.isnan(reading) else f"of {reading:g} is not from 0 to {most:g}"
        self.faults.append(f"The reading {name} {fault}, so {guess:g} is assumed.")
        return guess
