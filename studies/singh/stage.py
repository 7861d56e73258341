"""What DVC runs."""

from gridwright.studies.frame import run_study
from gridwright.studies.singh.findings import study
from gridwright.studies.singh.settings import SinghSettings

if __name__ == "__main__":
    run_study("singh", SinghSettings, study)
