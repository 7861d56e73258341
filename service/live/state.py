"""What a live controller carries from step to step, and its stored form."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from gridwright.service.live.steppers import SetpointStepper, Stepper
from gridwright.simulate.arrays import Floats
from gridwright.simulate.dispatch.mpc.knowledge import HISTORY_DAYS
from gridwright.simulate.dispatch.mpc.memory import (
    RUNNING,
    SINCE_PLAN,
    STEPS_SEEN,
    Memory,
    new_memory,
)
from gridwright.simulate.errors import InputError
from gridwright.simulate.site import Sizes

FORMAT_VERSION = 1
_PV = 1  # among the rows of the past
_OF_ANY_METHOD = ("amounts", "counts", "peak_kw", "interval")
_REMEDY = "Pass the text that `state()` gave, or start with no state."


@dataclass(eq=False)
class State:
    """Of one controller.

    Attributes:
        position: The next step, counted from the site's first.
        past: The stepper's rows over the last steps. It is empty until the first.
        load_only: How many of those steps are from the site's `history`.
    """

    strategy: str
    sizes: Sizes
    stepper: Stepper
    memory: Memory
    past: Floats
    position: int = 0
    load_only: int = 0

    @classmethod
    def new(cls, strategy: str, sizes: Sizes, stepper: Stepper) -> "State":
        knowledge = stepper.installation.knowledge(0, 0)
        past = np.zeros((len(stepper.rows(knowledge)), 0))
        return cls(strategy, sizes, stepper, new_memory(stepper.installation, knowledge), past)

    def warm_up(self) -> None:
        knowledge, self.memory = self.stepper.begin(self.position)
        self.past = np.array([row[: knowledge.start] for row in self.stepper.rows(knowledge)])
        self.load_only = knowledge.start

    def keep(self, past: Floats) -> None:
        """`past` is the old one with more steps. The oldest are dropped."""
        self.past = past[:, -HISTORY_DAYS * self.stepper.installation.pace.day :]
        self.load_only = max(self.load_only - past.shape[1] + self.past.shape[1], 0)

    def to_json(self) -> str:
        stored = {
            "format_version": FORMAT_VERSION,
            "made_for": self._made_for(),
            "position": self.position,
            "history": np.where(np.isnan(self.past), np.array(None), self.past).tolist(),
            "load_only": self.load_only,
            "memory": {name: array.tolist() for name, array in self.memory._asdict().items()},
        }
        return json.dumps(stored)

    def restore(self, text: str) -> None:
        try:
            stored = json.loads(text)
            if stored["format_version"] != FORMAT_VERSION:
                raise InputError(f"The controller's state is from another release. {_REMEDY}")
            # A state that does not name its method is one of model predictive control.
            made_for = {"method": "mpc"} | stored["made_for"]
            if self._has_setpoints and made_for["method"] == "mpc":
                made_for, stored = made_for | {"method": "setpoints"}, self._without_plan(stored)
            for name, value in self._made_for().items():
                if made_for[name] != value:
                    raise InputError(f"The state was saved for another {name}. {_REMEDY}")
            self.position, self.load_only = int(stored["position"]), int(stored.get("load_only", 0))
            self.past = np.array(stored["history"], dtype=float).reshape(len(self.past), -1)
            # A state with no waits has every unit free to switch.
            memory = {"wait_steps": self.memory.wait_steps} | stored["memory"]
            for name, array in self.memory._asdict().items():
                array[...] = np.reshape(memory[name], array.shape)
        except InputError:
            raise
        except (KeyError, TypeError, ValueError, IndexError, OverflowError):
            raise InputError(f"The state is damaged, or is another site's. {_REMEDY}") from None
        if not self._is_sound():
            raise InputError(f"The state is damaged. {_REMEDY}")
        fleet, wait_steps = self.stepper.installation.problem.plant.fleet, self.memory.wait_steps
        is_on = self.memory.counts[RUNNING] >> np.arange(len(wait_steps)) & 1
        longest = np.where(is_on, fleet.min_run_steps, fleet.min_rest_steps) - 1
        wait_steps[:] = wait_steps.clip(0, longest)

    def _without_plan(self, stored: dict[str, Any]) -> dict[str, Any]:
        """An MPC's state for a later model with setpoints: its readings, battery and peaks."""
        past = np.array(stored["history"], dtype=float)[: len(self.past)]
        if self.stepper.installation.pace.renewable:
            past[_PV, : stored.get("load_only", 0)] = np.nan
        memory = self.memory._asdict() | {name: stored["memory"][name] for name in _OF_ANY_METHOD}
        memory["counts"][SINCE_PLAN] = 0
        return stored | {"history": past, "memory": memory}

    def _is_sound(self) -> bool:
        """The kernels index by the counts, and trust them."""
        known = self.past[~np.isnan(self.past)] if self._has_setpoints else self.past
        seen, since_plan = self.memory.counts[[STEPS_SEEN, SINCE_PLAN]]
        steps = self.past.shape[1]
        return bool(
            all(np.isfinite(array).all() for array in (known, *self.memory))
            and 0 <= since_plan <= max(seen - 1, 0) % self.stepper.installation.pace.replan
            and seen >= min(steps, 1)
            and 0 <= self.load_only <= steps
        )

    @property
    def _has_setpoints(self) -> bool:
        return isinstance(self.stepper, SetpointStepper)

    def _made_for(self) -> dict[str, Any]:
        site = self.stepper.installation.site
        return {
            "strategy": self.strategy,
            "method": "setpoints" if self._has_setpoints else "mpc",
            "sizes": self.sizes.vector().tolist(),
            "step": site.timeline.step_minutes,
            "first step": site.timeline.start.isoformat(),
        }
