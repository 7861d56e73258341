import numpy as np
import pytest

from gridwright.models.learning import dense, forest
from gridwright.models.learning.family import Examples
from gridwright.models.learning.refit import refit

# Each answers 1 where its one feature is below zero, and 3 where it is 1.
STUMP = {
    "feature": np.array([0, -1, -1], np.int16),
    "value": np.array([0, 1, 3], np.float32),
    "right": np.array([2, 0, 0], np.int32),
    "roots": np.zeros((1, 1), np.int64),
    "trimmed": np.zeros(1),
}
NETWORKS = {
    "mean": np.zeros(1),
    "deviation": np.ones(1),
    "weight_0": np.ones((2, 1, 1)),
    "bias_0": np.zeros((2, 1, 1)),
    "weight_1": np.array([[[1.0]], [[3.0]]]),
    "bias_1": np.ones((2, 1, 1)),
}


@pytest.mark.parametrize(("arrays", "form"), [(STUMP, forest), (NETWORKS, dense)])
def test_it_learns_the_new_examples_and_keeps_its_familiar_answers(arrays, form):
    new, both = np.ones((400, 1)), np.array([[-1.0], [1.0]])
    assert form.predictor(arrays)(both).ravel().tolist() == [1, 3]
    moved = refit(arrays, Examples(new, 2.5 * new, new), -new)
    assert form.predictor(moved)(both).ravel() == pytest.approx([1, 2.5], abs=0.01)
    assert form.predictor(arrays)(both).ravel().tolist() == [1, 3]
