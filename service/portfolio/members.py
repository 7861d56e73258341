"""The sites that a command's paths stand for."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from gridwright.inputs.site_text import read_document
from gridwright.simulate.errors import InputError

_YAML = (".yaml", ".yml")
_PIPELINE_FILES = ("dvc.yaml", "params.yaml")


class Member(NamedTuple):
    """A site file, and the load that replaces its own."""

    site: str
    load: str | None


def find_members(
    sites: Sequence[Path], loads: Sequence[Path], table: Path | None
) -> tuple[list[Member], list[str]]:
    """Each site with each load, and notes on what was left out. `table` is never an input."""
    notes: list[str] = []
    site_files = [str(file) for path in sites for file in _site_files(path, notes)]
    load_files = [str(file) for path in loads for file in _load_files(path, table, notes)]
    replacing: Sequence[str | None] = load_files if load_files else [None]
    members = [Member(site, load) for site in site_files for load in replacing]
    distinct = list(dict.fromkeys(members))
    if len(distinct) < len(members):
        notes.append("A file that was named more than once is sized once.")
    return distinct, notes


def _site_files(path: Path, notes: list[str]) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = [file for file in _files(path, notes) if file.name not in _PIPELINE_FILES]
    in_yaml = [file for file in files if file.suffix.lower() in _YAML]
    in_json = [file for file in files if file.suffix.lower() == ".json"]
    if in_yaml and in_json:
        notes.append(
            f"The JSON files in {path} are taken for data, as tariffs. Name any that is a site."
        )
    if not (in_yaml or in_json):
        raise InputError(
            f"{path} holds no .yaml, .yml or .json site file. Name a folder that does."
        )
    return in_yaml or in_json


def _load_files(path: Path, table: Path | None, notes: list[str]) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = [file for file in _files(path, notes) if file.suffix.lower() not in _YAML]
    if table is not None and table.parent.resolve() == path.resolve():
        if table.exists() and not journal_of(table).exists():
            raise InputError(f"{table} is one of the loads. Give --out another name.")
        files = [file for file in files if file.name != table.name]
    if not files:
        raise InputError(f"{path} holds no load file. Name a folder that does.")
    return files


def member_files(member: Member) -> list[Path]:
    """A site file, its load, and every file that a value in it could name."""
    site = Path(member.site)
    files = [site, Path(member.load)] if member.load else [site]
    with suppress(InputError):  # The site will get an error row, and those are never reused.
        for text in _texts(read_document(site)):
            name = os.path.expanduser(text) if "\0" not in text else ""  # noqa: PTH111
            for spelling in dict.fromkeys((name, name.strip().replace("\\", "/"))):
                files.append(site.parent / spelling)
    return files


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            if not (key == "values" and isinstance(item, list)):
                yield from _texts(item)


def journal_of(table: Path) -> Path:
    """Where the answers behind a table are kept."""
    return table.with_name(f".{table.name}.journal")


def _files(folder: Path, notes: list[str]) -> list[Path]:
    entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith("."))
    files = [entry for entry in entries if not entry.is_dir()]
    if len(files) < len(entries):
        notes.append(f"The folders inside {folder} were not searched.")
    return files
