from dataclasses import replace
from datetime import datetime

import numpy as np
import pandapower
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridwright.inputs.feeder import read_feeder
from gridwright.simulate.errors import InputError
from gridwright.simulate.feeder.flow import PowerFlow
from gridwright.simulate.feeder.long_batch import solve_together
from gridwright.simulate.feeder.sensitivity import Sensitivity
from gridwright.simulate.feeder.summary import Injections, Profile, summarise
from gridwright.simulate.timeline import Timeline
from support.feeders import HEADER, feeder_from, pandapower_net, random_rows, run_pandapower, table

# File, kV, loss in kW, lowest voltage and its bus, from a backward and forward sweep.
PUBLISHED = [
    ("ieee33", 12.66, 202.677, 0.91309, 18),
    ("ieee33_211kw", 12.66, 210.998, 0.90377, 18),
    ("ieee69", 12.66, 224.992, 0.90919, 65),
    ("bus85", 11, 299.307, 0.87389, 54),
    ("bus118", 11, 1298.092, 0.86880, 77),
    ("bus141", 12.47, 632.696, 0.92786, 87),
]


def assert_matches(feeder, loss_kw, voltage_pu, bus):
    summary = summarise(feeder)
    assert summary.loss_kw == pytest.approx(loss_kw, abs=1e-3)
    assert summary.min_voltage_pu == pytest.approx(voltage_pu, abs=1e-5)
    assert feeder.buses[summary.bus_min_voltage_pu.argmin()] == bus


@pytest.mark.parametrize("case", PUBLISHED, ids=lambda case: case[0])
def test_published_feeders_give_their_losses_and_voltages(shared, case):
    assert_matches(read_feeder(shared / f"data/feeders/{case[0]}.csv", case[1]), *case[2:])


@pytest.mark.parametrize("case", PUBLISHED[:2], ids=lambda case: case[0])
def test_built_in_feeders_give_the_published_figures(case):
    assert_matches(read_feeder(case[0]), *case[2:])


@pytest.mark.parametrize(("name", "kv"), [case[:2] for case in PUBLISHED])
def test_generators_and_a_battery_agree_with_pandapower(shared, name, kv):
    path = shared / f"data/feeders/{name}.csv"
    net = pandapower_net(np.loadtxt(path, delimiter=",", skiprows=1), kv)
    pandapower.create_sgens(net, [13, 30], [0.8, 1.1], [0.0, 0.4])
    pandapower.create_storage(net, 18, p_mw=0.3, max_e_mwh=1.0)
    loss_kw, voltage_pu = run_pandapower(net)
    added = Injections(np.array([12, 29, 17]), np.array([[800, 1100 + 400j, -300]]))
    summary = summarise(read_feeder(path, kv), added=added)
    assert summary.loss_kw == pytest.approx(loss_kw, abs=1e-3)
    assert summary.bus_min_voltage_pu == pytest.approx(voltage_pu, abs=1e-7)


def test_one_resistive_line_matches_the_quadratic_formula(tmp_path):
    # 1,600 kW through 10 ohms at 10 kV: V (1 - V) = 0.16, so V = 0.8, with 2 MVA sent.
    summary = summarise(feeder_from(tmp_path, f"{HEADER},rating_kva\n1,2,10,0,1600,0,2500\n"))
    assert summary.min_voltage_pu == pytest.approx(0.8)
    assert summary.loss_kw == pytest.approx(400)
    assert summary.branch_max_loading == pytest.approx([0.8])
    assert summary.branch_max_current_a == pytest.approx([2000 / 10 / 3**0.5])


def test_a_load_near_collapse_is_still_solved(tmp_path):
    summary = summarise(feeder_from(tmp_path, f"{HEADER}\n1,2,10,0,2499,0\n"))
    assert summary.min_voltage_pu == pytest.approx(0.51, abs=1e-6)


def test_a_closed_switch_drops_no_voltage(tmp_path):
    summary = summarise(feeder_from(tmp_path, f"{HEADER}\n1,2,10,0,0,0\n2,3,0,0,1600,0\n"))
    assert summary.bus_min_voltage_pu == pytest.approx([1, 0.8, 0.8], abs=1e-6)


@pytest.mark.slow
@settings(max_examples=8)
@given(seed=st.integers(0, 1000), buses=st.integers(3, 20), ties=st.integers(0, 3))
def test_meshes_and_loading_agree_with_pandapower(tmp_path_factory, seed, buses, ties):
    rows = random_rows(seed, buses, ties)
    net = pandapower_net(rows, 11.0, max_i_ka=0.2)
    loss_kw, voltage_pu = run_pandapower(net)
    text = table([(*row, 200) for row in rows], f"{HEADER},rating_a")
    summary = summarise(feeder_from(tmp_path_factory.mktemp("mesh"), text, 11.0))
    assert summary.loss_kw == pytest.approx(loss_kw, abs=1e-4)
    assert summary.bus_min_voltage_pu == pytest.approx(voltage_pu, abs=1e-7)
    assert 100 * summary.branch_max_loading == pytest.approx(
        net.res_line.loading_percent.to_numpy(), abs=1e-4
    )


