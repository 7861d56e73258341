"""Weather in a table of no known format."""

from gridwright.inputs.weather.model import Records
from gridwright.inputs.weather.table import WeatherTable


def plain_records(table: WeatherTable) -> Records:
    """Stamps name the start of an interval, unless the table shows that they name its end."""
    times, standard_minutes = table.times, None
    if times.offsets is not None:
        standard_minutes = int(times.offsets[times.valid].min()) // 60
    return Records(
        stamps=table.stamps_at(standard_minutes or 0),
        columns=table.weather_columns(),
        edge=times.edge or "start",
        utc_offset_minutes=standard_minutes,
        latitude=table.coordinate("latitude", "lat"),
        longitude=table.coordinate("longitude", "lon"),
        timezone=times.zone,
        is_plain=True,
        unitless=table.lacking_units(),
    )
