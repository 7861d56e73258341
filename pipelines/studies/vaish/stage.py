"""What DVC runs."""

from gridwright.pipelines.studies.frame import run_study
from gridwright.pipelines.studies.vaish.findings import study
from gridwright.pipelines.studies.vaish.settings import Settings

if __name__ == "__main__":
    run_study("vaish", Settings, study)
