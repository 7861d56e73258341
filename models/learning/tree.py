"""A regression tree as flat arrays of nodes.

Nodes are in depth-first order, so a split's left child is the next node. `right` is the distance
to its right child. A leaf has `feature` -1, and `value` is a leaf's prediction or a split's
threshold.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridwright.simulate.compiled import inner

_LEAF = -1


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
