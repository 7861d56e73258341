"""What a causal controller knows: the equipment, the clock, the published tariff and the past.

Every scale and tolerance here comes from the equipment or the tariff, never from the load.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Flags, Floats, Ints, Stamps
from gridwright.simulate.convex.plant import PENALTY_RATIO, Plant, PlantSeries
from gridwright.simulate.convex.problem import Problem, build_problem
from gridwright.simulate.dispatch.modes import Modes, list_modes, running_sets
from gridwright.simulate.dispatch.optimal import needs_commitment
from gridwright.simulate.dispatch.run_times import DEAR_SHORTAGE_RATIO
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.size_vector import BySize, Ratings
from gridwright.simulate.timeline import Timeline
from gridwright.simulate.years import as_operated

# Nothing older is ever read, so a live controller keeps no more.
HISTORY_DAYS = 37
TRAIL_ROWS = 4
# The share of a past day's error that carries on, and the hours over which it fades: the last
# hours' sun, the wind, and the last day's sun.
_FADING = np.array([(0.85, 6.0), (1.0, 10.0), (0.4, 60.0)])
# In a plan, load that may not be shed costs this multiple of the typical price.
_FORBIDDEN_RATIO = DEAR_SHORTAGE_RATIO
# A plan weighs the units' waits in this many states, if it can with periods no longer than this.
_MOST_STATES, _LONGEST_PERIOD_HOURS = 64, 2


class MpcSettings(NamedTuple):
    """The horizon and scenarios of model predictive control.

    The defaults are those that trained models correct, so a change to one is a new FEATURE_VERSION.

    Attributes:
        days: How many past days stand for the future.
        blended: Whether they are averaged into one forecast, or each planned for by itself.
        levels: The points of stored energy at which values are kept.
        later_hours: A further look, at one day alone, to value the energy left after `hours`.
        bad_days: Further scenarios under a demand charge. In each, the load passes its forecast by
            so many of its recent misses, and so many times what the battery can shave, with this
            chance.
        weather_days: How many past days give the mean weather, if more than `days`.
        dim_share: Sunshine of this share of a clear day's says half as much about the next hours
            as full sunshine does.
        first_sun: The output per kW of PV expected at noon before a day has been seen. At 0, the
            present output is expected to last.
        patient: Whether energy is bought as late as its price allows, when most is known.
        refills: Whether, under a demand charge, a plan pays to refill the battery at its end.
    """

    days: int
    blended: bool
    hours: int
    replan_hours: int
    levels: int
    later_hours: int = 0
    bad_days: tuple[tuple[float, float, float], ...] = ((3.0, 0.0, 0.02), (5.0, 1.0, 0.004))
    weather_days: int = 0
    dim_share: float = 0.0
    first_sun: float = 0.0
    patient: bool = False
    refills: bool = False


class Clock(NamedTuple):
    """One value per step. Months count from 1970."""

    hour: Floats
    weekday: Ints
    month: Ints
    days_left: Floats  # in the month


class Charges(NamedTuple):
    """A row per demand charge, dearest first. The tables have a column per step."""

    price: Floats  # per kW, for a month or a year
    yearly: Flags
    ratchet: Floats  # by month from January, and months back: the share of a peak that is paid for
    inside: Flags
    usual: Flags  # inside at this time of the week, in some season
    closes: Flags  # the last step of an averaging interval


class Wear(NamedTuple):
    """Once yearly throughput passes each allowance, a discharged kWh costs that much more."""

    allowance_kwh: Floats
    price: Floats


class Pace(NamedTuple):
    """Lengths in steps, the rest of a `MpcSettings`, and what kind of site it is."""

    hour: int
    day: int
    near: int
    horizon: int  # with the later hours
    replan: int
    days: int
    blended: bool
    committing: bool
    renewable: bool  # whether there is any weather to forecast
    weather_days: int
    dim_share: float
    first_sun_kw: float
    patient: bool
    refills: bool


class Knowledge(NamedTuple):
    """A run of steps. A kernel at step `t` reads no reading and no grid limit beyond `t`.

    The plant's PV and wind series are in kW, and their sizes are 1.
    """

    plant: Plant
    sizes: Ratings
    modes: Modes
    clock: Clock
    charges: Charges
    wear: Wear
    pace: Pace
    clear_sky_kw: Floats  # the most PV lately seen at this time of day, filled in step by step
    trail: Floats  # what the load's forecast notes about each step, filled in likewise
    fading: Floats  # what is left of each kind of error in the weather, by steps ahead
    level_kwh: float
    shortage_price: float  # of unserved energy in a plan
    bad_days: Floats
    start: int  # the first step with every reading; before it, only the load is known


@dataclass(frozen=True, eq=False)
class Installation:
    """A site with its sizes, blind to its load and weather."""

    site: Site
    problem: Problem
    sizes: Ratings
    modes: Modes
    settings: MpcSettings
    pace: Pace

    @classmethod
    def of(
        cls, site: Site, sizes: Sizes, convex: MpcSettings, committing: MpcSettings
    ) -> "Installation":
        """`committing` has the settings for a site with units to switch or a reserve to hold."""
        steps, largest_kw = site.timeline.steps, BySize(sizes.vector()).powers.max()
        blind = replace(
            site.with_sizes(sizes),
            load_kw=np.full(steps, float(largest_kw) or 1.0),
            pv=None,
            wind=None,
            flexible_load=site.flexible_load
            and replace(site.flexible_load, limit_kw=np.zeros(steps)),
            grid=site.grid and replace(site.grid, outage=None),
        )
        problem = build_problem(as_operated(blind))
        ratings = sizes._replace(pv_kw=1.0, wind_kw=1.0).ratings()
        commits = needs_commitment(problem.plant)
        settings, minutes = committing if commits else convex, site.timeline.step_minutes
        hour = max(round(60 / minutes), 1)
        fleet, ones = problem.plant.fleet, np.ones(len(site.generators))
        running = running_sets(fleet, ratings.generator_kw)
        modes = list_modes(fleet, running, _MOST_STATES)
        if modes.period > _LONGEST_PERIOD_HOURS * hour:
            modes = list_modes(fleet._replace(min_run_steps=ones, min_rest_steps=ones), running, 0)
        pace = Pace(
            hour=hour,
            day=round(1440 / minutes),
            near=settings.hours * hour,
            horizon=(settings.hours + settings.later_hours) * hour,
            replan=settings.replan_hours * hour,
            days=settings.days,
            blended=settings.blended,
            committing=commits,
            renewable=bool(sizes.pv_kw or sizes.wind_kw),
            weather_days=max(settings.weather_days, settings.days),
            dim_share=settings.dim_share,
            first_sun_kw=settings.first_sun * sizes.pv_kw,
            patient=settings.patient and not site.peak_prices,
            refills=settings.refills and bool(site.peak_prices),
        )
        return cls(blind, problem, ratings, modes, settings, pace)

    def knowledge(self, first: int, end: int) -> Knowledge:
        """Steps `first` up to `end` and a horizon more, with every reading still zero.

        Steps count from the site's first, and may lie outside its span.
        """
        timeline, plant, pace = self.site.timeline, self.problem.plant, self.pace
        positions = np.arange(first, end + pace.horizon + 1)
        stamps = clock_at(timeline, positions)
        clock = _clock(stamps)
        source = _tariff_steps(timeline, positions, clock)
        series = PlantSeries._make(values[source] for values in plant.series)
        series.load_kw[:] = 0.0
        price, levels = plant.typical_price, self.settings.levels
        stated = self.site.reliability.unserved_cost_per_kwh
        is_capped = self.site.reliability.max_unserved_fraction is not None
        shortage = _FORBIDDEN_RATIO * price if stated is None or is_capped else stated
        full_kwh = plant.storage.usable_share * self.sizes.battery_kwh
        ahead_hours = np.arange(pace.horizon + 1) * timeline.step_hours
        return Knowledge(
            plant=plant._replace(
                series=series, unserved_price=PENALTY_RATIO * price, curve_pieces=24
            ),
            sizes=self.sizes,
            modes=self.modes,
            clock=clock,
            charges=_charges(self.site, stamps, clock, source),
            wear=self._wear(),
            pace=pace,
            clear_sky_kw=np.zeros(len(positions)),
            trail=np.zeros((TRAIL_ROWS, len(positions))),
            fading=_FADING[:, :1] * np.exp(-ahead_hours / _FADING[:, 1:]),
            level_kwh=float(max(full_kwh, 1e-9 * plant.typical_kw)) / (levels - 1),
            shortage_price=float(np.clip(shortage, 3 * price, 1000 * price)),
            bad_days=np.array(self.settings.bad_days, dtype=float).reshape(-1, 3),
            start=0,
        )

    def _wear(self) -> Wear:
        storage, kwh = self.problem.plant.storage, self.sizes.battery_kwh
        passes = 1 + 1 / (storage.charge_efficiency * storage.discharge_efficiency)
        constraints = [
            constraint
            for constraint in self.problem.constraints
            if constraint.weights.throughput_kwh
        ]
        return Wear(
            np.array(
                [-constraint.weights.battery_kwh * kwh for constraint in constraints], dtype=float
            ),
            np.array([passes * constraint.ceiling for constraint in constraints], dtype=float),
        )


def write_readings(knowledge: Knowledge, site: Site, sizes: Sizes) -> None:
    """Enter a whole span's readings, from `knowledge.start`."""
    series = PlantSeries._make(values[knowledge.start :] for values in knowledge.plant.series)
    steps, grid = site.timeline.steps, site.grid
    series.load_kw[:steps] = site.demand_kw
    series.pv_per_kw[:steps], series.wind_per_kw[:steps] = site.production_kw(sizes)
    if site.flexible_load:
        series.flexible_limit_kw[:steps] = site.flexible_load.limit_kw
    if grid and grid.outage is not None:
        series.import_limit_kw[:steps][grid.outage] = 0.0
        series.export_limit_kw[:steps][grid.outage] = 0.0


