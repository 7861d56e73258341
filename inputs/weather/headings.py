"""What a weather column holds, and in which unit, by its heading."""

import re
import unicodedata

import numpy as np

from gridwright.simulate.arrays import Floats

_LIGHT = "(?:solar)?(?:irradiance|radiation|irradiation)"
_NAMES = {
    "ghi": rf"ghi?|global(?:horizontal|horiz)?(?:{_LIGHT})?|{_LIGHT}(?:surface|global)?|solar"
    r"|allskysfcswdwn|shortwaveradiation|swgdn|globhor|ssrd|globale?stra(?:h?lung|ling|lning)"
    r"|(?:rayonnement|radiacion|radiazione|irradiancia)globale?",
    "dni": rf"dni?|gbn|beam|directnormal(?:{_LIGHT})?|allskysfcswdni",
    "dhi": rf"dhi|df|dif|gdh|diffuse(?:horizontal)?(?:{_LIGHT})?|allskysfcswdiff|diffhor"
    r"|diffusstrahlung|rayonnementdiffus",
    "bhi": r"bhi|beamhor|directradiation",
    "in_plane": r"gi|gti|poa(?:global)?|inplane|globaltiltedirradiance|globinc",
    "air_celsius": r"t2m|tdry|tamb|tair|drybulb|ambient"
    r"|(?:air|ambient|outdoor|outside|drybulb|luft)?temp(?:eratur[ea]?|eratuur)?(?:air|2m)?",
    "wind": r"(?:ws|wspd|wind(?:speed|vel|velocity|geschwindigkeit|snelheid)?|vitesseduvent)"
    r"(?:at)?(?:(?P<height>[1-9]\d{0,2})m)?",
}
_UNITS = {
    "air_celsius": r"(?:deg(?:rees)?|o)?(?:c|f|k|celsius|fahrenheit|kelvin)",
    "wind": r"ms1?|mps|kmh1?|kmhr|kph|mph|kn|kts?|knots",
}
_IRRADIANCE_UNITS = r"k?wh?r?m2|mjm2|mjhr|jcm2|jm2"
_PATTERNS = {
    quantity: re.compile(
        rf"(?:avg|average|mean)?(?:{names})(?:instant|avg|average|mean)?"
        rf"(?P<unit>{_UNITS.get(quantity, _IRRADIANCE_UNITS)})?"
    )
    for quantity, names in _NAMES.items()
}
_WATTS = {"wm2": 1.0, "kwm2": 1e3}
_WATT_HOURS = {"whm2": 1.0, "kwhm2": 1e3, "mjm2": 1e6 / 3600, "jcm2": 1e4 / 3600, "jm2": 1 / 3600}
_METRES_A_SECOND = {
    **dict.fromkeys(("kmh", "kmh1", "kmhr", "kph"), 1 / 3.6),
    **dict.fromkeys(("kn", "kt", "kts", "knots"), 1852 / 3600),
    "mph": 0.44704,
}


def squashed(heading: str) -> str:
    """Only the letters and digits, in lower case: `GHI (W/m²)` gives `ghiwm2`."""
    return re.sub("[^a-z0-9]", "", unicodedata.normalize("NFKD", heading[:200]).lower())


def quantity_of(heading: str) -> str | None:
    """The quantity's name in `Records.columns`, if the heading is one that we know."""
    for quantity, pattern in _PATTERNS.items():
        if found := pattern.fullmatch(squashed(heading)):
            height = found.groupdict().get("height")
            return f"wind@{height}" if height else quantity
    return None


def unit_of(heading: str, quantity: str) -> str:
    """The unit that ends a heading, or nothing if it ends in none that the quantity can have."""
    quantity = quantity.partition("@")[0]
    if found := _PATTERNS[quantity].fullmatch(squashed(heading)):
        return found["unit"] or ""
    words = re.findall(r"[^\W_]+", heading[:200])
    endings = (squashed("".join(words[first:])) for first in range(1, len(words)))
    units = _UNITS.get(quantity, _IRRADIANCE_UNITS)
    return next((ending for ending in endings if re.fullmatch(units, ending)), "")


def converted(values: Floats, quantity: str, unit: str, step_hours: float) -> Floats:
    """In W/m2, degrees Celsius or m/s. A missing mark keeps its value, so a note can name it."""
    is_mark = np.isin(values, (-999, -9999))
    return np.where(is_mark, values, _in_our_unit(values, quantity, unit, step_hours))


def _in_our_unit(values: Floats, quantity: str, unit: str, step_hours: float) -> Floats:
    if quantity == "air_celsius":
        if re.fullmatch("(deg(rees)?|o)?f(ahrenheit)?", unit):
            return (values - 32) / 1.8
        return values - 273.15 if re.fullmatch("(deg(rees)?|o)?k(elvin)?", unit) else values
    if quantity.startswith("wind"):
        return values * _METRES_A_SECOND.get(unit, 1.0)
    unit = "mjm2" if unit == "mjhr" else unit.replace("hr", "h")
    if unit in _WATT_HOURS:
        return values * _WATT_HOURS[unit] / step_hours
    return values * _WATTS.get(unit, 1.0)
