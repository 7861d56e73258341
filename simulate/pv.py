"""PV output from weather: the sun, irradiance on the panels, cell temperature, DC and AC power.

Irradiance is in W/m2 and angles in degrees, with azimuth clockwise from north. pvlib is slow to
import, so each function that needs it imports it.
"""

from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Floats, Stamps

STANDARD_IRRADIANCE_W_M2 = 1000.0
STANDARD_CELL_CELSIUS = 25.0


class Sun(NamedTuple):
    """The sun's position, and its irradiance above the atmosphere, in each interval."""

    zenith: Floats
    azimuth: Floats
    day_of_year: Floats
    extraterrestrial: Floats


class Datasheet(NamedTuple):
    """A module at standard conditions. The coefficients are relative changes per kelvin."""

    open_circuit_volts: float
    short_circuit_amps: float
    max_power_volts: float
    max_power_amps: float
    volts_coefficient: float
    amps_coefficient: float


def sun_over(starts_utc: Stamps, step_minutes: int, latitude: float, longitude: float) -> Sun:
    """The sun at the middle of each interval, or of its lit half at sunrise and sunset."""
    import pandas as pd
    from pvlib import irradiance, solarposition

    def position(starts: Stamps, share: float) -> Floats:
        times = pd.DatetimeIndex(starts, tz="UTC") + pd.Timedelta(minutes=share * step_minutes)
        angles = solarposition.ephemeris(times, latitude, longitude)
        return np.array(angles[["apparent_zenith", "azimuth"]], dtype=np.float64)

    angles = position(starts_utc, 0.5)
    # The sun moves at most a quarter of a degree a minute.
    near_horizon = np.flatnonzero(np.abs(angles[:, 0] - 90) < step_minutes / 8)
    if near_horizon.size:
        early, late = (position(starts_utc[near_horizon], share) for share in (0.25, 0.75))
        angles[near_horizon] = np.where(early[:, :1] < late[:, :1], early, late)
    day = (starts_utc - starts_utc.astype("datetime64[Y]")) / np.timedelta64(1, "D") + 1
    return Sun(angles[:, 0], angles[:, 1], day, np.asarray(irradiance.get_extra_radiation(day)))


def split_global(sun: Sun, ghi: Floats) -> tuple[Floats, Floats]:
    """Direct normal and diffuse horizontal irradiance from global (Erbs et al. 1982)."""
    from pvlib import irradiance

    parts = irradiance.erbs(ghi, sun.zenith, sun.day_of_year)
    return np.asarray(parts["dni"]), np.asarray(parts["dhi"])


def direct_normal(sun: Sun, ghi: Floats, dhi: Floats) -> Floats:
    """Direct normal irradiance from the other two. It is 0 within 3 degrees of the horizon."""
    height = np.cos(np.radians(np.minimum(sun.zenith, 87.0)))
    return np.where(sun.zenith < 87, np.clip((ghi - dhi) / height, 0, sun.extraterrestrial), 0.0)


def in_plane_irradiance(
    sun: Sun, ghi: Floats, dni: Floats, dhi: Floats, tilt: float, azimuth: float, albedo: float
) -> Floats:
    """Beam, sky (Hay and Davies 1980) and ground irradiance on a fixed plane."""
    from pvlib import irradiance

    # Near the horizon the model's circumsolar term divides by almost nothing.
    zenith = np.where(sun.zenith < 90, np.minimum(sun.zenith, 87.0), sun.zenith)
    parts = irradiance.get_total_irradiance(
        tilt,
        azimuth,
        zenith,
        sun.azimuth,
        np.where(sun.zenith < 90, np.minimum(dni, sun.extraterrestrial), 0.0),
        ghi,
        dhi,
        dni_extra=sun.extraterrestrial,
        albedo=albedo,
        model="haydavies",
    )
    return np.asarray(parts["poa_global"], dtype=np.float64)


def cell_celsius(irradiance: Floats, air_celsius: Floats, noct_celsius: float) -> Floats:
    """Cells reach their nominal operating temperature at 800 W/m2 in air at 20 degrees."""
    return air_celsius + (noct_celsius - 20) * irradiance / 800


def linear_dc_per_kw(irradiance: Floats, cell_celsius: Floats, coefficient: float) -> Floats:
    """DC output per nameplate kW (Vaish et al. 2023, equation 4)."""
    warming = cell_celsius - STANDARD_CELL_CELSIUS
    return np.maximum(irradiance / STANDARD_IRRADIANCE_W_M2 * (1 + coefficient * warming), 0.0)


def single_diode_dc_per_kw(irradiance: Floats, cell_celsius: Floats, module: Datasheet) -> Floats:
    """DC output per nameplate kW at the maximum power point of De Soto's single-diode model.

    The five parameters come from the datasheet by Batzelis's explicit method. Equal modules in
    series and parallel multiply voltage and current, so the output per kW is that of one.

    Raises:
        ValueError: No diode has this datasheet.
    """
    from pvlib import pvsystem
    from pvlib.ivtools.sdm import fit_desoto_batzelis

    with np.errstate(all="ignore"):
        diode = fit_desoto_batzelis(
            v_mp=module.max_power_volts,
            i_mp=module.max_power_amps,
            v_oc=module.open_circuit_volts,
            i_sc=module.short_circuit_amps,
            alpha_sc=module.amps_coefficient * module.short_circuit_amps,
            beta_voc=module.volts_coefficient * module.open_circuit_volts,
        )
        # A very square curve fits with resistances just past the ideal ones.
        diode["R_s"] = max(diode["R_s"], 0.0)
        diode["R_sh_ref"] = diode["R_sh_ref"] if diode["R_sh_ref"] > 0 else np.inf

        def watts(light: Floats, celsius: Floats) -> Floats:
            curve = pvsystem.calcparams_desoto(light, celsius, **diode)
            return np.asarray(pvsystem.max_power_point(*curve, method="newton")["p_mp"])

        is_ordered = (
            0.5 < module.max_power_volts / module.open_circuit_volts < 1
            and 0.5 < module.max_power_amps / module.short_circuit_amps < 1
        )
        standard = np.array([STANDARD_IRRADIANCE_W_M2]), np.array([STANDARD_CELL_CELSIUS])
        rated = float(watts(*standard).item()) if is_ordered else 0.0
        if not abs(rated / (module.max_power_volts * module.max_power_amps) - 1) < 0.1:
            raise ValueError("No single-diode model has these volts and amps.")
        output, lit = np.zeros(irradiance.size), irradiance > 1
        if lit.any():
            output[lit] = watts(irradiance[lit], cell_celsius[lit]) / rated
    return output


def ac_per_kw(
    dc_per_kw: Floats, losses: float, inverter_efficiency: float, dc_ac_ratio: float | None
) -> Floats:
    """AC output after the array's losses and the inverter, which is rated at 1 / `dc_ac_ratio`."""
    output = dc_per_kw * (1 - losses) * inverter_efficiency
    return output if dc_ac_ratio is None else np.minimum(output, 1 / dc_ac_ratio)
