"""A year of hourly power flows on the 33-bus feeder, against pandapower's time series.

Each side builds its model and gives every hour's loss and lowest voltage, on one core. All loads
follow one shape, so Gridwright reads the hours off a checked curve. It is also timed with every
hour solved apart, as it must be when production varies too.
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
from gridwright.simulate.feeder.summary import Injections, Profile, summarise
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


def hour_by_hour(scale: Floats) -> tuple[Floats, Floats]:
    """Production that is given by the hour, though it is 0, rules out the curve."""
    profile = Profile(Timeline(datetime(2023, 1, 1), 60, scale.size), scale)
    added = Injections(np.array([17]), np.zeros((scale.size, 1), dtype=np.complex128))
    summary = summarise(read_feeder("ieee33"), profile, added)
    return summary.step_loss_kw, summary.step_min_voltage_pu


def by_pandapower(scale: Floats) -> tuple[Floats, Floats]:
    """Its own copy of the feeder, with numba and its default reuse of matrices between steps."""
    net = pandapower.networks.case33bw()
    loads = net.load.index
    source = DFData(pd.DataFrame(np.outer(scale, np.ones(loads.size)), columns=loads))
    ConstControl(net, "load", "scaling", loads, profile_name=loads, data_source=source)
    # Logging currents, and not losses, lets it take its quickest path.
    logged = [("res_bus", "vm_pu"), ("res_line", "i_ka")]
    writer = OutputWriter(net, range(scale.size), output_path=None, log_variables=logged)
    run_timeseries(net, range(scale.size), verbose=False)
    ohms = net.line.r_ohm_per_km * net.line.length_km
    loss_kw = (3e3 * writer.output["res_line.i_ka"] ** 2 * ohms).sum(axis=1)
    return loss_kw.to_numpy(), writer.output["res_bus.vm_pu"].min(axis=1).to_numpy()


def main() -> int:
    """Check that the answers agree, then print the ratios of processor time. 1 is a miss."""
    scale, answers, seconds = load_scale(HOURS), [], []
    for solve, repeats in ((by_pandapower, 1), (by_gridwright, 10), (hour_by_hour, 10)):
        solve(scale[:3])  # loading and compiling are not timed
        started = process_time()
        answers.append([solve(scale) for _ in range(repeats)][-1])
        seconds.append((process_time() - started) / repeats)
    errors = np.abs(np.subtract(answers[1:], answers[0]))
    loss_error_kw, voltage_error_pu = errors.max(axis=(0, 2))
    print(f"{HOURS:,} hours differ by at most {loss_error_kw:.1e} kW, {voltage_error_pu:.1e} pu")
    if not (loss_error_kw <= 0.01 and voltage_error_pu <= 1e-5):
        return 1
    theirs, ours, ours_in_full = seconds
    print(f"pandapower {pandapower.__version__}: {theirs:.1f} s")
    print(f"Gridwright: {ours:.3f} s, {theirs / ours:,.0f} times faster (target {TARGET_RATIO})")
    print(f"With every hour solved apart: {ours_in_full:.3f} s, {theirs / ours_in_full:,.0f} times")
    return int(theirs / max(ours, ours_in_full) < TARGET_RATIO)
