"""The prepared load years and climates, and their file."""

import hashlib
import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from safetensors import safe_open
from safetensors.numpy import save_file

from gridwright.inputs.atomic import replacing
from gridwright.simulate.arrays import Floats, Ints, Stamps
from gridwright.simulate.errors import InputError
from gridwright.simulate.timeline import Timeline

FORMAT_VERSION = 2
LIBRARY_FILE = "sources.safetensors"
CLIMATE_HOURS = 8760

Split = Literal["train", "validation", "test"]
SPLITS: tuple[Split, ...] = ("train", "validation", "test")
Origin = Literal["simbench", "synthetic", "folder", "own"]
Singles = NDArray[np.float32]

_STORED = ("name", "origin", "split", "meter", "source", "mean_kw", "follows")


@dataclass(frozen=True, eq=False)
class LoadSource:
    """One meter's year, as a multiple of its mean. All that comes from it is in one split.

    Attributes:
        meter: One name for a meter's years and their near-copies. By default, its own name.
        source: The data set that it is from. By default, its origin.
        mean_kw: `shape` times this is the load, so two years of a meter can be put on one scale.
        follows: The name of the same meter's year that ends where this one starts.
    """

    name: str
    origin: Origin
    split: Split
    timeline: Timeline
    shape: Singles
    meter: str = ""
    source: str = ""
    mean_kw: float = 1.0
    follows: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "meter", self.meter or self.name)
        object.__setattr__(self, "source", self.source or self.origin)

    @classmethod
    def of(
        cls,
        name: str,
        origin: Origin,
        timeline: Timeline,
        load_kw: Floats,
        meter: str = "",
        source: str = "",
    ) -> "LoadSource":
        """In the training split."""
        shape, mean_kw = relative_to_mean(load_kw), float(load_kw.mean())
        return cls(name, origin, "train", timeline, shape, meter, source, mean_kw)

    @property
    def is_metered(self) -> bool:
        """Whether it is a real site's readings. SimBench's profiles are prepared, and are not."""
        return self.origin in ("folder", "own")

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
class Climates:
    """Years of PV or of wind output.

    Attributes:
        profiles: A row per climate: kW per installed kW in each hour from 1 January.
        splits: Each row's split.
    """

    profiles: Singles
    splits: tuple[Split, ...]

    def of(self, split: Split) -> list[Singles]:
        """A split that has no climate of its own shares those of training."""
        wanted = split if split in self.splits else "train"
        return [row for row, own in zip(self.profiles, self.splits, strict=True) if own == wanted]


@dataclass(frozen=True, eq=False)
class Library:
    """Every load year and climate.

    Attributes:
        source_weights: What one meter of each source counts for, where that is not 1.
    """

    loads: dict[str, LoadSource]
    sun: Climates
    wind: Climates
    source_weights: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def climate_checksum(self) -> str:
        splits = repr((self.sun.splits, self.wind.splits)).encode()
        profiles = self.sun.profiles.tobytes() + self.wind.profiles.tobytes()
        return hashlib.sha256(splits + profiles).hexdigest()[:16]

    @property
    def own_loads(self) -> list[LoadSource]:
        return [load for load in self.loads.values() if load.origin == "own"]

    def weight(self, load: LoadSource) -> float:
        """A meter's years share its weight, which is that of its source."""
        return self.source_weights.get(load.source, 1.0) / self._years_by_meter[load.meter]

    def year_before(self, load: LoadSource) -> LoadSource | None:
        return self.loads.get(load.follows) if load.follows else None

    def year_after(self, load: LoadSource) -> LoadSource | None:
        return self._by_year_before.get(load.name)

    @cached_property
    def _years_by_meter(self) -> Counter[str]:
        return Counter(load.meter for load in self.loads.values())

    @cached_property
    def _by_year_before(self) -> dict[str, LoadSource]:
        return {load.follows: load for load in self.loads.values() if load.follows}

    def save(self, path: Path) -> None:
        arrays = {f"load/{name}": load.shape for name, load in self.loads.items()}
        arrays |= {"sun": self.sun.profiles, "wind": self.wind.profiles}
        header = {
            "format_version": FORMAT_VERSION,
            "loads": [
                {key: getattr(load, key) for key in _STORED} | {"timeline": asdict(load.timeline)}
                for load in self.loads.values()
            ],
            "climate_splits": {"sun": self.sun.splits, "wind": self.wind.splits},
            "source_weights": dict(self.source_weights),
        }
        with replacing(path) as temporary:
            save_file(arrays, temporary, {"header": json.dumps(header, default=str)})

    @classmethod
    def load(cls, path: Path) -> "Library":
        """In format 1, each load is a meter of its own, and every split shares all climates."""
        if not path.is_file():
            raise InputError(f"{path} is missing. Make it with: dvc repro sources")
        with safe_open(path, "numpy") as file:
            header = json.loads(file.metadata()["header"])
            if header["format_version"] > FORMAT_VERSION:
                raise InputError(f"{path} is from a later release. Make it again with: dvc repro")
            loads = {
                entry["name"]: LoadSource(
                    timeline=_timeline(entry["timeline"]),
                    shape=file.get_tensor(f"load/{entry['name']}"),
                    **{key: entry[key] for key in _STORED if key in entry},
                )
                for entry in header["loads"]
            }
            climates = []
            for name in ("sun", "wind"):
                profiles = file.get_tensor(name)
                splits = header.get("climate_splits", {}).get(name, ["train"] * len(profiles))
                climates.append(Climates(profiles, tuple(splits)))
        return cls(loads, climates[0], climates[1], header.get("source_weights", {}))


def relative_to_mean(load_kw: Floats) -> Singles:
    shape: Singles = (load_kw / load_kw.mean()).astype(np.float32)
    return shape


def climate_hours(timeline: Timeline) -> Ints:
    """For each step, the hour of a climate's year that it falls in."""
    return _hour_of_year(timeline.calendar.clock)


def by_climate_hour(clock: Stamps, values: Floats) -> Floats:
    """The mean in each hour of a climate's year. An hour with no value is interpolated."""
    hours = _hour_of_year(clock)
    counts = np.bincount(hours)
    known = np.flatnonzero(counts)
    means = np.bincount(hours, values)[known] / counts[known]
    return np.interp(np.arange(CLIMATE_HOURS), known, means)


def _hour_of_year(clock: Stamps) -> Ints:
    hours = (clock - clock.astype("datetime64[Y]")).astype("timedelta64[h]").astype(np.int64)
    return np.asarray(hours % CLIMATE_HOURS)


def _timeline(stored: dict[str, Any]) -> Timeline:
    changes = tuple((step, minutes) for step, minutes in stored["clock_changes"])
    start = datetime.fromisoformat(stored["start"])
    return Timeline(start, stored["step_minutes"], stored["steps"], changes)
