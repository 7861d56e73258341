"""The `weather` key: a file, where it is from, and its columns on the site's steps."""

from dataclasses import dataclass, field, replace

import numpy as np

from gridwright.inputs.sections.context import Context, read_timezone
from gridwright.inputs.sections.field import Field, Range, suggestion
from gridwright.inputs.sections.section import Section
from gridwright.inputs.series.zones import zone_name
from gridwright.inputs.weather import (
    BUNDLED_YEARS,
    Matching,
    Weather,
    WeatherOptions,
    bundled_path,
    match,
    read_weather,
)
from gridwright.inputs.weather.model import Edge, noon_error_minutes
from gridwright.simulate import pv
from gridwright.simulate.arrays import Floats
from gridwright.simulate.errors import Caution, InputError

_KEYS = (
    *("file", "latitude", "longitude", "timezone", "stamps", "day_first", "columns"),
    "wind_height_m",
)
_COLUMN_KEYS = {
    "ghi": "ghi",
    "dni": "dni",
    "dhi": "dhi",
    "in_plane": "in_plane",
    "temperature": "air_celsius",
    "wind_speed": "wind",
}
_EDGES: tuple[Edge, ...] = ("start", "middle", "end")


@dataclass(frozen=True)
class SiteWeather:
    """Columns on the weather's own rows, where the sun is known, and their way to the steps."""

    weather: Weather
    matching: Matching
    section: Section
    context: Context
    used: set[str] = field(default_factory=set)

    @property
    def name(self) -> str:
        return self.weather.name

    @property
    def latitude(self) -> float:
        return self._location()[0]

    def has(self, quantity: str) -> bool:
        return quantity in self.weather.columns

    def column(self, quantity: str) -> Floats:
        if not self.has(quantity):
            raise self.section.field.error(
                f"{self.name} has no {quantity}. Name its heading under `columns`, or give a file "
                "that has it."
            )
        try:
            values, notes = self.weather.filled(quantity)
        except InputError as error:
            raise self.section.field.within(error) from None
        self.context.assume(*notes)
        self.used.add(quantity)
        if quantity in ("ghi", "in_plane"):
            self._check_daylight(values)
        if heading := self.weather.unitless.get(quantity):
            self._note_unit(quantity, heading, values)
        return values

    def on_steps(self, values: Floats) -> Floats:
        return self.matching.means(values)

    def sun(self) -> pv.Sun:
        weather, (latitude, longitude) = self.weather, self._location()
        offset = weather.utc_offset_minutes
        if offset is None:
            offset = 30 * round(_noon_error_minutes(weather, self.column("ghi"), longitude, 0) / 30)
            self.context.assume(f"By its daylight, {self.name} is on {zone_name(offset)}.")
        starts = (weather.minutes - offset).astype("datetime64[m]")
        return pv.sun_over(starts, weather.step_minutes, latitude, longitude)

    def beam_and_diffuse(self, sun: pv.Sun) -> tuple[Floats, Floats]:
        """Direct normal and diffuse horizontal irradiance, from whatever the file has."""
        if self._is_usable("dhi"):
            dhi = self.column("dhi")
            if self._is_usable("dni"):
                return self.column("dni"), dhi
            return pv.direct_normal(sun, self.column("ghi"), dhi), dhi
        if self._is_usable("dni"):
            dni = self.column("dni")
            beam = dni * np.maximum(np.cos(np.radians(sun.zenith)), 0)
            return dni, np.maximum(self.column("ghi") - beam, 0)
        self.context.assume(
            f"Direct and diffuse light are estimated from the global irradiance of {self.name}."
        )
        return pv.split_global(sun, self.column("ghi"))

    def wind_speed(self, hub_height_m: float) -> tuple[Floats, float]:
        """The speed that was measured nearest to the hub, and its height."""
        heights = [float(name[5:]) for name in self.weather.columns if name.startswith("wind@")]
        if heights and not self.has("wind"):
            height_m = min(heights, key=lambda height: abs(np.log(height / hub_height_m)))
            speed = self.column(f"wind@{height_m:g}")
        else:
            height_m, speed = 10.0, self.column("wind")
        if "wind_height_m" in self.section:
            return speed, self.section["wind_height_m"].number(Range(0.5, 400))
        # Output goes with the cube of the speed, so a guessed height weighs heavily.
        kind = Caution if self.has("wind") else str
        self.context.assume(
            kind(
                f"The wind of {self.name} is taken as measured at {height_m:g} m. If it was not, "
                "set `weather.wind_height_m`."
            )
        )
        return speed, height_m

    def check_unused(self, *, has_wind: bool) -> None:
        """Refuse or name the keys that neither the PV nor the wind model has read."""
        if not has_wind:
            self.section.refuse(["wind_height_m"], "unless `wind` comes from the weather")
        if "columns" in self.section:
            for key in Section(self.section["columns"], _COLUMN_KEYS).keys:
                if _COLUMN_KEYS[key] not in self.used:
                    self.context.remark(f"weather.columns.{key} is not used by this site's models.")

    def _note_unit(self, quantity: str, heading: str, values: Floats) -> None:
        # No real year stays below 500 W/m2, but one in J/cm2, or Wh/m2 a quarter-hour, does.
        is_dim = values.size * self.weather.step_minutes > 1440 * 270 and values.max() < 500
        units = {"wind": "m/s", "air_celsius": "°C"}
        units |= dict.fromkeys(("ghi", "in_plane") if is_dim else (), "W/m2")
        if unit := units.get(quantity.partition("@")[0]):
            note = f"{self.name}: no unit ends {heading!r}, so {unit} is assumed. If not, add one."
            self.context.assume(note if unit == "°C" else Caution(note))

    def _is_usable(self, quantity: str) -> bool:
        """Some files hold nothing but missing marks or zeros in these columns."""
        values = self.weather.columns.get(quantity, np.zeros(1))
        return bool(((values > 0) & (values < 1500)).any())

    def _location(self) -> tuple[float, float]:
        latitude, longitude = self.weather.latitude, self.weather.longitude
        if latitude is None or longitude is None:
            raise self.section.field.error(
                f"{self.name} does not say where it is from. Write "
                "`weather: {file: ..., latitude: ..., longitude: ...}`."
            )
        return latitude, longitude

    def _check_daylight(self, irradiance: Floats) -> None:
        """Catch a wrong unit, zone, stamp convention or sign of the longitude."""
        weather, place = self.weather, self.section.field
        if 0 < irradiance.max() < 10 and irradiance.size * weather.step_minutes > 1440 * 90:
            raise place.error(
                f"the irradiance of {self.name} never passes {irradiance.max():g} W/m2. Put its "
                "unit in its heading, such as `ghi (kW/m2)`."
            )
        offset, longitude = weather.utc_offset_minutes, weather.longitude
        if offset is None or longitude is None:
            if offset is not None and "timezone" in self.section:
                return
            late, worth_a_note = _noon_error_minutes(weather, irradiance, 0, 0), np.inf
        else:
            late = _noon_error_minutes(weather, irradiance, longitude, offset)
            worth_a_note = 25 if weather.is_plain and self.has("ghi") else 60
        what = (
            f"The daylight of {self.name} is centred {abs(late):.0f} minutes "
            f"{'after' if late > 0 else 'before'} noon. Check the weather's `timezone`, `stamps` "
            "and `longitude` (negative in the west)."
        )
        is_located = offset is not None and longitude is not None
        if abs(late) > (150 if is_located else 210) and (is_located or offset != 0):
            raise place.error(what)
        if abs(late) > worth_a_note:
            self.context.assume(Caution(what))


