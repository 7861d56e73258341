"""Randomness that depends on names alone, never on order, process or machine."""

import hashlib

import numpy as np


def stable_hash(*names: object) -> int:
    return int.from_bytes(hashlib.sha256(repr(names).encode()).digest()[:8])


def stable_fraction(*names: object) -> float:
    """A number from 0 up to 1."""
    return (stable_hash(*names) >> 11) / 2**53


def generator_for(*names: object) -> np.random.Generator:
    return np.random.default_rng(stable_hash(*names))
