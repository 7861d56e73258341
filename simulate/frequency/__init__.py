"""A battery that answers the grid's frequency, after Riyaz et al. (2021), equations 10 to 21.

`respond` runs a `Pack` under a `Droop` controller through a `FrequencyRecord`. Power is positive
when the battery charges, as it does when the frequency is high. It may import `simulate`.
"""

from gridwright.simulate.frequency.record import FrequencyRecord, synthetic_record
from gridwright.simulate.frequency.response import Response, respond
from gridwright.simulate.frequency.settings import NOMINAL_HZ, Droop, Pack
from gridwright.simulate.frequency.typical import with_typical_values

__all__ = [
    "NOMINAL_HZ",
    "Droop",
    "FrequencyRecord",
    "Pack",
    "Response",
    "respond",
    "synthetic_record",
    "with_typical_values",
]
