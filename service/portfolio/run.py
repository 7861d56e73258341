"""One portfolio, from its files to its answers."""

from collections.abc import Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gridwright.service.portfolio.batch import Batch, Job
from gridwright.service.portfolio.fingerprint import member_fingerprint, run_fingerprint
from gridwright.service.portfolio.journal import Journal, Record
from gridwright.service.portfolio.members import Member
from gridwright.service.portfolio.table import flat_row
from gridwright.service.result import FORMAT_VERSION, Result
from gridwright.simulate.errors import InputError

# The columns that a table can be ranked by, each with the sign that makes more of it better.
RANKINGS = {"annual_saving": 1, "saving_fraction": 1, "payback_years": -1}
RANKINGS |= {"realistic_annual_saving": 1, "realistic_npv": 1}


@dataclass(frozen=True)
class Portfolio:
    """`load_keys` says how to read each replacing load, in the keys of a site file's series."""

    members: Sequence[Member]
    load_keys: Mapping[str, Any]
    batch: Batch
    table: Path | None
    rank_by: str

    def __post_init__(self) -> None:
        if self.rank_by not in RANKINGS:
            raise InputError(
                f"A portfolio cannot be ranked by {self.rank_by!r}. Choose from: "
                f"{', '.join(RANKINGS)}."
            )
        if self.rank_by.startswith("realistic") and not self.batch.options.realistic:
            raise InputError(f"To rank by {self.rank_by}, leave out --no-realistic.")

    def enrol(self, journal: Journal) -> int:
        """Tell the journal of these members, and count those that it has the answer for."""
        if self.table is None:
            return journal.enrol(map(str, range(len(self.members))))
        run = run_fingerprint(self.batch.options, self.load_keys)
        return journal.enrol(member_fingerprint(member, run) for member in self.members)

    def records(self, journal: Journal, known: int) -> Generator[Record, None, None]:
        """Each member's result or error, in order. Each is in the journal before it is given."""
        jobs = (
            Job(member.site, {"file": member.load, **self.load_keys} if member.load else None)
            for position, member in enumerate(self.members)
            if not journal.known(position)
        )
        with closing(self.batch.run(jobs, Result.to_dict, len(self.members) - known)) as answers:
            for position, member in enumerate(self.members):
                if journal.known(position):
                    record = journal.read(position)
                else:
                    record = _record(member, next(answers))
                    journal.write(position, record)
                value = flat_row(record)[self.rank_by]
                journal.score(position, value and RANKINGS[self.rank_by] * value)
                yield record


def _record(member: Member, answer: Record | InputError) -> Record:
    if isinstance(answer, InputError):
        name = Path(member.load or member.site).stem
        failure = {"format_version": FORMAT_VERSION, "name": name, "status": "error"}
        return failure | member._asdict() | {"error": str(answer)}
    return answer | member._asdict() | {"error": None}