def test_a_year_adds_up_its_steps_across_batches(tmp_path):
    feeder = feeder_from(
        tmp_path, table([(1, 2, 10, 0, 1600, 0), *((2, bus, 1, 1, 0, 0) for bus in range(3, 30))])
    )
    scale = np.tile([1.0, 900 / 1600], 4380)  # 900 kW gives V = 0.9 and loses 100 kW
    summary = summarise(feeder, Profile(Timeline(datetime(2023, 1, 1), 60, 8760), scale))
    assert summary.loss_kwh == pytest.approx(4380 * (400 + 100))
    assert summary.step_min_voltage_pu[-2:] == pytest.approx([0.8, 0.9])
    assert summary.bus_max_voltage_pu[1] == pytest.approx(0.9)


@pytest.mark.parametrize("peak_kw", [1600, 2499.9])
def test_every_step_of_a_long_profile_obeys_the_quadratic_formula(tmp_path, peak_kw):
    # The second peak is so near collapse that no polynomial follows the voltage.
    feeder = feeder_from(tmp_path, f"{HEADER}\n1,2,10,0,1000,0\n")
    net_kw = np.r_[peak_kw, np.random.default_rng(0).uniform(-500, peak_kw, 999)]
    profile = Profile(Timeline(datetime(2023, 1, 1), 60, 1000), (net_kw + 200) / 1000)
    summary = summarise(feeder, profile, Injections(np.array([1]), np.array([[200 + 0j]])))
    voltage_pu = 0.5 + np.sqrt(0.25 - net_kw / 1e4)
    assert summary.step_min_voltage_pu == pytest.approx(np.minimum(voltage_pu, 1), abs=2e-7)
    assert summary.step_loss_kw == pytest.approx(1e4 * (1 - voltage_pu) ** 2, abs=2e-3)


@settings(max_examples=20)
@given(seed=st.integers(0, 1000), buses=st.integers(3, 40), ties=st.integers(0, 3))
def test_a_long_batch_agrees_with_power_grid_model_s_steps(tmp_path_factory, seed, buses, ties):
    random = np.random.default_rng(seed)
    rows = [*random_rows(seed, buses, ties), (buses, buses + 1, 0, 0, 30, 10)]
    plain = feeder_from(tmp_path_factory.mktemp("batch"), table(rows), 20.0)
    ratio = np.r_[0.98 * np.exp(0.02j), plain.branches.ratio[1:]]
    feeder = replace(
        plain,
        branches=replace(plain.branches, ratio=ratio, charging_pu=np.full(len(rows), 0.01)),
        shunt_kva=-50j * random.random(buses + 1),
        sources={0: 1.02, buses // 2: 1.01 * np.exp(-0.01j)},
    )
    scale, added_kva = random.random(120), random.normal(0, 50, (120, buses + 1)) * (1 + 0.3j)
    together = solve_together(feeder, scale[:, None] * feeder.load_kva - added_kva, 1e-8)
    apart = PowerFlow(feeder, precise=True).solve(scale[::10], added_kva[::10])
    assert together[::10] == pytest.approx(apart.phasor_pu, abs=2e-8)


@pytest.mark.parametrize("shift_degrees", [0, 150])
def test_a_held_voltage_carries_what_the_line_alone_could_not(tmp_path, shift_degrees):
    # Through a reactance of 1 pu, a load at unity power factor collapses at 500 kW. With both ends
    # held at 1 pu, P = sin(angle) up to 1,000 kW.
    line = feeder_from(tmp_path, f"{HEADER}\n1,2,0,100,1000,0\n")
    ratio = np.exp(1j * np.radians([shift_degrees]))
    feeder = replace(line, branches=replace(line.branches, ratio=ratio), regulated={1: 1.0})
    solver, scale = PowerFlow(feeder), np.array([0.6, 0.62, 0.1, -0.7, 0.99])
    expected_pu = np.exp(-1j * np.arcsin(scale)) / ratio
    assert solver.solve(scale).phasor_pu[:, 1] == pytest.approx(expected_pu, abs=1e-8)
    with pytest.raises(InputError, match="does not converge at 2,"):
        solver.solve(np.array([0.6, 0.9, 1.01, 0.5]), name_step=str)


def test_the_step_that_does_not_converge_is_named():
    scale = np.ones(5000)
    scale[4000] = 10
    with pytest.raises(InputError, match=r"does not converge at 2023-06-16 16:00.*37,150 kW"):
        summarise(read_feeder("ieee33"), Profile(Timeline(datetime(2023, 1, 1), 60, 5000), scale))


def test_the_local_model_predicts_a_change_in_production(tmp_path):
    rows = [(*row, 150) for row in random_rows(3, 15, ties=2)]
    feeder = feeder_from(tmp_path, table(rows, f"{HEADER},rating_a"))
    solver = PowerFlow(feeder, precise=True)
    model = Sensitivity(feeder).around(solver.solve())
    change = np.zeros((1, 15), dtype=complex)
    change[0, [7, 14]] = 40 + 25j, 30 - 10j
    flow, x = solver.solve(added_kva=change), change[0, model.candidates]
    predicted_kw = (model.slope @ x + x.conj() @ model.curvature @ x).real
    assert predicted_kw == pytest.approx(flow.loss_kw - model.loss_kw, rel=5e-3)
    more, less = (solver.solve(added_kva=sign * change).loss_kw for sign in (0.1, -0.1))
    assert (model.slope @ x).real == pytest.approx((more - less) / 0.2, rel=1e-5)
    voltage_pu = model.voltage_pu + (model.voltage_slope @ x).real
    assert voltage_pu == pytest.approx(flow.voltage_pu[:, feeder.fed], abs=1e-4)
    loading = np.abs(model.carried + model.carried_slope @ x)
    assert np.sort(loading) == pytest.approx(np.sort(flow.loading), abs=2e-3)
