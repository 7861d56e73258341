"""The interface of every kind of charge."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple, Self

from gridwright.simulate.arrays import Flags, Floats
from gridwright.simulate.economics.bill_model import BillModel
from gridwright.simulate.economics.billing import Bills, ConvexTerms, Metered
from gridwright.simulate.timeline import Timeline

# Writes a number, a series or a window for a reader.
Show = Callable[[Any], str]


class PeakPrice(NamedTuple):
    """A price on each month's peak import, as a causal controller follows it.

    Attributes:
        ratchet_shares: From January, the share of each month's peak that later months pay for.
        yearly: The price is for a year, and the ratchet starts anew in the span's first month.
    """

    per_kw: float
    window: Flags
    averaging_minutes: int | None = None
    ratchet_shares: tuple[float, ...] = (0.0,) * 12
    ratchet_months: int = 0
    yearly: bool = False


class Form(NamedTuple):
    """What engines and models may assume of a charge. The defaults assume the least.

    Attributes:
        is_linear: Its convex terms are the bill itself, wherever they are taken.
        is_convex: Its convex terms are never above the bill, and it adds no integers to a program.
        needs_highs: The fast engines can leave a gap on it that HiGHS closes.
        needs_calendar: It cannot be priced on a sample of days.
        is_exact: What it adds to a program is the bill itself.
        peak: What a causal controller has to know beyond the convex terms' prices per kWh.
        traits: What the models' features do not measure of it, in words for a note.
    """

    is_linear: bool = False
    is_convex: bool = False
    needs_highs: bool = True
    needs_calendar: bool = True
    is_exact: bool = True
    peak: PeakPrice | None = None
    traits: tuple[str, ...] = ()


class Charge(ABC):
    """One part of a tariff. A kind is a frozen dataclass whose arrays have one value per step."""

    @property
    @abstractmethod
    def form(self) -> Form: ...

    @abstractmethod
    def bill(self, timeline: Timeline, metered: Metered, bills: Bills) -> Bills:
        """The bills of the charges before this one, with this one added."""

    def convex_terms(
        self, timeline: Timeline, near: Metered, terms: ConvexTerms, proving: bool
    ) -> ConvexTerms:
        """The terms of the charges before this one, with this one's added.

        They should equal the bill at `near`. If `proving`, they must be nowhere above it. A charge
        with no convex form adds nothing, which is a lower bound so long as it is never negative.
        """
        return terms

    @abstractmethod
    def add_to(self, bills: BillModel) -> None:
        """Add the charge to a program: exactly, or else as `bills.near` asks."""

    @abstractmethod
    def scaled(self, level: float, by_step: Floats) -> Self:
        """The charge in a year of other prices: times `level`, or `by_step` if set step by step."""

    @abstractmethod
    def describe(self, show: Show) -> str:
        """The charge in a few words, for a report."""

    @abstractmethod
    def site_keys(self) -> dict[str, Any]:
        """The keys that state it under `grid` in a site file. Those of several charges add up."""


def window_keys(window: Flags) -> dict[str, Flags]:
    """A window as a site file states it."""
    return {} if window.all() else {"series": window}


def number_or_series(series: Floats) -> float | Floats:
    """A series as a site file states it."""
    return float(series[0]) if (series == series[0]).all() else series
