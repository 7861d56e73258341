"""Propose and check: a model or an optimiser chooses sizes, and the simulator prices them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import inf
from typing import Any

from gridwright.models.registry.location import SIZING_MODEL
from gridwright.service.options import Options
from gridwright.service.trained_models import LearnedController, Models
from gridwright.simulate.dispatch.foresight import solution
from gridwright.simulate.dispatch.strategies import Controller, operate
from gridwright.simulate.dispatch.years import reprice
from gridwright.simulate.effort import Effort, clock, time_limit
from gridwright.simulate.errors import InputError, OutOfTimeError
from gridwright.simulate.outcome import Outcome, Solution
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.sizing.exact import is_slow, size_exact, size_without_battery
from gridwright.simulate.sizing.infeasible import require_feasible
from gridwright.simulate.sizing.purchases import choose_purchases, has_choices
from gridwright.simulate.sizing.space import Space
from gridwright.simulate.years import design_year

# The site without its battery may use this much of the time limit.
_BASELINE_SHARE = 1 / 3
_NO_CONTROLLER = LearnedController(None, None, ())


@dataclass(frozen=True, eq=False)
class Answer:
    """A solution, with what it is to be compared with and how it was found.

    Attributes:
        site: The site under the strategy that was used.
        method: None for dispatch, which chooses no sizes.
        without_battery: The other free sizes chosen again; None if no such design was found.
        seconds: The time that both took to find, less any spent on compiling.
        baseline_timed_out: Whether it was for lack of time that none without a battery was found.
    """

    site: Site
    options: Options
    method: str | None
    model: str | None
    learned: LearnedController
    solution: Solution
    without_battery: Solution | None
    notes: tuple[str, ...]
    seconds: float = 0.0
    baseline_timed_out: bool = False
    model_digest: str | None = None


def size_site(site: Site, options: Options, models: Models | None = None) -> Answer:
    """Choose a site's free sizes by `options.method`."""
    return _answer(site, options, models or Models(options), options.method)


def dispatch_site(site: Site, options: Options, models: Models | None = None) -> Answer:
    """Operate a site whose sizes are all fixed, but for the choice from a catalogue."""
    listed = ("battery.kwh", "battery.kw") if site.battery and site.battery.catalogue else ()
    if free := [name for name in free_sizes(site) if name not in listed]:
        raise InputError(
            f"{site.name}: dispatch needs every size fixed, but {', '.join(free)} "
            f"{'is' if len(free) == 1 else 'are'} free. Write a number for each in the site file, "
            "or use `gridwright size` to choose them."
        )
    return _answer(site, options, models or Models(options), None)


def free_sizes(site: Site) -> list[str]:
    """The keys of the sizes that are to be chosen. Power that follows a C-rate is not one."""
    follows = "battery.kw" if site.battery and site.battery.c_rate is not None else None
    sizes = zip(site.size_names, site.size_ranges, strict=True)
    return [name for name, size in sizes if size.is_free and name != follows]


def _answer(given: Site, options: Options, models: Models, method: str | None) -> Answer:
    started = clock()
    site = given if options.strategy is None else replace(given, strategy=options.strategy)
    needs_learned = site.strategy == "learned" or options.dispatch_model is not None
    learned = models.learned() if needs_learned else _NO_CONTROLLER
    if site.strategy != "learned":
        learned = _NO_CONTROLLER
    if method == "surrogate" or options.model is not None:
        models.sizing()

    controller, effort, baseline, ran_out = learned.controller, Effort(inf), None, False
    with time_limit(started + options.time_limit_seconds - clock()):
        try:
            with time_limit(share=_BASELINE_SHARE):
                if site.battery:
                    plain = site.without_battery()
                    is_proposed = method == "auto" and free_sizes(plain)
                    start = _start(plain, models)[0] if is_proposed else None
                    baseline = size_without_battery(site, effort, controller, start)
        except OutOfTimeError:
            ran_out = True
        found, model = _solve(site, options, models, method, effort, controller)
    if found.timed_out:
        require_feasible(site, found)
    if method in ("auto", "exact") and baseline:
        found = _or_without_battery(site, found, baseline)
    baseline = _or_answer(site, baseline, found)
    if site.evidence == "bills":  # A bound on an estimated year is none on the real one.
        found = replace(found, lower_bound=None, timed_out=found.status == "time_limit")
    notes = (*learned.notes, *_option_notes(given, site, options, method))
    if baseline and (years := baseline.outcome.all_years) and years.is_interpolated:
        notes += ("For lack of time, some years of the site with no battery are interpolated.",)
    seconds, ran_out = clock() - started, ran_out and baseline is None
    digest = model and models.digest(SIZING_MODEL)
    return Answer(
        site, options, method, model, learned, found, baseline, notes, seconds, ran_out, digest
    )


