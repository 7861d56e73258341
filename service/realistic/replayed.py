"""The outlook where no model applies: the given year, replayed under the best causal strategy."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from math import inf

from gridwright.service.answer import Answer, free_sizes, has_battery
from gridwright.service.bills import months_of
from gridwright.service.causal import CAUSAL, distinct_strategies, replay, was_cut
from gridwright.service.realistic.outlook import (
    Expected,
    Outlook,
    Saving,
    expected_of,
    may_build_nothing,
    owning_cost,
    with_more_cost,
)
from gridwright.service.trained_models import Models
from gridwright.simulate.arrays import Floats
from gridwright.simulate.dispatch.rules import distinct_rules
from gridwright.simulate.economics.finance import ByKind
from gridwright.simulate.effort import Deadline, Effort, time_limit
from gridwright.simulate.errors import InputError
from gridwright.simulate.outcome import Outcome
from gridwright.simulate.site import RULES, Site, Sizes
from gridwright.simulate.sizing.derating import SHORT_LADDER, Ladder, derate
from gridwright.simulate.sizing.exact import size_exact
from gridwright.simulate.sizing.space import Space
from gridwright.simulate.sizing.years import search_share
from gridwright.simulate.spending import overspent
from gridwright.simulate.years import design_year

# Next year's operating saving over the replayed one, at the sizes that replays choose. The
# evaluation measures these on real meters; docs/realistic.md has the method.
WITH_DEMAND_CHARGES = Saving(0.74, 0.95, 1.13, 0.94)
WITH_ENERGY_PRICES = Saving(0.83, 1.0, 1.09, 1.0)
# How many times as wide the range is where less than a year was read.
WIDER = 1.4

# A look-ahead takes long on a site with generators, whose rules have been sized already.
_FEW_RUNGS = Ladder(((1.0, 1.0), (0.7, 0.7), (1.3, 1.3)), ())
# It plans as `mpc` does, on one forecast in place of several, so it is not worth a replay.
_OUTDONE = "forecast"


def replayed_outlook(answer: Answer, models: Models, evidence: str) -> Outlook | None:
    """Under the site's own strategy, if that is causal. None if time ran out before any replay."""
    site, own = answer.site, answer.solution.outcome
    if site.strategy in CAUSAL:
        return _outlook(answer, site.strategy, own, evidence)
    if answer.without_battery and may_build_nothing(site) and not has_battery(own):
        return Outlook.of_nothing(answer, RULES[0], answer.without_battery.outcome)
    trials = _Trials(answer, models)
    with time_limit(share=search_share(site)):
        trials.search()
    for strategy, sizes in trials.best_first():
        if strategy not in RULES and Deadline().overdue:
            continue
        found = replay(site, strategy, sizes, models)
        if found.outcome.feasible and not was_cut(found):
            return _outlook(answer, strategy, found.outcome, evidence).noting(*found.notes)
    if Deadline().passed or trials.cut_short:
        return None
    note = "At the sizes that were tried, every causal strategy breaks one of the site's limits."
    if answer.without_battery and may_build_nothing(site):
        return Outlook.of_nothing(answer, RULES[0], answer.without_battery.outcome).noting(note)
    return Outlook(answer, RULES[0], own.sizes, None, None, notes=(note,))


