"""What a weather column holds, and in which unit, by its heading."""

import re
import unicodedata

from gridwright.simulate.arrays import Floats

_LIGHT = "(?:solar)?(?:irradiance|radiation|irradiation)"
_IRRADIANCE_UNITS = r"k?wh?r?m2|mjm2|mjhr|jcm2|jm2"
_NAMES = {
    "ghi": rf"ghi?|global(?:horizontal|horiz)?(?:{_LIGHT})?|{_LIGHT}(?:surface)?|solar"
    r"|allskysfcswdwn|shortwaveradiation|swgdn",
    "dni": rf"dni?|gbn|beam|directnormal(?:{_LIGHT})?|allskysfcswdni",
    "dhi": rf"dhi|df|gdh|diffuse(?:horizontal)?(?:{_LIGHT})?|allskysfcswdiff",
    "in_plane": r"gi|gti|poa(?:global)?|inplane|globaltiltedirradiance",
    "air_celsius": r"t2m|tdry|tamb|tair|(?:air|ambient|outdoor|drybulb)?temp(?:erature)?(?:air|2m)?"
    r"|drybulb",
    "wind": r"(?:ws|wspd|wind(?:speed|velocity)?)(?:at)?(?:(?P<height>[1-9]\d{0,2})m)?",
}
_UNITS = {
    "air_celsius": r"(?:deg(?:rees)?|o)?(?:c|f|k|celsius|fahrenheit|kelvin)",
    "wind": r"ms|mps|kmh|kph|mph|kn|kt|knots",
}
_PATTERNS = {
    quantity: re.compile(
        rf"(?:{names})(?:instant)?(?P<unit>{_UNITS.get(quantity, _IRRADIANCE_UNITS)})?"
    )
    for quantity, names in _NAMES.items()
}
_WATTS = {"wm2": 1.0, "kwm2": 1e3}
_WATT_HOURS = {"whm2": 1.0, "kwhm2": 1e3, "mjm2": 1e6 / 3600, "jcm2": 1e4 / 3600, "jm2": 1 / 3600}
_METRES_A_SECOND = {"kmh": 1 / 3.6, "kph": 1 / 3.6, "mph": 0.44704, "kn": 1852 / 3600}


def squashed(heading: str) -> str:
    """Only the letters and digits, in lower case: `GHI (W/m²)` gives `ghiwm2`."""
    return re.sub("[^a-z0-9]", "", unicodedata.normalize("NFKC", heading[:200]).lower())


def quantity_of(heading: str) -> str | None:
    """The quantity's name in `Records.columns`, if the heading is one that we know."""
    for quantity, pattern in _PATTERNS.items():
        if found := pattern.fullmatch(squashed(heading)):
            height = found.groupdict().get("height")
            return f"wind@{height}" if height else quantity
    return None


def unit_of(heading: str, quantity: str) -> str:
    """The unit at the end of a known heading, or in the brackets of any other."""
    quantity = quantity.partition("@")[0]
    if found := _PATTERNS[quantity].fullmatch(squashed(heading)):
        return found["unit"] or ""
    return squashed("".join(re.findall(r"[(\[]([^)\]]*)", heading)[-1:]))


def converted(values: Floats, quantity: str, unit: str, step_hours: float) -> Floats:
    """In W/m2, degrees Celsius or m/s."""
    if quantity == "air_celsius":
        if re.fullmatch("(deg(rees)?|o)?f(ahrenheit)?", unit):
            return (values - 32) / 1.8
        return values - 273.15 if re.fullmatch("(deg(rees)?|o)?k(elvin)?", unit) else values
    if quantity.startswith("wind"):
        return values * _METRES_A_SECOND.get("kn" if unit in ("kt", "knots") else unit, 1.0)
    unit = "mjm2" if unit == "mjhr" else unit.replace("hr", "h")
    if unit in _WATT_HOURS:
        return values * _WATT_HOURS[unit] / step_hours
    return values * _WATTS.get(unit, 1.0)