def _solve(
    site: Site,
    options: Options,
    models: Models,
    method: str | None,
    effort: Effort,
    controller: Controller | None,
) -> tuple[Solution, str | None]:
    """The solution, and the name of the sizing model that had a part in it."""
    if not free_sizes(site):
        found = require_feasible(site, operate(site, site.smallest_sizes, effort, controller))
        note = "Every size is fixed, so the site was operated as it is."
        return _noted(found, note) if method else found, None
    if method is None:
        note = "Each product in the catalogue was tried, and the best one was operated."
        return _noted(size_exact(site, None, effort, controller), note), None
    if method == "exact":
        return size_exact(site, None, effort, controller), None
    if method == "pso":
        from gridwright.simulate.sizing.pso import Swarm, size_by_swarm

        return size_by_swarm(site, Swarm(seed=options.seed), effort, controller), None
    if method == "surrogate":
        model = models.sizing()

        def proposed(plain: Site) -> Solution:
            sizes, notes = plain.smallest_sizes, tuple[str, ...]()
            if free_sizes(plain):
                proposal = model.propose(design_year(plain))
                sizes = Sizes.from_vector(Space.of(plain).allowed(proposal.sizes.vector()))
                notes = proposal.notes
            # The bound that `operate` proves holds for these sizes only.
            return _noted(
                replace(operate(plain, sizes, effort, controller), lower_bound=None), *notes
            )

        return choose_purchases(site, proposed, effort), model.name
    start, name, notes = _start(site, models)
    return _noted(size_exact(site, start, effort, controller), *notes), name


def _start(site: Site, models: Models) -> tuple[Sizes | None, str | None, tuple[str, ...]]:
    """Where `auto` sets out from, the model that said so, and the reason."""
    if not is_slow(site) or has_choices(site):
        return None, None, ("Solved by the exact optimiser, which needs no model on this site.",)
    from gridwright.models.registry.index import NoModelError

    try:
        model = models.sizing()
    except NoModelError:
        return None, None, ("There is no trained model here, so the search ran without one.",)
    except InputError as error:
        return None, None, (f"The search ran without a model. {error}",)
    proposal = model.propose(design_year(site))
    if not proposal.in_training_range:
        return None, None, (*proposal.notes, "The search therefore ran without the model.")
    return proposal.sizes, model.name, (f"The search started from the proposal of {model.name}.",)


def _noted(found: Solution, *notes: str) -> Solution:
    return replace(found, notes=(*found.notes, *notes))


def has_battery(outcome: Outcome) -> bool:
    return bool(outcome.sizes.battery_kwh or outcome.sizes.battery_kw)


def _or_without_battery(site: Site, found: Solution, baseline: Solution) -> Solution:
    """The design with no battery, if the site allows it and a search has missed that it is best."""
    smallest, plain = site.smallest_sizes, baseline.outcome
    if smallest.battery_kwh or smallest.battery_kw or plain.annual_cost > found.outcome.annual_cost:
        return found
    outcome = reprice(site, plain)
    if not outcome.feasible or outcome.annual_cost > found.outcome.annual_cost:
        return found
    lower_bound = -inf if found.lower_bound is None else found.lower_bound
    return _noted(solution(outcome, lower_bound, found.timed_out), *found.notes)


def _or_answer(site: Site, baseline: Solution | None, found: Solution) -> Solution | None:
    """An answer with no battery is itself a design without one, and may be the best known."""
    if has_battery(found.outcome) or not found.outcome.feasible:
        return baseline
    if site.battery is None:
        return found
    outcome = reprice(site.without_battery(), found.outcome)
    if baseline and baseline.outcome.annual_cost <= outcome.annual_cost:
        return baseline
    return Solution(outcome, timed_out=found.timed_out)


def _option_notes(given: Site, site: Site, options: Options, method: str | None) -> Iterator[str]:
    if site.strategy != given.strategy:
        yield f"The strategy is {site.strategy}, in place of the site's own {given.strategy}."
        if site.strategy == "cycle_charging" and site.battery:
            yield f"A started generator stays on until soc_setpoint {site.battery.soc_setpoint:g}."
    if options.model is not None and method in ("exact", "pso"):
        yield f"The {method} method uses no sizing model, so {options.model} had no part in this."
    if options.dispatch_model is not None and site.strategy != "learned" and not options.causal:
        yield f"The dispatch model applies only under the learned strategy, not {site.strategy}."
    if options.seed and method != "pso":
        yield "The seed applies only to the pso method."


def product_record(site: Site, sizes: Sizes) -> dict[str, Any] | None:
    """What is bought from the battery's catalogue, if anything."""
    if not (site.battery and site.battery.catalogue and sizes.battery_kwh):
        return None
    product, count = site.battery.product_for(sizes.battery_kwh, sizes.battery_kw)
    return {"name": product.name, "count": count}


def units_record(site: Site, sizes: Sizes) -> dict[str, dict[str, float]]:
    """The sizes that come in whole units."""
    return {
        name: {"count": round(value / size.unit), "each": size.unit}
        for name, size, value in zip(site.size_names, site.size_ranges, sizes.vector(), strict=True)
        if size.unit
    }


def sizes_record(site: Site, sizes: Sizes) -> dict[str, Any]:
    names = (unit.name for unit in site.generators)
    return sizes._asdict() | {"generator_kw": dict(zip(names, sizes.generator_kw, strict=True))}
