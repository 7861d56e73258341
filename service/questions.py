"""`size` and `dispatch`, from any form of a site to a result."""

from dataclasses import replace

from gridwright.inputs.site_file import SiteSource, as_site
from gridwright.service.answer import Answer, dispatch_site, size_site
from gridwright.service.options import Options
from gridwright.service.result import Result
from gridwright.service.trained_models import Models
from gridwright.service.warm_up import announce_compiling


def size(site: SiteSource, options: Options, models: Models | None = None) -> Result:
    announce_compiling()
    models = models or Models(options)
    return _result(size_site(as_site(site), options, models), models)


def dispatch(site: SiteSource, options: Options) -> Result:
    announce_compiling()
    models = Models(options)
    return _result(dispatch_site(as_site(site), options, models), models)


def _result(answer: Answer, models: Models) -> Result:
    if not answer.options.causal:
        return Result(answer)
    from gridwright.service.allowance import Allowance
    from gridwright.service.causal import compare_strategies

    comparison = compare_strategies(answer, models, Allowance(answer.options.time_limit_seconds))
    if comparison is None:
        note = "Strategies are compared only for a feasible design with a battery."
        answer = replace(answer, notes=(*answer.notes, note))
    return Result(answer, comparison)
