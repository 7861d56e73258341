"""Moving a trained model towards new examples, by its last layer or its leaves alone.

It takes milliseconds and no training library. Shrinkage keeps the model near what it had learned.
"""

import numpy as np

from gridwright.models.learning import dense, forest
from gridwright.models.learning.family import Arrays, Examples, huber_loss
from gridwright.simulate.arrays import Floats

# How many examples' worth of weight holds each parameter where it was.
_SHRINKAGES = (1.0, 10.0, 100.0, 1000.0)
_BLOCKS, _FOLD = 20, 4


def refit(arrays: Arrays, examples: Examples, familiar: Floats) -> Arrays:
    """`familiar` has rows of features like those of training, whose answers should not change.

    The shrinkage is the one that does best on a quarter of the examples, when they are left out.
    """
    is_forest = "roots" in arrays
    predictor, moved = (forest.predictor, _leaves) if is_forest else (dense.predictor, _last_layer)
    kept = predictor(arrays)(familiar)
    anchors = Examples(familiar, kept, np.broadcast_to(examples.weights.mean(axis=0), kept.shape))

    def fitted(own: Examples, shrinkage: float) -> Arrays:
        features, targets, weights = Examples.joined([own, anchors])
        errors = targets - predictor(arrays)(features)
        # The families learn under absolute errors, so a few wild examples must not rule here.
        most = np.quantile(np.abs(errors[: len(own.targets)]), 0.95, axis=0)
        shares = weights / np.maximum(weights.mean(axis=0), 1e-12)
        return moved(arrays, Examples(features, errors.clip(-most, most), shares), shrinkage)

    count = len(examples.features)
    is_out = np.arange(count) * min(_BLOCKS, count) // count % _FOLD == 1
    inside, out = (Examples._make(x[rows] for x in examples) for rows in (~is_out, is_out))

    def loss(shrinkage: float) -> float:
        return float(huber_loss(predictor(fitted(inside, shrinkage))(out.features), out, 0.01))

    return fitted(examples, min(_SHRINKAGES, key=loss) if is_out.any() else max(_SHRINKAGES))


def _last_layer(arrays: Arrays, errors: Examples, shrinkage: float) -> Arrays:
    """Ridge regression of the errors on every member's last hidden units."""
    last = sum(name.startswith("weight_") for name in arrays) - 1
    weight, bias = arrays[f"weight_{last}"], arrays[f"bias_{last}"]
    members, width, _ = weight.shape
    layers = [(arrays[f"weight_{n}"], arrays[f"bias_{n}"]) for n in range(last)]
    inputs = dense.Scaling(arrays["mean"], arrays["deviation"]).apply(errors.features)
    hidden = dense.forward([*layers, (np.eye(width), np.zeros(width))], inputs)
    units = np.column_stack([*hidden, np.ones(len(inputs))])
    prior = shrinkage * np.diag((units**2).mean(axis=0) + 1e-6) * members
    steps = np.column_stack(
        [
            np.linalg.solve((units.T * shares) @ units + prior, (units.T * shares) @ error)
            for error, shares in zip(errors.targets.T, errors.weights.T, strict=True)
        ]
    )
    return {
        **arrays,
        f"weight_{last}": (weight + members * steps[:-1].reshape(weight.shape)).astype(np.float32),
        f"bias_{last}": (bias + steps[-1]).astype(np.float32),
    }


def _leaves(arrays: Arrays, errors: Examples, shrinkage: float) -> Arrays:
    """Each leaf moves by the shrunken mean error of the rows that reach it."""
    value, nodes = arrays["value"].astype(np.float32), len(arrays["value"])
    numbered = np.where(arrays["feature"] < 0, np.arange(nodes, dtype=np.float32), value)
    for roots in arrays["roots"].T:
        tree = {**arrays, "value": numbered, "roots": roots[:, None], "trimmed": np.zeros(1)}
        reached = forest.predictor(tree)(errors.features).astype(np.int64).ravel()
        pull = np.bincount(reached, (errors.targets * errors.weights).ravel(), nodes)
        value += pull / (np.bincount(reached, errors.weights.ravel(), nodes) + shrinkage)
    return {**arrays, "value": value}
