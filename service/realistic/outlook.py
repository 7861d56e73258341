"""A design, the controller that runs it, and its saving in the year after the data."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import exp, log
from typing import Any, NamedTuple

import numpy as np

from gridwright.service.answer import Answer, product_record, sizes_record
from gridwright.service.bills import months_of
from gridwright.service.project import Project, project_of
from gridwright.service.today import Today, find_today
from gridwright.simulate.arrays import Floats
from gridwright.simulate.economics.cash_flow import CashFlow
from gridwright.simulate.economics.finance import ByKind
from gridwright.simulate.outcome import Outcome
from gridwright.simulate.site import Site, Sizes


class Saving(NamedTuple):
    """A tenth of the years fall below `p10`, and a tenth above `p90`."""

    p10: float = 0.0
    p50: float = 0.0
    p90: float = 0.0
    mean: float = 0.0

    def holds(self, earned: float) -> bool:
        return self.p10 <= earned <= self.p90

    @property
    def chance_of_loss(self) -> float:
        """Each side of the median is taken as a logistic curve through its percentile."""
        reach = self.p50 - self.p10 if self.p50 > 0 else self.p90 - self.p50
        if reach <= 0:
            return float(self.p50 < 0)
        return 1 / (1 + exp(min(log(9) * self.p50 / reach, 700.0)))


class Expected(NamedTuple):
    """A design's money in its mean year. No schedule has these costs, so none is shown.

    Attributes:
        outcome: Only its cash flow is the design's.
        bills: For each month of year 1.
    """

    outcome: Outcome
    bills: Floats


@dataclass(frozen=True, eq=False)
class Outlook:
    """Attributes:
    basis: The answer on the year that it is reckoned on, which may be an estimated one.
    annual_saving: Against no battery, after the cost of equipment. None if the site cannot do
        without a battery, or the controller breaks a limit.
    expected: None if the controller breaks a limit.
    replayed_annual_saving: The same in an audited run on the given load, where one was made.
    model: The model that gave the saving; None if replays did.
    """

    basis: Answer
    controller: str
    sizes: Sizes
    annual_saving: Saving | None
    expected: Expected | None
    replayed_annual_saving: float | None = None
    model: str | None = None
    evidence: str = "year"
    notes: tuple[str, ...] = ()

    @classmethod
    def of_nothing(cls, basis: Answer, controller: str, plain: Outcome) -> "Outlook":
        """That of the design with no battery."""
        expected = Expected(plain, months_of(basis.site, plain).total)
        return cls(basis, controller, plain.sizes, Saving(), expected, 0.0)

    @property
    def site(self) -> Site:
        return self.basis.site

    @property
    def today(self) -> Today | None:
        return find_today(self.basis)[0]

    @cached_property
    def project(self) -> Project | None:
        today = self.today
        return today and self.expected and project_of(today.outcome, self.expected.outcome)

    @cached_property
    def bills(self) -> dict[str, list[float] | None]:
        return {
            "today": months_of(*self.today).total.tolist() if self.today else None,
            "after": self.expected.bills.tolist() if self.expected else None,
        }

    @property
    def has_battery(self) -> bool:
        return bool(self.sizes.battery_kwh or self.sizes.battery_kw)

    def noting(self, *notes: str) -> "Outlook":
        return replace(self, notes=(*notes, *self.notes))

    def to_dict(self) -> dict[str, Any]:
        saving = self.annual_saving
        return {
            "controller": self.controller,
            "model": self.model,
            "evidence": self.evidence,
            "in_training_range": self.model is not None,
            "sizes": sizes_record(self.site, self.sizes),
            "product": product_record(self.site, self.sizes),
            "annual_saving": saving and saving._asdict(),
            "chance_of_loss": saving and saving.chance_of_loss,
            "replayed_annual_saving": self.replayed_annual_saving,
            "project": self.project and self.project._asdict(),
            "bills": self.bills,
        }


def owning_cost(flow: CashFlow) -> float:
    return sum(part.annual_cost for part in flow.purchases)


def may_build_nothing(site: Site) -> bool:
    return not (site.smallest_sizes.battery_kwh or site.smallest_sizes.battery_kw)


def with_more_cost(flow: CashFlow, more: ByKind) -> CashFlow:
    """The cash flow with these operating costs added to every year, at year-1 prices."""
    years = flow.each_year
    return flow._replace(
        operating=ByKind(*np.add(flow.operating, more).tolist()),
        each_year=years and years._replace(operating=years.operating + np.array(more)),
    )


def expected_of(site: Site, flow: CashFlow, plain: Outcome, guide: Outcome) -> Expected:
    """The design with this cash flow. Its bills fall from `plain`'s where `guide`'s do."""
    before = months_of(site, plain).total
    falls = (before - months_of(site, guide).total).clip(min=0)
    shares = falls / falls.sum() if falls.any() else np.full(len(falls), 1 / len(falls))
    fall = (plain.cash_flow.operating.electricity - flow.operating.electricity) * shares
    outcome = replace(guide, cash_flow=flow, annual_cost=flow.annual_cost)
    return Expected(outcome, before - fall / site.timeline.per_year)
