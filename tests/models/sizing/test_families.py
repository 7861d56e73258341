import subprocess
import sys

import numpy as np
import pytest

from gridwright import InputError
from gridwright.models.learning import forest
from gridwright.models.learning.evolution import Evolution, evolve
from gridwright.models.learning.family import Examples, TrainingTask, huber_loss
from gridwright.models.learning.model_file import read_model_file, write_model_file
from gridwright.models.sizing.genetic import GeneticSettings
from gridwright.models.sizing.model import FAMILIES
from gridwright.models.sizing.network import NetworkSettings

SETTINGS = {
    "forest": forest.ForestSettings(12, 12, 2, 1.0, 0.2),
    "network": NetworkSettings(2, 2, 24, 30, 64, 0.01, 0.01, 0.05),
    "genetic": GeneticSettings(32, 600, 0.3, 12, 0.3, 0.1, 0.2, 8, 64, 0.05),
}


def examples(rows, seed):
    """Two smooth targets, a third that is never weighted, and nonsense wherever a weight is 0."""
    random = np.random.default_rng(seed)
    features = random.uniform(-1, 1, (rows, 4)) * [1, 1000, 1, 0]
    truth = np.stack([features[:, 0] / 2, abs(features[:, 1]) / 2000, np.zeros(rows)], axis=1)
    weights = (random.random((rows, 3)) < [1, 0.6, 0]).astype(float)
    return Examples(features, np.where(weights > 0, truth, 99.0), weights), truth


TASK = TrainingTask(examples(600, 0)[0], examples(100, 1)[0])


@pytest.fixture(scope="module")
def fits():
    return {name: family.fit(TASK, SETTINGS[name]) for name, family in FAMILIES.items()}


@pytest.mark.parametrize("name", FAMILIES)
def test_a_family_learns_what_is_weighted_and_nothing_else(fits, name):
    unseen, truth = examples(200, 2)
    errors = abs(FAMILIES[name].predictor(fits[name].arrays)(unseen.features) - truth).mean(axis=0)
    assert (errors[:2] < 0.3 * truth[:, :2].std(axis=0)).all()
    assert errors[2] < 1
    curve = fits[name].curves["validation_loss"]
    assert curve[-1][1] < curve[0][1]


@pytest.mark.parametrize("name", FAMILIES)
def test_the_same_seed_gives_the_same_file(fits, name, tmp_path):
    again = FAMILIES[name].fit(TASK._replace(threads=2), SETTINGS[name])
    write_model_file(tmp_path / "first", fits[name].arrays, {})
    write_model_file(tmp_path / "second", again.arrays, {})
    assert (tmp_path / "first").read_bytes() == (tmp_path / "second").read_bytes()


@pytest.mark.parametrize("name", FAMILIES)
def test_a_family_reports_its_progress_and_can_be_stopped(name):
    reports = []

    def report(percent, loss):
        reports.append(percent)
        if percent >= 50:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        FAMILIES[name].fit(TASK._replace(report=report), SETTINGS[name])
    assert reports == sorted(reports) and reports[0] < 50 <= reports[-1] < 100


def test_a_network_continues_from_earlier_weights(fits):
    brief = NetworkSettings(5, 1, 3, 1, 64, 1e-4, 0.0, 0.05)
    cold, warm = (
        FAMILIES["network"].fit(TASK._replace(start=start), brief).curves["validation_loss"][-1][1]
        for start in (None, fits["network"].arrays)
    )
    assert warm < cold / 5


def test_stored_models_predict_with_no_training_library(fits, tmp_path):
    for name, fit in fits.items():
        write_model_file(tmp_path / name, fit.arrays, {})
    script = """
import sys, pathlib, numpy
from gridwright.models.sizing.model import FAMILIES
from gridwright.models.learning.model_file import read_model_file
for name, family in FAMILIES.items():
    predict = family.predictor(read_model_file(pathlib.Path(name))[0])
    print(predict(numpy.array([[0.6, 0, 0, 0]]))[0, 0])
assert not {"torch", "sklearn", "mlflow", "optuna"} & set(sys.modules)
"""
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert [float(line) for line in printed.split()] == pytest.approx([0.3] * 3, abs=0.08)


def test_the_stored_forest_answers_as_scikit_learn_does():
    from sklearn.ensemble import RandomForestRegressor

    random = np.random.default_rng(0)
    features, target = random.normal(size=(300, 5)), random.normal(size=300)
    data = Examples(features, target[:, None], np.ones((300, 1)))
    fit = forest.fit(TrainingTask(data, data, seed=3), forest.ForestSettings(7, 30, 1, 0.6, 0.0))
    reference = RandomForestRegressor(7, max_depth=30, max_features=0.6, random_state=3)
    reference.fit(features, target, sample_weight=np.ones(300))
    on_thresholds = np.repeat(reference.estimators_[0].tree_.threshold[:, None], 5, axis=1)
    rows = np.vstack([random.normal(size=(300, 5)), on_thresholds])
    predicted = forest.predictor(fit.arrays)(rows)[:, 0]
    assert predicted == pytest.approx(reference.predict(rows), abs=1e-6)


def test_the_forest_ranks_the_features_that_matter_first(fits):
    importances = fits["forest"].importances
    assert importances.sum() == pytest.approx(1)
    assert importances[:2].sum() > 0.95


def test_evolution_solves_a_staircase_where_every_gradient_is_zero():
    goal = np.array([2.0, -3.0, 1.0, 0.0])
    settings = Evolution(30, 80, 0.3, 2, 0.4, 0.6, 0.3)

    def cost(genomes):
        return abs(np.round(genomes) - goal).sum(axis=1)

    history = list(evolve(cost, np.zeros(4), settings, np.random.default_rng(0)))
    best = [cost(selected)[0] for selected in history]
    assert best == sorted(best, reverse=True)
    assert np.round(history[-1][0]).tolist() == goal.tolist()


def test_the_loss_is_absolute_far_out_and_quadratic_close_in():
    data = Examples(np.zeros((1, 1)), np.zeros((1, 2)), np.array([[1.0, 3.0]]))
    by_hand = (1 * (2 - 0.5) + 3 * 0.5**2 / 2) / 4
    assert huber_loss(np.array([[2.0, -0.5]]), data, delta=1.0) == pytest.approx(by_hand)


def test_an_unknown_family_and_a_damaged_file_are_refused(tmp_path):
    with pytest.raises(InputError, match="forest, network, genetic"):
        FAMILIES["frost"]
    (tmp_path / "model").write_bytes(b"not a model")
    with pytest.raises(InputError, match="not a readable model"):
        read_model_file(tmp_path / "model")