def clock_at(timeline: Timeline, positions: Ints) -> Stamps:
    """The site's clock at these steps. Outside the span it runs on with no clock change."""
    inside = positions.clip(0, timeline.steps - 1)
    beyond = ((positions - inside) * timeline.step_minutes).astype("timedelta64[m]")
    stamps: Stamps = timeline.calendar.clock[inside] + beyond
    return stamps


def _clock(stamps: Stamps) -> Clock:
    minutes = stamps.astype(np.int64)
    day, minute = np.divmod(minutes, 1440)
    days = np.arange(day.min(), day.max() + 1)
    months = days.astype("datetime64[D]").astype("datetime64[M]")
    ends = (months + 1).astype("datetime64[m]").astype(np.int64)
    place = day - days[0]
    month = months.astype(np.int64)[place]
    return Clock(minute / 60, (day + 3) % 7, month, (ends[place] - minutes) / 1440)


def _minute_of_week(weekday: Ints, hour: Floats) -> Ints:
    return weekday * 1440 + np.rint(hour * 60).astype(np.int64)


def _tariff_steps(timeline: Timeline, positions: Ints, clock: Clock) -> Ints:
    """The step of the span whose tariff applies at each position.

    Outside the span it is one at the same time on the same weekday, in the same month if the span
    has it. That repeats any tariff that is stated by hours, days, months and holidays.
    """
    source, calendar = positions.clip(0, timeline.steps - 1), timeline.calendar
    outside = np.flatnonzero(source != positions)
    day = timeline.tariff_day(clock_at(timeline, positions[outside]))
    wanted = _minute_of_week(day, clock.hour[outside])
    known = _minute_of_week(calendar.tariff_day, calendar.hour)
    month = clock.month[outside] % 12 + 1
    for keys, asked in (
        (known % 1440, wanted % 1440),
        (known, wanted),
        (known + calendar.month * 10080, wanted + month * 10080),
    ):
        order = np.argsort(keys, kind="stable")
        found = order[np.searchsorted(keys[order], asked, "right") - 1]
        fits = (keys[found] <= asked) & (asked - keys[found] < timeline.step_minutes)
        source[outside[fits]] = found[fits]
    return source


