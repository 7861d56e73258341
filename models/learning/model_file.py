"""A model's file: safetensors arrays and a JSON header. Reading one runs no code from it."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from gridwright.inputs.atomic import replacing
from gridwright.models.learning.family import Arrays
from gridwright.simulate.errors import InputError

FORMAT_VERSION = 1
MODEL_FILE = "model.safetensors"


def write_model_file(path: Path, arrays: Arrays, header: Mapping[str, Any]) -> None:
    """The same model always gives the same bytes."""
    text = json.dumps({"format_version": FORMAT_VERSION, **header}, sort_keys=True)
    contiguous = {name: np.ascontiguousarray(array) for name, array in arrays.items()}
    with replacing(path) as temporary:
        temporary.write_bytes(save(contiguous, {"header": text}))


def read_model_file(path: Path) -> tuple[Arrays, dict[str, Any]]:
    try:
        with safe_open(path, "numpy") as file:
            header = json.loads(file.metadata()["header"])
            arrays = {name: file.get_tensor(name) for name in list(file.keys())}
    except (OSError, SafetensorError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{path} is not a readable model ({error}). Train one with: dvc repro"
        ) from None
    if header.get("format_version") != FORMAT_VERSION:
        raise InputError(f"{path} was written by another release. Train again with: dvc repro")
    return arrays, header


class Purpose(NamedTuple):
    """A model's task and the features that it reads. Its file is good for no other."""

    task: str
    feature_version: int
    feature_names: list[str]

    def write(self, path: Path, arrays: Arrays, header: Mapping[str, Any]) -> None:
        write_model_file(path, arrays, {**self._asdict(), **header})

    def read(self, path: Path, name: str | None, *also: "Purpose") -> tuple[Arrays, dict[str, Any]]:
        """`name` is what an error calls the model, if not by its path. It may be for `also`."""
        arrays, header = read_model_file(path)
        stored = Purpose._make(header.get(field) for field in self._fields)
        if stored.task != self.task:
            raise InputError(f"{name or path} is not a {self.task} model. Name one that is.")
        if stored not in (self, *also):
            raise InputError(
                f"{name or path} was trained on other features (version {stored.feature_version}) "
                f"than this release computes (version {self.feature_version}). "
                "Train again with: dvc repro"
            )
        return arrays, header
