"""Prepare the load years and climates, and put each load in its split."""

import sys

from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.sources.library import LIBRARY_FILE
from gridwright.pipelines.data.sources.own_loads import read_own_loads
from gridwright.pipelines.data.sources.splits import SourceSettings, build_library
from gridwright.pipelines.runtime.settings import read_section
from gridwright.pipelines.runtime.stage import run_stage, seed_of


def main(workspace: Workspace) -> None:
    own, notes = read_own_loads(workspace.loads)
    settings = read_section(workspace.params, "sources", SourceSettings)
    library = build_library(settings, seed_of(workspace), list(own.values()))
    library.save(workspace.artifacts / LIBRARY_FILE)
    counts = (
        f"{len(library.loads)} load years ({len(own)} of your own), "
        f"{len(library.sun)} PV years and {len(library.wind)} wind years"
    )
    print(*notes, counts, sep="\n", file=sys.stderr)


if __name__ == "__main__":
    run_stage(main)
