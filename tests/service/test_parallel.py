import itertools
import os
import socket
import time

import pytest

from gridwright import InputError
from gridwright.service.parallel import Compute, Workers


@pytest.mark.parametrize("count", [1, 2])
def test_results_keep_their_order_and_an_endless_input_is_read_lazily(count):
    def scaled(factor, number):
        time.sleep(0.02 * (number % 3 == 0))
        return factor * number, os.getpid()

    numbers = itertools.count()
    with Workers(10, Compute(count)) as workers:
        results = list(itertools.islice(workers.map(scaled, numbers), 50))
    assert [value for value, _ in results] == list(range(0, 500, 10))
    assert next(numbers) < 100
    assert (os.getpid() in {process for _, process in results}) == (count == 1)


def test_a_task_error_reaches_the_caller_as_itself():
    def refuse(shared, item):
        raise InputError(f"no {item}")

    with pytest.raises(InputError, match="no 7"), Workers(None, Compute(2)) as workers:
        list(workers.map(refuse, [7]))


def test_progress_goes_to_standard_error(capsys):
    with Workers(None, Compute(1)) as workers:
        list(workers.map(lambda shared, item: item, range(3), "Counting"))
    printed = capsys.readouterr()
    assert (printed.out, printed.err.split(" in ")[0]) == ("", "Counting: 3 of 3")


def test_the_environment_overrides_the_settings(monkeypatch):
    monkeypatch.setenv("GRIDWRIGHT_WORKERS", "3")
    assert Compute(1).local_cores == 3
    monkeypatch.setenv("GRIDWRIGHT_WORKERS", "many")
    with pytest.raises(InputError, match="GRIDWRIGHT_WORKERS"):
        Workers(None)


def test_a_scheduler_that_does_not_answer_is_named():
    import dask
    import distributed  # noqa: F401  Loaded inside the block, its defaults would go with the block.

    with socket.socket() as closed, dask.config.set({"distributed.comm.timeouts.connect": "0.3s"}):
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with (
            pytest.raises(InputError, match=address),
            Workers(0, Compute(None, address)) as workers,
        ):
            list(workers.map(max, [1]))
