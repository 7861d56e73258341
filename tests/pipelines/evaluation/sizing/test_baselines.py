from collections import Counter
from dataclasses import replace
from pathlib import Path

from gridwright.pipelines.data.scenarios.design import ScenarioSettings
from gridwright.pipelines.data.scenarios.sites import Scenarios
from gridwright.pipelines.data.sources.splits import SourceSettings, build_library
from gridwright.pipelines.evaluation.sizing.baselines import (
    BaselineSettings,
    SizingSwarmSettings,
    swarms_to_run,
)
from gridwright.pipelines.runtime.settings import read_section

DESIGN = read_section(Path(__file__).parents[4] / "params.yaml", "scenarios", ScenarioSettings)
LIBRARY = build_library(SourceSettings(False, 9, 3, 0.3, 0.3), 0, [])


def test_pso_runs_on_real_meters_first_with_fewer_seeds_on_a_slow_kind():
    real = next(load for load in LIBRARY.loads.values() if load.split == "test")
    library = replace(LIBRARY, loads=LIBRARY.loads | {real.name: replace(real, origin="folder")})
    sites = {"energy_prices": 3, "island": 2}
    settings = BaselineSettings(sites, 1, SizingSwarmSettings(25, 100, 3, sites, {"island": 1}))
    swarms = swarms_to_run(Scenarios(library, DESIGN, 0), settings)
    assert {one.load for one in swarms} == {real.name}
    runs = Counter((one.kind, swarm.seed) for one in swarms for swarm in swarms[one])
    assert runs == {("island", 0): 2} | {("energy_prices", seed): 3 for seed in range(3)}


def test_the_slowest_sites_give_their_place_to_others():
    scenarios = Scenarios(LIBRARY, replace(DESIGN, island_strategies={"optimal": 1}), 0)

    def capped_with_starts(skip):
        swarm = SizingSwarmSettings(25, 100, 1, {"island": 14}, skip_slowest=skip)
        chosen = swarms_to_run(scenarios, BaselineSettings({"island": 10}, 1, swarm))
        assert len(chosen) == 14
        return any(
            site.reliability.max_unserved_fraction and site.generators[0].start_cost
            for site in map(scenarios.site, chosen)
        )

    assert (capped_with_starts(False), capped_with_starts(True)) == (True, False)
