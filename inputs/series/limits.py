"""The largest inputs that are read. Anything larger is refused before it is held in memory."""

from gridwright.simulate.errors import InputError

MAX_BYTES = 500_000_000
MAX_STEPS = 6_000_000


def check_bytes(size: int, source: str, state: str = "") -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{source} is larger than the limit of {MAX_BYTES // 10**6} MB{state}. "
            "Export a shorter period or fewer columns."
        )


def check_steps(steps: int, source: str, cause: str = "") -> None:
    if steps > MAX_STEPS:
        raise InputError(
            f"{source} has {steps:,} steps{cause}, more than the limit of "
            f"{MAX_STEPS // 10**6} million. Use a shorter period or a longer step."
        )
