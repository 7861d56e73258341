"""A project's financial terms."""

from dataclasses import dataclass
from math import expm1, log1p


@dataclass(frozen=True)
class Finance:
    discount_rate: float = 0.06
    years: int = 20

    @property
    def recovery_factor(self) -> float:
        """The payment at each year's end that is worth 1 today."""
        rate = self.discount_rate
        return rate / -expm1(-self.years * log1p(rate)) if rate else 1 / self.years
