"""From a strategy's name to its controller. A registered policy needs NumPy and numba alone."""

from gridwright.models.registry.location import CHAMPION
from gridwright.models.registry.versions import Place, load_policy
from gridwright.simulate.dispatch.strategies import Controller
from gridwright.simulate.errors import InputError
from gridwright.simulate.site import Site

_KNOWLEDGE = (
    "The learned controller knew the tariff up to two days ahead, and the load, weather and "
    "outages only up to each step."
)


def require_built(site: Site) -> None:
    ranges = zip(site.size_names, site.size_ranges, strict=True)
    if free := [name for name, size in ranges if size.is_free]:
        raise InputError(f"A controller operates a built site. Fix {', '.join(free)}.")


def controller_for(
    strategy: str, model: str = CHAMPION, workspace: Place = None
) -> tuple[Controller | None, str | None, tuple[str, ...]]:
    """The controller to pass to `operate`, the name of its model, and notes for the result.

    Every strategy but `learned` needs neither: the simulator runs it by itself.
    """
    if strategy != "learned":
        return None, None, ()
    policy = load_policy(model, workspace)
    return policy, policy.name, (_KNOWLEDGE,)
