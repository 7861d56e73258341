import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

from gridwright.simulate.source_code import FOLDERS

CHECKOUT = Path(__file__).parents[2]
BUILD = "from setuptools import build_meta as b; b.build_sdist('dist'); b.build_wheel('dist')"


@pytest.mark.slow
def test_no_distribution_holds_anything_from_the_users_loads(tmp_path):
    for name in ("pyproject.toml", "setup.py", "MANIFEST.in", "README.md", "LICENSE"):
        shutil.copy(CHECKOUT / name, tmp_path)
    for name in ("app", "examples", *FOLDERS):
        (tmp_path / name).mkdir()
    loads = ("city.csv", "city.csv.yaml", "tidy.py", "old/town.csv", "old/__init__.py")
    for name in ("frame.py", "vaish/sites.py", *(f"loads/{load}" for load in loads)):
        (tmp_path / "studies" / name).parent.mkdir(exist_ok=True)
        (tmp_path / "studies" / name).touch()
    # An editable install leaves a list of files, which a later build reads.
    (tmp_path / "gridwright.egg-info").mkdir()
    (tmp_path / "gridwright.egg-info/SOURCES.txt").write_text("studies/loads/city.csv\n")
    subprocess.run([sys.executable, "-c", BUILD], cwd=tmp_path, check=True, capture_output=True)
    [wheel], [archive] = (tmp_path.glob(f"dist/*.{end}") for end in ("whl", "gz"))
    with zipfile.ZipFile(wheel) as zipped, tarfile.open(archive) as tarred:
        for names in (zipped.namelist(), tarred.getnames()):
            shipped = {name.partition("studies/")[2] for name in names if "." in Path(name).name}
            assert shipped - {""} == {"frame.py", "vaish/sites.py"}
