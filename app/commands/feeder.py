"""`gridwright feeder`: power flow and siting."""

from math import inf, isfinite
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from gridwright.commands.options import (
    Column,
    DayFirst,
    Json,
    Out,
    Stamps,
    Timezone,
    Unit,
    series_keys,
)
from gridwright.reporting import terminal
from gridwright.reporting.run_folder import check_run
from gridwright.simulate.errors import InputError

if TYPE_CHECKING:
    from gridwright.simulate.feeder.limits import Limits
    from gridwright.simulate.feeder.network import Feeder
    from gridwright.simulate.feeder.planning import FeederPlan
    from gridwright.simulate.feeder.summary import Injections, Profile, Summary

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Solve a distribution feeder, or place equipment on it.",
)

_TABLES = ("buses.csv", "branches.csv")

_File = Annotated[
    str, Argument(metavar="FILE", help="A branch table, a MATPOWER case, ieee33 or ieee33_211kw.")
]
_Kv = Annotated[float | None, Option(help="The line-to-line voltage of a branch table.")]
_SourceBus = Annotated[str | None, Option(metavar="BUS", help="Where a branch table is fed.")]
_SourcePu = Annotated[float | None, Option(help="The source's voltage. Default: 1, or a case's.")]


@app.command()
def flow(
    file: _File,
    kv: _Kv = None,
    load: Annotated[
        Path | None, Option(metavar="FILE", help="A load series, whose shape every bus follows.")
    ] = None,
    column: Column = None,
    unit: Unit = None,
    day_first: DayFirst = None,
    timezone: Timezone = None,
    stamps: Stamps = None,
    add: Annotated[
        list[str] | None,
        Option(
            metavar="BUS:KW[:KVAR]",
            help="Add a steady generator; negative kW draws power. Repeatable.",
        ),
    ] = None,
    source_bus: _SourceBus = None,
    source_pu: _SourcePu = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Losses, voltages and line loading, for a snapshot or over a load series."""
    from gridwright.inputs.feeder import read_feeder
    from gridwright.reporting.feeder.records import figures, flow_record
    from gridwright.simulate.feeder.summary import summarise

    keys = series_keys(column, unit, day_first, timezone, stamps)
    if keys and load is None:
        flags = ", ".join(f"--{key.replace('_', '-')}" for key in keys)
        raise InputError(f"{flags} can only describe a file given with --load. Add --load FILE.")
    feeder = read_feeder(file, kv, source_bus=source_bus, source_pu=source_pu)
    profile, notes = _profile(load, keys) if load else (None, [])
    read = [Path(file), *filter(None, [load])]
    check_run(out, read, *_TABLES, *["steps.csv"] * bool(load))
    added = _injections(feeder, add) if add else None
    summary = summarise(feeder, profile, added)
    cases, more = {"Feeder": summary}, dict[str, Any]()
    if added:
        cases = {"Before": summarise(feeder, profile), "After": summary}
        more["placements"] = [
            {"bus": feeder.buses[bus], "kw": kva.real, "kvar": kva.imag}
            for bus, kva in zip(added.buses, added.kva[0].tolist(), strict=True)
        ]
        more["before"] = figures(cases["Before"])
    _deliver(flow_record(summary, notes, **more), as_json, out, read, cases)


@app.command()
def place(
    file: _File,
    kv: _Kv = None,
    generators: Annotated[
        int, Option(metavar="N", help="How many generators; with --site, how many buses.")
    ] = 1,
    site: Annotated[
        Path | None, Option(metavar="FILE", help="Place this site's parts, over its load.")
    ] = None,
    objective: Annotated[str, Option(help="loss; with --site also cost or pareto.")] = "loss",
    strategy: Annotated[
        str | None, Option(help="With --site: least_loss, combined, another rule, or optimal.")
    ] = None,
    loss_price: Annotated[
        float | None, Option(help="With --site: per kWh lost. Default: the buying price.")
    ] = None,
    min_voltage: Annotated[float, Option(metavar="PU", help="The lowest voltage allowed.")] = 0.9,
    max_voltage: Annotated[float, Option(metavar="PU", help="The highest voltage allowed.")] = 1.1,
    power_factor: Annotated[float, Option(help="The lowest allowed, leading or lagging.")] = 1.0,
    max_kw: Annotated[float | None, Option(help="The largest size of one generator.")] = None,
    seed: Annotated[int, Option(help="The swarm's seed.")] = 0,
    particles: Annotated[int, Option(max=1000, help="The swarm's size.")] = 25,
    iterations: Annotated[int, Option(max=10_000, help="The swarm's iterations.")] = 30,
    source_bus: _SourceBus = None,
    source_pu: _SourcePu = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Choose buses and sizes for generators, or for a site's PV, wind, generators and battery."""
    from gridwright.inputs.feeder import read_feeder
    from gridwright.reporting.feeder.records import planning_record, siting_record
    from gridwright.simulate.feeder.generators import place_generators
    from gridwright.simulate.feeder.limits import Limits
    from gridwright.simulate.feeder.pso import SitingSwarm

    limits = Limits(min_voltage, max_voltage, power_factor, inf if max_kw is None else max_kw)
    search = SitingSwarm(particles, iterations, seed)
    feeder = read_feeder(file, kv, source_bus=source_bus, source_pu=source_pu)
    read = [Path(file)]
    check_run(out, read, *_TABLES)
    if site is None:
        if objective != "loss" or strategy is not None or loss_price is not None:
            raise InputError(
                "--objective, --strategy and --loss-price need costs and a load. Give --site."
            )
        siting = place_generators(feeder, generators, limits, search)
        cases = {"Before": siting.before, "After": siting.after}
        _deliver(siting_record(siting), as_json, out, read, cases, limits)
        return

    from gridwright.inputs.site_file import load_site
    from gridwright.service.warm_up import warm_up
    from gridwright.simulate.feeder.planning import Goal, place_site

    warm_up()
    goal, loaded = Goal(generators, objective, strategy, loss_price), load_site(site)
    read += loaded.source_files
    check_run(out, read, *_TABLES, "steps.csv")
    planning = place_site(feeder, loaded, goal, limits, search)
    record = planning_record(planning, objective, loaded.currency, loaded.notes)
    cases = {"Before": planning.before, "After": planning.plan.after}
    _deliver(record, as_json, out, read, cases, limits, planning.plan)


def _profile(path: Path, keys: dict[str, Any]) -> tuple["Profile", list[str]]:
    from gridwright.inputs.series import read_series
    from gridwright.simulate.feeder.summary import Profile

    series = read_series(path, **keys)
    peak = series.values.max()
    if not peak > 0:
        raise InputError(f"{path.name} has no load above 0, so it has no shape. Check its column.")
    note = f"Every bus follows the shape of {path.name}, and has its own stated load at the peak."
    return Profile(series.timeline, series.values / peak), [*series.notes, note]


def _injections(feeder: "Feeder", entries: list[str]) -> "Injections":
    import numpy as np

    from gridwright.simulate.feeder.summary import Injections

    positions = {str(bus): place for place, bus in enumerate(feeder.buses)}
    buses, kva = [], []
    for entry in entries:
        bus, *powers = entry.split(":")
        try:
            power_kva = complex(*map(float, powers))
        except (ValueError, TypeError):
            powers = []
        if not powers or not isfinite(abs(power_kva)):
            raise InputError(f"--add {entry} is not BUS:KW or BUS:KW:KVAR. Write it as 6:2500.")
        if bus not in positions:
            raise InputError(f"--add {entry}: {feeder.name} has no bus {bus}. Check the number.")
        if positions[bus] in feeder.sources:
            raise InputError(
                f"--add {entry}: bus {bus} is a source, where production changes no flow. "
                "Choose another bus."
            )
        buses.append(positions[bus])
        kva.append(power_kva)
    return Injections(np.array(buses), np.array([kva]))


def _deliver(
    record: dict[str, Any],
    as_json: bool,
    out: Path | None,
    read: list[Path],
    cases: dict[str, "Summary"],
    limits: "Limits | None" = None,
    plan: "FeederPlan | None" = None,
) -> None:
    if out is not None:
        from gridwright.reporting.feeder.files import write_feeder_files

        write_feeder_files(out, read, record, cases, limits, plan)
    terminal.print_warnings(record["notes"])
    if as_json:
        terminal.print_json(record)
    else:
        from gridwright.reporting.feeder import tables

        terminal.print_heading(f"{record['name']}: {record['buses']:,} buses")
        shown = [tables.comparison(record)]
        shown += [tables.placements(record)] if "placements" in record else []
        shown += [tables.front(record)] if record.get("front") else []
        for table in shown:
            terminal.print_line()
            terminal.print_table(table.rows, table.header)
    terminal.print_notes(record["notes"])
    if out is not None:
        terminal.print_status(f"Wrote {out / 'report.html'}")
