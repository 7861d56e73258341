"""A controller for a live site: one reading in, one action out, with state that can be saved."""

import os
import warnings
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gridwright.inputs.atomic import write_text
from gridwright.inputs.site_file import SiteSource, as_site
from gridwright.models.dispatch.policy import Policy
from gridwright.models.registry.location import CHAMPION
from gridwright.models.registry.versions import Place, load_policy
from gridwright.service.controllers import require_built
from gridwright.service.digits import listed
from gridwright.service.live.readings import Checks, ReadingWarning
from gridwright.service.live.state import State
from gridwright.service.live.steppers import LIVE_STRATEGIES, stepper_for
from gridwright.simulate.dispatch.mpc.knowledge import HISTORY_DAYS, clock_at
from gridwright.simulate.dispatch.mpc.memory import GRID_UP, MONTH, USABLE_KWH
from gridwright.simulate.errors import InputError
from gridwright.simulate.schedule import Schedule

# A load above this multiple of the site file's peak, or output above this one of the rating, is
# taken for a fault of the meter.
_MOST_LOAD, _MOST_OUTPUT = 5.0, 1.5
_LOAD = 0  # the first of a step's readings


class Action(NamedTuple):
    """What to do in the step that starts at `time`, as mean kW. `stored_kwh` is for its end."""

    time: datetime
    curtailed_kw: float
    charge_kw: float
    discharge_kw: float
    stored_kwh: float
    import_kw: float
    export_kw: float
    flexible_kw: float
    unserved_kw: float
    generator_kw: dict[str, float]
    generator_on: dict[str, bool]
    warnings: tuple[str, ...]


