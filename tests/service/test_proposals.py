import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import gridwright
from gridwright.models.learning.model_file import read_model_file, write_model_file
from gridwright.models.registry.location import SIZING_MODEL, packaged_file
from gridwright.models.sizing.model import SizingModel
from gridwright.simulate.equipment import Size
from gridwright.simulate.source_code import CODE_ROOT

EXAMPLES = CODE_ROOT / "examples"


@pytest.mark.parametrize("name", ["office", "solar", "demand_charge"])
def test_the_packaged_model_keeps_the_saving_and_says_how_large_it_is(name):
    site = gridwright.load_site(EXAMPLES / f"{name}.yaml")
    [row] = gridwright.propose([site], "packaged").to_dict("records")
    best, priced = (gridwright.size(site, *how) for how in (["exact"], ["surrogate", "packaged"]))
    saving = best.annual_cost_without_battery - best.annual_cost
    assert priced.annual_cost - best.annual_cost <= 0.03 * saving
    assert row["annual_saving"] == pytest.approx(saving, rel=0.15)
    assert row["battery_kwh"] == pytest.approx(priced.to_dict()["sizes"]["battery_kwh"])


def test_rows_keep_the_order_of_mixed_sites_and_name_each_generator():
    office, island = (gridwright.load_site(EXAMPLES / f"{x}.yaml") for x in ("office", "island"))
    capped = replace(office, battery=replace(office.battery, kwh=Size(high=1.0)))
    sites = [capped, island, office.without_battery()]
    table = gridwright.propose(iter(sites), "packaged")
    assert table["battery_kwh"][[0, 2]].tolist() == pytest.approx([1, 0], abs=0.02)
    units = table["generator_kw_by_name"].map(json.loads)
    assert units.map(list).tolist() == [[], [unit.name for unit in island.generators], []]
    assert sum(units[1].values()) == table["generator_kw"][1] > 0


def test_no_sites_give_no_rows_and_one_bare_site_is_refused():
    assert gridwright.propose([], "packaged").shape == (0, 8)
    with pytest.raises(gridwright.InputError, match="list of sites"):
        gridwright.propose(EXAMPLES / "office.yaml")


def test_a_part_with_other_features_gives_way_to_the_formula(tmp_path):
    arrays, header = read_model_file(packaged_file(SIZING_MODEL))
    header["parts"]["connected"]["feature_names"][0] = "something_else"
    write_model_file(tmp_path / "stale", arrays, header)
    proposal = SizingModel.load(tmp_path / "stale").propose(
        gridwright.load_site(EXAMPLES / "office.yaml")
    )
    assert not proposal.in_training_range and "formula" in proposal.notes[0]
    assert np.isfinite(proposal.annual_saving)


@pytest.mark.slow
def test_proposing_needs_no_workspace_and_no_training_library(tmp_path):
    script = f"""
import sys, gridwright
assert gridwright.propose([{str(EXAMPLES / "office.yaml")!r}])["in_training_range"].all()
assert not {{"torch", "sklearn", "mlflow"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
