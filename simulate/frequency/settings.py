"""The battery and its controller: what each refuses, and typical values for the rest."""

from dataclasses import dataclass, fields
from math import inf
from typing import Any

from gridwright.simulate.errors import InputError

_DEAD_BAND_HZ = {50.0: 0.015, 60.0: 0.036}
# Riyaz et al. publish neither their resistances nor their cycle life. These are round figures for
# a lithium-ion pack: at the one-hour current, each resistance alone would take 2% of the power.
_RESISTIVE_SHARE = 0.02
_CYCLE_LIFE = ((0.1, 70_000.0), (0.2, 30_000.0), (0.5, 8000.0), (0.8, 4000.0), (1.0, 3000.0))
SHAPES = ("linear", "step")
NOMINAL_HZ = (50.0, 60.0)

SECONDS_PER_HOUR = 3600.0


def require(holds: bool, name: str, value: object, wanted: str) -> None:
    if not holds:
        raise InputError(f"The {name} is {value}. Give {wanted}.")


def _check_ratings(kw: float, kwh: float, volts: float) -> None:
    for unit, rating in {"kW": kw, "kWh": kwh, "V": volts}.items():
        require(1e-9 <= rating <= 1e12, "battery's rating", f"{rating:g} {unit}", "one above 0")


@dataclass(frozen=True)
class Droop:
    """The controller.

    Attributes:
        droop: The deviation, as a share of nominal frequency, that asks for the rated power.
        shape: Outside the dead band, `step` answers the whole deviation (equation 12), and
            `linear` only the part beyond the band, so that its power rises from zero.
        offset_gain: The share of rated power, per unit of missing charge, that pulls the battery
            back to `soc_setpoint` (equation 14).
        load_kw: The load behind the same meter. If given, the battery never exports past it.
    """

    droop: float = 0.05
    dead_band_hz: float = 0.036
    shape: str = "linear"
    soc_setpoint: float = 0.8
    offset_gain: float = 0.0
    load_kw: float | None = None

    def __post_init__(self) -> None:
        require(0 < self.droop < 1, "droop", self.droop, "a share such as 0.05 for 5%")
        require(0 <= self.dead_band_hz < 5, "dead band", self.dead_band_hz, "Hz, such as 0.015")
        require(self.shape in SHAPES, "shape", repr(self.shape), " or ".join(SHAPES))
        require(0 <= self.offset_gain < inf, "offset gain", self.offset_gain, "0 or more")
        require(0 <= (self.load_kw or 0) < inf, "load", self.load_kw, "0 kW or more")


@dataclass(frozen=True)
class Pack:
    """A battery as a constant voltage behind a resistance that falls as the current rises.

    Attributes:
        kw: The rated power on the AC side, in both directions.
        resistance_ohm, polarisation_ohm, polarisation_per_amp: Rc, Rp0 and alpha in
            R = Rc + Rp0 exp(-alpha |i|) (equation 20).
        converter_loss: The share of the AC power that the converter takes (equation 7).
        cycle_life: Pairs of depth of discharge and cycles to failure, by rising depth.
    """

    kw: float
    kwh: float
    volts: float = 800.0
    resistance_ohm: float = 0.0
    polarisation_ohm: float = 0.0
    polarisation_per_amp: float = 0.0
    converter_loss: float = 0.0
    soc_min: float = 0.0
    soc_max: float = 1.0
    soc_initial: float = 0.8
    cycle_life: tuple[tuple[float, float], ...] = ()

    def __post_init__(self) -> None:
        _check_ratings(self.kw, self.kwh, self.volts)
        for name in ("resistance_ohm", "polarisation_ohm", "polarisation_per_amp"):
            require(0 <= getattr(self, name) < inf, name, getattr(self, name), "0 or more")
        require(
            0 <= self.converter_loss < 1,
            "converter's loss",
            self.converter_loss,
            "a share such as 0.02",
        )
        window = f"{self.soc_min} to {self.soc_max}"
        require(
            0 <= self.soc_min < self.soc_max <= 1,
            "range of charge",
            window,
            "rising shares from 0 to 1",
        )
        require(
            self.soc_min <= self.soc_initial <= self.soc_max,
            "first state of charge",
            self.soc_initial,
            f"one from {window}",
        )
        depths = [0.0, *(depth for depth, _ in self.cycle_life)]
        require(
            all(
                before < depth <= 1 and 0 < cycles < inf
                for before, (depth, cycles) in zip(depths, self.cycle_life, strict=False)
            ),
            "cycle life",
            self.cycle_life,
            "different depths from 0 to 1, each with its cycles",
        )
        most_kw = self.volts**2 / (4e3 * max(self.resistance_ohm + self.polarisation_ohm, 1e-300))
        if self.kw * (1 + self.converter_loss) >= most_kw:
            raise InputError(
                f"At {self.volts:g} V these resistances pass at most {most_kw:,.4g} kW, less than "
                f"the rated {self.kw:g} kW. Check the voltage, and give the resistances in ohms."
            )


def with_typical_values(nominal_hz: float, **given: Any) -> tuple[Pack, Droop, list[str]]:
    """A pack and a controller from any of their fields. One that is absent or None is typical."""
    given = {name: value for name, value in given.items() if value is not None}
    ratings = {"kw": 8.0, "kwh": 10.0, "volts": 800.0}  # the power and energy are the paper's
    kw, kwh, volts = (given.get(name, value) for name, value in ratings.items())
    _check_ratings(kw, kwh, volts)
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
