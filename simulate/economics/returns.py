"""What an investor reads from a cash flow that has a value for each year from 0."""

import numpy as np

from gridwright.simulate.arrays import Floats


def internal_rate(cash_flow: Floats) -> float | None:
    """The rate above -100% at which it is worth nothing, or None unless there is exactly one."""
    roots = np.roots(np.trim_zeros(cash_flow))  # Each is 1 plus such a rate.
    growth = roots.real[(np.abs(roots.imag) <= 1e-7 * np.abs(roots)) & (roots.real > 0)]
    return float(growth[0]) - 1 if len(growth) == 1 else None


def payback_years(cash_flow: Floats) -> float | None:
    """When its running total first climbs back to 0, with each year's flow spread over the year.

    It is 0 if there is only gain, and None if the total never comes back or nothing flows.
    """
    total = cash_flow.cumsum()
    owing = total < -1e-12 * np.abs(cash_flow).max()
    if not owing.any():
        return 0.0 if cash_flow.any() else None
    last_owing = np.flatnonzero(owing[:-1] & ~owing[1:])
    if not last_owing.size:
        return None
    year = int(last_owing[0])
    return year + float(-total[year] / cash_flow[year + 1])
