import numpy as np
import pytest
from pandapower.pypower.makeYbus import makeYbus

from gridwright.simulate.errors import InputError
from gridwright.simulate.feeder.flow import PowerFlow
from gridwright.simulate.feeder.summary import summarise
from support.feeders import feeder_from

# A line of 10 ohms at 10 kV, written in ohms and kVA and converted at the end.
CONVERTED = """function mpc = two_buses
%TWO_BUSES  It's a test; 100% made up [really
mpc.version = '2';
mpc.baseMVA = 30/3;
mpc.bus = [ %% kVA here
    5  3  0     0  0 0 1 1 0  20/sqrt(4) 1 1   1
%   6  1  999   0  0 0 1 1 0  10 1 1.1 0.9;
    40, 1, 2000, 0, 0, 0, 1, 1, 0, ...
        10, 1, 1.1, 0.9;
];
mpc.gen = [5 0 0 Inf -Inf 1 100 1 10 0];
mpc.branch = [
    40 5 10 0 0 2.5 0 0 0 0 1 -360 360;
    5 40 1 1 0 0 0 0 0 0 0 -360 360;
];
mpc.gencost = [2 0 0 3 0 20 0];
mpc.bus_name = {'North; 50%'; 'South]'};
%{
mpc.baseMVA = 1;
%}
[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...
    VA, BASE_KV] = idx_bus;
volts = mpc.bus(1, BASE_KV) * 1e3;  watts = mpc.baseMVA * 1e6;
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (volts^2 / watts);
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) ./ 1e3;
pf = 0.8;
mpc.bus(:, PD) = mpc.bus(:, PD) * cos(acos(pf));
"""


def case_from(tmp_path, text, kv=None):
    return feeder_from(tmp_path, text, kv, "case.m")


def test_trailing_code_converts_the_units(tmp_path):
    feeder = case_from(tmp_path, CONVERTED, 10.0)
    summary = summarise(feeder)
    assert feeder.buses == (5, 40)
    assert (summary.loss_kw, summary.min_voltage_pu) == pytest.approx((400, 0.8))
    assert summary.branch_max_loading == pytest.approx([0.8])
    assert feeder.notes == (
        "Out of service, so left out: branch 5-40.",
        "In the case, but not used: mpc.bus_name, mpc.gencost.",
    )