class Controller:
    """Operates a built site one step at a time, exactly as `dispatch` does in one go.

    Args:
        site: What `load_site` gives or takes, with every size fixed. It has the equipment, the
            tariff and the length of a step. Its load only bounds what is a plausible reading, and
            its `history` is the past that the controller starts from.
        strategy: `learned`; or `mpc`, `forecast`, `peak_shaving` or `time_of_use`, with no model.
        model: For `learned`: an alias, a version or an MLflow model URI.
        workspace: Where the model is registered.
        state: What `state()` gave, to go on from there.
    """

    def __init__(
        self,
        site: SiteSource,
        strategy: str = "learned",
        model: str | Policy = CHAMPION,
        workspace: Place = None,
        state: str | None = None,
    ) -> None:
        if strategy not in LIVE_STRATEGIES:
            names = listed(list(LIVE_STRATEGIES))
            raise InputError(f"A live controller is one of {names}, not {strategy!r}.")
        site, policy = as_site(site), None
        require_built(site)
        if strategy == "learned":
            policy = model if isinstance(model, Policy) else load_policy(model, workspace)
        self._site, self._sizes = site, site.smallest_sizes
        self._stepper = stepper_for(strategy, policy, site)
        self._installation = self._stepper.installation
        self._state = State.new(strategy, self._sizes, self._stepper)
        if state is not None:
            self._state.restore(state)

    def step(
        self,
        load_kw: float | None,
        pv_kw: float | None = None,
        wind_kw: float | None = None,
        *,
        stored_kwh: float | None = None,
        time: datetime | None = None,
        grid_available: bool = True,
        flexible_limit_kw: float | None = None,
    ) -> Action:
        """Decide the next step from its readings.

        Args:
            load_kw: The load to serve.
            pv_kw, wind_kw: What they could make, before curtailment.
            stored_kwh: The battery's own measure as the step starts. If None, it is counted.
            time: The step's start on the site's clock. If None, it follows the last step, and the
                first is the site file's first.
            grid_available: False in an outage.
            flexible_limit_kw: What a flexible load can take now.

        A missing or absurd reading never raises. It gives a `ReadingWarning` and a safe action:
        the battery rests if the grid can carry the site, and no renewable output is counted on.
        """
        checks, state = Checks(), self._state
        notes = self._move_to(time)
        if state.past.size == 0:
            state.warm_up()
        readings = self._checked(checks, load_kw, pv_kw, wind_kw, flexible_limit_kw)
        if stored_kwh is not None:
            self._measure(checks, stored_kwh)
        t, memory = state.past.shape[1], state.memory
        knowledge = self._installation.knowledge(state.position - t, state.position + 1)
        knowledge = knowledge._replace(start=state.load_only)
        series, rows = knowledge.plant.series, self._stepper.rows(knowledge)
        for row, past in zip(rows, state.past, strict=True):
            row[:t] = past
        for row, reading in zip(rows, readings, strict=False):
            row[t] = reading
        if not grid_available:
            series.import_limit_kw[t] = series.export_limit_kw[t] = 0.0
        if checks.faults and series.import_limit_kw[t] > 0:
            series.may_charge[t] = False
            series.may_discharge[t] = series.import_limit_kw[t] < readings[_LOAD]
        peak_kw = memory.peak_kw[:, 0] * (memory.counts[MONTH] == knowledge.clock.month[t])

        out = Schedule.blank(1, len(self._site.generators))
        self._stepper.run(knowledge, memory, t, state.position, out)
        if checks.faults:  # A guess must not pass for a peak that has been paid for.
            memory.peak_kw[:, 0] = peak_kw
        state.keep(np.array([row[: t + 1] for row in rows]))
        action = self._action(out, (*notes, *checks.faults))
        state.position += 1
        for warning in action.warnings:
            warnings.warn(warning, ReadingWarning, stacklevel=2)
        return action

    def state(self) -> str:
        """All that the controller remembers, as JSON."""
        return self._state.to_json()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `state()` to a file, whole or not at all."""
        write_text(Path(path), self.state())

    def _clock(self, position: int) -> np.datetime64:
        return clock_at(self._site.timeline, np.array([position]))[0]  # type: ignore[no-any-return]

    def _move_to(self, time: datetime | None) -> list[str]:
        """Go to the step at this time. Those that were skipped are filled from the day before."""
        if time is None:
            return []
        due, timeline = self._clock(self._state.position), self._site.timeline
        if not isinstance(time, datetime) or time != time:
            return [f"The time {time!r} is not a date and time, so {due} is assumed."]
        stamp = np.datetime64(time.replace(tzinfo=None), "s")
        step, position = np.timedelta64(timeline.step_minutes, "m"), self._state.position
        for _ in range(2):  # The second pass allows for a clock change in between.
            position += round(float((stamp - self._clock(position)) / step))
        skipped, self._state.position = position - self._state.position, position
        if skipped == 0 or self._state.past.size == 0:
            return []
        pace, past, memory = self._installation.pace, self._state.past, self._state.memory
        missing = min(max(skipped, 0), HISTORY_DAYS * pace.day)
        last_day = past[:, -pace.day :]
        self._state.keep(np.hstack([past, last_day[:, np.arange(missing) % last_day.shape[1]]]))
        memory.counts[GRID_UP] = -1  # so that it plans again
        memory.interval[:] = 0.0
        memory.wait_steps[:] = (memory.wait_steps - max(skipped, 0)).clip(min=0)
        return [f"The reading for {due} was due, and one for {self._clock(position)} came."]

    def _checked(
        self, checks: Checks, load_kw: object, pv_kw: object, wind_kw: object, flexible_kw: object
    ) -> tuple[float, float, float, float]:
        site, sizes, day = self._site, self._sizes, self._installation.pace.day
        loads_kw, peak_kw = self._state.past[_LOAD], float(site.load_kw.max())
        guess_kw = np.fmax(loads_kw[-1], loads_kw[-day:][0]) if len(loads_kw) else np.nan
        guess_kw = peak_kw if np.isnan(guess_kw) else guess_kw
        most_pv_kw, most_wind_kw = (
            max(_MOST_OUTPUT * rating_kw, float(made_kw.max()))
            for rating_kw, made_kw in zip(
                (sizes.pv_kw, sizes.wind_kw), site.production_kw(sizes), strict=True
            )
        )
        flexible = site.flexible_load
        most_flexible_kw = _MOST_LOAD * float(flexible.limit_kw.max()) if flexible else 0.0
        return (
            checks.number("load_kw", load_kw, _MOST_LOAD * peak_kw, float(guess_kw)),
            checks.number("pv_kw", pv_kw, most_pv_kw, 0.0),
            checks.number("wind_kw", wind_kw, most_wind_kw, 0.0),
            checks.number("flexible_limit_kw", flexible_kw, most_flexible_kw, 0.0),
        )

    def _measure(self, checks: Checks, stored_kwh: object) -> None:
        storage, kwh = self._installation.problem.plant.storage, self._sizes.battery_kwh
        amounts, min_kwh = self._state.memory.amounts, storage.soc_min * kwh
        counted_kwh = float(amounts[USABLE_KWH]) + min_kwh
        measured_kwh = checks.number("stored_kwh", stored_kwh, 1.05 * kwh, counted_kwh)
        if measured_kwh != counted_kwh:
            amounts[USABLE_KWH] = np.clip(measured_kwh - min_kwh, 0, storage.usable_share * kwh)

    def _action(self, out: Schedule, notes: tuple[str, ...]) -> Action:
        names = [unit.name for unit in self._site.generators]
        return Action._make(
            (
                self._clock(self._state.position).astype(datetime),
                *(float(flow[0]) for flow in out[:-2]),
                dict(zip(names, out.generator_kw[:, 0].tolist(), strict=True)),
                dict(zip(names, out.generator_on[:, 0].tolist(), strict=True)),
                notes,
            )
        )
