"""`gridwright frequency`: a battery's answer to a record of the grid's frequency."""

from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from gridwright.commands.options import Json, Out
from gridwright.reporting import terminal
from gridwright.reporting.run_folder import check_run
from gridwright.simulate.errors import InputError

_Number = float | None


def frequency(
    file: Annotated[
        Path | None, Argument(help="A record of frequency. Without one, a record is made up.")
    ] = None,
    kw: Annotated[_Number, Option(help="The battery's rated power.")] = None,
    kwh: Annotated[_Number, Option(help="The battery's nameplate energy.")] = None,
    droop: Annotated[
        _Number, Option(help="The deviation, as a share, that asks for full power.")
    ] = None,
    dead_band_hz: Annotated[_Number, Option(help="No answer within this of nominal.")] = None,
    shape: Annotated[str | None, Option(help="linear, or step at the dead band's edge.")] = None,
    soc_setpoint: Annotated[
        _Number, Option(help="The charge that the offset pulls towards.")
    ] = None,
    offset_gain: Annotated[
        _Number, Option(help="Share of rated power per unit of missing charge.")
    ] = None,
    soc_min: Annotated[_Number, Option(help="The lowest state of charge.")] = None,
    soc_max: Annotated[_Number, Option(help="The highest state of charge.")] = None,
    soc_initial: Annotated[_Number, Option(help="The first state of charge.")] = None,
    load_kw: Annotated[
        _Number, Option(help="A load behind the meter, past which nothing is exported.")
    ] = None,
    volts: Annotated[_Number, Option(help="The pack's open-circuit voltage.")] = None,
    resistance_ohm: Annotated[_Number, Option(help="Rc in R = Rc + Rp0 exp(-alpha |i|).")] = None,
    polarisation_ohm: Annotated[_Number, Option(help="Rp0 in the same.")] = None,
    polarisation_per_amp: Annotated[_Number, Option(help="alpha in the same.")] = None,
    converter_loss: Annotated[
        _Number, Option(help="The share of power that the converter takes.")
    ] = None,
    cycle_life: Annotated[
        list[str] | None,
        Option(metavar="DEPTH:CYCLES", help="A point of the cycle life. Repeatable."),
    ] = None,
    nominal_hz: Annotated[_Number, Option(help="50 or 60. Default: the record's, else 50.")] = None,
    column: Annotated[str | None, Option(help="The file's column of frequencies.")] = None,
    step_seconds: Annotated[
        _Number, Option(help="Time between readings, in place of the file's.")
    ] = None,
    hours: Annotated[_Number, Option(help="The length of a made-up record. Default: 24.")] = None,
    spread_hz: Annotated[_Number, Option(help="Its standard deviation. Default: 0.03.")] = None,
    seed: Annotated[int | None, Option(help="Its seed. Default: 0.")] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Simulate a battery's droop response: energy exchanged, losses, time unavailable and wear.

    A setting that is left out takes a typical value, which the notes state.
    """
    options = dict(locals())  # Each field of the pack and of its controller is an option.
    from gridwright.reporting.frequency import figure_rows, frequency_record, write_frequency_files
    from gridwright.simulate.frequency.record import synthetic_record
    from gridwright.simulate.frequency.response import respond
    from gridwright.simulate.frequency.settings import Droop, Pack, with_typical_values

    read = [file] if file else []
    check_run(out, read)
    made_up = _given(hours=hours, spread_hz=spread_hz, seed=seed)
    if file is None:
        if column is not None:
            raise InputError("--column names a column of a record. Give that file too.")
        readings = synthetic_record(
            **made_up, **_given(nominal_hz=nominal_hz, step_seconds=step_seconds)
        )
    elif made_up:
        raise InputError(
            "--hours, --spread-hz and --seed make up a record. Omit them, or the file."
        )
    else:
        from gridwright.inputs.frequency import read_frequency

        readings = read_frequency(
            file, column=column, nominal_hz=nominal_hz, step_seconds=step_seconds
        )
    settings = {field.name: options[field.name] for field in (*fields(Pack), *fields(Droop))}
    settings["cycle_life"] = tuple(sorted(map(_life_point, cycle_life))) if cycle_life else None
    pack, control, notes = with_typical_values(readings.nominal_hz, **settings)
    response = respond(readings, pack, control)
    record = frequency_record(readings, pack, control, response, notes)
    if out is not None:
        write_frequency_files(out, read, record, readings, control, response)
    terminal.print_warnings(record["notes"])
    if as_json:
        terminal.print_json(record)
    else:
        terminal.print_heading(
            f"{readings.name}: {readings.hz.size:,} readings at {readings.nominal_hz:g} Hz"
        )
        terminal.print_table(figure_rows(record))
    terminal.print_notes(record["notes"])
    if out is not None:
        terminal.print_status(f"Wrote {out / 'report.html'}")


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _life_point(text: str) -> tuple[float, float]:
    try:
        depth, cycles = map(float, text.split(":"))
    except ValueError:
        raise InputError(
            f"--cycle-life {text} is not DEPTH:CYCLES. Write it as 0.8:4000."
        ) from None
    return depth, cycles
