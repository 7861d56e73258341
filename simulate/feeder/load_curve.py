"""Voltages as a function of one factor on all loads.

Away from collapse that function is smooth, so a few dozen power flows describe any number of steps.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from gridwright.simulate.arrays import Floats
from gridwright.simulate.feeder.flow import Flow, NoConvergenceError, PowerFlow
from gridwright.simulate.feeder.network import Feeder, Phasors

_DEGREE = 16
_LEAST_STEPS = 100
_TOLERANCE_PU = 2e-8


@dataclass(frozen=True, eq=False)
class LoadCurve:
    """A Chebyshev series for each bus, over the factors within `reach` of `middle`."""

    feeder: Feeder
    middle: float
    reach: float
    coefficients: Phasors

    @classmethod
    def fitted(
        cls, solver: PowerFlow, load_scale: Floats, added_kva: Phasors | None
    ) -> "LoadCurve | None":
        """The curve over these factors, or None if each step had better be solved itself.

        It passes through every other flow of a batch, and must agree with those in between.
        """
        reach = float(np.ptp(load_scale)) / 2
        if load_scale.size < _LEAST_STEPS or reach == 0:
            return None
        middle, places = float(load_scale.min()) + reach, chebyshev.chebpts2(2 * _DEGREE + 1)
        try:
            phasor_pu = solver.solve(middle + reach * places, added_kva).phasor_pu
        except NoConvergenceError:
            return None
        terms = chebyshev.chebvander(places, _DEGREE)
        coefficients = np.linalg.solve(terms[::2], phasor_pu[::2]).astype(np.complex128)
        if np.abs(terms @ coefficients - phasor_pu).max() > _TOLERANCE_PU:
            return None
        return cls(solver.feeder, middle, reach, coefficients)

    def at(self, load_scale: Floats) -> Flow:
        terms = chebyshev.chebvander((load_scale - self.middle) / self.reach, _DEGREE)
        return Flow(self.feeder, np.asarray(terms @ self.coefficients, dtype=np.complex128))
