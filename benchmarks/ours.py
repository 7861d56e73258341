"""Our side of each comparison. Each function returns an audited cost, unless it says otherwise."""

from gridwright.simulate.dispatch.strategies import operate
from gridwright.simulate.site import Site
from gridwright.simulate.sizing.exact import size_exact


def sized(site: Site) -> float:
    return size_exact(site).outcome.annual_cost


def dispatched(site: Site) -> float:
    return operate(site, site.smallest_sizes).outcome.annual_cost


def operating_cost(site: Site) -> float:
    return operate(site, site.smallest_sizes).outcome.operating_cost
