"""The one opener of users' files. It unpacks gzip, keeps to the limits and records what it read."""

import gzip
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from os import PathLike
from pathlib import Path
from zipfile import BadZipFile

from gridwright.inputs.tables.limits import check_bytes, check_unpacked
from gridwright.simulate.errors import InputError

FilePath = str | PathLike[str]

CHUNK_BYTES = 1 << 20
UNPACKING_ERRORS = (BadZipFile, zlib.error, EOFError, RuntimeError, OSError)

_records: ContextVar[tuple[set[Path], ...]] = ContextVar("records", default=())


@contextmanager
def recording_reads() -> Iterator[set[Path]]:
    """The resolved path of each file opened in the block, by this thread. Blocks may be nested."""
    paths: set[Path] = set()
    token = _records.set((*_records.get(), paths))
    try:
        yield paths
    finally:
        _records.reset(token)


def read_bytes(path: FilePath) -> bytes:
    """A file's content, unpacked if it is gzipped."""
    # The size that a gzip file states can lie, so it is measured first, keeping nothing.
    size = sum(map(len, read_chunks(path)))
    return b"".join(read_chunks(path, max(size, 1)))


def read_chunks(path: FilePath, chunk_bytes: int = CHUNK_BYTES) -> Iterator[bytes]:
    """The same in pieces, so that a caller can refuse it without holding it."""
    file = Path(path)
    try:
        if file.exists() and not file.is_file():
            raise InputError(f"{file} is not a file. Give the path of one file.")
        check_bytes(packed_size := file.stat().st_size, file.name)
        with file.open("rb") as raw:
            for paths in _records.get():
                paths.add(file.resolve())
            stream = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw
            size = 0
            while chunk := stream.read(chunk_bytes):
                size += len(chunk)
                check_unpacked(size, packed_size, file.name)
                yield chunk
    except FileNotFoundError:
        raise InputError(f"{file} does not exist. Check the path.") from None
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{file.name} is a damaged gzip file ({error}). Fetch it again.") from None
    except OSError as error:
        raise InputError(f"{file} cannot be read ({error.strerror}). Check the path.") from None
