"""Typical settings for what a user leaves out, each with a note."""

from dataclasses import fields
from typing import Any

from gridwright.simulate.frequency.settings import Droop, Pack, check_ratings

_DEAD_BAND_HZ = {50.0: 0.015, 60.0: 0.036}
# Riyaz et al. publish neither their resistances nor their cycle life. These are round figures for
# a lithium-ion pack: at the one-hour current, each resistance alone would take 2% of the power.
_RESISTIVE_SHARE = 0.02
_CYCLE_LIFE = ((0.1, 70_000.0), (0.2, 30_000.0), (0.5, 8000.0), (0.8, 4000.0), (1.0, 3000.0))


def with_typical_values(nominal_hz: float, **given: Any) -> tuple[Pack, Droop, list[str]]:
    """A pack and a controller from any of their fields. One that is absent or None is typical."""
    given = {name: value for name, value in given.items() if value is not None}
    ratings = {"kw": 8.0, "kwh": 10.0, "volts": 800.0}  # the power and energy are the paper's
    kw, kwh, volts = (given.get(name, value) for name, value in ratings.items())
    check_ratings(kw, kwh, volts)
    hour_amps = 1e3 * kwh / volts
    soc_min, soc_max = given.get("soc_min", 0.1), given.get("soc_max", 1.0)
    soc_setpoint = min(max(0.8, soc_min), soc_max)
    typical = {
        **ratings,
        "resistance_ohm": _RESISTIVE_SHARE * volts / hour_amps,
        "polarisation_ohm": _RESISTIVE_SHARE * volts / hour_amps,
        "polarisation_per_amp": 1 / hour_amps,
        "converter_loss": 0.02,
        "soc_min": soc_min,
        "soc_max": soc_max,
        "soc_setpoint": soc_setpoint,
        "soc_initial": min(max(given.get("soc_setpoint", soc_setpoint), soc_min), soc_max),
        "cycle_life": _CYCLE_LIFE,
        "droop": 0.05,
        "dead_band_hz": _DEAD_BAND_HZ[nominal_hz],
        "shape": "linear",
        "offset_gain": 0.1,
    }
    values = typical | given
    pack = Pack(**{field.name: values.pop(field.name) for field in fields(Pack)})
    assumed = [f"{name} {_shown(value)}" for name, value in typical.items() if name not in given]
    return pack, Droop(**values), [f"Typical values used: {'; '.join(assumed)}."] if assumed else []


def _shown(value: Any) -> str:
    if isinstance(value, tuple):
        return ", ".join(f"{depth:g}:{cycles:g}" for depth, cycles in value)
    return value if isinstance(value, str) else f"{value:.4g}"
