"""Dispatch and sizing of connected sites, against HiGHS on its own and through PyPSA."""

from benchmarks import ours, peers
from benchmarks.data import case, shared
from benchmarks.timing import SpeedComparison, run
from gridwright.simulate.site import Sizes


def main() -> int:
    campus, demand = case("campus_time_of_use"), case("campus_demand_charge")
    library = {"file": str(shared() / "data/load/ucsd_library_2019.csv"), "column": "RealPower"}
    quarter_hours, built = (
        case("campus_demand_charge", library),
        campus.with_sizes(Sizes(1500, 440)),
    )
    sizing, close = "Sizing with demand charges, hourly", (1e-4, 1e-4)
    rows = [
        ("Dispatch, hourly", "PyPSA", built, ours.dispatched, peers.pypsa_cost, 1000),
        ("Sizing, hourly", "HiGHS", campus, ours.sized, peers.highs_sizing, 50),
        ("Sizing, hourly", "PyPSA", campus, ours.sized, peers.pypsa_cost, 200),
        (sizing, "HiGHS", demand, ours.sized, peers.highs_sizing, 10, close),
        (sizing, "PyPSA", demand, ours.sized, peers.pypsa_cost, 30, close),
        ("The same at 15 minutes", "PyPSA", quarter_hours, ours.sized, peers.pypsa_cost, 30, close),
    ]
    return run([SpeedComparison(*row) for row in rows])