class _Trials:
    """Designs under strategies, each replayed in the one year that stands for the project."""

    def __init__(self, answer: Answer, models: Models) -> None:
        self._answer, self._models, self._year = answer, models, design_year(answer.site)
        self._costs: dict[tuple[str, Sizes], float] = {}
        self.cut_short = False

    def search(self) -> None:
        site, plain = self._answer.site, self._answer.without_battery
        designs, is_free = [self._answer.solution.outcome.sizes], bool(free_sizes(site))
        for rule in distinct_rules(site):
            self._cost(rule, designs[0])
        needs_margin = bool(site.generators or not self.best_first() or not site.grid)
        if is_free and needs_margin:
            self._size_rules()
            designs += [sizes for _, sizes in self.best_first()[:1]]
        for strategy in self._controllers():
            for sizes in designs:
                self._cost(strategy, sizes)
        if not (is_free and self.best_first()):
            return
        strategy, start = self.best_first()[0]
        if not (needs_margin and strategy in RULES):

            def costs(vectors: Sequence[Floats]) -> Iterable[float]:
                return [self._cost(strategy, Sizes.from_vector(one)) for one in vectors]

            ladder = _FEW_RUNGS if needs_margin else SHORT_LADDER
            towards = plain.outcome.sizes.vector() if plain else None
            derate(Space.of(site), start.vector(), costs, ladder, towards)

    def best_first(self) -> list[tuple[str, Sizes]]:
        """Those that keep the site's limits."""
        feasible = [trial for trial, cost in self._costs.items() if cost < inf]
        return sorted(feasible, key=self._costs.__getitem__)

    def _controllers(self) -> list[str]:
        strategies = distinct_strategies(self._answer.site)
        return [one for one in strategies if one not in (*RULES, _OUTDONE)]

    def _size_rules(self) -> None:
        site = self._answer.site
        for done, rule in enumerate(rules := distinct_rules(site)):
            with time_limit(share=1 / (len(rules) + 1 - done)), suppress(InputError):
                found = size_exact(replace(site, strategy=rule), None, Effort(quick=True))
                self._cost(rule, found.outcome.sizes)

    def _cost(self, strategy: str, sizes: Sizes) -> float:
        """The annual cost to expect, less a constant."""
        site = self._answer.site
        if (strategy, sizes) in self._costs or overspent(site, sizes):
            return self._costs.get((strategy, sizes), inf)
        if strategy not in RULES and Deadline().passed:
            self.cut_short = True
            return inf
        try:
            found = replay(self._year, strategy, sizes, self._models)
        except InputError:  # The strategy has no model, or does not serve this kind of site.
            return inf
        if was_cut(found):
            self.cut_short = True
            return inf
        outcome, owning = found.outcome, owning_cost(found.outcome.cash_flow)
        cost = owning + _carried_over(site).mean * (outcome.annual_cost - owning)
        self._costs[strategy, sizes] = cost if outcome.feasible else inf
        return self._costs[strategy, sizes]


def _carried_over(site: Site, evidence: str = "year") -> Saving:
    """No pairs of years have measured it with generators, so there the mean is the replay."""
    shares = WITH_DEMAND_CHARGES if site.peak_prices else WITH_ENERGY_PRICES
    if site.generators or not site.grid:
        shares = Saving(*(share / shares.mean for share in shares))
    wider = 1.0 if evidence == "year" else WIDER
    low, high = (shares.p50 + wider * (end - shares.p50) for end in (shares.p10, shares.p90))
    return shares._replace(p10=low, p90=high)


def _outlook(answer: Answer, strategy: str, run: Outcome, evidence: str) -> Outlook:
    site, expected = answer.site, Expected(run, months_of(answer.site, run).total)
    if answer.without_battery is None:
        return Outlook(answer, strategy, run.sizes, None, expected)
    plain, shares = answer.without_battery.outcome, _carried_over(site, evidence)
    replayed = plain.annual_cost - run.annual_cost
    equipment = owning_cost(run.cash_flow) - owning_cost(plain.cash_flow)
    low, median, high, mean = (share * (replayed + equipment) - equipment for share in shares)
    if may_build_nothing(site) and (mean <= 0 or not has_battery(run)):
        return Outlook.of_nothing(answer, strategy, plain)
    if shares.mean != 1:
        lost = ByKind(electricity=(replayed - mean) / site.finance.weights.electricity)
        expected = expected_of(site, with_more_cost(run.cash_flow, lost), plain, run)
    saving = Saving(min(low, high), median, max(low, high), mean)
    return Outlook(answer, strategy, run.sizes, saving, expected, replayed)
