"""`size` and `dispatch`, from any form of a site to a result."""

from collections.abc import Callable
from dataclasses import replace

from gridwright.inputs.site_file import SiteSource, as_site
from gridwright.service.answer import Answer, dispatch_site, size_site
from gridwright.service.options import Options
from gridwright.service.result import Result
from gridwright.service.today import find_today
from gridwright.service.trained_models import Models
from gridwright.service.warm_up import announce_compiling
from gridwright.simulate.effort import Deadline, time_limit
from gridwright.simulate.site import Site

# Where strategies are to be compared, the answer itself may use this share of the time limit.
_ANSWER_SHARE = 0.75


def size(site: SiteSource, options: Options, models: Models | None = None) -> Result:
    return _result(size_site, as_site(site), options, models or Models(options))


def dispatch(site: SiteSource, options: Options) -> Result:
    return _result(dispatch_site, as_site(site), options, Models(options))


def _result(
    ask: Callable[[Site, Options, Models], Answer], site: Site, options: Options, models: Models
) -> Result:
    announce_compiling()
    if not options.causal:
        return Result(ask(site, options, models))
    from gridwright.service.allowance import Allowance
    from gridwright.service.causal import compare_strategies

    with time_limit(options.time_limit_seconds):
        with time_limit(share=_ANSWER_SHARE):
            answer = ask(site, options, models)
            find_today(answer)  # Later, the comparison will have used up its time.
        comparison = compare_strategies(answer, models, Allowance(Deadline().seconds_left))
    if comparison is None:
        note = "Strategies are compared only for a feasible design with a battery."
        answer = replace(answer, notes=(*answer.notes, note))
    return Result(answer, comparison)
