from collections import Counter
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from gridwright import InputError
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.data.sources.folders import FolderLoads, read_folders
from gridwright.pipelines.data.sources.library import Library
from gridwright.pipelines.data.sources.near_copies import join_near_copies
from gridwright.pipelines.data.sources.splits import SourceSettings, build_library
from gridwright.pipelines.runtime.new_workspace import create_workspace, overrides_for
from gridwright.pipelines.runtime.watched_folders import watch_folders

SETTINGS = SourceSettings(False, 9, 3, 0.3, 0.3)


def meter(name, start, end, step="h", zone=None, seed=None):
    """A working day's shape, with noise of its own."""
    times = pd.date_range(start, end, freq=step, tz=zone, inclusive="left").tz_localize(None)
    noise = np.random.default_rng([*(seed or name).encode()]).random(len(times))
    return pd.DataFrame({"meter": name, "time": times, "load_kw": 10.0 + times.hour + 9 * noise})


def read(folder, *meters):
    pd.concat(meters).to_parquet(folder / "town.parquet")
    return read_folders([folder])


def test_a_meter_is_cut_into_whole_years_that_know_their_neighbours(tmp_path):
    early, late = meter("mill", "2015", "2017"), meter("mill", "2018", "2019-06", seed="later")
    library = build_library(SETTINGS, 0, [], read(tmp_path, early, late))
    library.save(tmp_path / "file")
    library = Library.load(tmp_path / "file")
    first, second, apart = years = [x for x in library.loads.values() if x.is_metered]
    assert [(x.name, x.timeline.steps) for x in years] == [
        ("town/mill/2015", 8760),
        ("town/mill/2016", 8784),
        ("town/mill/2018", 8760),
    ]
    assert {(x.meter, x.source, x.split) for x in years} == {("town/mill", "town", first.split)}
    assert [library.year_after(x) for x in years] == [second, None, None]
    assert [library.year_before(x) for x in years] == [None, first, None]
    assert apart.shape * apart.mean_kw == pytest.approx(late["load_kw"][:8760], rel=1e-6)


def test_zeros_are_filled_from_the_nearest_week_and_a_meter_with_many_is_left_out(tmp_path):
    mill, idle = meter("mill", "2015", "2016"), meter("idle", "2015", "2016")
    true_kw = mill["load_kw"].to_numpy().copy()
    mill.loc[[0, 5000, 8759], "load_kw"] = 0.0
    idle.loc[:1000, "load_kw"] = 0.0
    found = read(tmp_path, mill, idle)
    [load] = found.loads.values()
    true_kw[[0, 5000, 8759]] = true_kw[[168, 5000 - 168, 8759 - 168]]
    assert load.shape * load.mean_kw == pytest.approx(true_kw, rel=1e-6)
    assert "town/idle is left out" in found.notes[0]


def test_a_year_keeps_its_clock_changes(tmp_path):
    shop = meter("shop", "2017", "2018", "15min", "Europe/Berlin")
    [load] = read(tmp_path, shop).loads.values()
    assert (load.timeline.calendar.clock == shop["time"].to_numpy()).all()
    assert load.shape * load.mean_kw == pytest.approx(shop["load_kw"], rel=1e-6)


def test_measured_pv_of_a_year_from_august_becomes_a_training_climate(tmp_path):
    home = meter("home", "2016-07-31 23:00", "2017-07-31 23:00")
    home["pv_per_kw"] = home["time"].dt.hour.between(10, 14) * home["time"].dt.month / 12
    found = read(tmp_path, home)
    assert found.loads["town/home/2016"].timeline.start == datetime(2016, 8, 1)
    seeded = (replace(SETTINGS, folder_seed=seed) for seed in range(12))
    dealt = {one.split_of(found.loads["town/home/2016"]): one for one in seeded}
    by_split = {split: build_library(one, 0, [], found).sun for split, one in dealt.items()}
    assert [len(by_split[x].splits) for x in ("train", "validation", "test")] == [4, 3, 3]
    noons = by_split["train"].of("train")[-1][12::24]
    assert noons[[10, 40, 350]] == pytest.approx([1 / 12, 2 / 12, 1])


