"""The package as users install it. Each copy borrows this environment's libraries and kernels."""

import hashlib
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
import yaml
from pytest import approx

from gridwright.simulate.source_code import FOLDERS
from support.commands import two_price_site, write_site
from support.workspaces import SMALL, counts

pytestmark = pytest.mark.slow

CHECKOUT = Path(__file__).resolve().parents[2]
TRAINING = ("dvc", "mlflow", "optuna", "simbench", "sklearn", "torch", "distributed")

# The sizing stages run, for one family and one kind of site. The pipeline's tests have the rest.
FEW, ONE = counts(4, 0, 0, 0), counts(1, 0, 0, 0)
ONE_KIND = {
    "scenarios": {"shares": {"cycle_life": 0, "market_price": 0}},
    "labels": {"train": FEW, "validation": FEW},
    "baselines": {"per_load": FEW, "swarm": {"sites": ONE}},
}


def call(*command, check=True, **options):
    finished = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert not check or finished.returncode == 0, finished.stdout + finished.stderr
    return finished


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A git repository of the checkout's files as they stand."""
    listing = ("ls-files", "-z", "--cached", "--others", "--exclude-standard")
    if not (shutil.which("git") and (CHECKOUT / ".git").exists()):
        pytest.skip("this is not a git checkout")
    folder = tmp_path_factory.mktemp("repository")
    for name in filter(None, call("git", *listing, cwd=CHECKOUT).stdout.split("\0")):
        if (CHECKOUT / name).exists():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(CHECKOUT / name, folder / name, follow_symlinks=False)
    author = ("-c", "user.name=Test", "-c", "user.email=test@example.invalid")
    for arguments in (("init",), ("add", "."), (*author, "commit", "--no-gpg-sign", "-m", "All")):
        call("git", *arguments, cwd=folder)
    return folder


def install(source, folder, without=()):
    """A new environment with the package in it. Gives the package's folder."""
    venv.create(folder, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
    borrowed = folder / "borrowed"
    borrowed.mkdir()
    for library in Path(sysconfig.get_path("purelib")).iterdir():
        if library.name not in without and "gridwright" not in library.name:
            (borrowed / library.name).symlink_to(library)
    (packages / "borrowed.pth").write_text(str(borrowed))
    pip = (folder / "bin" / "python", "-m", "pip", "install", "--no-index", "--no-deps")
    call(*pip, "--no-build-isolation", "--no-cache-dir", source)
    borrow_kernels(packages / "gridwright")
    return packages / "gridwright"


def borrow_kernels(package):
    """numba files compiled code under a hash of its source's folder."""

    def kernels(root):
        return Path(os.environ.get("NUMBA_CACHE_DIR") or root / "simulate" / "__pycache__")

    def key(folder):
        return f"{folder.name}_{hashlib.sha1(str(folder).encode()).hexdigest()}"

    for folder in {file.parent.relative_to(package) for file in package.rglob("*.py")}:
        for cached in kernels(CHECKOUT).glob(f"kernels-*/{key(CHECKOUT / folder)}"):
            shutil.copytree(cached, kernels(package) / cached.parent.name / key(package / folder))


@pytest.fixture(scope="module")
def from_wheel(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel").resolve()
    call("git", "clone", repository, folder / "source")
    pip = (sys.executable, "-m", "pip", "wheel", "--no-index", "--no-deps", "--no-build-isolation")
    call(*pip, "--no-cache-dir", "--wheel-dir", folder, folder / "source")
    shutil.rmtree(folder / "source")
    return install(next(folder.glob("*.whl")), folder / "env", without=TRAINING)


@pytest.fixture(scope="module")
def from_git(repository, tmp_path_factory):
    return install(f"git+{repository.as_uri()}", tmp_path_factory.mktemp("git").resolve() / "env")


def program(package, name):
    return package.parents[3] / "bin" / name


def test_a_wheel_and_a_git_url_install_the_same_files(from_wheel, from_git, repository):
    def contents(folder):
        files = (file for file in folder.rglob("*") if "__pycache__" not in file.parts)
        return {file.relative_to(folder): file.read_bytes() for file in files if file.is_file()}

    expected = contents(repository / "app")
    for name in (*FOLDERS, "examples"):
        expected |= {name / path: data for path, data in contents(repository / name).items()}
    del expected[Path("studies/loads/.gitkeep")]
    assert contents(from_wheel).keys() == expected.keys()
    assert contents(from_wheel) == contents(from_git) == expected


def test_the_base_install_sizes_exactly_and_says_what_training_needs(from_wheel, tmp_path):
    gridwright = program(from_wheel, "gridwright")
    assert call(program(from_wheel, "python"), "-c", "import mlflow", check=False).returncode
    assert "gridwright[train]" in call(gridwright, "init", "work").stderr
    site = write_site(tmp_path / "site.yaml", two_price_site(days=7))
    record = json.loads(call(gridwright, "size", site, "--json", "--out", "out", cwd="work").stdout)
    assert (record["annual_cost"], record["status"]) == (approx(9210), "optimal")
    assert "Build a battery of 40 kWh" in (tmp_path / "work/out/report.html").read_text()
    refused = call(
        gridwright, "retrain", "--load", "examples/office_load.csv", cwd="work", check=False
    )
    assert refused.returncode == 2 and "gridwright[train]" in refused.stderr


def test_init_then_dvc_repro_trains_a_model_outside_the_checkout(from_git, tmp_path):
    gridwright, python, work = (
        program(from_git, "gridwright"),
        program(from_git, "python"),
        tmp_path / "my work",
    )
    call(gridwright, "init", work)
    pipeline = (work / "dvc.yaml").read_text()
    assert str(CHECKOUT) not in pipeline
    for stage in (one.get("do", one) for one in yaml.safe_load(pipeline)["stages"].values()):
        code = [Path(path) for path in stage["deps"] if Path(path).is_absolute()]
        assert code and all(file.is_relative_to(from_git) and file.is_file() for file in code)
        assert stage["cmd"].startswith(shlex.quote(str(python)))

    def merged(old, new):
        if isinstance(old, dict) and isinstance(new, dict):
            return old | {key: merged(old.get(key), value) for key, value in new.items()}
        return new

    params = merged(merged(yaml.safe_load((work / "params.yaml").read_text()), SMALL), ONE_KIND)
    params["families"] = {"forest": params["families"]["forest"]}
    (work / "params.yaml").write_text(yaml.safe_dump(params, sort_keys=False))
    call(python, "-m", "dvc", "repro", "register", cwd=work, env=os.environ | {"PATH": os.defpath})
    asked = ("size", "examples/office.yaml", "--method", "surrogate", "--model", "forest", "--json")
    sized = json.loads(call(gridwright, *asked, "--no-realistic", cwd=work).stdout)
    assert re.fullmatch(r"gridwright-sizing/\d \(forest\)", sized["model"])
