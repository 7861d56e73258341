"""Prepare the load years and climates, and put each load in its split."""

import sys
from collections import Counter
from collections.abc import Iterator

from gridwright.models.registry.workspace import Workspace
from gridwright.pipelines.data.sources.folders import read_folders
from gridwright.pipelines.data.sources.library import LIBRARY_FILE, SPLITS, Library
from gridwright.pipelines.data.sources.own_loads import read_own_loads
from gridwright.pipelines.data.sources.splits import SourceSettings, build_library
from gridwright.pipelines.runtime.settings import read_section
from gridwright.pipelines.runtime.stage import run_stage, seed_of
from gridwright.pipelines.runtime.watched_folders import watch_folders


def main(workspace: Workspace) -> None:
    own, notes = read_own_loads(workspace.loads)
    settings = read_section(workspace.params, "sources", SourceSettings)
    folders = read_folders([workspace.root / folder for folder in settings.folders])
    watch_folders(workspace)
    library = build_library(settings, seed_of(workspace), list(own.values()), folders)
    library.save(workspace.artifacts / LIBRARY_FILE)
    counts = (
        f"{len(library.loads)} load years ({len(own)} of your own), "
        f"{len(library.sun.splits)} PV years and {len(library.wind.splits)} wind years"
    )
    print(*notes, *folders.notes, counts, *_meters_by_split(library), sep="\n", file=sys.stderr)


def _meters_by_split(library: Library) -> Iterator[str]:
    meters = {load.meter: (load.source, load.split) for load in library.loads.values()}
    counts = Counter(meters.values())
    for source in dict.fromkeys(source for source, _ in counts):
        yield f"  {source} meters: " + ", ".join(f"{counts[source, x]} {x}" for x in SPLITS)


if __name__ == "__main__":
    run_stage(main)
