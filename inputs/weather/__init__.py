"""Weather files, and their place on a site's timeline.

A file becomes `Records` by its format (`stations`, `services`, most through `table`), then an
evenly spaced `Weather` (`spacing`). `calendar` matches that to a load's steps.
It may import `simulate`, `inputs.tables`, `inputs.series` and `inputs.wording`.
"""

from gridwright.inputs.weather.calendar import Matching, match
from gridwright.inputs.weather.model import Weather, WeatherOptions
from gridwright.inputs.weather.reader import BUNDLED_YEARS, bundled_path, read_weather

__all__ = [
    "BUNDLED_YEARS",
    "Matching",
    "Weather",
    "WeatherOptions",
    "bundled_path",
    "match",
    "read_weather",
]
