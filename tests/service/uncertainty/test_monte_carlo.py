import json
import tracemalloc
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

import gridwright
from gridwright.cli import run
from gridwright.reporting.uncertainty import comparison, sentences, uncertainty_section
from gridwright.service.uncertainty import runs
from gridwright.service.uncertainty.statistics import Chance, Percentiles
from support.clock import fake_clock
from support.commands import gridwright as command_line
from support.commands import write_site

NORMAL = NormalDist()
LOSSLESS = {"charge_efficiency": 1, "discharge_efficiency": 1, "soc_min": 0, "soc_max": 1}


def day(values):
    return {"values": list(values), "start": "2023-01-02", "step_minutes": 60}


def arbitrage(**battery):
    """100 kW all day, at 0.10 until noon and 0.30 after. A kWh of battery costs 36.5 a year."""
    prices = {"base": 0.1, "periods": [{"hours": [12, 24], "price": 0.3}]}
    store = {"kwh": "auto", "c_rate": 1, "capex_per_kwh": 365, "soc_initial": 0, **LOSSLESS}
    return {
        "load": day([100] * 24),
        "finance": {"discount_rate": 0, "years": 10},
        "grid": {"buy": prices},
        "battery": store | battery,
    }


def island(kw, **more):
    unit = {"name": "diesel", "kw": kw, "fuel_price": 1, "fuel_per_kwh": 0.3, "capex_per_kw": 400}
    return {"load": day([100] * 24), "strategy": "load_following", "generators": [unit], **more}


def only(site, spreads, samples=1000, **options):
    options = {"workers": 1, "spread_scale": 0} | options
    return gridwright.uncertainty(site, samples, spreads=spreads, **options)


def factor_at(share, deviation):
    """A quantile of the lognormal distribution with a mean of 1."""
    variance = np.log(1 + deviation**2)
    return np.exp(NORMAL.inv_cdf(share) * variance**0.5 - variance / 2)


@pytest.mark.parametrize("example", ["office", "island"])
def test_no_spread_is_the_plain_result_and_a_tiny_one_is_next_to_it(example, request):
    result = gridwright.size(request.config.rootpath / "examples" / f"{example}.yaml", "exact")
    record = only(result, {}).to_dict()
    assert set(record["annual_cost"].values()) == {result.annual_cost}
    assert set(record["annual_saving"].values()) == {result.savings.annual_saving}
    assert record["best_on_average"]["sizes"] == result.to_dict()["sizes"]
    near = only(result, {}, 3, spread_scale=5e-10, search=False).samples
    assert near["annual_cost"].to_numpy() == pytest.approx(result.annual_cost, rel=1e-8)
    plain = near["annual_cost_without_battery"].to_numpy()
    assert plain == pytest.approx(result.annual_cost_without_battery, rel=1e-8)


def test_percentiles_of_cost_and_of_the_paired_saving_match_the_closed_form():
    record = only(arbitrage(kwh=1200), {"price.year": 0.3}).to_dict()
    for name, share in (("p10", 0.1), ("p50", 0.5), ("p90", 0.9)):
        factor = factor_at(share, 0.3)
        assert record["annual_cost"][name] == pytest.approx(43_800 + 87_600 * factor, rel=0.03)
        assert record["annual_saving"][name] + 43_800 == pytest.approx(87_600 * factor, rel=0.04)
    variance = np.log(1.09)
    loses = NORMAL.cdf((np.log(0.5) + variance / 2) / variance**0.5)
    assert record["chance_of_loss"]["low"] < loses < record["chance_of_loss"]["high"]
    assert record["best_on_average"] is None


def test_the_best_size_on_average_is_the_newsvendors_and_not_the_plain_one():
    # A kWh costs 14.6 a year and earns 73 if it is used: build for all but a fifth of the years.
    record = only(arbitrage(capex_per_kwh=146), {"load.year": 0.3}, 300).to_dict()
    best = record["best_on_average"]
    assert record["sizes"]["battery_kwh"] == pytest.approx(1200)
    assert best["sizes"]["battery_kwh"] == pytest.approx(1200 * factor_at(0.8, 0.3), rel=0.07)
    assert best["gain"]["mean"] > 2 * best["gain"]["standard_error"]
    assert best["search"]["finished"]


