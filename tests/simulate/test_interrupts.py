import os
import signal
import subprocess
import sys
import threading
from typing import NamedTuple

import numpy as np
import pytest

from gridwright import cli
from gridwright.service import questions
from gridwright.simulate.compiled import kernel
from gridwright.simulate.interrupts import in_thread, is_abandoned, undisturbed
from gridwright.simulate.linear_model import LinearModel
from support.commands import two_price_site, write_site


@pytest.fixture(autouse=True)
def listening_for_ctrl_c():
    """A run that was started in the background ignores it, and so would its children."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def press_ctrl_c():
    os.kill(os.getpid(), signal.SIGINT)


def test_a_short_call_ends_before_ctrl_c_is_raised_and_the_handler_is_put_back():
    handler, done = signal.getsignal(signal.SIGINT), []
    with pytest.raises(KeyboardInterrupt):
        undisturbed(lambda: [signal.raise_signal(signal.SIGINT), done.append(True)])
    assert done and signal.getsignal(signal.SIGINT) is handler


def test_ctrl_c_does_not_wait_for_long_work_which_learns_that_it_is_abandoned():
    released, seen, threads = threading.Event(), [], []

    def work():
        threads.append(threading.current_thread())
        seen.append(is_abandoned())
        press_ctrl_c()
        released.wait(60)
        seen.append(is_abandoned())

    with pytest.raises(KeyboardInterrupt):
        in_thread(work)
    assert seen == [False]
    released.set()
    threads[0].join()
    assert seen == [False, True]


class Flag(NamedTuple):
    values: np.ndarray


@kernel
def spin(flag):
    """Says that it has begun, then waits to be released."""
    flag.values[1] = 1.0
    while flag.values.sum() < 2:
        pass
    return flag


def test_ctrl_c_leaves_a_kernel_that_is_still_running_on_a_long_input():
    flag, raised = Flag(np.zeros(525_600)), threading.Event()
    spin(Flag(np.ones(2)))

    def user():
        while not flag.values[1]:
            raised.wait(0.001)
        press_ctrl_c()
        raised.wait(20)
        flag.values[0] = 1.0

    (thread := threading.Thread(target=user)).start()
    with pytest.raises(KeyboardInterrupt):
        spin(flag)
    assert not flag.values[0]
    raised.set()
    thread.join()


def test_ctrl_c_stops_highs():
    """A market split problem (Cornuejols and Dawande, 1999), which no solver finishes."""
    weights = np.random.default_rng(0).integers(0, 100, (7, 60)).astype(float)
    model = LinearModel(1.0, 1.0)
    chosen = model.columns(60, high=1.0, whole=True)
    for row in weights:
        half = row.sum() // 2
        model.sums(np.zeros(60, int), 1, (chosen, row), low=half, high=half)
    before, finished = set(threading.enumerate()), threading.Event()

    def user():
        while len(set(threading.enumerate()) - before) < 2 and not finished.wait(0.01):
            pass
        press_ctrl_c()

    threading.Thread(target=user).start()
    with pytest.raises(KeyboardInterrupt):
        model.solve(120)
    finished.set()
    for thread in set(threading.enumerate()) - before:
        thread.join(60)
        assert not thread.is_alive()


STORM = """
import os, random, signal, sys, threading
from gridwright.inputs.site_file import load_site
from gridwright.simulate.sizing.exact import size_exact

site, stopped = load_site(sys.argv[1]), 0
cost = size_exact(site).outcome.annual_cost
for number in range(40):
    try:
        threading.Timer(0.001 * number, os.kill, (os.getpid(), signal.SIGINT)).start()
        while True:
            size_exact(site)
    except KeyboardInterrupt:
        stopped += 1
print(stopped, size_exact(site).outcome.annual_cost == cost)
"""


@pytest.mark.slow
def test_ctrl_c_at_any_moment_of_sizing_is_a_keyboard_interrupt(request):
    site = request.config.rootpath / "examples/demand_charge.yaml"
    command = [sys.executable, "-c", STORM, site]
    ran = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert (ran.returncode, ran.stdout.split()) == (0, ["40", "True"]), ran.stderr


def test_the_command_exits_with_130_and_no_traceback(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(questions, "size", lambda *_: signal.raise_signal(signal.SIGINT))
    assert cli.run(["size", str(write_site(tmp_path / "a.yaml", two_price_site(days=1)))]) == 130
    assert "Traceback" not in capsys.readouterr().err
