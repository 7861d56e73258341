"""A schedule: what every part does in every step."""

from typing import NamedTuple

import numpy as np

from gridwright.simulate.arrays import Flags, Floats


class Schedule(NamedTuple):
    """The decisions of an engine, as mean kW over each step. None is negative.

    `stored_kwh` is at the step's end. The generator arrays have a row per generator.
    """

    curtailed_kw: Floats
    charge_kw: Floats
    discharge_kw: Floats
    stored_kwh: Floats
    import_kw: Floats
    export_kw: Floats
    flexible_kw: Floats
    unserved_kw: Floats
    generator_kw: Floats
    generator_on: Flags

    @classmethod
    def blank(cls, steps: int, generators: int) -> "Schedule":
        flows = np.zeros((8 + generators, steps))
        running = np.zeros((generators, steps), dtype=np.bool_)
        return cls._make([*flows[:8], flows[8:], running])