def test_a_year_that_breaks_a_limit_is_counted_and_never_priced():
    found = only(island(100 * factor_at(0.7, 0.1)), {"load.year": 0.1})
    record, samples = found.to_dict(), found.samples
    assert record["chance_of_breaking_a_limit"]["share"] == pytest.approx(0.3, abs=0.04)
    assert samples["annual_cost"].isna().equals(samples["unserved_kwh"] > 0)
    assert record["annual_cost"]["p90"] is None and record["annual_cost"]["mean"] is None
    assert record["annual_cost"]["p50"] > record["annual_cost_when_feasible"]["p50"]
    assert "breaks one of the site's limits" in next(sentences(record))


def test_priced_unserved_energy_is_a_cost_and_breaks_nothing():
    site = island(100 * factor_at(0.7, 0.1), reliability={"unserved_cost_per_kwh": 5})
    record = only(site, {"load.year": 0.1}).to_dict()
    assert record["chance_of_unserved_energy"]["share"] == pytest.approx(0.3, abs=0.04)
    assert record["chance_of_breaking_a_limit"]["share"] == 0


def test_the_search_grows_a_design_that_has_no_margin():
    record = only(island("auto"), {"load.year": 0.1}, 300).to_dict()
    assert record["chance_of_breaking_a_limit"]["share"] > 0.4
    assert record["best_on_average"]["chance_of_breaking_a_limit"]["share"] < 0.1
    assert record["best_on_average"]["sizes"]["generator_kw"]["diesel"] < 140


def test_a_design_is_not_blamed_for_limits_that_only_the_site_without_a_battery_breaks():
    site = island(105, battery={"kwh": 5000, "kw": 100, "soc_initial": 1})
    table = comparison(only(site, {"load.year": 0.1}, 40).to_dict())
    rows = {label: cells for label, *cells in table.rows}
    assert rows["Years that break a limit"][0] == "0%" != rows["Years that break a limit"][1]
    assert rows["Cost, P90"][1] == "limit broken"
    assert rows["Saving, P90"][0] == rows["Saving, mean"][0] == "no comparison"


@pytest.mark.slow
def test_the_workers_change_nothing_and_the_seed_does():
    result = gridwright.size(arbitrage())
    one, two = (gridwright.uncertainty(result, 40, workers=count) for count in (1, 2))
    assert one.to_dict() == two.to_dict()
    assert one.samples.equals(two.samples)
    other = gridwright.uncertainty(result, 40, workers=1, seed=1, search=False)
    assert not np.isin(other.samples["annual_cost"], one.samples["annual_cost"]).any()


def test_a_dask_cluster_gives_the_same_years():
    from distributed import LocalCluster

    result = gridwright.size(arbitrage(kwh=1200))
    place = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=False, **place) as cluster:
        remote = gridwright.uncertainty(result, 12, scheduler=cluster.scheduler_address)
    assert remote.samples.equals(gridwright.uncertainty(result, 12, workers=1).samples)


def test_a_slow_site_keeps_its_first_years_and_says_what_was_cut(monkeypatch):
    result = gridwright.size(arbitrage())
    whole = gridwright.uncertainty(result, 30, workers=1, search=False)
    clock, operate = fake_clock(monkeypatch), runs.operate
    monkeypatch.setattr(runs, "operate", lambda *given: (operate(*given), clock.wait(2.5))[0])
    cut = gridwright.uncertainty(result, workers=1, time_limit_seconds=57)
    # 2.5 s for a trial run, and 5 s for each year with and without the battery.
    assert cut.samples.equals(whole.samples[:11])
    assert cut.to_dict()["best_on_average"] is None
    assert "cut the samples to the first 11 of 1,000" in " ".join(cut.notes)
    assert "no time to search" in " ".join(cut.notes)


def test_no_sampled_year_is_kept_in_memory():
    result = gridwright.size(island(200) | {"load": day([100] * 8760)})
    only(result, {"load.day": 0.1}, 2)
    tracemalloc.start()
    only(result, {"load.day": 0.1}, 200)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200 * result.site.load_kw.nbytes / 2


