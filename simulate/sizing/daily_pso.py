"""The battery's size as two more genes of the `pso` strategy's swarm (Vaish et al., 2023)."""

import numpy as np

from gridwright.simulate.dispatch.particle import BatterySize
from gridwright.simulate.dispatch.pso import DaySwarm, SwarmResult, run_daily_pso, search_windows
from gridwright.simulate.errors import InputError
from gridwright.simulate.site import Site, Sizes
from gridwright.simulate.size_vector import Ratings
from gridwright.simulate.sizing.space import Space


def run_pso_with_battery_size(site: Site, swarm: DaySwarm = DaySwarm()) -> SwarmResult:
    """Search the battery's size together with the powers, over a site of one window.

    The battery's capital cost for that time is added to each particle's cost.
    """
    if site.timeline.hours > swarm.window_hours:
        raise InputError(
            f"The swarm sizes a battery over one window of {swarm.window_hours} hours, and the "
            f"site has {site.timeline.hours:g}. Give it a shorter `period`."
        )
    space = Space.of(site)
    if others := [site.size_names[place] for place in np.setdiff1d(space.free, space.free_battery)]:
        raise InputError(f"This swarm sizes only the battery. Fix {', '.join(others)}.")
    most = Ratings.of(space.allowed(space.box()))
    largest = BatterySize(most.battery_kwh, most.battery_kw)
    found = search_windows(site, site.smallest_sizes, swarm, largest)
    allowed = space.allowed(found.sizes.vector())
    if np.array_equal(allowed, found.sizes.vector()):
        return found
    return run_daily_pso(site, Sizes.from_vector(allowed), swarm)
