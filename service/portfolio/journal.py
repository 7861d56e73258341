"""A portfolio's answers on disk, so that a run can resume, and be ranked in little memory."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from gridwright.simulate.errors import InputError

FORMAT_VERSION = 1

Record = dict[str, Any]


class Journal:
    """`answers` outlives a run. `members` says which of them this run has, and in what order."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        database.executescript(
            "PRAGMA locking_mode=EXCLUSIVE; PRAGMA journal_mode=WAL; PRAGMA synchronous=NORMAL"
        )
        if database.execute("PRAGMA user_version").fetchone()[0] != FORMAT_VERSION:
            database.execute("DROP TABLE IF EXISTS answers")
        database.executescript(
            f"""
            CREATE TABLE IF NOT EXISTS answers (fingerprint TEXT PRIMARY KEY, failed, record);
            CREATE TEMP TABLE members (position INTEGER PRIMARY KEY, fingerprint, known, merit);
            DELETE FROM answers WHERE failed;
            PRAGMA user_version = {FORMAT_VERSION};
            """
        )

    def enrol(self, fingerprints: Iterable[str]) -> int:
        """Name this run's members, and count those whose answer is already here."""
        self._database.executemany(
            "INSERT INTO members SELECT :position, :fingerprint,"
            " EXISTS (SELECT 1 FROM answers WHERE fingerprint = :fingerprint), NULL",
            ({"position": n, "fingerprint": one} for n, one in enumerate(fingerprints)),
        )
        return int(self._database.execute("SELECT total(known) FROM members").fetchone()[0])

    def known(self, position: int) -> bool:
        query = "SELECT known FROM members WHERE position = ?"
        return bool(self._database.execute(query, (position,)).fetchone()[0])

    def read(self, position: int) -> Record:
        query = "SELECT record FROM members JOIN answers USING (fingerprint) WHERE position = ?"
        record: Record = json.loads(self._database.execute(query, (position,)).fetchone()[0])
        return record

    def write(self, position: int, record: Record) -> None:
        self._database.execute(
            "INSERT OR REPLACE INTO answers SELECT fingerprint, ?, ? FROM members"
            " WHERE position = ?",
            (record["status"] == "error", json.dumps(record), position),
        )

    def score(self, position: int, merit: float | None) -> None:
        query = "UPDATE members SET merit = ? WHERE position = ?"
        self._database.execute(query, (merit, position))

    def ranked(self) -> Iterator[tuple[int | None, Record]]:
        """Best first. Those with no merit have no rank, and errors come last."""
        order = self._database.execute(
            "SELECT position, merit FROM members JOIN answers USING (fingerprint)"
            " ORDER BY failed, merit IS NULL, merit DESC, position"
        )
        for rank, (position, merit) in enumerate(order, start=1):
            yield None if merit is None else rank, self.read(position)

    def forget_others(self) -> None:
        self._database.execute(
            "DELETE FROM answers WHERE fingerprint NOT IN (SELECT fingerprint FROM members)"
        )


@contextmanager
def open_journal(path: Path | None) -> Iterator[Journal]:
    """With no path, the journal is a temporary file that SQLite removes."""
    try:
        with closing(sqlite3.connect(path or "", isolation_level=None, timeout=0.5)) as database:
            yield Journal(database)
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorname", None) == "SQLITE_BUSY":
            raise InputError(
                f"Another run is using {path}. Wait for it, or give --out another name."
            ) from None
        raise InputError(
            f"The progress file {path or 'in the temporary folder'} cannot be used ({error}). "
            "Check that its folder can be written and has room, or delete it to start afresh."
        ) from None
