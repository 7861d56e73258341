"""How each kind of controller starts from a site's history, and takes one step."""

from dataclasses import dataclass

from gridwright.models.dispatch.loop import Record, policy_installation, run_policy
from gridwright.models.dispatch.policy import Policy
from gridwright.models.dispatch.setpoints.policy import suits_setpoints
from gridwright.models.dispatch.weights import Weights
from gridwright.simulate.arrays import Floats
from gridwright.simulate.dispatch.mpc.knowledge import Installation, Knowledge
from gridwright.simulate.dispatch.mpc.loop import SETTINGS, mpc_installation, run_mpc
from gridwright.simulate.dispatch.mpc.memory import Memory, new_memory
from gridwright.simulate.dispatch.mpc.warm_up import warmed_up
from gridwright.simulate.dispatch.setpoints.loop import (
    Setter,
    after_history,
    run_steps,
    setpoint_installation,
    setpoints_for,
    takes_setpoints,
)
from gridwright.simulate.dispatch.setpoints.periods import Periods
from gridwright.simulate.dispatch.setpoints.rules import SETTERS
from gridwright.simulate.errors import InputError
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.site import Site

LIVE_STRATEGIES = ("learned", *SETTINGS, *SETTERS)


def _readings(knowledge: Knowledge) -> tuple[Floats, ...]:
    series = knowledge.plant.series
    return series.load_kw, series.pv_per_kw, series.wind_per_kw, series.flexible_limit_kw


@dataclass(frozen=True, eq=False)
class MpcStepper:
    """Model predictive control, corrected by a model if there are `weights`."""

    installation: Installation
    weights: Weights | None = None

    @staticmethod
    def rows(knowledge: Knowledge) -> tuple[Floats, ...]:
        """What is kept of past steps: the readings, then what the forecasts note."""
        return (*_readings(knowledge), knowledge.clear_sky_kw, *knowledge.trail)

    def begin(self, position: int) -> tuple[Knowledge, Memory]:
        """The history of a first step at this position, and what is remembered of it."""
        return warmed_up(self.installation, self.installation.site.history, position, position)

    def run(self, knowledge: Knowledge, memory: Memory, t: int, _: int, out: Schedule) -> None:
        if self.weights is None:
            run_mpc(knowledge, memory, t, out)
        else:
            run_policy(knowledge, memory, self.weights, t, out, Record.blank(0, memory))


@dataclass(frozen=True, eq=False)
class SetpointStepper:
    """Setpoints, worked out anew in each step. A past reading that is unknown is NaN."""

    installation: Installation
    setter: Setter

    rows = staticmethod(_readings)

    def begin(self, position: int) -> tuple[Knowledge, Memory]:
        knowledge = after_history(self.installation, position, position)
        return knowledge, new_memory(self.installation, knowledge)

    def run(
        self, knowledge: Knowledge, memory: Memory, t: int, position: int, out: Schedule
    ) -> None:
        """Fill `out` from step `t` of `knowledge` on, which is the site's step `position`."""
        periods = Periods.of(self.installation, knowledge, position - t, t, t + len(out.stored_kwh))
        run_steps(periods, memory, setpoints_for(self.setter, periods), t, out)


Stepper = MpcStepper | SetpointStepper


def stepper_for(strategy: str, policy: Policy | None, site: Site) -> Stepper:
    sizes = site.smallest_sizes
    if policy and policy.setter and not site.generators:
        if suits_setpoints(site):
            return SetpointStepper(setpoint_installation(site, sizes), policy.setter)
        return MpcStepper(mpc_installation("mpc", site, sizes))
    if policy:
        return MpcStepper(policy_installation(site, sizes), policy.weights_for(site))
    if strategy in SETTINGS:
        return MpcStepper(mpc_installation(strategy, site, sizes))
    if not takes_setpoints(site):
        raise InputError(f"A live {strategy} controller needs a grid and no generator. Use mpc.")
    return SetpointStepper(setpoint_installation(site, sizes), SETTERS[strategy])
