"""What `gridwright size` prints for several sites. It is imported only when there are several."""

from collections.abc import Iterable
from contextlib import closing
from itertools import islice
from pathlib import Path

import typer

from gridwright.inputs.atomic import remove_partial_files
from gridwright.reporting import terminal
from gridwright.reporting.portfolio import write_table
from gridwright.reporting.run_folder import check_output
from gridwright.service.digits import number, percent
from gridwright.service.parallel import with_progress
from gridwright.service.portfolio.journal import Journal, open_journal
from gridwright.service.portfolio.members import journal_of, member_files
from gridwright.service.portfolio.run import Portfolio
from gridwright.service.portfolio.table import Row, flat_row
from gridwright.simulate.errors import Caution

_MOST_ROWS = 20
_HEADER = (
    "Rank",
    "Site",
    "kWh",
    "kW",
    "Investment",
    "Yearly saving",
    "",
    "Payback, years",
    "Gap",
    "Status",
)
_REALISTIC_HEADER = (
    *("Rank", "Site", "kWh", "kW", "PV kW", "Expected saving"),
    *("P10", "P90", "NPV", "Ceiling", "", "Status"),
)


def size_portfolio(portfolio: Portfolio, notes: Iterable[str], as_json: bool) -> None:
    """Every site is tried. If any has an error, the exit code is then 2."""
    table, count = portfolio.table, len(portfolio.members)
    terminal.print_notes(notes)
    if table is not None:
        members = portfolio.members if table.exists() else ()
        check_output([table], (file for member in members for file in member_files(member)))
    with open_journal(table and journal_of(table)) as journal:
        try:
            failures = _size_all(portfolio, journal, as_json)
        except KeyboardInterrupt:
            terminal.print_status(
                "Interrupted. The answers so far are kept: run the same command to go on."
                if table
                else "Interrupted. With --out, a run keeps its answers and can be resumed."
            )
            raise
        if table is not None:
            remove_partial_files(table)
            write_table(table, (flat_row(record, rank) for rank, record in journal.ranked()))
            journal.forget_others()
        if not as_json:
            _print_ranking(portfolio, journal)
    if table is not None:
        terminal.print_status(f"Wrote {count:,} rows, with each site's notes, to {table}.")
    elif not as_json:
        terminal.print_notes(["Each site has notes on what was assumed. See them with --out."])
    if failures:
        terminal.print_status(f"Error: {failures:,} of {count:,} sites could not be sized.")
        raise typer.Exit(2)


def _size_all(portfolio: Portfolio, journal: Journal, as_json: bool) -> int:
    count, known = len(portfolio.members), portfolio.enrol(journal)
    if known:
        terminal.print_status(f"Resuming: {known:,} of {count:,} sites are done and unchanged.")
    failures, warned, currencies = 0, 0, set()
    with closing(portfolio.records(journal, known)) as records:
        for record in with_progress(records, "Sizing", count):
            if as_json:
                terminal.print_json(record)
            if record["error"] is None:
                currencies.add(record["currency"])
                warned += bool(record["warnings"])
                if warned <= _MOST_ROWS or portfolio.table is None:
                    name = Path(record["load"] or record["site"]).name
                    terminal.print_warnings(Caution(f"{name}: {one}") for one in record["warnings"])
                continue
            failures += 1
            if failures <= _MOST_ROWS or portfolio.table is None:
                terminal.print_status(f"Error: {record['error']}")
    if warned > _MOST_ROWS and portfolio.table is not None:
        more = f"{warned - _MOST_ROWS:,} more sites have warnings. The table has them all."
        terminal.print_warnings([Caution(more)])
    if len(currencies - {None}) > 1 and portfolio.rank_by.endswith(("saving", "npv")):
        mixed = "The savings are in several currencies. For a fair order: --rank-by saving_fraction"
        terminal.print_notes([mixed])
    return failures


def _print_ranking(portfolio: Portfolio, journal: Journal) -> None:
    """Where a table is written, the terminal shows only its top."""
    count = len(portfolio.members)
    shown = count if portfolio.table is None else min(count, _MOST_ROWS)
    one_site = len({member.site for member in portfolio.members}) == 1
    rows = (flat_row(record, rank) for rank, record in islice(journal.ranked(), shown))
    if portfolio.batch.options.realistic:
        terminal.print_table((_realistic_cells(row, one_site) for row in rows), _REALISTIC_HEADER)
        terminal.print_line()
        terminal.print_line(
            f"Ranked by {portfolio.rank_by}. The ceiling is annual_saving: the yearly saving on "
            "the given load, at the sizes best for it and with any foresight that its strategy has."
        )
    else:
        terminal.print_table((_cells(row, one_site) for row in rows), _HEADER)
    if shown < count:
        terminal.print_line(f"  and {count - shown:,} more.")


def _name(row: Row, one_site: bool) -> str:
    if not row["load"]:
        return str(row["name"])
    site = Path(row["site"]).stem if row["status"] == "error" else row["name"]
    return Path(row["load"]).name if one_site else f"{site}: {Path(row['load']).name}"


def _realistic_cells(row: Row, one_site: bool) -> tuple[object, ...]:
    keys = ("battery_kwh", "battery_kw", "pv_kw", "annual_saving", "p10", "p90", "npv")
    figures = [*(row[f"realistic_{key}"] for key in keys), row["annual_saving"]]
    rank, currency = row["rank"] or "-", row["currency"] or ""
    return rank, _name(row, one_site), *map(number, figures), currency, row["status"]


def _cells(row: Row, one_site: bool) -> tuple[object, ...]:
    figures = (row[key] for key in ("battery_kwh", "battery_kw", "investment", "annual_saving"))
    return (
        row["rank"] or "-",
        _name(row, one_site),
        *map(number, figures),
        row["currency"] or "",
        number(row["payback_years"], 2),
        percent(row["gap"] and round(row["gap"], 4)),
        row["status"],
    )
