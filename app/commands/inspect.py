"""`gridwright inspect`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from gridwright.commands import options as shared
from gridwright.reporting import terminal
from gridwright.service.digits import number


def inspect(
    file: Annotated[Path, Argument(metavar="FILE", help="A load file.")],
    column: shared.Column = None,
    unit: shared.Unit = None,
    day_first: shared.DayFirst = None,
    timezone: shared.Timezone = None,
    stamps: shared.Stamps = None,
    as_json: shared.Json = False,
) -> None:
    """Show how a load file is read."""
    from gridwright.inputs.series import read_series

    series = read_series(file, **shared.series_keys(column, unit, day_first, timezone, stamps))
    reading = series.reading
    terminal.print_warnings(reading.notes)
    if as_json:
        terminal.print_json(reading.to_dict())
    else:
        terminal.print_heading(str(file))
        terminal.print_table(
            [
                ("Column", reading.column or "(no heading)"),
                ("Unit", reading.unit),
                ("Step", f"{reading.step_minutes:g} min"),
                ("Start", reading.start or "(no dates)"),
                ("End", reading.end or "(no dates)"),
                ("Readings", f"{reading.readings:,}"),
                ("Total", f"{number(reading.total_kwh, 6)} kWh"),
                ("Peak", f"{number(reading.peak_kw, 6)} kW"),
                ("Filled steps", f"{reading.filled_steps:,}"),
            ]
        )
    terminal.print_notes(reading.notes)
