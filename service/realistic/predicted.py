"""The outlook from the realistic model. It gives operating savings, and the cash flow the rest."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf

import numpy as np

from gridwright.features.realistic.encoding import Describer, Description
from gridwright.models.realistic.model import Prediction, RealisticModel
from gridwright.service.answer import Answer, free_sizes, has_battery
from gridwright.service.realistic.outlook import (
    Outlook,
    Saving,
    expected_of,
    may_build_nothing,
    owning_cost,
    with_more_cost,
)
from gridwright.simulate.arrays import Floats
from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.economics.cash_flow import CashFlow
from gridwright.simulate.economics.finance import ByKind
from gridwright.simulate.effort import Effort
from gridwright.simulate.outcome import Outcome
from gridwright.simulate.pricing import purchases_of
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.sizing.derating import Ladder, derate
from gridwright.simulate.sizing.space import Space
from gridwright.simulate.spending import overspent
from gridwright.simulate.years import design_year

CONTROLLER = "learned"
# One pass over the year serves all these sizes, and a second round would gain next to nothing.
_ALIKE = tuple((x, x) for x in (1.0, 0.92, 0.83, 0.73, 0.62, 0.5, 0.4, 0.3, 0.2, 0.1, 1.1, 1.3))
_OTHER_DURATIONS = tuple(
    (x / tilt, x * tilt) for x in (0.95, 0.78, 0.6, 0.45, 0.3, 0.17) for tilt in (0.88, 1.13)
)
_LADDER = Ladder((*_ALIKE, *_OTHER_DURATIONS), ())


class OutOfRangeError(Exception):
    """The site is unlike those that the model was trained on. The message says how."""


class Predictions:
    """What designs for one site can be expected to cost, against the design with no battery.

    Args:
        years: The site with each load that it may have had. Their predictions are averaged.
        evidence: The values of `EVIDENCE_FEATURES`.
    """

    def __init__(
        self,
        answer: Answer,
        plain: Outcome,
        model: RealisticModel,
        years: Sequence[Site],
        evidence: tuple[float, ...],
    ) -> None:
        self._answer, self._plain, self._model, self._evidence = answer, plain, model, evidence
        self._years = [design_year(year) for year in years]
        self._describers: dict[Sizes, list[Describer]] = {}
        self._idle_bills: dict[Sizes, float] = {}
        self._known: dict[Sizes, tuple[Floats, Floats]] = {}

    def outlook(self) -> Outlook:
        """At the sizes with the highest mean saving."""
        answer, plain, own = self._answer, self._plain, self._answer.solution.outcome
        site, sizes = answer.site, own.sizes
        if has_battery(own) and free_sizes(site):
            best = derate(
                Space.of(site), sizes.vector(), self._costs, _LADDER, plain.sizes.vector()
            )
            sizes = Sizes.from_vector(best)
        if not (sizes.battery_kwh and sizes.battery_kw):
            if may_build_nothing(site):
                return replace(
                    Outlook.of_nothing(answer, CONTROLLER, plain), model=self._model.name
                )
            raise OutOfRangeError("The battery has no power, or no energy.")
        self._predict([sizes])
        features, (*operating, mean, _) = self._known[sizes]
        if notes := self._model.range_notes(features):
            raise OutOfRangeError(*notes)
        flow, weight = self._cash_flow(sizes), site.finance.weights.electricity
        net = plain.annual_cost - flow.annual_cost
        if net <= 0 and may_build_nothing(site):
            return replace(Outlook.of_nothing(answer, CONTROLLER, plain), model=self._model.name)
        p10, p50, p90 = (float(net + weight * (one - mean)) for one in operating)
        expected, saving = expected_of(site, flow, plain, own), Saving(p10, p50, p90, net)
        return Outlook(answer, CONTROLLER, sizes, saving, expected, model=self._model.name)

    def _costs(self, vectors: Sequence[Floats]) -> list[float]:
        site, designs = self._answer.site, [Sizes.from_vector(one) for one in vectors]
        usable = [x for x in designs if x.battery_kwh and x.battery_kw and not overspent(site, x)]
        self._predict(usable)
        weight = site.finance.weights.electricity
        costs = {
            sizes: owning_cost(self._owned(sizes)) + weight * self._change_in_running(sizes)
            for sizes in usable
        }
        return [costs.get(sizes, inf) for sizes in designs]

    def _predict(self, designs: Sequence[Sizes]) -> None:
        waiting = [sizes for sizes in designs if sizes not in self._known]
        for others in dict.fromkeys(map(_without_battery, waiting)):
            if others not in self._describers:
                self._describers[others] = [
                    Describer(x, others, self._evidence) for x in self._years
                ]
            group = [sizes for sizes in waiting if _without_battery(sizes) == others]
            kwh, kw = np.array([(sizes.battery_kwh, sizes.battery_kw) for sizes in group]).T
            tables = zip(*(one(kwh, kw) for one in self._describers[others]), strict=True)
            described = Description._make(map(np.array, tables))
            rows = np.array(self._model.predict(described)).mean(axis=1).T
            features = described.features.mean(axis=0)
            self._known.update(zip(group, zip(features, rows, strict=True), strict=True))

    def _prediction(self, sizes: Sizes) -> Prediction:
        return Prediction._make(self._known[sizes][1])

    def _discharged_kwh(self, sizes: Sizes) -> float:
        return 365 * sizes.battery_kwh * float(self._prediction(sizes).daily_discharge)

    def _owned(self, sizes: Sizes) -> CashFlow:
        """The cash flow of no battery, with this design's purchases in it."""
        site, used = self._answer.site, 0.0
        if (battery := site.battery) and battery.life_cycles:
            kept = battery.charge_efficiency * battery.discharge_efficiency
            charged_kwh = self._discharged_kwh(sizes) / (kept * site.converter.efficiency**2)
            cycles = (charged_kwh + self._discharged_kwh(sizes)) / (2 * sizes.battery_kwh)
            used = cycles / battery.life_cycles / site.timeline.per_year
        return self._plain.cash_flow._replace(purchases=purchases_of(site, sizes, used, ()))

    def _change_in_running(self, sizes: Sizes) -> float:
        """In bills and wear for a year, at year-1 prices."""
        others, change = _without_battery(sizes), -float(self._prediction(sizes).mean)
        if others == self._plain.sizes:
            return change
        return change + self._idle_bill(others) - self._idle_bill(self._plain.sizes)

    def _idle_bill(self, others: Sizes) -> float:
        if others not in self._idle_bills:
            year = replace(self._years[0].without_battery(), strategy="load_following")
            outcome = operate(year, others, Effort(quick=True)).outcome
            self._idle_bills[others] = outcome.cash_flow.operating.electricity
        return self._idle_bills[others]

    def _cash_flow(self, sizes: Sizes) -> CashFlow:
        battery = self._answer.site.battery
        wear = battery.wear_cost_per_kwh * self._discharged_kwh(sizes) if battery else 0.0
        more = ByKind(electricity=self._change_in_running(sizes) - wear, om=wear)
        return with_more_cost(self._owned(sizes), more)


def _without_battery(sizes: Sizes) -> Sizes:
    return Sizes(0.0, 0.0, sizes.pv_kw, sizes.wind_kw, sizes.generator_kw)
