"""A model's file: safetensors arrays and a JSON header. Reading one runs no code from it."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from gridwright.inputs.atomic import replacing
from gridwright.models.family import Arrays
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
