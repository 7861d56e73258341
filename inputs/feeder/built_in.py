"""The 33-bus feeder of Baran and Wu (IEEE Transactions on Power Delivery 4(2), 1989)."""

from gridwright.inputs.feeder.rows import BranchRow, feeder_from_rows
from gridwright.simulate.errors import InputError
from gridwright.simulate.feeder.network import Feeder

_KV = 12.66

# The trunk and its three laterals, under the bus from which each hangs. Buses are numbered from 2
# in this order, each with the ohms of the section that leads to it and its load in kVA.
# fmt: off
_LINES = {
    1: (
        (0.0922 + 0.0470j, 100 + 60j), (0.4930 + 0.2511j, 90 + 40j), (0.3660 + 0.1864j, 120 + 80j),
        (0.3811 + 0.1941j, 60 + 30j), (0.8190 + 0.7070j, 60 + 20j), (0.1872 + 0.6188j, 200 + 100j),
        (0.7114 + 0.2351j, 200 + 100j), (1.0300 + 0.7400j, 60 + 20j), (1.0440 + 0.7400j, 60 + 20j),
        (0.1966 + 0.0650j, 45 + 30j), (0.3744 + 0.1238j, 60 + 35j), (1.4680 + 1.1550j, 60 + 35j),
        (0.5416 + 0.7129j, 120 + 80j), (0.5910 + 0.5260j, 60 + 10j), (0.7463 + 0.5450j, 60 + 20j),
        (1.2890 + 1.7210j, 60 + 20j), (0.7320 + 0.5740j, 90 + 40j),
    ),
    2: (
        (0.1640 + 0.1565j, 90 + 40j), (1.5042 + 1.3554j, 90 + 40j), (0.4095 + 0.4784j, 90 + 40j),
        (0.7089 + 0.9373j, 90 + 40j),
    ),
    3: (
        (0.4512 + 0.3083j, 90 + 50j), (0.8980 + 0.7091j, 420 + 200j),
        (0.8960 + 0.7011j, 420 + 200j),
    ),
    6: (
        (0.2030 + 0.1034j, 60 + 25j), (0.2842 + 0.1447j, 60 + 25j), (1.0590 + 0.9337j, 60 + 20j),
        (0.8042 + 0.7006j, 120 + 70j), (0.5075 + 0.2585j, 200 + 600j),
        (0.9744 + 0.9630j, 150 + 70j), (0.3105 + 0.3619j, 210 + 100j), (0.3410 + 0.5302j, 60 + 40j),
    ),
}
# fmt: on

# Each variant's own ohms, by the bus to which the section leads. Much of the siting literature
# uses the second, which loses 211 kW.
BUILT_IN: dict[str, dict[int, complex]] = {"ieee33": {}, "ieee33_211kw": {8: 1.7114 + 1.2351j}}


def built_in_feeder(name: str, kv: float | None, source_bus: str | None) -> Feeder:
    if kv not in (None, _KV):
        raise InputError(f"{name} is a {_KV} kV feeder, not {kv:g} kV. Omit --kv.")
    rows: list[BranchRow] = []
    for previous, sections in _LINES.items():
        for ohms, load_kva in sections:
            bus = len(rows) + 2
            rows.append(BranchRow(bus, previous, bus, BUILT_IN[name].get(bus, ohms), load_kva))
            previous = bus
    return feeder_from_rows(rows, name, _KV, source_bus)
