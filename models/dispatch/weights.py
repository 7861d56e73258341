"""Every family's trained model in one form that a kernel can evaluate, an hour at a time.

A model's arrays are `layer_0`, `layer_1` and so on, each with a row per input and a last row of
biases, or the nodes of a forest. `mean` and `deviation` standardise the features, and `gain` and
`offset` turn the outputs into a request.
"""

from math import exp, inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridwright.features.dispatch import (
    FEATURES,
    HISTORY_CHANNELS,
    HISTORY_HOURS,
    SUMMARIES,
)
from gridwright.models.learning.dense import MOST_DEVIATIONS
from gridwright.models.learning.family import Arrays
from gridwright.models.learning.forest import Nodes, leaf_value
from gridwright.simulate.arrays import Floats, Ints, Singles
from gridwright.simulate.compiled import inner, kernel
from gridwright.simulate.dispatch.mpc.memory import REQUEST_NAMES, bounded

# How the outputs come about. `NOTHING` asks for no correction.
NOTHING, DENSE, CONVOLUTIONAL, FUZZY, FOREST = range(5)
REQUESTS = len(REQUEST_NAMES)
# The two convolutions' kernels, in places along the history, and their stride.
KERNELS, STRIDE = (4, 3), 2


class Weights(NamedTuple):
    """`shapes` has a row per layer: where it starts in `numbers`, its inputs and its outputs."""

    form: int
    mean: Singles
    per_deviation: Singles
    numbers: Singles
    shapes: Ints
    feature: NDArray[np.int16]
    right: NDArray[np.int32]
    roots: Ints
    gain: Floats
    offset: Floats


def pack(form: int, arrays: Arrays) -> Weights:
    def stored(name: str, default: NDArray[np.generic]) -> NDArray[np.generic]:
        return np.array(arrays.get(name, default), dtype=default.dtype, order="C")

    layers = [arrays[f"layer_{n}"] for n in range(sum(key[:6] == "layer_" for key in arrays))]
    starts = np.cumsum([0] + [layer.size for layer in layers])
    shapes = [(at, len(x) - 1, x.shape[1]) for at, x in zip(starts, layers, strict=False)]
    flat = np.concatenate([np.zeros(0), *(layer.ravel() for layer in layers)], dtype=np.float32)
    return Weights._make(
        (
            form,
            stored("mean", np.zeros(FEATURES, np.float32)),
            np.reciprocal(stored("deviation", np.ones(FEATURES, np.float32))),
            stored("value", flat),
            np.array(shapes, dtype=np.int64).reshape(-1, 3),
            stored("feature", np.zeros(0, np.int16)),
            stored("right", np.zeros(0, np.int32)),
            stored("roots", np.zeros((0, 0), np.int64)),
            stored("gain", np.ones(REQUESTS)),
            stored("offset", np.zeros(REQUESTS)),
        )
    )


@kernel
def new_buffers(weights: Weights) -> Singles:
    """Three rows, each long enough for any layer's values."""
    width = 2 * FEATURES
    for layer in range(len(weights.shapes)):
        width = max(width, SUMMARIES + HISTORY_HOURS * weights.shapes[layer, 2])
    return np.zeros((3, width), dtype=np.float32)


@inner
def _apply(weights: Weights, layer: int, inputs: Singles, out: Singles, rectified: bool) -> int:
    """Write a layer's outputs to the front of `out`, and return how many there are."""
    start, count, width = weights.shapes[layer]
    bias = weights.numbers[start + count * width :]
    for place in range(width):
        out[place] = bias[place]
    for row in range(count):
        value, factors = inputs[row], weights.numbers[start + row * width :]
        if value != 0:
            for place in range(width):
                out[place] += value * factors[place]
    for place in range(width if rectified else 0):
        out[place] = max(out[place], np.float32(0))
    return int(width)


@inner
def _convolve(weights: Weights, buffers: Singles) -> None:
    """Put what the convolutions make of the history in its place."""
    places, channels = HISTORY_HOURS, HISTORY_CHANNELS
    for layer in range(len(KERNELS)):
        inputs, out = buffers[layer, SUMMARIES:], buffers[1 - layer, SUMMARIES:]
        places, width = (places - KERNELS[layer]) // STRIDE + 1, weights.shapes[layer, 2]
        for place in range(places):
            _apply(weights, layer, inputs[place * STRIDE * channels :], out[place * width :], True)
        channels = width


@inner
def _dense(weights: Weights, first: int, buffers: Singles, request: Floats) -> None:
    last, side, width = len(weights.shapes) - 1, 0, 0
    for layer in range(first, last + 1):
        width = _apply(weights, layer, buffers[side], buffers[1 - side], layer < last)
        side = 1 - side
    for place in range(width):
        request[place] = buffers[side, place]


@inner
def _fuzzy(weights: Weights, buffers: Singles, request: Floats) -> None:
    """A product of Gaussian memberships is the exponential of a layer on inputs and squares."""
    for place in range(SUMMARIES):
        buffers[0, SUMMARIES + place] = buffers[0, place] * buffers[0, place]
    rules = _apply(weights, 0, buffers[0], buffers[1], False)
    outputs = _apply(weights, 1, buffers[0], buffers[2], False) // rules
    strongest, total = -inf, 0.0
    for rule in range(rules):
        strongest = max(strongest, buffers[1, rule])
    for rule in range(rules):
        firing = exp(buffers[1, rule] - strongest)
        total += firing
        for place in range(outputs):
            request[place] += firing * buffers[2, rule * outputs + place]
    for place in range(outputs):
        request[place] /= total


@inner
def _forest(weights: Weights, features: Singles, request: Floats) -> None:
    nodes = Nodes(weights.feature, weights.numbers, weights.right)
    targets, trees = weights.roots.shape
    for target in range(targets):
        for tree in range(trees):
            request[target] += leaf_value(nodes, weights.roots[target, tree], features) / trees


@inner
def _outputs(weights: Weights, features: Singles, buffers: Singles, request: Floats) -> None:
    for place in range(REQUESTS):
        request[place] = 0.0
    if weights.form == FOREST:
        _forest(weights, features, request)
    elif weights.form != NOTHING:
        most = np.float32(MOST_DEVIATIONS)
        for place in range(len(weights.mean)):
            standard = (features[place] - weights.mean[place]) * weights.per_deviation[place]
            buffers[0, place] = min(max(standard, -most), most)
        if weights.form == FUZZY:
            _fuzzy(weights, buffers, request)
            return
        if weights.form == CONVOLUTIONAL:
            _convolve(weights, buffers)
        _dense(weights, len(KERNELS) if weights.form == CONVOLUTIONAL else 0, buffers, request)


@kernel
def ask(weights: Weights, features: Singles, buffers: Singles, request: Floats) -> None:
    _outputs(weights, features, buffers, request)
    for place in range(REQUESTS):
        request[place] = bounded(weights.gain[place] * request[place] + weights.offset[place])


@kernel
def ask_rows(weights: Weights, features: Singles) -> Floats:
    """A request for each row of features."""
    requests, buffers = np.empty((len(features), REQUESTS)), new_buffers(weights)
    for row in range(len(features)):
        ask(weights, features[row], buffers, requests[row])
    return requests
