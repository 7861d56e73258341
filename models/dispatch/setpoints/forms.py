"""A trained head as plain arrays, and its outputs for a column of features per period.

`mean` and `deviation` standardise the squashed features. A dense network has `layer_0`, `layer_1`
and so on, each with a row per input and a last row of biases. A fuzzy network has `firing` and
`conclusions` in the same layout, and a forest has its nodes.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from gridwright.models.learning import forest
from gridwright.models.learning.family import Arrays
from gridwright.simulate.arrays import Floats, Singles

Head = Callable[[Singles], Singles]

# Every product has this many columns, so a period's outputs are the same to the last bit however
# many are worked out with it. It is also too few for BLAS to start threads.
_COLUMNS = 16
_AT_A_TIME = 65 * _COLUMNS  # Rows a power of two apart would share lines of the cache.


def squashed(features: Singles) -> Singles:
    """Near the value up to about 1, and never beyond 4."""
    below = np.abs(features)
    below *= np.float32(0.25)
    below += np.float32(1)
    return np.divide(features, below, out=below)


def layers_of(arrays: Arrays) -> list[Singles]:
    return [arrays[f"layer_{n}"] for n in range(sum(key[:6] == "layer_" for key in arrays))]


def head_of(arrays: Arrays, outputs: int) -> Head:
    """It takes squashed features. With no arrays, its outputs are zero."""
    if "roots" in arrays:
        predict: Callable[..., Floats] = forest.predictor(arrays)  # It takes singles as they are.
        return lambda features: predict(features.T).T.astype(np.float32)
    if not arrays:
        return lambda features: np.zeros((outputs, features.shape[1]), np.float32)
    mean, deviation = (arrays[name].astype(np.float32)[:, None] for name in ("mean", "deviation"))
    if "firing" in arrays:
        form = partial(_fuzzy, arrays["firing"], arrays["conclusions"], mean, deviation)
    else:
        first, *later = layers_of(arrays)
        weights = first[:-1] / deviation
        layers = [np.vstack([weights, first[-1:] - mean.T @ weights]), *later]
        form = partial(_dense, [*layers[:-1], layers[-1][:, :outputs]])
    return partial(_in_blocks, form, outputs)


def _in_blocks(form: Head, outputs: int, features: Singles) -> Singles:
    rows, count = features.shape
    found = np.empty((outputs, count), np.float32)
    for start in range(0, count, _AT_A_TIME):
        width = min(_AT_A_TIME, count - start)
        part = np.zeros((rows, -(-width // _COLUMNS) * _COLUMNS), np.float32)
        part[:, :width] = features[:, start : start + width]
        found[:, start : start + width] = form(part)[:, :width]
    return found


def _apply(layer: Singles, values: Singles) -> Singles:
    found = np.empty((layer.shape[1], values.shape[1]), np.float32)
    blocks, out = (x.reshape(len(x), -1, _COLUMNS).swapaxes(0, 1) for x in (values, found))
    np.matmul(np.ascontiguousarray(layer[:-1].T), blocks, out=out)
    found += layer[-1][:, np.newaxis]
    return found


def _dense(layers: list[Singles], values: Singles) -> Singles:
    for layer in layers[:-1]:
        values = _apply(layer, values)
        np.maximum(values, np.float32(0), out=values)
    return _apply(layers[-1], values)


def _fuzzy(
    firing: Singles, conclusions: Singles, mean: Singles, deviation: Singles, features: Singles
) -> Singles:
    values = (features - mean) / deviation
    strengths = _apply(firing, np.vstack([values, values**2]))
    shares = np.exp(strengths - strengths.max(axis=0))
    answers = _apply(conclusions, values).reshape(len(shares), -1, values.shape[1])
    return np.asarray((shares[:, np.newaxis] * answers).sum(axis=0) / shares.sum(axis=0))
