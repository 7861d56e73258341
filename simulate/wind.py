"""Wind turbines: the speed at the hub, and the power at that speed. Speeds are in m/s."""

from collections.abc import Sequence

import numpy as np

from gridwright.simulate.arrays import Floats


def speed_at_height(speed: Floats, from_m: float, to_m: float, shear_exponent: float) -> Floats:
    """The power law (Riyaz et al. 2021, equation 4). The exponent is 1/7 over open land."""
    return speed * float((to_m / from_m) ** shear_exponent)


def within_limits(per_kw: Floats, speed: Floats, cut_in: float, cut_out: float) -> Floats:
    """Output held to the rating, and stopped outside the working speeds."""
    return np.where((speed >= cut_in) & (speed <= cut_out), np.clip(per_kw, 0.0, 1.0), 0.0)


def cubic_per_kw(speed: Floats, cut_in: float, rated: float, cut_out: float) -> Floats:
    """Output per rated kW that follows the wind's power, from 0 at cut-in to 1 at rated speed."""
    return within_limits((speed**3 - cut_in**3) / (rated**3 - cut_in**3), speed, cut_in, cut_out)


def quadratic_per_kw(speed: Floats, cut_in: float, rated: float, cut_out: float) -> Floats:
    """Output per rated kW on the quadratic curve of Singh and Rawat (2021)."""
    return within_limits(((speed - cut_in) / (rated - cut_in)) ** 2, speed, cut_in, cut_out)


def swept_area_kw(
    speed: Floats, area_m2: float, power_coefficient: float, air_density_kg_m3: float
) -> Floats:
    """The power that a rotor takes from the wind (Vaish et al. 2023, equation 10)."""
    return 0.5 * power_coefficient * air_density_kg_m3 * area_m2 * speed**3 / 1000


def tabulated_kw(speed: Floats, points: Sequence[tuple[float, float]]) -> Floats:
    """A maker's curve of (speed, kW) by rising speed: linear between points and 0 outside."""
    speeds, kw = np.array(points, dtype=np.float64).T
    return np.asarray(np.interp(speed, speeds, kw, left=0.0, right=0.0))
