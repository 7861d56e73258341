"""`size` and `dispatch`, from any form of a site to a result."""

from collections.abc import Callable
from dataclasses import replace

from gridwright.inputs.site_file import SiteSource, as_site
from gridwright.service.answer import Answer, dispatch_site, size_site
from gridwright.service.options import Options
from gridwright.service.plausible_years import with_typical_load
from gridwright.service.result import Result
from gridwright.service.today import find_today
from gridwright.service.trained_models import Models
from gridwright.service.warm_up import announce_compiling
from gridwright.simulate.effort import Deadline, time_limit
from gridwright.simulate.site import Site

# Where causal strategies are still to be run, the answer may use this share of the time limit.
_ANSWER_SHARE = 0.75
_NO_OUTLOOK = "Time ran out before a realistic answer was found. Raise the time limit."
_NO_COMPARISON = "Strategies are compared only for a feasible design with a battery."


def size(site: SiteSource, options: Options, models: Models | None = None) -> Result:
    return _result(size_site, as_site(site), options, models or Models(options))


def dispatch(site: SiteSource, options: Options) -> Result:
    return _result(dispatch_site, as_site(site), options, Models(options))


def _result(
    ask: Callable[[Site, Options, Models], Answer], site: Site, options: Options, models: Models
) -> Result:
    announce_compiling()
    site = with_typical_load(site, models)
    is_realistic = options.realistic and site.battery is not None
    if not (options.causal or is_realistic):
        return Result(ask(site, options, models))
    from gridwright.service.allowance import Allowance
    from gridwright.service.causal import CAUSAL, compare_strategies
    from gridwright.service.realistic.choice import find_outlook

    outlook, comparison, notes = None, None, []
    is_followed = options.causal or (options.strategy or site.strategy) not in CAUSAL
    with time_limit(options.time_limit_seconds):
        with time_limit(share=_ANSWER_SHARE if is_followed else 1.0):
            answer = ask(site, options, models)
            find_today(answer)  # Later, what follows will have used up its time.
        if is_realistic and answer.solution.outcome.feasible:
            with time_limit(share=0.5 if options.causal else 1.0):
                outlook = find_outlook(answer, models)
            notes += [_NO_OUTLOOK] * (outlook is None)
        if options.causal:
            comparison = compare_strategies(answer, models, Allowance(Deadline().seconds_left))
            notes += [_NO_COMPARISON] * (comparison is None)
    if notes:
        answer = replace(answer, notes=(*answer.notes, *notes))
    return Result(answer, comparison, realistic=outlook)
