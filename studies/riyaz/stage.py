"""What DVC runs."""

from gridwright.studies.frame import run_study
from gridwright.studies.riyaz.findings import study
from gridwright.studies.riyaz.settings import RiyazSettings

if __name__ == "__main__":
    run_study("riyaz", RiyazSettings, study)
