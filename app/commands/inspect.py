"""`gridwright inspect`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from gridwright.commands import options as shared
from gridwright.reporting import terminal
from gridwright.service.digits import number

if TYPE_CHECKING:
    from gridwright.inputs.bills.reader import Bills


def inspect(
    file: Annotated[Path, Argument(metavar="FILE", help="A load file: readings or bills.")],
    column: shared.Column = None,
    unit: shared.Unit = None,
    day_first: shared.DayFirst = None,
    timezone: shared.Timezone = None,
    stamps: shared.Stamps = None,
    as_json: shared.Json = False,
) -> None:
    """Show how a load file is read."""
    from gridwright.inputs.sections.load import read_load_file
    from gridwright.inputs.series import Series, read_series

    keys = shared.series_keys(column, unit, day_first, timezone, stamps)
    series = read_load_file(file, lambda: read_series(file, **keys), **keys)
    if not isinstance(series, Series):
        _show_bills(file, series, as_json)
        return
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


def _show_bills(file: Path, found: "Bills", as_json: bool) -> None:
    terminal.print_warnings(found.notes)
    record = found.to_dict()
    if as_json:
        terminal.print_json(record)
    else:
        rows: list[tuple[object, ...]] = [
            (bill.start, bill.days, number(bill.kwh, 6), number(bill.peak_kw, 6))
            for bill in found.bills
        ]
        days = sum(bill.days for bill in found.bills)
        rows.append(("In all", days, number(record["total_kwh"], 6), number(record["peak_kw"], 6)))
        terminal.print_heading(str(file))
        terminal.print_table(rows, ("Bill from", "Days", "kWh", "Peak kW"))
    terminal.print_notes(found.notes)
