"""The prepared load years and climates, and their file."""

import hashlib
import json
from dataclasses import asdict, dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from safetensors import safe_open
from safetensors.numpy import save_file

from gridwright.inputs.atomic import replacing
from gridwright.simulate.arrays import Floats, Ints
from gridwright.simulate.errors import InputError
from gridwright.simulate.timeline import Timeline

FORMAT_VERSION = 1
LIBRARY_FILE = "sources.safetensors"
CLIMATE_HOURS = 8760

Split = Literal["train", "validation", "test"]
Origin = Literal["simbench", "synthetic", "own"]
Singles = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class LoadSource:
    """One meter's year, as a multiple of its mean. All that comes from it is in one split."""

    name: str
    origin: Origin
    split: Split
    timeline: Timeline
    shape: Singles

    @cached_property
    def checksum(self) -> str:
        return hashlib.sha256(repr(self.timeline).encode() + self.shape.tobytes()).hexdigest()[:16]

    def at_step(self, minutes: int) -> tuple[Timeline, Floats]:
        """The load averaged over longer steps. One that is already as coarse stays as it is."""
        line = self.timeline
        count = max(minutes // line.step_minutes, 1)
        steps = line.steps // count
        changes = tuple((-(-step // count), shift) for step, shift in line.clock_changes)
        coarse = Timeline(
            line.start,
            line.step_minutes * count,
            steps,
            tuple(change for change in changes if change[0] < steps),
        )
        grouped = self.shape[: steps * count].astype(np.float64).reshape(steps, count)
        return coarse, grouped @ np.full(count, 1 / count)


@dataclass(frozen=True, eq=False)
class Library:
    """Every source.

    Attributes:
        sun, wind: A row per climate: kW per installed kW in each hour from 1 January.
    """

    loads: dict[str, LoadSource]
    sun: Singles
    wind: Singles

    @cached_property
    def climate_checksum(self) -> str:
        return hashlib.sha256(self.sun.tobytes() + self.wind.tobytes()).hexdigest()[:16]

    @property
    def own_loads(self) -> list[LoadSource]:
        return [load for load in self.loads.values() if load.origin == "own"]

    def save(self, path: Path) -> None:
        arrays = {f"load/{name}": load.shape for name, load in self.loads.items()}
        loads = [
            {"name": x.name, "origin": x.origin, "split": x.split, "timeline": asdict(x.timeline)}
            for x in self.loads.values()
        ]
        header = json.dumps({"format_version": FORMAT_VERSION, "loads": loads}, default=str)
        with replacing(path) as temporary:
            save_file(arrays | {"sun": self.sun, "wind": self.wind}, temporary, {"header": header})

    @classmethod
    def load(cls, path: Path) -> "Library":
        if not path.is_file():
            raise InputError(f"{path} is missing. Make it with: dvc repro sources")
        with safe_open(path, "numpy") as file:
            header = json.loads(file.metadata()["header"])
            if header["format_version"] != FORMAT_VERSION:
                raise InputError(f"{path} is from another release. Make it again with: dvc repro")
            loads = {
                entry["name"]: LoadSource(
                    entry["name"],
                    entry["origin"],
                    entry["split"],
                    _timeline(entry["timeline"]),
                    file.get_tensor(f"load/{entry['name']}"),
                )
                for entry in header["loads"]
            }
            return cls(loads, file.get_tensor("sun"), file.get_tensor("wind"))


def relative_to_mean(load_kw: Floats) -> Singles:
    shape: Singles = (load_kw / load_kw.mean()).astype(np.float32)
    return shape


def climate_hours(timeline: Timeline) -> Ints:
    """For each step, the hour of a climate's year that it falls in."""
    clock = timeline.calendar.clock
    hours = (clock - clock.astype("datetime64[Y]")).astype("timedelta64[h]").astype(np.int64)
    return np.asarray(hours % CLIMATE_HOURS)


def _timeline(stored: dict[str, Any]) -> Timeline:
    changes = tuple((step, minutes) for step, minutes in stored["clock_changes"])
    start = datetime.fromisoformat(stored["start"])
    return Timeline(start, stored["step_minutes"], stored["steps"], changes)
