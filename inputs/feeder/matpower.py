"""A MATPOWER case as a feeder. What the case says and the feeder cannot hold goes in its notes."""

import numpy as np

from gridwright.inputs.feeder.case_script import BRANCH, BUS, GEN, CaseScript
from gridwright.inputs.feeder.rows import check_bus_count
from gridwright.inputs.wording import first_few
from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.errors import InputError
from gridwright.simulate.feeder.network import BASE_KVA, Branches, Feeder, Phasors

_REGULATED, _REFERENCE, _ISOLATED = 2, 3, 4
_MAY_BE_INFINITE = ("QMAX", "QMIN", "MBASE", "RATE_A", "RATE_B", "RATE_C", "VMAX", "VMIN")

_Columns = dict[str, Floats]


def read_matpower(text: str, name: str, kv: float | None) -> Feeder:
    script = CaseScript(text, name)
    base_mva = script.field("baseMVA")
    if base_mva.size != 1 or not 0 < base_mva.item() < np.inf:
        raise InputError(f"{name} has no mpc.baseMVA above 0. Give a whole MATPOWER case file.")
    bus = _columns(script, name, "bus", BUS)
    check_bus_count(bus["BUS_I"].size, name)
    _check_buses(bus, name)
    branch, gen = _columns(script, name, "branch", BRANCH), _columns(script, name, "gen", GEN[:8])
    for field, column in (("branch", "F_BUS"), ("branch", "T_BUS"), ("gen", "GEN_BUS")):
        numbers = (branch | gen)[column]
        if (unknown := np.flatnonzero(~np.isin(numbers, bus["BUS_I"]))).size:
            raise InputError(
                f"{name}: row {unknown[0] + 1} of mpc.{field} names bus {numbers[unknown[0]]:g}, "
                "which mpc.bus lacks. Correct the number, or add the bus."
            )
    if (loops := np.flatnonzero(branch["F_BUS"] == branch["T_BUS"])).size:
        raise InputError(f"{name}: row {loops[0] + 1} of mpc.branch joins a bus to itself.")

    notes = []
    isolated = bus["BUS_I"][bus["BUS_TYPE"] == _ISOLATED]
    if isolated.size:
        notes.append(f"Marked isolated, so left out with any load: bus {_numbers(isolated)}.")
    ends = np.array([branch["F_BUS"], branch["T_BUS"]])
    closed = (branch["BR_STATUS"] > 0) & ~np.isin(ends, isolated).any(axis=0)
    if not closed.all():
        opened = first_few(f"{near:.0f}-{far:.0f}" for near, far in ends.T[~closed])
        notes.append(f"Out of service, so left out: branch {opened}.")
    running = (gen["GEN_STATUS"] > 0) & ~np.isin(gen["GEN_BUS"], isolated)
    if not running.all():
        notes.append(
            f"Out of service, so left out: generation at bus {_numbers(gen['GEN_BUS'][~running])}."
        )
    bus = {column: values[bus["BUS_TYPE"] != _ISOLATED] for column, values in bus.items()}
    branch = {column: values[closed] for column, values in branch.items()}
    gen = {column: values[running] for column, values in gen.items()}

    at = _positions(bus, gen["GEN_BUS"])
    set_pu = dict(zip(at.tolist(), gen["VG"].tolist(), strict=True))
    sources = {
        place: complex(
            set_pu.get(place, bus["VM"][place]) * np.exp(1j * np.radians(bus["VA"][place]))
        )
        for place in np.flatnonzero(bus["BUS_TYPE"] == _REFERENCE).tolist()
    }
    regulated = {place: pu for place, pu in set_pu.items() if bus["BUS_TYPE"][place] == _REGULATED}
    if not sources:
        raise InputError(f"{name} has no source. Give one bus the type 3.")
    if any(not 0.5 <= abs(pu) <= 1.5 for pu in (*sources.values(), *regulated.values())):
        raise InputError(f"{name}: a generator's voltage VG is outside 0.5 to 1.5 pu. Correct it.")
    generation_kva = np.zeros(bus["BUS_I"].size, dtype=np.complex128)
    np.add.at(generation_kva, at, 1e3 * (gen["PG"] + 1j * gen["QG"]))
    generation_kva[list(sources)] = 0.0
    return Feeder(
        name=name,
        buses=tuple(int(number) for number in bus["BUS_I"]),
        kv=_voltage_levels(bus, name, kv),
        branches=_branches(bus, branch, base_mva.item()),
        load_kva=_complex(bus["PD"], bus["QD"]) * 1e3,
        generation_kva=generation_kva,
        shunt_kva=_complex(bus["GS"], -bus["BS"]) * 1e3,
        sources=sources,
        regulated=regulated,
        notes=(*notes, *_not_honoured(script, bus, list(regulated))),
    )


