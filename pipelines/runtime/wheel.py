"""This installation as a wheel, which a logged model carries, so that it needs no other source."""

import base64
import hashlib
import io
import re
import zipfile
from functools import cache
from importlib.metadata import distribution, version
from pathlib import Path

from gridwright.models.registry.location import (
    DISPATCH_MODEL,
    REALISTIC_MODEL,
    SHAPES_MODEL,
    SIZING_MODEL,
    packaged_file,
)
from gridwright.simulate.source_code import CODE_ROOT, FOLDERS

WHEELS = "wheels"
_SUFFIXES = (".py", ".typed", ".html", ".css", ".js")
# The packaged models that a served model calls on, where that is more than the controller.
_CALLS_ON: dict[str, tuple[str, ...]] = {
    REALISTIC_MODEL: (SIZING_MODEL, DISPATCH_MODEL, SHAPES_MODEL)
}


def requirements() -> list[str]:
    """Pip finds the folder from the requirements file, and prefers its wheel's local version."""
    libraries = [re.split(r"[^\w.-]", needed)[0] for needed in _needed()]
    pinned = [f"{name}=={version(name)}" for name in ("gridwright", "mlflow", *libraries)]
    return [f"--find-links {WHEELS}", *pinned]


def write_wheel(model: str, model_folder: Path) -> None:
    name, content = _wheel(_CALLS_ON.get(model, (DISPATCH_MODEL,)))
    (model_folder / WHEELS).mkdir()
    (model_folder / WHEELS / name).write_bytes(content)


def _needed() -> list[str]:
    return [line for line in distribution("gridwright").requires or () if "extra ==" not in line]


def _source(models: tuple[str, ...]) -> dict[str, bytes]:
    """The code, and these packaged models."""
    packaged = set(map(packaged_file, models))
    top = CODE_ROOT / "app" if (CODE_ROOT / "app").is_dir() else CODE_ROOT
    files = {x.relative_to(top): x for x in [*top.glob("*"), *top.glob("commands/*")]}
    files |= {x.relative_to(CODE_ROOT): x for at in FOLDERS for x in (CODE_ROOT / at).rglob("*")}
    return {
        f"gridwright/{place.as_posix()}": file.read_bytes()
        for place, file in sorted(files.items())
        if (file.suffix in _SUFFIXES or file in packaged) and not place.is_relative_to("studies")
    }


@cache
def _wheel(models: tuple[str, ...]) -> tuple[str, bytes]:
    files = _source(models)
    digest = hashlib.sha256(b"".join(files.values())).hexdigest()[:12]
    release = f"{version('gridwright').partition('+')[0]}+g{digest}"
    heading = ["Metadata-Version: 2.1", "Name: gridwright", f"Version: {release}"]
    groups: dict[str, str] = {}
    for one in distribution("gridwright").entry_points:
        groups[one.group] = groups.get(one.group, "") + f"{one.name} = {one.value}\n"
    about = {
        "METADATA": "\n".join([*heading, *(f"Requires-Dist: {x}" for x in _needed())]) + "\n",
        "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        "entry_points.txt": "".join(f"[{group}]\n{lines}" for group, lines in groups.items()),
    }
    folder = f"gridwright-{release}.dist-info"
    files |= {f"{folder}/{name}": text.encode() for name, text in about.items()}
    record = [f"{name},sha256={_checksum(data)},{len(data)}\n" for name, data in files.items()]
    files[f"{folder}/RECORD"] = "".join([*record, f"{folder}/RECORD,,\n"]).encode()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as wheel:
        for name, data in files.items():
            wheel.writestr(name, data)
    return f"gridwright-{release}-py3-none-any.whl", packed.getvalue()


def _checksum(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")