def _charges(site: Site, stamps: Stamps, clock: Clock, source: Ints) -> Charges:
    timeline, calendar = site.timeline, site.timeline.calendar
    priced = (peak for peak in site.peak_prices if peak.per_kw > 0)
    charges = sorted(priced, key=lambda peak: -peak.per_kw)
    inside, usual, closes = np.ones((3, len(charges), len(source)), dtype=np.bool_)
    month, back = np.ogrid[:12, : 1 + max((one.ratchet_months for one in charges), default=0)]
    ratchet = np.zeros((len(charges), 12, back.size))
    for row, charge in enumerate(charges):
        reach = (month - calendar.bill_month[0]) % 12 if charge.yearly else charge.ratchet_months
        ratchet[row] = np.array(charge.ratchet_shares)[(month - back) % 12] * (back <= reach)
        inside[row] = charge.window[source]
        week = np.zeros(10080, dtype=np.bool_)
        week[_minute_of_week(calendar.tariff_day, calendar.hour)[charge.window]] = True
        usual[row] = inside[row] | week[_minute_of_week(timeline.tariff_day(stamps), clock.hour)]
        if charge.averaging_minutes and charge.averaging_minutes > timeline.step_minutes:
            slot = stamps.astype(np.int64) // charge.averaging_minutes
            closes[row, :-1] = (np.diff(slot) != 0) | np.diff(inside[row])
    return Charges(
        np.array([charge.per_kw for charge in charges], dtype=float),
        np.array([charge.yearly for charge in charges], dtype=np.bool_),
        ratchet,
        inside,
        usual,
        closes,
    )
