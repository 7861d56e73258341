"""What DVC runs."""

from gridwright.pipelines.studies.frame import run_study
from gridwright.pipelines.studies.singh.findings import study
from gridwright.pipelines.studies.singh.settings import Settings

if __name__ == "__main__":
    run_study("singh", Settings, study)
