"""Whole years that a site may have had, given its bills or its part of a year."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

from gridwright.inputs import site_file
from gridwright.inputs.thin.series import over_whole_year
from gridwright.models.registry.location import SHAPES_MODEL
from gridwright.simulate.evidence import KnownLoad
from gridwright.simulate.site import Site

if TYPE_CHECKING:
    from gridwright.models.shapes.model import ShapeModel
    from gridwright.service.trained_models import Models

AnySite = TypeVar("AnySite", bound=Site)


def plausible_years(
    site: Site, count: int, seed: int = 0, model: "ShapeModel | None" = None
) -> list[Site]:
    """Sites with a year of load that agrees with all that is known; for a whole year, the site.

    Each has the site's notes, and then those on what the other seasons had to assume. The model is
    by default the nearest workspace's champion, or else the packaged one.
    """
    if site.evidence == "year":
        return [site]
    year = over_whole_year(site)
    loads = (model or shape_model()).draw(year, count, seed)
    return [replace(year, load_kw=load_kw, known_load=KnownLoad()) for load_kw in loads]


def shape_model(models: "Models | None" = None) -> "ShapeModel":
    from gridwright.service.options import Options
    from gridwright.service.trained_models import Models  # It loads numba, which readings spare.

    model: ShapeModel = (models or Models(Options())).model(SHAPES_MODEL)
    return model


def with_typical_load(site: AnySite, models: "Models | None" = None) -> AnySite:
    """The model's typical load, in place of the standard profile that `inputs` fits to bills."""
    if site.evidence != "bills" or site.known_load.estimated_by:
        return site
    model, known = shape_model(models), site.known_load
    note = f"The load's shape is from the model {model.name}"
    if known.building or any(known.read_steps):
        note += f", for the building {known.building}." if known.building else "."
    else:
        note += ". Set `building` under `load` to narrow it."
    return replace(
        site,
        load_kw=model.typical(site),
        known_load=replace(known, estimated_by=model.name),
        notes=(*site.notes, note),
    )


def load_site(
    source: str | os.PathLike[str] | Mapping[str, Any],
    *,
    load: object = None,
    allow_files: bool = True,
) -> site_file.LoadedSite:
    """Read and check a site. From bills, its load is a typical year that matches them.

    Args:
        source: The path of a YAML or JSON site file, or a dictionary of the same shape. Paths in
            a file start from its folder; those in a dictionary, from the working folder.
        load: Replaces the site's own load: a path, a mapping such as `{"file": ..., "column":
            ...}`, a pandas Series, or a DataFrame of bills. Its path starts from the working
            folder.
        allow_files: If False, every path is refused before the file system is touched.

    Raises:
        InputError: The site cannot be used. The message names the place and the remedy.
    """
    return with_typical_load(site_file.load_site(source, load=load, allow_files=allow_files))