def _noon_error_minutes(
    weather: Weather, irradiance: Floats, longitude: float, utc_offset_minutes: int
) -> float:
    middles = weather.minutes + weather.step_minutes / 2
    return noon_error_minutes(middles - utc_offset_minutes, irradiance, longitude)


def read_site_weather(place: Field, context: Context) -> SiteWeather:
    section = Section(
        place if place.is_mapping else place._replace(value={"file": place.value}), _KEYS
    )
    file = section["file"] if place.is_mapping else place
    name = file.word if file.word.startswith("pvlib:") else None
    if name and name not in BUNDLED_YEARS:
        raise file.error(f"{file.shown} is not known. {suggestion(name, BUNDLED_YEARS)}")
    path = bundled_path(name) if name else context.origin.path(file)
    options = WeatherOptions(
        columns=_columns(section),
        timezone=read_timezone(section),
        site_timezone=context.origin.timezone,
        day_first=section.flag("day_first", None),
        stamps=section["stamps"].choice(_EDGES) if "stamps" in section else None,
    )
    latitude = section.number("latitude", None, Range(-90, 90))
    longitude = section.number("longitude", None, Range(-180, 180))
    try:
        weather = read_weather(path, options, name)
        if weather.latitude is None or weather.longitude is None:
            weather = replace(weather, latitude=latitude, longitude=longitude)
        elif not (abs(weather.latitude) <= 90 and abs(weather.longitude) <= 360):
            raise InputError(f"{weather.name} states a place that is not on Earth. Correct it.")
        elif not _agree(latitude, weather.latitude) or not _agree(longitude, weather.longitude):
            raise InputError(
                f"{weather.name} is from {weather.latitude:g}, {weather.longitude:g}. Remove "
                "`latitude` and `longitude`, or give weather for that place."
            )
        matching, notes = match(weather, context.timeline, context.origin.timezone)
    except InputError as error:
        raise place.within(error) from None
    context.assume(*weather.notes, *notes)
    return SiteWeather(weather, matching, section, context)


def _agree(given: float | None, stated: float) -> bool:
    return given is None or abs(given - stated) <= 0.5


def _columns(section: Section) -> dict[str, str]:
    if "columns" not in section:
        return {}
    columns = Section(section["columns"], _COLUMN_KEYS)
    return {_COLUMN_KEYS[key]: columns[key].text() for key in columns.keys}
