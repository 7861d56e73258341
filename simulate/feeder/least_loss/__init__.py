"""The dispatch that minimises a feeder's loss, with perfect foresight.

A step's loss is a convex quadratic in the outputs of the parts, and only stored energy links the
steps. So a backward pass finds the stored energy at which a kWh is worth each of a set of values
(in kWh of loss), and a forward pass follows the value of what is stored. Minimum loads, ramps
and the grid's limits are then met step by step, so with those the schedule is near the least loss
rather than at it.
"""

from gridwright.simulate.feeder.least_loss.follow import dispatch
from gridwright.simulate.feeder.least_loss.resources import BATTERY, check_site
from gridwright.simulate.feeder.least_loss.value import Quadratic

__all__ = ["BATTERY", "Quadratic", "check_site", "dispatch"]
