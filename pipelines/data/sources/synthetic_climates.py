"""Synthetic years of PV and wind output, from the tropics to the subarctic."""

import numpy as np
from scipy.special import ndtr

from gridwright.pipelines.data.sources.library import CLIMATE_HOURS
from gridwright.pipelines.data.sources.randomness import generator_for, log_uniform, wandering
from gridwright.simulate.arrays import Floats

_DAY, _HOUR = np.divmod(np.arange(CLIMATE_HOURS) + 0.5, 24)


def synthetic_sun(seed: int, number: int) -> Floats:
    """Hourly AC kW per installed kW of a tilted array, under clouds that last hours to days."""
    random = generator_for(seed, "sun", number)
    latitude = np.radians(random.uniform(0, 60) if number % 5 else random.uniform(-42, -5))
    # Cooper's declination; the clock runs ahead of the sun by up to two hours.
    declination = np.radians(23.45) * np.sin(2 * np.pi * (285 + _DAY) / 365)
    hour_angle = np.radians(15 * (_HOUR - random.uniform(11.5, 13.8)))

    def facing(parallel: float) -> Floats:
        across = np.cos(parallel) * np.cos(declination) * np.cos(hour_angle)
        cosine: Floats = np.maximum(np.sin(parallel) * np.sin(declination) + across, 0.0)
        return cosine

    height = facing(latitude)
    # Meinel's clear-sky beam, in suns.
    beam = 1.353 * 0.7 ** (1 / np.maximum(height, 0.02)) ** 0.678
    dullest_day = random.uniform(0, 365) if abs(latitude) < 0.5 else 180 - 180 * np.sign(latitude)
    clearness = (
        random.uniform(-0.2, 1.6)
        - abs(latitude)
        - random.uniform(0.1, 0.8) * np.cos(2 * np.pi * (_DAY - dullest_day) / 365)
        + 0.9 * wandering(random, CLIMATE_HOURS, random.uniform(12, 42))
        + 0.5 * wandering(random, CLIMATE_HOURS, 2.5)
    )
    clear = ndtr(1.3 * clearness)
    # Thick cloud dims the sky too, which gives the darkest days of measured years.
    diffuse = height * (0.12 + 0.7 * clear * (1 - clear)) * (0.45 + 0.55 * ndtr(clearness + 1.3))
    suns = clear * beam * facing(latitude * random.uniform(0.1, 0.8)) + diffuse
    output = random.uniform(0.8, 0.97) * suns * (1 - 0.08 * suns)
    return np.asarray(np.minimum(output, random.uniform(0.72, 1.0)))


def synthetic_wind(seed: int, number: int) -> Floats:
    """Hourly kW per installed kW from Weibull speeds, with lulls of several days and seasons."""
    random = generator_for(seed, "wind", number)
    weather = (
        0.35 * wandering(random, CLIMATE_HOURS, 3)
        + 0.84 * wandering(random, CLIMATE_HOURS, log_uniform(random, 14, 60))
        + 0.41 * wandering(random, CLIMATE_HOURS, log_uniform(random, 100, 400))
    )
    windiest_day = random.normal(10, 20) if random.random() < 0.6 else random.uniform(0, 365)
    speed = (
        random.uniform(5, 10.5)
        * (-np.log(ndtr(-weather))) ** (1 / random.uniform(1.8, 3))
        * (1 + random.uniform(0.03, 0.33) * np.cos(2 * np.pi * (_DAY - windiest_day) / 365))
        * (1 + random.uniform(-0.08, 0.2) * np.cos(2 * np.pi * (_HOUR - 15) / 24))
    )
    power, rated = random.uniform(1.8, 3), random.uniform(10, 13.5)
    output = np.clip((speed**power - 3**power) / (rated**power - 3**power), 0, 1)
    return np.where(speed < 25, output, 0.0) * random.uniform(0.85, 1)
