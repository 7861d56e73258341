"""What a design pays in each year of the project."""

from typing import NamedTuple

import numpy as np

from gridwright.service.savings import running_cost_per_year
from gridwright.simulate.arrays import Floats
from gridwright.simulate.economics.finance import replacements, salvage_share
from gridwright.simulate.outcome import Outcome
from gridwright.simulate.site import Site


class CashFlow(NamedTuple):
    """Payments from year 0. `present` is all of a year's, discounted: it sums to the `npc`."""

    equipment: Floats
    running: Floats
    present: Floats


def cash_flow(site: Site, outcome: Outcome) -> CashFlow:
    """A replacement is shown in the year in which it falls, and discounted from its own moment."""
    finance = site.finance
    years, discount = np.arange(finance.years + 1), 1 / (1 + finance.discount_rate)
    running = np.where(years > 0, running_cost_per_year(site, outcome), 0.0)
    equipment, present = np.zeros(len(years)), running * discount**years
    for part in outcome.purchases:
        again = part.life_years * np.arange(1, replacements(finance, part.life_years) + 1)
        moments = np.concatenate([[0.0], again, [finance.years]])
        paid = np.full(len(moments), part.investment, dtype=np.float64)
        paid[-1] *= -salvage_share(finance, part.life_years)
        year = np.ceil(moments - 1e-9).astype(np.int64)
        np.add.at(equipment, year, paid)
        np.add.at(present, year, paid * discount**moments)
    return CashFlow(equipment, running, present)
