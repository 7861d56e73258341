"""Seeds that depend on names alone, never on order, process or machine; and series drawn from them
for synthetic loads, weather and prices.
"""

import hashlib

import numpy as np

from gridwright.simulate.arrays import Floats


def stable_hash(*names: object) -> int:
    return int.from_bytes(hashlib.sha256(repr(names).encode()).digest()[:8])


def stable_fraction(*names: object) -> float:
    """A number from 0 up to 1."""
    return (stable_hash(*names) >> 11) / 2**53


def generator_for(*names: object) -> np.random.Generator:
    return np.random.default_rng(stable_hash(*names))


def wandering(random: np.random.Generator, steps: int, memory_steps: float) -> Floats:
    """Standard normal values whose correlation falls by 1/e every `memory_steps`.

    It is a first-order autoregression, filtered in the frequency domain.
    """
    kept = np.exp(-1 / memory_steps)
    size = 1 << (steps - 1).bit_length()
    delay = np.exp(-2j * np.pi * np.fft.rfftfreq(size))
    spectrum = np.fft.rfft(random.standard_normal(size)) / (1 - kept * delay)
    series: Floats = np.fft.irfft(spectrum, size)[:steps] * np.sqrt(1 - kept**2)
    return series


def log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** random.random())


def daily_bump(hour: Floats, centre: float | Floats, width_hours: float) -> Floats:
    """A bell of height 1 around an hour of the day, wrapping at midnight."""
    distance = (hour - centre + 12) % 24 - 12
    return np.exp(-0.5 * (distance / width_hours) ** 2)
