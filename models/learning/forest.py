"""A scikit-learn random forest for each target, stored as its trees' nodes, end to end.

Nodes are in depth-first order, so a split's left child is the next node. `right` is the distance
to its right child. A leaf has `feature` -1, and `value` is a leaf's prediction or a split's
threshold. `roots` has a row per target and a column per tree.
"""

from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PositiveInt

from gridwright.models.learning.family import (
    Arrays,
    Curve,
    Examples,
    Fit,
    Predictor,
    TrainingTask,
    huber_loss,
)
from gridwright.simulate.arrays import Floats
from gridwright.simulate.compiled import inner, kernel

_LEAF = -1
_CURVE_POINTS = 8


@dataclass(frozen=True)
class ForestSettings:
    """`trimmed` is the share of the trees' highest, and of their lowest, answers to leave out.

    Each tree draws at most `most_rows` examples, or as many as there are.
    """

    trees: PositiveInt
    max_depth: PositiveInt
    min_samples_leaf: PositiveInt
    max_features: Annotated[float, Field(gt=0, le=1)]
    trimmed: Annotated[float, Field(ge=0, lt=0.5)]
    most_rows: PositiveInt | None = None


class Nodes(NamedTuple):
    feature: NDArray[np.int16]
    value: NDArray[np.float32]
    right: NDArray[np.int32]


ALWAYS_ZERO = Nodes(np.full(1, _LEAF, np.int16), np.zeros(1, np.float32), np.zeros(1, np.int32))


def nodes_of(tree: Any) -> Nodes:
    """The nodes of a fitted scikit-learn tree."""
    is_leaf = tree.children_left < 0
    # scikit-learn compares single-precision features with double-precision thresholds. Rounding a
    # threshold down keeps every such comparison the same.
    threshold = tree.threshold.astype(np.float32)
    lower = np.nextafter(threshold, np.float32(-np.inf))
    threshold = np.where(threshold > tree.threshold, lower, threshold)
    return Nodes(
        np.where(is_leaf, _LEAF, tree.feature).astype(np.int16),
        np.where(is_leaf, tree.value[:, 0, 0], threshold).astype(np.float32),
        np.where(is_leaf, 0, tree.children_right - np.arange(tree.node_count)).astype(np.int32),
    )


@inner
def leaf_value(nodes: Nodes, root: int, features: NDArray[np.float32]) -> float:
    node = root
    while nodes.feature[node] != _LEAF:
        node += 1 if features[nodes.feature[node]] <= nodes.value[node] else nodes.right[node]
    return float(nodes.value[node])


def fit(task: TrainingTask, settings: ForestSettings) -> Fit:
    """Targets get separate forests, since each is weighted differently and absent on some sites."""
    from sklearn.ensemble import RandomForestRegressor

    features, targets, weights = task.train
    trees: list[Nodes] = []
    importances = np.zeros(features.shape[1])
    for done, (target, weight) in enumerate(zip(targets.T, weights.T, strict=True), start=1):
        rows = weight > 0
        if not rows.any():
            trees += [ALWAYS_ZERO] * settings.trees
            continue
        forest = RandomForestRegressor(
            settings.trees,
            max_depth=settings.max_depth,
            min_samples_leaf=settings.min_samples_leaf,
            max_features=settings.max_features,
            max_samples=settings.most_rows and min(settings.most_rows, int(rows.sum())),
            random_state=task.seed,
            n_jobs=task.threads,
        ).fit(features[rows], target[rows], sample_weight=weight[rows])
        trees += [nodes_of(tree.tree_) for tree in forest.estimators_]
        importances += weight.sum() * forest.feature_importances_
        if task.report:
            so_far = Examples(task.validation.features, *(x[:, :done] for x in task.validation[1:]))
            predictions = predictor(_joined(trees, settings))(so_far.features)
            task.report(100 * done // targets.shape[1], float(huber_loss(predictions, so_far)))
    arrays = _joined(trees, settings)
    curves = {"validation_loss": _loss_by_trees(arrays, task)}
    return Fit(arrays, curves, importances / max(importances.sum(), 1e-12))


def _joined(trees: list[Nodes], settings: ForestSettings) -> Arrays:
    starts = np.cumsum([0] + [len(nodes.feature) for nodes in trees[:-1]])
    roots = starts.reshape(-1, settings.trees)
    feature, value, right = (np.concatenate(column) for column in zip(*trees, strict=True))
    arrays = {"feature": feature, "value": value, "right": right, "roots": roots}
    arrays["trimmed"] = np.array([settings.trimmed])
    return arrays


def predictor(arrays: Arrays) -> Predictor:
    nodes = Nodes(arrays["feature"], arrays["value"], arrays["right"])
    roots = np.ascontiguousarray(arrays["roots"])
    trees = roots.shape[1]
    left_out = int(arrays["trimmed"][0] * trees)

    def predict(features: Floats) -> Floats:
        answers = _leaves(np.ascontiguousarray(features, dtype=np.float32), roots, nodes)
        answers.sort()
        mean: Floats = answers[..., left_out : trees - left_out].mean(axis=-1, dtype=np.float64)
        return mean

    return predict


@kernel
def _leaves(
    features: NDArray[np.float32], roots: NDArray[np.int64], nodes: Nodes
) -> NDArray[np.float32]:
    """Each tree's answer, as (rows, targets, trees)."""
    answers = np.empty((len(features), roots.shape[0], roots.shape[1]), dtype=np.float32)
    for target in range(roots.shape[0]):
        for tree in range(roots.shape[1]):
            for row in range(len(features)):
                answers[row, target, tree] = leaf_value(nodes, roots[target, tree], features[row])
    return answers


def _loss_by_trees(arrays: Arrays, task: TrainingTask) -> Curve:
    counts = np.unique(np.geomspace(1, arrays["roots"].shape[1], _CURVE_POINTS).round())
    curve = []
    for count in counts.astype(int).tolist():
        predict = predictor({**arrays, "roots": arrays["roots"][:, :count]})
        curve.append((count, float(huber_loss(predict(task.validation.features), task.validation))))
    return curve
