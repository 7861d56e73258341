"""What the program for HiGHS is asked, and the columns that all its parts share."""

from typing import NamedTuple

from gridwright.simulate.arrays import Flags, Floats, Ints
from gridwright.simulate.convex.usage import Usage
from gridwright.simulate.linear_model import LinearModel
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.size_vector import BySize


class ProgramTask(NamedTuple):
    """Sizes between `low` and `high`. With a `guide`, its either/or decisions are kept."""

    low: Floats
    high: Floats
    likely: Floats  # the sizes to set curves and stand-in limits by
    usage: Usage
    guide: Schedule | None


class Columns(NamedTuple):
    size: BySize
    charge: Ints
    discharge: Ints
    usable: Ints  # one more than the steps: before the first, and at the end of each
    bought: Ints
    sold: Ints
    flexible: Ints
    unserved: Ints
    in_use: Ints


def decisions(model: LinearModel, count: int, given: Flags | None) -> Ints:
    low, high = (0.0, 1.0) if given is None else (given.astype(float), given.astype(float))
    return model.columns(count, low=low, high=high, whole=True)
