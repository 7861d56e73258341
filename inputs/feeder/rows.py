"""A feeder from a list of branches, each with the load at one of its ends."""

from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from gridwright.inputs.wording import first_few
from gridwright.simulate.errors import InputError
from gridwright.simulate.feeder.network import BASE_KVA, MAX_BUSES, Branches, BusName, Feeder


class BranchRow(NamedTuple):
    line: int
    from_bus: BusName
    to_bus: BusName
    ohms: complex
    load_kva: complex
    rating_kva: float = inf
    closed: bool = True


def check_bus_count(count: int, name: str) -> None:
    if count > MAX_BUSES:
        raise InputError(
            f"{name} has more than the limit of {MAX_BUSES:,} buses. Give one feeder at a time."
        )


def feeder_from_rows(
    rows: list[BranchRow],
    name: str,
    kv: float,
    source_bus: str | None,
    rated_by_current: bool = False,
) -> Feeder:
    names = {bus for row in rows for bus in (row.from_bus, row.to_bus)}
    buses = tuple(sorted(names, key=lambda bus: (isinstance(bus, str), bus)))
    position = {bus: place for place, bus in enumerate(buses)}
    source, notes = _source(rows, buses, name, source_bus)
    closed = [row for row in rows if row.closed]
    if opened := [row.line for row in rows if not row.closed]:
        notes.append(f"The branches on line {first_few(opened)} are open, and carry nothing.")
    branches = Branches(
        from_bus=np.array([position[row.from_bus] for row in closed], dtype=np.int64),
        to_bus=np.array([position[row.to_bus] for row in closed], dtype=np.int64),
        impedance_pu=np.array([row.ohms for row in closed]) * BASE_KVA / (1e3 * kv**2),
        charging_pu=np.zeros(len(closed)),
        ratio=np.ones(len(closed), dtype=np.complex128),
        rating_kva=np.array([row.rating_kva for row in closed]),
        rated_by_current=rated_by_current,
    )
    load_kva, generation_kva, shunt_kva = np.zeros((3, len(buses)), dtype=np.complex128)
    feeder = Feeder(
        name=name,
        buses=buses,
        kv=np.full(len(buses), kv),
        branches=branches,
        load_kva=load_kva,
        generation_kva=generation_kva,
        shunt_kva=shunt_kva,
        sources={position[source]: 1.0},
        regulated={},
    )
    notes += _attach_loads(feeder, rows, position)
    return replace(feeder, notes=tuple(notes))


def _source(
    rows: list[BranchRow], buses: tuple[BusName, ...], name: str, wanted: str | None
) -> tuple[BusName, list[str]]:
    """The bus that feeds the rest, and a note unless it is plainly bus 1."""
    if wanted is not None:
        for bus in buses:
            if str(bus).casefold() == wanted.strip().casefold():
                return bus, []
        raise InputError(f"{name} has no bus {wanted}. Its buses are {first_few(buses)}.")
    arrivals = {row.to_bus for row in rows}
    heads = [bus for bus in buses if bus not in arrivals]
    if heads == [1]:
        return 1, []
    # A table that opens with the only branch at bus 1 starts there, whichever way that row runs.
    opens_at_one = rows[0].to_bus == 1 and not any(1 in row[1:3] for row in rows[1:])
    if len(heads) == 1 and not opens_at_one:
        source, why = heads[0], "no branch leads to it"
    elif isinstance(buses[0], int) and (buses[0] <= 1 or buses[0] in heads):
        source, why = buses[0], "it has the lowest number"
    else:
        raise InputError(
            f"{name} does not show which bus is the source. Name it with --source-bus."
        )
    return source, [f"Bus {source} is taken as the source, as {why}. --source-bus names another."]


def _attach_loads(feeder: Feeder, rows: list[BranchRow], position: dict[BusName, int]) -> list[str]:
    """Put each row's load at `to_bus`, unless the row runs towards the source."""
    parent, notes = feeder.tree.parent, []
    is_radial = len({frozenset(row[1:3]) for row in rows if row.closed}) < len(feeder.buses)
    arrivals = {row.to_bus for row in rows if row.load_kva}
    turned = []
    lines_at: dict[int, list[int]] = {}
    for row in rows:
        if not row.load_kva:
            continue
        bus, other = position[row.to_bus], position[row.from_bus]
        # In a mesh no end is the far one, so a row is turned only if its load would otherwise sit
        # on the source, or double up while its other end has none.
        is_backward = row.closed and parent[other] == bus
        if is_backward and (is_radial or bus in feeder.sources or row.from_bus not in arrivals):
            bus = other
            turned.append(row.line)
        feeder.load_kva[bus] += row.load_kva
        lines_at.setdefault(bus, []).append(row.line)
    if turned:
        notes.append(
            f"The branches on line {first_few(turned)} run towards the source. Their loads are "
            "placed at from_bus, the end farther from it."
        )
    if shared := [feeder.buses[bus] for bus, lines in lines_at.items() if len(lines) > 1]:
        notes.append(f"Several rows give a load for bus {first_few(shared)}. They are added up.")
    return notes
