"""The largest inputs that are read. Anything larger is refused before it is held in memory."""

from gridwright.simulate.errors import InputError

MAX_BYTES = 500_000_000
MAX_STEPS = 6_000_000
MAX_CELLS = 60_000_000
MAX_COLUMNS = 20_000
# Any file may expand to this. Beyond it, real data stays in proportion to what holds it.
_FREE_BYTES = 50_000_000
_MOST_PACKING = 100
TEXT_BYTES_PER_VALUE = 100


def check_bytes(size: int, source: str) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{source} is larger than the limit of {MAX_BYTES // 10**6} MB. "
            "Export a shorter period or fewer columns."
        )


def check_unpacked(size: int, packed_size: int, source: str) -> None:
    if size > min(MAX_BYTES, _FREE_BYTES + _MOST_PACKING * packed_size):
        raise InputError(
            f"{source} is larger than the limit of {MAX_BYTES // 10**6} MB once unpacked, or of "
            f"{_MOST_PACKING} times its packed size. Export a shorter period, as plain CSV."
        )


def check_text(size: int, values: int, source: str) -> None:
    """Refuse a text that is stored once and would be copied into very many cells."""
    if size > min(MAX_BYTES, _FREE_BYTES + TEXT_BYTES_PER_VALUE * values):
        raise InputError(
            f"{source} holds more text than the limit of {MAX_BYTES // 10**6} MB once unpacked, or "
            f"of {TEXT_BYTES_PER_VALUE} characters a cell. Export only the time and the values."
        )


def check_steps(steps: int, source: str, cause: str = "") -> None:
    if steps > MAX_STEPS:
        raise InputError(
            f"{source} has {steps:,} steps{cause}, more than the limit of "
            f"{MAX_STEPS // 10**6} million. Use a shorter period or a longer step."
        )


def check_rows(rows: int, source: str) -> None:
    """Refuse more rows than steps are allowed, with room for a title and a footer."""
    if rows > MAX_STEPS + 1000:
        check_steps(rows, source, " (one a row)")


def check_cells(rows: int, columns: int, source: str) -> None:
    if rows * columns > MAX_CELLS or columns > MAX_COLUMNS:
        raise InputError(
            f"{source} spans {rows:,} rows by {columns:,} columns, more than the limit of "
            f"{MAX_CELLS // 10**6} million cells or {MAX_COLUMNS:,} columns. "
            "Export only the time and the values."
        )
