"""A trained dispatch policy: a site and its sizes in, a schedule out."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from gridwright.features.dispatch import FEATURE_VERSION, SUMMARY_NAMES
from gridwright.models.dispatch import weights as forms
from gridwright.models.dispatch.loop import Record, policy_installation, run_policy
from gridwright.models.dispatch.setpoints.heads import HEADS
from gridwright.models.dispatch.setpoints.policy import SetpointPolicy, suits_setpoints
from gridwright.models.dispatch.weights import Weights, pack
from gridwright.models.learning.family import Arrays
from gridwright.models.learning.model_file import Purpose
from gridwright.simulate.dispatch.mpc.loop import follow_mpc, prepared, run_in_time
from gridwright.simulate.dispatch.setpoints.loop import follow_setpoints
from gridwright.simulate.errors import InputError
from gridwright.simulate.schedule import Schedule
from gridwright.simulate.site import Site, Sizes

PURPOSE = Purpose("dispatch", FEATURE_VERSION, list(SUMMARY_NAMES))
# Version 1 has no setpoints, and the same features for the MPC.
_MPC_ONLY = PURPOSE._replace(feature_version=1)

# How each family's arrays are evaluated. `look_ahead` is the MPC with no model.
FORMS = {
    "forest": forms.FOREST,
    "network": forms.CONVOLUTIONAL,
    "genetic": forms.DENSE,
    "fuzzy": forms.FUZZY,
    "look_ahead": forms.NOTHING,
}

# What a battery is mainly there for. The right corrections differ too much to be shared.
USE_CASES = ("energy_prices", "demand_charges", "generators")


def use_case_of(site: Site) -> str:
    if site.peak_prices:
        return "demand_charges"
    return "generators" if site.generators else "energy_prices"


@dataclass(frozen=True, eq=False)
class Policy:
    """It is a controller for `operate`. `name` is what results call it.

    An array whose name starts with a head and a slash sets setpoints, where there is no generator.
    The others correct the MPC; one whose name starts with a use case, only on such sites.
    """

    family: str
    arrays: Arrays
    name: str

    @cached_property
    def _packed(self) -> dict[str, Weights]:
        packed = {}
        for use_case in USE_CASES:
            own = {key.removeprefix(f"{use_case}/"): array for key, array in self.arrays.items()}
            # A file with setpoints alone has no layers for its family's form to read.
            corrects = any(key.partition("/")[0] not in HEADS for key in own)
            packed[use_case] = pack(FORMS[self.family] if corrects else forms.NOTHING, own)
        return packed

    @cached_property
    def setter(self) -> SetpointPolicy | None:
        has_heads = any(key.partition("/")[0] in HEADS for key in self.arrays)
        return SetpointPolicy.of(self.arrays) if has_heads else None

    def without(self, use_case: str) -> "Policy":
        """The policy that leaves the MPC as it is on sites with this use case."""
        silent = {f"{use_case}/{name}": np.zeros(forms.REQUESTS) for name in ("gain", "offset")}
        return Policy(self.family, {**self.arrays, **silent}, self.name)

    def weights_for(self, site: Site) -> Weights:
        return self._packed[use_case_of(site)]

    def __call__(self, site: Site, sizes: Sizes) -> Schedule:
        if self.setter and not site.generators:
            if suits_setpoints(site):
                return follow_setpoints(self.setter, site, sizes)
            return follow_mpc("mpc", site, sizes)
        knowledge, memory = prepared(policy_installation(site, sizes), site, sizes)
        weights, unkept = self.weights_for(site), Record.blank(0, memory)

        def run(first: int, out: Schedule) -> None:
            run_policy(knowledge, memory, weights, first, out, unkept)

        return run_in_time(site, knowledge, memory, run)

    def save(self, path: Path) -> None:
        PURPOSE.write(path, self.arrays, {"family": self.family})

    @classmethod
    def load(cls, path: Path, name: str | None = None) -> "Policy":
        arrays, header = PURPOSE.read(path, name, _MPC_ONLY)
        if header.get("family") not in FORMS:
            raise InputError(f"{name or path} is of no known family. Train again with: dvc repro")
        return cls(header["family"], arrays, name or header["family"])

    def __reduce__(self) -> tuple[Any, ...]:
        """Workers get the arrays, and pack them themselves."""
        return Policy, (self.family, self.arrays, self.name)


PLAIN_MPC = Policy("look_ahead", {}, "mpc")
