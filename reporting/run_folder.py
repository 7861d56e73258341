"""The folder that `--out` names. It holds one run, whole, and never replaces a file that was read.

Several files cannot be renamed at once, and the folder may hold the user's own files too. So while
a run's files change, each name is a link through one switch to the old run, and a single rename
turns that switch to the new. The links then give way to the files. At any moment, and so after any
kill, every name reads as the same run.
"""

import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from gridwright.inputs.atomic import remove_partial_files
from gridwright.simulate.errors import InputError

Writer = Callable[[Path], object]

# Every file that a run can write, and how it begins, which tells it from a user's of that name.
_OPENINGS = {
    "result.json": b'{\n  "format_version"',
    "report.html": b'<!DOCTYPE html>\n<html lang="en">',
    "schedule.csv": b"time,load_kw,pv_kw,wind_kw,curtailed_kw,",
    "cash_flow.csv": b'"year","purchases","rebates",',
    "samples.csv": b'"sample","annual_cost",',
    "buses.csv": b'"bus","min_voltage_pu",',
    "branches.csv": b'"from_bus","to_bus","loss_kw",',
    "steps.csv": b'"time","load_kw","loss_kw",',
}
_STAGING = ".partial-run"


def check_run(folder: Path | None, read: Iterable[Path], *tables: str) -> None:
    """`check_output` for a run that writes its report, its result and these tables."""
    if folder is not None:
        check_output((folder / name for name in ("report.html", "result.json", *tables)), read)


def check_output(files: Iterable[Path], read: Iterable[Path]) -> None:
    """Refuse, before the work, files that cannot be written or that are among those `read`."""
    files, inputs = list(files), {_identity(path): path for path in read}
    for file in files:
        if (identity := _identity(file)) and identity in inputs:
            raise InputError(
                f"Writing {file} would replace {inputs[identity]}, which this run reads. Give "
                "--out another place."
            )
        if file.is_dir():
            raise InputError(f"{file} is a folder, where a file must go. Give --out another place.")
    for folder in {file.parent for file in files}:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            raise type(error)(error.errno, error.strerror, str(folder)) from None


def write_run(folder: Path, writers: Mapping[str, Writer], read: Iterable[Path]) -> list[Path]:
    """Put these files in place of all of an earlier run's, and give their paths."""
    files, read, staging = [folder / name for name in writers], list(read), folder / _STAGING
    check_output(files, read)
    with _locked(folder):
        _settle(folder)
        try:
            (staging / "new").mkdir(parents=True)
            for name, write in writers.items():
                write(staging / "new" / name)
                with (staging / "new" / name).open("rb+") as written:
                    os.fsync(written.fileno())
            inputs = set(map(_identity, read))
            earlier = (name for name in _OPENINGS if _is_ours(folder / name))
            stale = [name for name in earlier if _identity(folder / name) not in inputs]
            _switch(folder, dict.fromkeys([*writers, *stale]))
        finally:
            _settle(folder)
    return files


def _switch(folder: Path, names: Iterable[str]) -> None:
    staging = folder / _STAGING
    try:
        (staging / "current").symlink_to("old")
    except OSError:  # With no links, as on some disks, a kill leaves part of one run, but no mix.
        for name in names:
            (folder / name).unlink(missing_ok=True)
        for file in (staging / "new").iterdir():
            file.replace(folder / file.name)
        return
    (staging / "old").mkdir()
    for name in names:
        if (folder / name).is_file():
            shutil.copy2(folder / name, staging / "old" / name)
        _link(folder / name, f"{_STAGING}/current/{name}", staging)
    _link(staging / "current", "new", staging)


def _link(path: Path, target: str, staging: Path) -> None:
    (staging / "link").symlink_to(target)
    (staging / "link").replace(path)


def _settle(folder: Path) -> None:
    """Turn each link into the file that it reads as, and clear what any run left half written."""
    for name in _OPENINGS:
        file, target = folder / name, Path(_STAGING, "current", name)
        if file.is_symlink() and file.readlink() == target:
            if file.exists():
                (folder / target).replace(file)
            else:
                file.unlink()
        remove_partial_files(file)
    shutil.rmtree(folder / _STAGING, ignore_errors=True)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Two runs into one folder take turns, where the system can lock one."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):
            fcntl.flock(handle, fcntl.LOCK_EX)
        yield
    finally:
        os.close(handle)


def _identity(path: Path) -> tuple[int, int] | None:
    """The same for every name of one file: through links, and in any case of letters."""
    with suppress(OSError, ValueError):
        state = path.stat()
        return state.st_dev, state.st_ino
    return None


def _is_ours(file: Path) -> bool:
    opening = _OPENINGS[file.name]
    if not file.is_file():
        return False
    with file.open("rb") as opened:
        return opened.read(2 * len(opening)).replace(b"\r", b"").startswith(opening)