def test_transformers_shunts_and_generators_obey_matpower_s_own_equations(tmp_path):
    bus = np.array(
        [
            [1, 3, 0, 0, 0, 0, 1, 1, 5, 110, 1, 1.1, 0.9],
            [2, 1, 3, 1, 0.2, 1.5, 1, 1, 0, 20, 1, 1.05, 0.95],
            [3, 2, 2, 1, 0, 0, 1, 1, 0, 20, 1, 1.1, 0.9],
            [4, 1, 4, 2, 0, -0.5, 1, 1, 0, 20, 1, 1.1, 0.9],
            [5, 3, 0, 0, 0, 0, 1, 0.99, 0, 20, 1, 1.1, 0.9],
            [6, 4, 7, 0, 0, 0, 1, 1, 0, 20, 1, 1.1, 0.9],
        ]
    )
    gen = [
        [1, 50, 0, 9, -9, 1.03, 10, 1],
        [3, 1.5, 0, 9, -9, 1.01, 10, 1],
        [4, 1, 0.3, 9, -9, 1, 10, 1],
        [2, 5, 0, 9, -9, 1, 10, 0],
    ]
    branch = np.array(
        [
            [1, 2, 0.005, 0.08, 0, 0, 0, 0, 0.975, 3, 1],
            [2, 3, 0.04, 0.06, 0.02, 0, 0, 0, 0, 0, 1],
            [3, 4, 0.05, 0.05, 0.01, 0, 0, 0, 0, 0, 1],
            [4, 2, 0.08, 0.09, 0.01, 0, 0, 0, 1.01, 0, 1],
            [5, 4, 0.2, 0.3, 0, 0, 0, 0, 0, 0, 1],
        ]
    )
    text = "mpc.baseMVA = 10;\n" + "".join(
        f"mpc.{name} = [{'; '.join(' '.join(map(str, row)) for row in rows)}];\n"
        for name, rows in {"bus": bus, "gen": gen, "branch": branch}.items()
    )
    feeder = case_from(tmp_path, text)
    flow = PowerFlow(feeder).solve()
    voltage = flow.phasor_pu[0]
    padded = np.pad(branch - np.r_[1, 1, np.zeros(9)], ((0, 0), (0, 20)))
    admittance, into_from, into_to = makeYbus(10.0, bus[:5], padded)
    injected_mva = 10 * voltage * (admittance @ voltage).conj()
    assert injected_mva[[1, 3]] == pytest.approx([-3 - 1j, -3 - 1.7j], abs=1e-6)
    assert injected_mva[2].real == pytest.approx(-0.5, abs=1e-6)
    assert np.abs(voltage[[0, 2, 4]]) == pytest.approx([1.03, 1.01, 0.99])
    assert np.degrees(np.angle(voltage[0])) == pytest.approx(5)
    near, far = padded[:, :2].T.astype(int)
    lost = voltage[near] * (into_from @ voltage).conj() + voltage[far] * (into_to @ voltage).conj()
    assert flow.branch_loss_kw[0] == pytest.approx(1e4 * lost.real)
    for named in ("with any load: bus 6", "left out: generation at bus 2", "QMIN and QMAX", "VMIN"):
        assert named in " ".join(feeder.notes)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("pf = 0.8;", "mpc = scale_load(2, mpc);", r"line 26: `mpc = scale_load\(2, mpc\)` cannot"),
        ("pf = 0.8;", "if true\npf = 0.8;\nend", "line 26: `if true` cannot be followed"),
        ("pf = 0.8;", "mpc.bus(1:1e12, PD) = 0;", "line 26: .* cannot be followed"),
        ("pf = 0.8;", "mpc.bus(1:1:2, PD) = 0;", "line 26: .* cannot be followed"),
        ("pf = 0.8;", "pf = 2;", "PD in row 1 of mpc.bus is not a finite number"),
        ("40 5 10 0 0", "40 5 1O 0 0", "line 13: '1O' is not a number"),
        ("5 40 1 1 0 0", "5 40 1 1 0", "line 14: this row of branch has 12 values"),
        ("40 5 10", "41 5 10", "row 1 of mpc.branch names bus 41"),
        ("0 0 1 -360", "0 0 0 -360", "bus 40 is disconnected"),
        ("5  3  0 ", "5  1  0 ", "has no source"),
        ("40, 1,", "5, 1,", "repeats bus 5"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        case_from(tmp_path, CONVERTED.replace(old, new))


@pytest.mark.parametrize(
    ("edit", "loads_kw"),
    [
        ("mpc.bus(2:3, PD) = 0.5;", [0, 500, 500, 300]),
        ("mpc.bus(3:end, 3:4) = 2 * mpc.bus(3:end, 3:4);", [0, 100, 400, 600]),
        ("mpc.bus([2, end-1:end], PD) = 0.7;", [0, 700, 700, 700]),
        ("bus = 3; baseMVA = 2;\nmpc.bus(bus, PD) = baseMVA / mpc.baseMVA;", [0, 100, 2000, 300]),
    ],
)
def test_a_user_s_edits_at_the_end_of_a_case_are_followed(tmp_path, edit, loads_kw):
    buses = [f"{n + 1} {1 if n else 3} {n / 10} 0 0 0 1 1 0 11 1 1.1 0.9" for n in range(4)]
    lines = [f"{n} {n + 1} 0.001 0.002 0 0 0 0 0 0 1" for n in range(1, 4)]
    text = f"mpc.baseMVA = 1;\nmpc.bus = [{';'.join(buses)}];\nmpc.branch = [{';'.join(lines)}];\n"
    assert case_from(tmp_path, text + edit).load_kva == pytest.approx(loads_kw)


def test_a_voltage_that_the_case_has_rounded_is_accepted(tmp_path):
    assert summarise(case_from(tmp_path, CONVERTED, 10.04)).loss_kw == pytest.approx(400)


def test_a_voltage_that_contradicts_the_case_is_refused(tmp_path):
    with pytest.raises(InputError, match="states its own voltage, 10 kV, not 11"):
        case_from(tmp_path, CONVERTED, 11.0)


def test_a_case_cut_off_anywhere_is_read_or_refused_in_words(tmp_path):
    refused = 0
    for end in range(0, len(CONVERTED), 7):
        try:
            case_from(tmp_path, CONVERTED[:end])
        except InputError:
            refused += 1
    assert refused > len(CONVERTED) // 14