def test_meter_files_that_differ_by_a_year_are_one_meter(tmp_path):
    (folder := tmp_path / "works").mkdir()
    (folder / "README.md").write_text("Where these came from.")
    for name, year in (("mill_2015", 2015), ("mill_2016", 2016), ("kiln", 2016)):
        rows = meter(name, str(year), str(year + 1))
        rows.drop(columns="meter").to_csv(folder / f"{name}.csv", index=False)
    assert [(x.meter, x.follows) for x in read_folders([folder]).loads.values()] == [
        ("works/kiln", None),
        ("works/mill", None),
        ("works/mill", "works/mill_2015/2015"),
    ]


def test_a_near_copy_joins_the_first_meter_and_moves_none(tmp_path):
    a, b = meter("a", "2015", "2016"), meter("b", "2015", "2016")
    copy = meter("copy", "2018", "2019").assign(load_kw=3 * b["load_kw"] + 0.1 * a["load_kw"])
    loads = list(read(tmp_path, a, b, copy).loads.values())
    splits = {"town/a": "train", "town/b": "test", "town/copy": "validation"}
    assert join_near_copies(loads, lambda load: splits[load.meter]) == {
        "town/a": ("town/a", "train"),
        "town/b": ("town/b", "test"),
        "town/copy": ("town/b", "test"),
    }
    # Its changes correlate with those of both at 0.92, and theirs with each other at 0.71.
    mixed = [replace(loads[1], shape=loads[0].shape + loads[1].shape)]
    between = replace(loads[2], shape=loads[0].shape + 0.41 * loads[1].shape)
    joined = join_near_copies([loads[0], *mixed, between], lambda load: splits[load.meter])
    assert list(joined) == ["town/a", "town/b"]


def test_scenarios_are_counted_by_meter_and_source_and_not_by_year(tmp_path):
    found = read(tmp_path, meter("long", "2010", "2015"), meter("short", "2015", "2016"))
    library = build_library(replace(SETTINGS, weights={"town": 3}), 0, [], found)
    scenarios = Scenarios(library, None, 0)
    ids = [
        x for split in ("train", "validation", "test") for x in scenarios.ids(split, {"island": 10})
    ]
    counts = Counter(library.loads[one.load].meter for one in ids)
    assert (counts.pop("town/long"), counts.pop("town/short"), set(counts.values())) == (
        30,
        30,
        {10},
    )


def test_what_cannot_be_used_is_refused_with_its_name(tmp_path):
    with pytest.raises(InputError, match="absent, which is not a folder"):
        read_folders([tmp_path / "absent"])
    with pytest.raises(InputError, match="holds no whole year"):
        read(tmp_path, meter("mill", "2015", "2015-06"))
    with pytest.raises(InputError, match=r"town\.parquet cannot be read"):
        read(tmp_path, meter("mill", "2015", "2015-02").assign(load_kw="high"))
    with pytest.raises(InputError, match="weights names twon"):
        build_library(replace(SETTINGS, weights={"twon": 1}), 0, [], FolderLoads())


def test_dvc_watches_the_folders_for_as_long_as_they_are_named(tmp_path):
    def watched():
        stage = yaml.safe_load((workspace.root / "dvc.yaml").read_text())["stages"]["sources"]
        return [path for path in stage["deps"] if not Path(path).is_absolute()]

    (file := tmp_path / "full.yaml").write_text("sources: {folders: [meters]}")
    workspace = create_workspace(tmp_path / "a/b", overrides_for(tmp_path / "a/b", file))
    assert watched() == ["data/loads", "../../meters"]
    workspace.params.write_text("sources: {folders: [other]}")
    watch_folders(workspace)
    assert watched() == ["data/loads", "other"]
