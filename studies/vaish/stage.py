"""What DVC runs."""

from gridwright.studies.frame import run_study
from gridwright.studies.vaish.findings import study
from gridwright.studies.vaish.settings import VaishSettings

if __name__ == "__main__":
    run_study("vaish", VaishSettings, study)