def _columns(script: CaseScript, name: str, field: str, columns: list[str]) -> _Columns:
    matrix = script.field(field)
    if field == "gen" and not matrix.size:
        matrix = np.zeros((0, len(columns)))
    if matrix.ndim != 2 or matrix.shape[1] < len(columns):
        raise InputError(
            f"{name} has no mpc.{field} with at least {len(columns)} columns. "
            "Give a whole MATPOWER case file."
        )
    for column, values in zip(columns, matrix.T, strict=False):
        is_bad = np.isnan(values) if column in _MAY_BE_INFINITE else ~np.isfinite(values)
        if is_bad.any():
            raise InputError(
                f"{name}: {column} in row {is_bad.argmax() + 1} of mpc.{field} is not a finite "
                "number. Correct it, or the formula that sets it."
            )
    return dict(zip(columns, matrix.T, strict=False))


def _check_buses(bus: _Columns, name: str) -> None:
    numbers, counts = np.unique(bus["BUS_I"], return_counts=True)
    if counts.max() > 1:
        raise InputError(
            f"{name}: mpc.bus repeats bus {_numbers(numbers[counts > 1])}. Keep one row."
        )
    is_bad = (bus["BUS_I"] % 1 != 0) | ~np.isin(bus["BUS_TYPE"], (1, 2, 3, 4))
    if is_bad.any():
        raise InputError(
            f"{name}: row {is_bad.argmax() + 1} of mpc.bus needs a whole bus number, and a type "
            "from 1 to 4."
        )


def _complex(real: Floats, imaginary: Floats) -> Phasors:
    return np.asarray(real + 1j * imaginary, dtype=np.complex128)


def _numbers(buses: Floats) -> str:
    return first_few(int(number) for number in buses)


def _positions(bus: _Columns, numbers: Floats) -> Ints:
    order = np.argsort(bus["BUS_I"])
    return order[np.searchsorted(bus["BUS_I"], numbers, sorter=order)]


def _voltage_levels(bus: _Columns, name: str, kv: float | None) -> Floats:
    stated = bus["BASE_KV"][bus["BASE_KV"] > 0]
    # Some cases round their voltage to three digits, as 12.7 for 12.66. Only currents depend on it.
    if kv is not None and stated.size and not np.isclose(stated, kv, rtol=5e-3).any():
        levels = first_few(f"{level:g}" for level in np.unique(stated))
        raise InputError(f"{name} states its own voltage, {levels} kV, not {kv:g} kV. Omit --kv.")
    return np.where(bus["BASE_KV"] > 0, bus["BASE_KV"], kv or np.nan)


def _branches(bus: _Columns, branch: _Columns, base_mva: float) -> Branches:
    rebase = BASE_KVA / (1e3 * base_mva)
    turns = np.where(branch["TAP"] == 0, 1.0, branch["TAP"])
    return Branches(
        from_bus=_positions(bus, branch["F_BUS"]),
        to_bus=_positions(bus, branch["T_BUS"]),
        impedance_pu=_complex(branch["BR_R"], branch["BR_X"]) * rebase,
        charging_pu=branch["BR_B"] / rebase,
        ratio=turns * np.exp(1j * np.radians(branch["SHIFT"])),
        rating_kva=np.where(branch["RATE_A"] > 0, 1e3 * branch["RATE_A"], np.inf),
    )


def _not_honoured(script: CaseScript, bus: _Columns, regulated: list[int]) -> list[str]:
    notes = []
    if regulated:
        notes.append(
            f"Generation holds the voltage at bus {_numbers(bus['BUS_I'][sorted(regulated)])} "
            "with no limit on reactive power: QMIN and QMAX are not enforced."
        )
    is_fed = bus["BUS_TYPE"] != _REFERENCE
    if ((bus["VMIN"] != 0.9) | (bus["VMAX"] != 1.1))[is_fed].any():
        notes.append(
            "The case's VMIN and VMAX are not used. In siting, --min-voltage and --max-voltage set "
            "the limits."
        )
    if unused := sorted(set(script.unused_fields) - {"version"}):
        notes.append(f"In the case, but not used: {first_few(f'mpc.{field}' for field in unused)}.")
    return notes
