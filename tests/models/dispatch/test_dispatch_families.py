from dataclasses import replace

import numpy as np
import pytest
import torch

from gridwright.features.dispatch import FEATURES, SUMMARIES
from gridwright.models.dispatch import forest, fuzzy, genetic, network
from gridwright.models.dispatch.episodes import LABELLED, Episode
from gridwright.models.dispatch.policy import PLAIN_MPC, Policy
from gridwright.models.dispatch.training import train_policy
from gridwright.models.dispatch.weights import ask_rows
from gridwright.models.learning import forest as sizing_forest
from gridwright.models.learning.model_file import write_model_file
from gridwright.simulate.audit import audit
from gridwright.simulate.equipment import Size
from gridwright.simulate.errors import InputError
from support.controllers import built_site, random_policy

SMALL = {
    "forest": forest.ForestSettings(trees=3, min_samples_leaf=5),
    "network": network.NetworkSettings(updates=150, batch_size=64),
    "genetic": genetic.GeneticSettings(population=12, generations=12),
    "fuzzy": fuzzy.FuzzySettings(updates=150, batch_size=64),
}
ROWS = np.random.default_rng(0).normal(size=(50, FEATURES)).astype(np.float32)


def tensors(policy):
    return [torch.tensor(x).float() for name, x in policy.arrays.items() if "layer" in name]


def answers(policy):
    return ask_rows(policy.weights_for(built_site("island")), ROWS)[:, :LABELLED]


def test_the_kernel_evaluates_the_network_as_pytorch_does():
    policy = random_policy("network")
    expected = network.forward(tensors(policy), torch.tensor(ROWS)).numpy()
    assert answers(policy) == pytest.approx(expected.clip(-3, 3), abs=1e-5)


def test_the_kernel_evaluates_the_fuzzy_rules_as_defined():
    random = np.random.default_rng(1)
    centres, widths = random.normal(size=(SUMMARIES, 3)), random.uniform(3, 6, (SUMMARIES, 3))
    conclusions = random.normal(0, 0.1, (SUMMARIES + 1, 3, LABELLED))
    firing = fuzzy.firing_layer(torch.tensor(centres), torch.tensor(1 / widths)).numpy()
    arrays = {"layer_0": firing, "layer_1": conclusions.reshape(SUMMARIES + 1, -1)}
    inputs = ROWS[:, :SUMMARIES]
    strength = np.exp(-(((inputs[:, :, None] - centres) / widths) ** 2) / 2).prod(axis=1)
    each = np.einsum("nf,fro->nro", inputs, conclusions[:-1]) + conclusions[-1]
    expected = np.einsum("nr,nro->no", strength / strength.sum(axis=1, keepdims=True), each)
    assert answers(Policy("fuzzy", arrays, "fuzzy")) == pytest.approx(expected, abs=1e-4)


def test_the_kernel_evaluates_a_grown_forest_as_the_sizing_code_does():
    arrays = dict(train_policy("forest", [built_site("everything")], SMALL["forest"]).policy.arrays)
    del arrays["generators/gain"], arrays["generators/offset"]
    expected = sizing_forest.predictor(arrays)(ROWS)
    assert answers(Policy("forest", arrays, "forest")) == pytest.approx(expected, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("family", SMALL)
def test_training_repeats_pays_on_its_own_site_and_survives_a_file(family, tmp_path):
    site = built_site("demand", days=20)
    first, second = (train_policy(family, [site], SMALL[family], seed=4) for _ in range(2))
    first.policy.save(tmp_path / "first")
    second.policy.save(tmp_path / "second")
    assert (tmp_path / "first").read_bytes() == (tmp_path / "second").read_bytes()
    assert all(first.curves.values())
    episode = Episode.of(site)
    cost = episode.cost(Policy.load(tmp_path / "first"))
    assert cost == episode.cost(first.policy) < episode.cost(PLAIN_MPC)


def test_a_heavier_weight_on_wear_evolves_a_gentler_policy():
    site = built_site("island", days=2)
    curve = ((0.1, 60_000.0), (1.0, 3_000.0))
    used = []
    for weight in (0.0, 20.0):
        battery = replace(site.battery, capex_per_kwh=300.0, cycle_life=curve, wear_weight=weight)
        weighted = replace(site, battery=battery)
        policy = train_policy("genetic", [weighted], SMALL["genetic"]).policy
        outcome = audit(weighted, site.smallest_sizes, policy(weighted, site.smallest_sizes))
        used.append((outcome.battery_life_used, outcome.costs.fuel))
    assert used[1][0] < 0.5 * used[0][0]
    assert used[1][1] > used[0][1]


@pytest.mark.parametrize("kind", ["time_of_use", "island"])
def test_a_replay_costs_what_the_closed_loop_does(kind):
    episode = Episode.of(built_site(kind, step_minutes=30), first=7 * 48)
    policy = random_policy("genetic")
    requests = ask_rows(policy.weights_for(episode.site), episode.features)
    assert episode.replayed_cost(requests) == episode.cost(policy)


def test_labels_are_zero_where_the_past_foretells_the_future():
    site = built_site("time_of_use", days=24)
    site = replace(site, pv=None, load_kw=np.full(24 * 24, 80.0))
    episode = Episode.of(site, first=14 * 24)
    assert np.abs(episode.examples(episode.optimum()).targets[:-48]).max() < 1e-9


def test_what_cannot_be_trained_or_loaded_is_refused(tmp_path):
    site = built_site("time_of_use")
    with pytest.raises(InputError, match="sizes are all fixed"):
        train_policy("fuzzy", [replace(site, battery=replace(site.battery, kwh=Size()))])
    with pytest.raises(InputError, match="Choose from"):
        train_policy("oracle", [site])
    header = {"task": "dispatch", "family": "fuzzy", "feature_version": 0, "feature_names": []}
    write_model_file(tmp_path / "old", {}, header)
    with pytest.raises(InputError, match="other features"):
        Policy.load(tmp_path / "old")
