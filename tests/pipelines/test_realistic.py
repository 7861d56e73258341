"""Pairs of years, calibration, scores and the stages of the realistic model."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import gridwright
from gridwright.features.realistic.encoding import FEATURE_NAMES
from gridwright.models.realistic.model import calibrated
from gridwright.models.registry.location import REALISTIC_MODEL
from gridwright.models.registry.versions import list_versions
from gridwright.pipelines.data.realistic.examples import Sites
from gridwright.pipelines.data.realistic.pairs import Pairs, PairSettings
from gridwright.pipelines.data.scenarios.design import ScenarioId, ScenarioSettings
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.data.sources.library import LoadSource
from gridwright.pipelines.data.sources.splits import SourceSettings, build_library
from gridwright.pipelines.evaluation.realistic import report
from gridwright.pipelines.runtime.settings import read_section
from gridwright.pipelines.runtime.wheel import write_wheel
from gridwright.pipelines.training.realistic.calibration import calibrate
from gridwright.pipelines.training.realistic.validation import score
from gridwright.simulate.timeline import Timeline
from support.commands import EXAMPLES

PARAMS = Path(__file__).parents[2] / "params.yaml"


@pytest.fixture(scope="module")
def pairs():
    """A meter whose load doubles in its second year, and one with a single year."""

    def year(name, number, kw):
        line = Timeline(datetime(number, 1, 1), 60, 8760)
        load_kw = kw * (1.0 + (line.calendar.weekday < 5))
        return LoadSource.of(f"{name}/{number}", "folder", line, load_kw, name, "campus")

    loads = [
        year("a", 2021, 10),
        replace(year("a", 2022, 20), follows="a/2021"),
        year("b", 2021, 5),
    ]
    library = build_library(SourceSettings(False, 18, 6, 0.2, 0.2), 0, [])
    library = replace(library, loads={load.name: load for load in loads})
    scenarios = Scenarios(library, read_section(PARAMS, "scenarios", ScenarioSettings), 0)
    return Pairs(scenarios, read_section(PARAMS, "realistic.pairs", PairSettings))


def test_a_next_year_is_the_meters_own_on_the_same_scale(pairs):
    assert {one.load for one in pairs.ids("train", {"demand_charges": 4})} == {"a/2021", "b/2021"}
    year, following = pairs.years(ScenarioId("a/2021", "demand_charges", 0))
    assert following.timeline.label(0) == "2022-01-01 00:00"
    assert following.load_kw.max() / year.load_kw.max() == approx(2, rel=1e-5)


def test_a_perturbed_year_differs_and_keeps_its_weekdays(pairs):
    year, following = pairs.years(ScenarioId("b/2021", "energy_prices", 1))
    is_weekday = following.timeline.calendar.weekday < 5
    assert following.load_kw[is_weekday].min() > following.load_kw[~is_weekday].max()
    assert following.load_kw.sum() != approx(year.load_kw.sum(), rel=1e-3)


def labelled(saving, owning):
    count, sizes = saving.shape
    table = {
        "saving": list(saving),
        "owning": list(owning),
        "reference": list(np.ones_like(saving)),
    }
    table["features"] = list(np.zeros((count, sizes * len(FEATURE_NAMES))))
    alike = {"tax_weight": 1.0, "pays": True, "measured": True, "kind": "energy_prices"}
    return Sites.of(pd.DataFrame(table | alike | {"load": [f"m{n}" for n in range(count)]}))


def test_calibration_takes_the_winners_curse_out_of_the_promise():
    """Every size saves 1 on average. The highest of seven noisy guesses promises about 1.27."""
    random, shape = np.random.default_rng(0), (3000, 7)
    sites = labelled(random.normal(1, 0.3, shape), np.zeros(shape))
    guess = random.normal(1, 0.2, shape)
    outputs = np.stack([guess - 0.2, guess, guess + 0.2, guess, guess], axis=-1)
    found = calibrated(outputs, sites.described, calibrate(outputs, sites))
    chosen = np.arange(len(guess)), guess.argmax(axis=1)
    earned = sites.saving[chosen]
    assert guess[chosen].mean() > 1.25 and found.mean[chosen].mean() == approx(1, abs=0.02)
    outside = (earned < found.p10[chosen]).mean(), (earned > found.p90[chosen]).mean()
    assert outside == approx((0.1, 0.1), abs=0.01)


def test_regret_counts_the_choice_and_a_tenth_of_the_error():
    """The second size nets 3 and the first 1. Promising 6 for the first picks it, and is 4 off."""
    sites = labelled(np.array([[2.0, 5.0]]), np.array([[1.0, 2.0]]))
    assert score(sites, sites.saving).regret == 0
    assert score(sites, np.array([[6.0, 5.0]])).regret == approx((2 + 0.1 * 4 / 2) / 3)


def test_the_summary_pools_money_and_takes_the_best_derating():
    site = {"kind": "k", "number": 0, "source": "s", "measured": True, "step_minutes": 60}
    rows = []
    for load, earned, derated in (("a", 3.0, (2, 1)), ("b", -1.0, (-1.5, 0.5))):
        one = site | {"load": load, "meter": load}
        rows.append(one | {"method": report.MODEL, "earned": earned, "mean": 2, "p10": 1, "p90": 4})
        for share, gain in zip((0.9, 0.5), derated, strict=True):
            rows.append(one | {"method": report.DERATING, "share": share, "earned": gain})
    model, derating = report.summarise(pd.DataFrame(rows)).to_dict("records")[:2]
    figures = ("earned_over_promised", "inside_range", "range_over_promise", "lost_money")
    assert [model[name] for name in figures] == [0.5, 0.5, 1.5, 0.5]
    assert (derating["share"], derating["earned_over_model"]) == (0.5, 0.75)


def test_the_registered_model_is_served_and_evaluated(trained, monkeypatch):
    import mlflow

    monkeypatch.chdir(trained.root)
    [version] = list_versions(trained, REALISTIC_MODEL)
    site = gridwright.load_site(EXAMPLES / "office.yaml")
    served = mlflow.pyfunc.load_model(f"models:/{REALISTIC_MODEL}@champion")
    row = served.predict(pd.DataFrame({"site": [site.to_json()]})).iloc[0]
    assert "champion" in version.aliases and row["p10"] < row["p90"] and row["battery_kwh"] > 0
    methods = set(pd.read_csv(trained.artifacts / "realistic/evaluation/summary.csv")["method"])
    assert {report.MODEL, report.BILLS, report.MONTHS, report.DERATING, report.REPLAY} <= methods


def test_its_wheel_has_the_packaged_models_that_it_calls_on(tmp_path):
    write_wheel(REALISTIC_MODEL, tmp_path)
    [wheel] = tmp_path.glob("wheels/*.whl")
    with ZipFile(wheel) as packed:
        models = {Path(name).stem for name in packed.namelist() if name.endswith(".safetensors")}
    assert models == {"sizing", "dispatch", "shapes"}
