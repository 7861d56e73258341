"""What DVC runs."""

from gridwright.pipelines.studies.frame import run_study
from gridwright.pipelines.studies.riyaz.findings import study
from gridwright.pipelines.studies.riyaz.settings import Settings

if __name__ == "__main__":
    run_study("riyaz", Settings, study)
