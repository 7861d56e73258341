"""Running a battery through a record of the frequency."""

from dataclasses import dataclass
from math import exp, sqrt
from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats
from gridwright.simulate.compiled import inner, kernel
from gridwright.simulate.frequency.record import FrequencyRecord
from gridwright.simulate.frequency.settings import SECONDS_PER_HOUR, Droop, Pack, require
from gridwright.simulate.rainflow import life_used
from gridwright.simulate.timeline import HOURS_PER_YEAR

_ROUNDING_HZ = 1e-9  # so that a reading exactly on the dead band's edge counts as inside it


@dataclass(frozen=True, eq=False)
class Response:
    """What the battery did. Series have a value for each reading; `soc` is at the reading's end.

    Attributes:
        charged_kwh, discharged_kwh: On the AC side.
        droop_kwh, offset_kwh: The net energy that each term asked for (equation 18).
        unavailable_seconds: The time for which the battery was too full or too empty to do what
            the frequency asked.
        limited_seconds: The time for which its rating, or the load, held back its answer.
        life_used: The share of its cycle life that the record used, by rainflow counting.
    """

    power_kw: Floats
    soc: Floats
    hours: float
    charged_kwh: float
    discharged_kwh: float
    droop_kwh: float
    offset_kwh: float
    resistance_loss_kwh: float
    converter_loss_kwh: float
    active_seconds: float
    unavailable_seconds: float
    limited_seconds: float
    full_cycles: float
    life_used: float | None
    soc_lowest: float
    soc_highest: float

    @property
    def exchanged_kwh(self) -> float:
        return self.charged_kwh + self.discharged_kwh

    @property
    def soc_final(self) -> float:
        return float(self.soc[-1])

    @property
    def loss_kwh(self) -> float:
        return self.resistance_loss_kwh + self.converter_loss_kwh

    @property
    def availability(self) -> float:
        return 1 - self.unavailable_seconds / (self.hours * SECONDS_PER_HOUR)

    @property
    def cycle_life_years(self) -> float | None:
        """How long the battery lasts if every year is like the record, calendar ageing aside."""
        return self.hours / HOURS_PER_YEAR / self.life_used if self.life_used else None


def droop_power_kw(
    deviation_hz: Floats, nominal_hz: float, rated_kw: float, control: Droop
) -> Floats:
    """The power that each deviation asks for, before any limit (equations 12 and 13)."""
    is_outside = np.abs(deviation_hz) > control.dead_band_hz + _ROUNDING_HZ
    if control.shape == "linear":
        deviation_hz = deviation_hz - np.sign(deviation_hz) * control.dead_band_hz
    return np.where(is_outside, deviation_hz * rated_kw / (control.droop * nominal_hz), 0.0)


class _Settings(NamedTuple):
    kw: float
    kwh: float
    volts: float
    resistance_ohm: float
    polarisation_ohm: float
    polarisation_per_amp: float
    converter_loss: float
    soc_min: float
    soc_max: float
    soc_initial: float
    soc_setpoint: float
    offset_gain: float
    most_discharge_kw: float


class _Steps(NamedTuple):
    power_kw: Floats
    offset_kw: Floats
    heat_kw: Floats
    soc: Floats
    stopped: Floats  # the share of the reading for which the battery was full or empty


def respond(record: FrequencyRecord, pack: Pack, control: Droop) -> Response:
    """Run the battery through the record."""
    window = f"one from {pack.soc_min} to {pack.soc_max}"
    require(
        pack.soc_min <= control.soc_setpoint <= pack.soc_max,
        "set point of charge",
        control.soc_setpoint,
        window,
    )
    most_discharge_kw = pack.kw if control.load_kw is None else min(pack.kw, control.load_kw)
    given = vars(pack) | vars(control) | {"most_discharge_kw": most_discharge_kw}
    settings = _Settings._make(float(given[name]) for name in _Settings._fields)
    droop_kw = droop_power_kw(record.hz - record.nominal_hz, record.nominal_hz, pack.kw, control)
    hours = record.seconds / SECONDS_PER_HOUR
    steps = _run(droop_kw, hours, settings)
    charged_kwh = float(np.maximum(steps.power_kw, 0.0) @ hours)
    discharged_kwh = float(np.maximum(-steps.power_kw, 0.0) @ hours)
    asked_kw, is_active = droop_kw + steps.offset_kw, droop_kw != 0
    is_limited = is_active & ((asked_kw > pack.kw) | (asked_kw < -most_discharge_kw))
    soc = np.r_[pack.soc_initial, steps.soc]
    return Response(
        power_kw=steps.power_kw,
        soc=steps.soc,
        hours=float(record.seconds.sum()) / SECONDS_PER_HOUR,
        charged_kwh=charged_kwh,
        discharged_kwh=discharged_kwh,
        droop_kwh=float(droop_kw @ hours),
        offset_kwh=float(steps.offset_kw @ hours),
        resistance_loss_kwh=float(steps.heat_kw @ hours),
        converter_loss_kwh=pack.converter_loss * (charged_kwh + discharged_kwh),
        active_seconds=float(record.seconds @ is_active),
        unavailable_seconds=float(record.seconds @ (steps.stopped * is_active)),
        limited_seconds=float(record.seconds @ is_limited),
        full_cycles=(charged_kwh + discharged_kwh) / (2 * pack.kwh),
        life_used=life_used(soc, pack.cycle_life) if pack.cycle_life else None,
        soc_lowest=float(soc.min()),
        soc_highest=float(soc.max()),
    )


@inner
def _current_a(terminal_w: float, pack: _Settings) -> float:
    """The current that solves P = V i + R(i) i^2, by repeating the root for a fixed resistance."""
    amps = terminal_w / pack.volts
    for _ in range(100):
        ohms = pack.resistance_ohm + pack.polarisation_ohm * exp(
            -pack.polarisation_per_amp * abs(amps)
        )
        last, amps = (
            amps,
            2 * terminal_w / (pack.volts + sqrt(pack.volts**2 + 4 * ohms * terminal_w)),
        )
        if abs(amps - last) <= 1e-13 * abs(amps):
            break
    return amps


@kernel
def _run(droop_kw: Floats, hours: Floats, pack: _Settings) -> _Steps:
    """A battery that fills or empties inside a reading runs until then, and stops for the rest."""
    rows = np.zeros((5, droop_kw.size))
    steps, soc = _Steps(rows[0], rows[1], rows[2], rows[3], rows[4]), pack.soc_initial
    for step in range(droop_kw.size):
        # Held for a long reading, a strong pull would overshoot the set point and ring.
        pull_kw = min(pack.offset_gain * pack.kw, pack.kwh / hours[step])
        steps.offset_kw[step] = (pack.soc_setpoint - soc) * pull_kw
        power_kw = min(
            max(droop_kw[step] + steps.offset_kw[step], -pack.most_discharge_kw), pack.kw
        )
        terminal_kw = power_kw - pack.converter_loss * abs(power_kw)
        stored_kw = pack.volts * _current_a(1e3 * terminal_kw, pack) / 1e3
        wanted = soc + stored_kw * hours[step] / pack.kwh
        reached = min(max(wanted, pack.soc_min), pack.soc_max)
        running = 1.0 if reached == wanted else (reached - soc) / (wanted - soc)
        steps.power_kw[step] = running * power_kw
        steps.heat_kw[step] = running * (terminal_kw - stored_kw)
        steps.stopped[step] = 1.0 - running
        steps.soc[step] = soc = reached
    return steps
