"""What holds for every strategy that a real site could run with no model."""

from dataclasses import replace

import numpy as np
import pytest

from gridwright.service.causal import CAUSAL
from gridwright.simulate.audit import audit
from gridwright.simulate.dispatch.strategies import CONTROLLERS, USE_HISTORY
from gridwright.simulate.site import STRATEGIES
from support.controllers import KINDS, built_site, with_history, with_other_future

NEED_NO_MODEL = [strategy for strategy in CAUSAL if strategy != "learned"]


def schedule_of(site, strategy):
    return CONTROLLERS[strategy](replace(site, strategy=strategy), site.smallest_sizes)


def test_only_two_strategies_see_ahead():
    assert set(STRATEGIES) - set(CAUSAL) == {"optimal", "pso"}


@pytest.mark.parametrize("strategy", NEED_NO_MODEL)
@pytest.mark.parametrize("kind", KINDS)
def test_later_readings_change_no_earlier_action(strategy, kind):
    for step_minutes, past_days, first in ((60, 0, 1), (60, 0, 219), (60, 8, 29), (15, 3, 803)):
        site = built_site(kind, step_minutes=step_minutes)
        site = with_history(site, past_days) if past_days else site
        schedule = schedule_of(site, strategy)
        other = schedule_of(with_other_future(site, first), strategy)
        for flow, other_flow in zip(schedule, other, strict=True):
            assert np.array_equal(flow[..., :first], other_flow[..., :first])
        assert not all(map(np.array_equal, schedule, other))
        assert audit(replace(site, strategy=strategy), site.smallest_sizes, schedule).feasible


@pytest.mark.parametrize("strategy", NEED_NO_MODEL)
def test_history_changes_a_schedule_just_where_it_is_said_to(strategy):
    site = with_history(replace(built_site("demand", days=21), pv=None), 14)
    told, untold = (schedule_of(one, strategy) for one in (site, replace(site, history=None)))
    assert np.array_equal(told.stored_kwh, untold.stored_kwh) != (strategy in USE_HISTORY)
