from itertools import islice

import numpy as np
import pytest

from gridwright.inputs.feeder import read_feeder
from gridwright.simulate.errors import InputError
from gridwright.simulate.feeder.flow import PowerFlow
from gridwright.simulate.feeder.generators import place_generators
from gridwright.simulate.feeder.limits import Limits
from gridwright.simulate.feeder.pso import SitingSwarm
from support.feeders import HEADER, feeder_from, random_rows, table

BEST_KNOWN_KW = {
    "ieee33_211kw": (111.030, 87.167, 72.787),
    "ieee33": (103.966, 85.910, 71.457),
    "ieee69": (83.221, 71.675, 69.426),
}


def reaches_the_best_known_loss(shared, name, count, seed):
    feeder = read_feeder(shared / f"data/feeders/{name}.csv", 12.66)
    loss_kw = place_generators(feeder, count, search=SitingSwarm(seed=seed)).after.loss_kw
    return abs(loss_kw / BEST_KNOWN_KW[name][count - 1] - 1) <= 1e-3


@pytest.mark.parametrize(("count", "seed"), [(1, 0), (2, 0), (2, 1)])
@pytest.mark.parametrize("name", BEST_KNOWN_KW)
def test_one_or_two_generators_reach_the_best_known_loss(shared, name, count, seed):
    assert reaches_the_best_known_loss(shared, name, count, seed)


@pytest.mark.slow
@pytest.mark.parametrize("name", BEST_KNOWN_KW)
def test_three_generators_reach_it_on_nine_of_ten_seeds(shared, name):
    reached = (seed for seed in range(10) if reaches_the_best_known_loss(shared, name, 3, seed))
    assert len(list(islice(reached, 9))) == 9


def test_one_generator_goes_where_the_literature_puts_it():
    (placement,) = place_generators(read_feeder("ieee33_211kw"), 1).placements
    assert placement == (6, pytest.approx(2590, abs=1), 0)


def least_on_a_grid(feeder, limits, sizes_kva):
    """The least loss within the limits, by trying every size at every bus."""
    solver, least_kw = PowerFlow(feeder), np.inf
    for bus in range(1, len(feeder.buses)):
        added = np.zeros((sizes_kva.size, len(feeder.buses)), dtype=complex)
        added[:, bus] = sizes_kva
        flow = solver.solve(added_kva=added)
        voltage = flow.voltage_pu[:, 1:]
        keeps = (voltage.min(1) >= limits.min_voltage_pu) & (
            voltage.max(1) <= limits.max_voltage_pu
        )
        least_kw = min(
            least_kw, flow.loss_kw[keeps & (flow.loading.max(1) <= 1)].min(initial=np.inf)
        )
    return least_kw


def test_the_141_bus_feeder_does_as_well_as_trying_every_bus(shared):
    feeder = read_feeder(shared / "data/feeders/bus141.csv", 12.47)
    one, three = (place_generators(feeder, count).after.loss_kw for count in (1, 3))
    assert three < one <= least_on_a_grid(feeder, Limits(), np.arange(0, 12_000, 400.0))


@pytest.mark.parametrize(
    "limits",
    [Limits(min_voltage_pu=0.96), Limits(max_kw=1000), Limits(0.95, 1.0, min_power_factor=0.9)],
)
def test_binding_limits_are_kept_at_no_more_loss_than_a_grid_search(limits):
    feeder = read_feeder("ieee33")
    siting = place_generators(feeder, 1, limits)
    ((_, kw, kvar),) = siting.placements
    assert siting.after.min_voltage_pu >= limits.min_voltage_pu
    assert siting.after.bus_max_voltage_pu[1:].max() <= limits.max_voltage_pu
    assert kw <= limits.max_kw
    assert kw / np.hypot(kw, kvar) >= limits.min_power_factor - 1e-9
    sizes = np.linspace(0, min(limits.max_kw, 5000), 201) * (1 + 1j * limits.kvar_per_kw)
    assert siting.after.loss_kw <= least_on_a_grid(feeder, limits, sizes) * (1 + 1e-6) < np.inf


def test_an_overloaded_line_draws_the_generator_behind_it(tmp_path):
    # The least loss alone would serve bus 2. The thin line to bus 3 needs the generator there.
    text = f"{HEADER},rating_kva\n1,2,3,1,2000,0,\n1,3,0.1,0.1,500,0,200\n"
    siting = place_generators(feeder_from(tmp_path, text), 1)
    assert siting.placements[0][:2] == (3, pytest.approx(500, abs=2))
    assert siting.after.branch_max_loading.max() <= 1


def test_a_generator_at_every_bus_cancels_the_loss(tmp_path):
    feeder = feeder_from(tmp_path, f"{HEADER}\n1,2,1,1,300,100\n2,3,1,1,200,-50\n")
    siting = place_generators(feeder, 2, Limits(min_power_factor=0.9))
    assert np.array(siting.placements) == pytest.approx(
        np.array([(2, 300, 100), (3, 200, -50)]), abs=0.1
    )


def test_a_feeder_too_large_to_offer_every_bus_still_finds_the_right_one(tmp_path):
    rows = [(near, far, 0.002, 0.002, 0, 0) for near, far, *_ in random_rows(0, 1500)]
    rows[776] = (*rows[776][:4], 900, 0)
    assert place_generators(feeder_from(tmp_path, table(rows)), 1).placements[0][:2] == (
        778,
        pytest.approx(900, abs=1),
    )


def test_limits_that_cannot_be_kept_name_the_bus():
    with pytest.raises(InputError, match=r"Bus \d+ falls to 0\.9\d+ pu, below 0\.99"):
        place_generators(read_feeder("ieee33"), 1, Limits(min_voltage_pu=0.99, max_kw=500))


@pytest.mark.parametrize("count", [0, 33])
def test_an_impossible_count_is_refused(count):
    with pytest.raises(InputError, match="Ask for 1 to 20"):
        place_generators(read_feeder("ieee33"), count)
