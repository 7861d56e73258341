"""Islands: load following against Microgrids.py, and unit commitment against HiGHS."""

from functools import cache
from math import inf

from benchmarks import ours, peers
from benchmarks.data import case
from benchmarks.timing import SpeedComparison, run
from gridwright.simulate.dispatch.strategies import Objective
from gridwright.simulate.site import Site

_objective = cache(Objective)


def searched_year(site: Site) -> float:
    """One design as the sizing search prices it: simulated and costed, but not audited."""
    return _objective(site)(site.smallest_sizes.vector())[0]


def main() -> int:
    built, free = case("island_load_following"), case("island_sizing")
    two_units = peers.whole_year(case("island_commitment_week"), built)
    return run(
        [
            SpeedComparison(
                "A load-following year in the search",
                "Microgrids.py",
                built,
                searched_year,
                peers.microgrids_year,
                100,
            ),
            SpeedComparison(
                "Sizing four parts",
                "Microgrids.py with differential evolution",
                free,
                ours.sized,
                peers.microgrids_sizing,
                50,
                (inf, 0.0),
            ),
            SpeedComparison(
                "A year of two-unit commitment",
                "HiGHS in weekly windows",
                two_units,
                ours.operating_cost,
                peers.highs_weekly_commitment,
                30,
                (0.02, 0.005),
            ),
        ]
    )
