"""Typed settings from a workspace's params.yaml."""

import difflib
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import ConfigDict, TypeAdapter, ValidationError

from gridwright.simulate.errors import InputError

Settings = TypeVar("Settings")


def read_section(params_file: Path, section: str, shape: type[Settings]) -> Settings:
    """One section, such as `families.forest`, as a dataclass or any other annotated type."""
    try:
        value = yaml.safe_load(params_file.read_text(encoding="utf-8-sig"))
    except (OSError, UnicodeError, yaml.YAMLError) as error:
        raise InputError(f"{params_file} cannot be read: {error}") from None
    for key in section.split("."):
        if not isinstance(value, dict) or key not in value:
            raise InputError(f"{params_file} has no `{section}`. Add it, as in a new workspace.")
        value = value[key]
    return typed(value, shape, f"{params_file.name}: {section}")


def typed(value: Any, shape: type[Settings], place: str) -> Settings:
    """Check plain values against a type. An unknown key is an error, at any depth."""
    # A plain dataclass takes its configuration from what encloses it.
    enclosing: Any = list
    adapter = TypeAdapter(enclosing[shape], config=ConfigDict(extra="forbid"))
    try:
        checked: Settings = adapter.validate_python([value])[0]
    except ValidationError as error:
        known = [field.name for field in fields(shape)] if is_dataclass(shape) else []
        raise InputError(
            "\n".join(_problem(place, found, known) for found in error.errors())
        ) from None
    return checked


def _problem(place: str, found: Any, known: list[str]) -> str:
    keys = [str(key) for key in found["loc"][1:]]
    where = ".".join([place, *keys])
    if found["type"] != "unexpected_keyword_argument":
        return f"{where}: {found['msg'].removeprefix('Value error, ')}."
    nearest = difflib.get_close_matches(keys[-1], known, n=1)
    return f"{where} is not a setting. " + (
        f"Did you mean {nearest[0]}?" if nearest else "Remove it."
    )
