"""The load before a site's first step. Controllers may learn from it, and it is never billed."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from gridwright.simulate.arrays import Floats


@dataclass(frozen=True, eq=False)
class History:
    """Earlier load at the site's step, on its clock run backwards with no clock change.

    Attributes:
        gap_steps: The unknown steps between its last one and the site's first.
    """

    load_kw: Floats
    gap_steps: int = 0

    def scaled(self, factor: float) -> Self:
        return replace(self, load_kw=self.load_kw * factor)

    def seen_from(self, step: int) -> Self:
        """The readings that come before this step of the site, for a span that starts there."""
        gap_steps = self.gap_steps + step
        load_kw = self.load_kw[: gap_steps if gap_steps < 0 else None]
        return replace(self, load_kw=load_kw, gap_steps=max(gap_steps, 0))

    def last_kw(self, steps: int) -> Floats:
        """The load in this many steps up to the site's first, NaN where it is unknown."""
        load_kw = np.full(steps, np.nan)
        end = max(steps - self.gap_steps, 0)
        known = min(end, len(self.load_kw))
        load_kw[end - known : end] = self.load_kw[len(self.load_kw) - known :]
        return load_kw
