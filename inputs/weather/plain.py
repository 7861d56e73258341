"""Weather in a table of no known format."""

from gridwright.inputs.weather.model import Records
from gridwright.inputs.weather.table import Table


def plain_records(table: Table) -> Records:
    """Stamps name the start of an interval, unless their heading says that they name its end."""
    times = table.stamps()
    metadata = table.metadata
    latitude, longitude = (
        next((table.number(metadata[key]) for key in keys if key in metadata), None)
        for keys in (("latitude", "lat"), ("longitude", "lon"))
    )
    return Records(
        stamps=times.clock,
        columns=table.weather_columns(),
        edge=times.edge,
        utc_offset_minutes=times.utc_offset_minutes,
        latitude=latitude,
        longitude=longitude,
        is_plain=True,
        notes=times.notes,
    )
