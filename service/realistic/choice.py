"""An answer's outlook: from the model where it applies, and from replays elsewhere."""

from dataclasses import replace

from gridwright.features.realistic.encoding import evidence_features, unmodelled
from gridwright.service.answer import Answer, dispatch_site, size_site
from gridwright.service.causal import CAUSAL, replay, was_cut
from gridwright.service.digits import listed
from gridwright.service.plausible_years import plausible_years, shape_model
from gridwright.service.realistic.outlook import Outlook
from gridwright.service.realistic.predicted import CONTROLLER, OutOfRangeError, Predictions
from gridwright.service.realistic.replayed import replayed_outlook
from gridwright.service.today import find_today
from gridwright.service.trained_models import Models
from gridwright.simulate.effort import time_limit
from gridwright.simulate.errors import Caution, InputError
from gridwright.simulate.site import Site

_PLAUSIBLE_YEARS = 4
# A shorter span says too little of a year to estimate one from.
_LEAST_HOURS = 28 * 24
# The model is doubted where the replay is this many times as far from its median as P10 or P90.
_DOUBT = 3.0
_TOO_SHORT = (
    "Under four weeks of load say little about a year. The realistic saving takes them to repeat "
    "all year, and may be far off."
)


def find_outlook(answer: Answer, models: Models) -> Outlook | None:
    """For an answer that keeps its limits, on a site with a battery. None if time ran out."""
    replays = not answer.options.in_portfolio
    given, basis, years, notes = answer.site, answer, [answer.site], list[str]()
    if given.timeline.hours < _LEAST_HOURS:
        notes.append(_TOO_SHORT)
    elif given.evidence != "year":
        try:
            years = plausible_years(given, _PLAUSIBLE_YEARS, 0, shape_model(models))
            basis = answer if given.evidence == "bills" else _answered(answer, years[0], models)
            notes += [note for note in years[0].notes if note not in given.notes]
        except InputError as error:
            years = [given]
            notes.append(Caution(f"The realistic saving rests on the given span alone. {error}"))
    try:
        outlook: Outlook | None = _predicted(basis, given, years, models)
        outlook = _checked(outlook, answer, models) if outlook and replays else outlook
    except OutOfRangeError as error:
        outlook = replayed_outlook(basis, models, given.evidence)
        if outlook and outlook.has_battery:
            notes.append(
                f"{error} So the realistic saving comes from replays under {outlook.controller}, "
                "and its range from how replayed savings held in other meters' next years."
            )
            outlook = (
                _checked(outlook, answer, models) if basis is not answer and replays else outlook
            )
    if outlook is None:
        return None
    replayed = outlook.replayed_annual_saving if replays else None
    return replace(outlook, evidence=given.evidence, replayed_annual_saving=replayed).noting(*notes)


def _answered(answer: Answer, year: Site, models: Models) -> Answer:
    """The same question, of a whole year."""
    with time_limit(share=0.6):
        whole = (size_site if answer.method else dispatch_site)(year, answer.options, models)
        find_today(whole)
    if not whole.solution.outcome.feasible:
        raise InputError("The proposed sizes break a limit in the estimated year.")
    return whole


def _predicted(basis: Answer, given: Site, years: list[Site], models: Models) -> Outlook:
    site, plain = basis.site, basis.without_battery
    if site.strategy in CAUSAL and site.strategy != CONTROLLER:
        raise OutOfRangeError(f"The site's strategy is {site.strategy}, which no model predicts.")
    if traits := unmodelled(site):
        raise OutOfRangeError(f"No model covers a site with {listed(traits)}.")
    if plain is None:
        raise OutOfRangeError("No design without a battery is known, for a model to start from.")
    try:
        model = models.realistic()
        models.learned()
    except InputError as error:
        raise OutOfRangeError(str(error)) from None
    return Predictions(basis, plain.outcome, model, years, evidence_features(given)).outlook()


def _checked(outlook: Outlook, answer: Answer, models: Models) -> Outlook:
    """With the saving of one audited run on the given load. A model that it belies is dropped."""
    if not outlook.has_battery:
        return outlook
    site, plain, saving = answer.site, answer.without_battery, outlook.annual_saving
    run = replay(site, outlook.controller, outlook.sizes, models)
    if plain is None or was_cut(run) or not run.outcome.feasible:
        note = "The realistic design has no replayed saving: time ran out, or it broke a limit."
        return replace(outlook, replayed_annual_saving=None).noting(note)
    replayed = plain.outcome.annual_cost - run.outcome.annual_cost
    if outlook.model and saving and site.evidence == "year":
        slack = 0.02 * abs(run.outcome.battery_purchase.annual_cost)
        low, high = (saving.p50 + _DOUBT * (end - saving.p50) for end in (saving.p10, saving.p90))
        if not low - slack <= replayed <= high + slack:
            raise OutOfRangeError("A replay of the model's design was far from its prediction.")
    return replace(outlook, replayed_annual_saving=replayed).noting(*run.notes)
