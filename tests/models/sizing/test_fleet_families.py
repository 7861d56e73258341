import numpy as np
import pytest

from gridwright.features.sizing.fleet.estimate import DESIGN_FEATURES, FEATURE_NAMES
from gridwright.models.learning.family import Examples, TrainingTask
from gridwright.models.learning.forest import ForestSettings
from gridwright.models.sizing.fleet import FAMILIES
from gridwright.models.sizing.genetic import GeneticSettings
from gridwright.models.sizing.network import NetworkSettings

SETTINGS = {
    "forest": ForestSettings(4, 8, 5, 0.5, 0.0),
    "network": NetworkSettings(1, 1, 8, 12, 16, 0.02, 0.01, 0.003),
    "genetic": GeneticSettings(24, 150, 0.3, 6, 0.2, 0.05, 0.3, 2, 120, 0.003),
}
RUNNING = FEATURE_NAMES.index("running_share")


def examples(seed, sites):
    """Running costs a fifth more than the formula says, and each site has a far larger error."""
    random = np.random.default_rng(seed)
    site = np.repeat(np.arange(sites), random.integers(3, 8, sites))
    features = np.zeros((len(site), len(FEATURE_NAMES)))
    features[:, RUNNING] = random.random(len(site))
    features[:, len(DESIGN_FEATURES)] = random.random(sites)[site]
    errors = 0.2 * features[:, RUNNING] + random.normal(0, 0.5, sites)[site]
    return Examples(features, errors[:, np.newaxis], np.ones((len(site), 1)))


@pytest.mark.parametrize("name", FAMILIES)
def test_a_family_learns_how_a_sites_designs_differ_whatever_they_have_in_common(name):
    family = FAMILIES[name]
    fit = family.fit(TrainingTask(examples(0, 100), examples(1, 10)), SETTINGS[name])
    rows = np.zeros((2, len(FEATURE_NAMES)))
    rows[:, RUNNING], rows[:, len(DESIGN_FEATURES)] = (0.2, 0.8), 0.5
    low, high = family.predictor(fit.arrays)(rows)[:, 0]
    assert high - low == pytest.approx(0.12, abs=0.02)
