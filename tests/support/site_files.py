"""Small site dictionaries, and a comparison of sites that looks inside their arrays."""

from dataclasses import fields, is_dataclass

import numpy as np
import pytest

from gridwright.inputs.site_file import load_site
from gridwright.simulate.errors import InputError


def flat_load(start="2019-01-07", steps=168, step_minutes=60, kw=10.0, **more):
    """By default one week that starts on a Monday."""
    return {"values": np.full(steps, kw), "start": start, "step_minutes": step_minutes, **more}


def site_with(**sections):
    return load_site({"load": flat_load(), "grid": {"buy": 0.2}} | sections)


def refusal(**sections):
    with pytest.raises(InputError) as caught:
        site_with(**sections)
    return str(caught.value)


def noted(site, words):
    return any(words in note for note in site.notes)


def assert_same(left, right, place="site"):
    if is_dataclass(left):
        of_the_reading = ("source_files", "repays_starting_charge")
        for name in (field.name for field in fields(left) if field.name not in of_the_reading):
            assert_same(getattr(left, name), getattr(right, name), f"{place}.{name}")
    elif isinstance(left, np.ndarray):
        assert left.dtype == right.dtype, place
        np.testing.assert_array_equal(left, right, err_msg=place)
    elif isinstance(left, tuple):
        assert len(left) == len(right), f"{place}: {left} and {right}"
        for index, pair in enumerate(zip(left, right, strict=True)):
            assert_same(*pair, f"{place}[{index}]")
    else:
        assert left == right, f"{place}: {left} and {right}"
