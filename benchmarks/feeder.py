"""A year of hourly power flows on the 33-bus feeder, against pandapower's time series.

Run it as `python benchmarks/feeder.py`. Each side builds its model and solves every hour.
"""

from datetime import datetime
from time import process_time

import numpy as np
import pandapower
import pandapower.networks
import pandas as pd
from pandapower.control import ConstControl
from pandapower.timeseries import DFData, OutputWriter, run_timeseries

from gridwright.inputs.feeder import read_feeder
from gridwright.simulate.arrays import Floats
from gridwright.simulate.feeder.summary import Profile, summarise
from gridwright.simulate.timeline import Timeline

HOURS = 8760
TARGET_RATIO = 200


def load_scale(hours: int) -> Floats:
    """Daily and yearly swings with noise, so that no two hours are alike."""
    turn = 2 * np.pi * np.arange(hours)
    noise = np.random.default_rng(0).uniform(-0.05, 0.05, hours)
    return np.asarray(0.65 - 0.2 * np.cos(turn / 24) + 0.1 * np.cos(turn / HOURS) + noise)


def by_gridwright(scale: Floats) -> tuple[Floats, Floats]:
    profile = Profile(Timeline(datetime(2023, 1, 1), 60, scale.size), scale)
    summary = summarise(read_feeder("ieee33"), profile)
    return summary.step_loss_kw, summary.step_min_voltage_pu


def by_pandapower(scale: Floats) -> tuple[Floats, Floats]:
    """Its own copy of the feeder, with numba and its default reuse of matrices between steps."""
    net = pandapower.networks.case33bw()
    loads = net.load.index
    source = DFData(pd.DataFrame(np.outer(scale, np.ones(loads.size)), columns=loads))
    ConstControl(net, "load", "scaling", loads, profile_name=loads, data_source=source)
    logged = [("res_bus", "vm_pu"), ("res_line", "pl_mw")]
    writer = OutputWriter(net, range(scale.size), output_path=None, log_variables=logged)
    run_timeseries(net, range(scale.size), verbose=False)
    loss_kw = 1e3 * writer.output["res_line.pl_mw"].sum(axis=1)
    return loss_kw.to_numpy(), writer.output["res_bus.vm_pu"].min(axis=1).to_numpy()


def main(hours: int = HOURS) -> float:
    """Check that the answers agree, then print and return the ratio of processor times."""
    scale, answers, seconds = load_scale(hours), [], []
    for solve in (by_gridwright, by_pandapower):
        solve(scale[:3])  # loading and compiling are not timed
        started = process_time()
        answers.append(solve(scale))
        seconds.append(process_time() - started)
    loss_error_kw, voltage_error_pu = np.abs(np.subtract(*answers)).max(axis=1)
    if not (loss_error_kw <= 0.01 and voltage_error_pu <= 1e-5):
        raise SystemExit(
            f"The answers differ, by {loss_error_kw:g} kW and {voltage_error_pu:g} pu."
        )
    ratio = seconds[1] / seconds[0]
    print(
        f"{hours:,} hourly flows agree within {loss_error_kw:.1e} kW and {voltage_error_pu:.1e} pu"
    )
    print(f"Gridwright {seconds[0]:.3f} s, pandapower {pandapower.__version__} {seconds[1]:.1f} s")
    print(f"{ratio:,.0f} times faster (the target is {TARGET_RATIO})")
    return ratio


if __name__ == "__main__":
    main()
