from pathlib import Path

import pytest
import yaml

from gridwright import InputError
from gridwright.models.sizing.model import FAMILIES
from gridwright.pipelines.data.scenarios.design import ScenarioSettings
from gridwright.pipelines.data.sizing.labels import LabelSettings
from gridwright.pipelines.data.sources.splits import SourceSettings
from gridwright.pipelines.evaluation.sizing.baselines import BaselineSettings
from gridwright.pipelines.runtime.new_workspace import create_workspace
from gridwright.pipelines.runtime.settings import read_section, typed
from gridwright.pipelines.training.sizing.trainer import FamilySettings
from gridwright.pipelines.training.sizing.validation import ValidationSettings

CHECKOUT = Path(__file__).parents[3]
SECTIONS = {
    "sources": SourceSettings,
    "scenarios": ScenarioSettings,
    "labels": LabelSettings,
    "validation": ValidationSettings,
    "baselines": BaselineSettings,
}


def test_the_full_settings_are_valid_and_ask_for_more(tmp_path):
    overrides = yaml.safe_load((CHECKOUT / "params.full.yaml").read_text())
    files = (CHECKOUT / "params.yaml", create_workspace(tmp_path, overrides).params)
    usual, full = ({n: read_section(f, n, shape) for n, shape in SECTIONS.items()} for f in files)
    assert full["scenarios"] == usual["scenarios"]
    for kind, sites in usual["baselines"].swarm.sites.items():
        assert full["baselines"].swarm.sites[kind] > sites
    for name, family in FAMILIES.items():
        for file in files:
            tuning = read_section(file, f"families.{name}", FamilySettings)
            for settings in (tuning.settings, tuning.fleet.settings):
                typed(settings, family.settings, name)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"sources": {"synthetic_load": 3}}, "Did you mean synthetic_loads"),
        ({"sources": {"synthetic_loads": -1}}, "sources.synthetic_loads: Input should be greater"),
        ({"scenarios": {"shares": {"sun": 1}}}, "scenarios.shares.sun is not a setting"),
        ({"scenarios": {"shares": {"pv": 60}}}, "scenarios.shares.pv"),
        ({"labels": {"train": {"islands": 1}}}, "labels.train.islands"),
    ],
)
def test_a_wrong_setting_is_named(tmp_path, overrides, message):
    file = create_workspace(tmp_path, overrides).params
    [section] = overrides
    with pytest.raises(InputError, match=message):
        read_section(file, section, SECTIONS[section])
