"""Weather in a table of no known format."""

from gridwright.inputs.weather.model import Records
from gridwright.inputs.weather.table import WeatherTable, number_in


def plain_records(table: WeatherTable) -> Records:
    """Stamps name the start of an interval, unless the table shows that they name its end."""
    times, stamps, metadata = table.times, table.stamps, table.metadata
    latitude, longitude = (
        next((number_in(metadata[key]) for key in keys if key in metadata), None)
        for keys in (("latitude", "lat"), ("longitude", "lon"))
    )
    standard_minutes = None
    if times.offsets is not None:
        offsets = times.offsets[times.valid]
        stamps = stamps - (offsets - offsets.min()).astype("timedelta64[s]")
        standard_minutes = int(offsets.min()) // 60
    return Records(
        stamps=stamps,
        columns=table.weather_columns(),
        edge=times.edge or "start",
        utc_offset_minutes=standard_minutes,
        latitude=latitude,
        longitude=longitude,
        timezone=times.zone,
        is_plain=True,
    )