def test_statistics_match_published_and_hand_worked_values():
    # Newcombe (1998), table II: 81 of 263.
    assert Chance.of(np.arange(263) < 81)[1:] == pytest.approx((0.2553, 0.3662), abs=1e-4)
    assert Percentiles.of(np.arange(1.0, 11)) == (1, 5, 9, 5.5)
    assert Percentiles.of(np.array([-np.inf, 2, 3, np.inf])) == (None, 2, None, None)


def test_the_section_draws_a_site_that_breaks_its_limits_in_some_years():
    section = uncertainty_section(only(island("auto"), {"load.year": 0.1}, 20))
    [figure] = section.blocks[2].blocks
    assert None in json.loads(figure.to_json())["data"][0]["x"]


def test_the_command_writes_the_report_and_prints_one_record(tmp_path, capsys):
    file, out = tmp_path / "site.yaml", tmp_path / "out"
    file.write_text(json.dumps(island(150) | {"name": "<b>Quay</b>"}))
    options = ["--samples", "20", "--workers", "1", "--spread", "load.year=2%"]
    assert run(["uncertainty", str(file), *options, "--json", "--out", str(out)]) == 0
    record = json.loads(capsys.readouterr().out)
    assert record == json.loads((out / "result.json").read_text())["uncertainty"]
    assert record["spreads"]["load"]["year"] == 0.02
    assert len(pd.read_csv(out / "samples.csv")) == 20
    report = (out / "report.html").read_text()
    assert "20 sampled years" in report and "<b>Quay" not in report
    assert run(["uncertainty", str(file), *options]) == 0
    assert "Cost, P90" in capsys.readouterr().out


@pytest.mark.parametrize("command", ["size", "dispatch"])
def test_size_and_dispatch_put_it_in_their_result_and_report(command, tmp_path, monkeypatch):
    monkeypatch.setenv("GRIDWRIGHT_WORKERS", "1")
    site = write_site(tmp_path / "site.yaml", island(150))
    (record,) = command_line(command, site, "--uncertainty", "--json", "--out", "out").records
    assert record == json.loads((tmp_path / "out/result.json").read_text())
    costs = pd.read_csv("out/samples.csv")["annual_cost"]
    assert len(costs) == record["uncertainty"]["samples"] == 1000
    assert costs.mean() == pytest.approx(record["uncertainty"]["annual_cost"]["mean"])
    assert costs.mean() == pytest.approx(record["annual_cost"], rel=0.02)
    report = (tmp_path / "out/report.html").read_text()
    assert "1,000 sampled years" in report and "--uncertainty" not in report


@pytest.mark.parametrize("strategy", ["forecast", "pso"])
def test_a_controller_runs_the_sampled_years(strategy):
    result = gridwright.dispatch(arbitrage(kwh=1200), strategy)
    near = only(result, {}, 2, spread_scale=1e-12).samples["annual_cost"]
    assert near.to_numpy() == pytest.approx(result.annual_cost, rel=1e-6)
    found = only(result, {"price.year": 0.3}, 3)
    assert found.samples["annual_cost"].nunique() == 3
    assert "Do not rely" in next(sentences(found.to_dict()))


def test_a_gain_within_sampling_error_is_not_claimed():
    record = only(arbitrage(capex_per_kwh=146), {"load.year": 0.3}, 40).to_dict()
    for error, words in ((4, "cost 10 a year less"), (6, "No other sizes")):
        record["best_on_average"]["gain"] |= {"mean": 10, "standard_error": error}
        assert words in list(sentences(record))[-1]


@pytest.mark.parametrize(
    ("option", "value", "remedy"),
    [
        ("--samples", "0", "from 1 to"),
        ("--spread", "load.year=5", "0.05 is 5%"),
        ("--spread", "load.year=nan", "from 0 to 1"),
        ("--spread", "solar.year=0.1", "sun, wind, load"),
        ("--spread", "fuel.day=0.1", "Set fuel.year"),
        ("--spread", "load.year", "load.year=0.1"),
        ("--spread-scale", "-1", "from 0 to 5"),
        ("--time-limit", "0", "above 0"),
        ("--seed", "-1", "from 0 to"),
    ],
)
def test_a_bad_option_is_refused_with_its_remedy(option, value, remedy, capsys):
    assert run(["uncertainty", "site.yaml", option, value]) == 2
    assert remedy in capsys.readouterr().err
