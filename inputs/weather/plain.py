"""Weather in a table of no known format."""

from gridwright.inputs.weather.model import Records
from gridwright.inputs.weather.table import WeatherTable
from gridwright.inputs.wording import listed


def plain_records(table: WeatherTable) -> Records:
    """Stamps name the start of an interval, unless the table shows that they name its end."""
    times, standard_minutes = table.times, None
    if times.offsets is not None:
        standard_minutes = int(times.offsets[times.valid].min()) // 60
    notes = []
    if unitless := table.lacking_units():
        notes.append(
            f"{table.name}: no unit ends {listed(unitless)}, so °C and m/s are assumed. If not, "
            "add the unit to the heading."
        )
    return Records(
        stamps=table.stamps_at(standard_minutes or 0),
        columns=table.weather_columns(),
        edge=times.edge or "start",
        utc_offset_minutes=standard_minutes,
        latitude=table.coordinate("latitude", "lat"),
        longitude=table.coordinate("longitude", "lon"),
        timezone=times.zone,
        is_plain=True,
        notes=tuple(notes),
    )
