"""A year of a built site, made ready to try many policies on."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from gridwright.models.dispatch.bill_training.adjoint import add_gradient, plain_bill
from gridwright.models.dispatch.setpoints.forms import squashed
from gridwright.models.dispatch.setpoints.heads import HEADS, Inputs
from gridwright.models.dispatch.setpoints.policy import SetpointPolicy
from gridwright.models.learning.dense import Scaling
from gridwright.models.learning.family import Arrays
from gridwright.simulate.arrays import Floats, Singles
from gridwright.simulate.dispatch.comparison import refill_prices
from gridwright.simulate.dispatch.mpc.memory import Memory, new_memory
from gridwright.simulate.dispatch.setpoints.loop import Setpoints, Trace, run_steps, site_periods
from gridwright.simulate.dispatch.setpoints.periods import Periods
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.site import Site

Outputs = Sequence[Singles]
Halves = NDArray[np.float16]
Item = TypeVar("Item")
Found = TypeVar("Found")
# A feature that hardly varies in training is not magnified.
_LEAST_DEVIATION = 0.2


def scaling_of(features: Floats | Singles) -> Scaling:
    return Scaling(features.mean(axis=0), features.std(axis=0).clip(min=_LEAST_DEVIATION))


@dataclass(frozen=True, eq=False)
class TrainingYear:
    """`weight` turns the year's bill into its loss.

    Attributes:
        features: For each head, squashed and in half precision, with a row per period.
        left_price: What a kWh that the battery ends with is credited.
    """

    periods: Periods
    inputs: Inputs
    features: dict[str, list[Halves]]
    start: Memory
    left_price: float
    weight: float

    @classmethod
    def of(cls, site: Site, weight: float = 1.0) -> "TrainingYear":
        periods = site_periods(site, site.smallest_sizes)
        inputs, nothing = Inputs.of(periods), np.zeros((0, 0), np.float32)
        features = {
            head: [squashed(x).T.astype(np.float16, order="C") for x in inputs.features(head)]
            for head in HEADS
        }
        lean = inputs._replace(
            trades=[trade._replace(features=nothing) for trade in inputs.trades],
            peaks=[peak._replace(features=nothing) for peak in inputs.peaks],
        )
        start = new_memory(periods.installation, periods.knowledge)
        return cls(periods, lean, features, start, refill_prices(site)[1], weight)

    def loss_of(self, schedule: Schedule) -> float:
        knowledge, first = self.periods.knowledge, self.periods.first_step
        return self.weight * plain_bill(knowledge, first, schedule, self.left_price)

    def loss(self, levels: Outputs, peaks: Outputs) -> float:
        return self.loss_of(self._run(self.inputs.setpoints(levels, peaks))[0])

    def loss_under(self, policy: SetpointPolicy) -> float:
        return self.loss(**self.outputs_of(policy))

    def outputs_of(self, policy: SetpointPolicy) -> dict[str, Outputs]:
        return {
            head: [policy.heads[head](x.T.astype(np.float32)) for x in self.features[head]]
            for head in HEADS
        }

    def gradient(self, levels: Outputs, peaks: Outputs) -> tuple[Outputs, Outputs]:
        """That of the loss, by each head's outputs."""
        setpoints, periods = self.inputs.setpoints(levels, peaks), self.periods
        found, first = Setpoints._make(map(np.zeros_like, setpoints)), periods.first_step
        run, trace = self._run(setpoints)
        add_gradient(periods.knowledge, first, setpoints, run, trace, self.left_price, found)
        for table in found:
            table *= self.weight
        return self.inputs.by_outputs(found, peaks)

    def _run(self, setpoints: Setpoints) -> tuple[Schedule, Trace]:
        periods = self.periods
        out = Schedule.blank(periods.installation.site.timeline.steps, 0)
        return out, run_steps(periods, self.start.copy(), setpoints, periods.first_step, out)


class BillTask(NamedTuple):
    """What heads learn from. `check` gets a step and the arrays so far, and gives their score."""

    years: Sequence[TrainingYear]
    check: Callable[[int, Arrays], float]
    seed: int = 0
    threads: int = 1

    def each(self, work: Callable[[Item], Found], items: Sequence[Item]) -> list[Found]:
        with ThreadPoolExecutor(self.threads) as pool:
            return list(pool.map(work, items))

    def sample(self, head: str, rows: int) -> Singles:
        """About this many rows of a head's features, evenly from all years."""
        tables = [x for year in self.years for x in year.features[head] if len(x)]
        random, each = np.random.default_rng(self.seed), -(-rows // max(len(tables), 1))
        drawn = [x[random.integers(len(x), size=each)] for x in tables]
        return np.concatenate(drawn or [np.zeros((0, 0), np.float16)], dtype=np.float32)

    def scalings(self) -> dict[str, Scaling]:
        """For each head that some year asks."""
        samples = {head: self.sample(head, 50_000) for head in HEADS}
        return {head: scaling_of(x) for head, x in samples.items() if len(x)}
