"""A month in a cell, with or without its year: 2024-01, 1/2024, Jan 24, janvier, 1月."""

import re
from typing import NamedTuple

from gridwright.inputs.series.words import plain

# Whole names, since a heading such as `Energy` or `Maand` starts as a month does. They are English,
# German, French, Spanish, Portuguese, Italian, Dutch, Nordic, Polish, Turkish and Russian.
_NAMES = (
    "january januar janner jaenner janvier enero janeiro gennaio januari styczen ocak январь",
    "february februar fevrier febrero fevereiro febbraio februari luty subat февраль",
    "march marz maerz mrz mars marzo marco maart mrt marts marzec mart март",
    "april avril abril aprile kwiecien nisan апрель",
    "may mai mayo maio maggio mei maj mayis маи",
    "june juni juin junio junho giugno czerwiec haziran июнь",
    "july juli juillet julio julho luglio lipiec temmuz июль",
    "august aout agosto augustus augusti sierpien agustos август",
    "september septembre septiembre setiembre setembro settembre wrzesien eylul сентябрь",
    "october oktober octobre octubre outubro ottobre pazdziernik ekim октябрь",
    "november novembre noviembre novembro listopad kasim ноябрь",
    "december dezember decembre diciembre dezembro dicembre desember grudzien aralik декабрь",
)
_YEAR, _MONTH, _NAME = r"(?P<year>(?:19|20)\d\d)", r"(?P<month>\d\d?)", r"(?P<name>[^\W\d]{3,})"
_FORMS = (
    rf"{_YEAR} ?[-/. m年년] ?{_MONTH}[月월]?",
    rf"{_YEAR}(?P<month>\d\d)",
    rf"{_MONTH} ?[-/. ] ?{_YEAR}",
    r"(?P<month>\d\d?)/(?P<year>\d\d)",
    rf"{_MONTH}[月월]",
    rf"{_NAME}\.?(?:[-/., '\u2019]*(?:de )?(?P<year>\d{{4}}|\d\d))?",
    rf"(?P<year>\d{{4}}|\d\d)[-/., ]*{_NAME}\.?",
)


class Month(NamedTuple):
    year: int | None
    number: int


def read_month(cell: str) -> Month | None:
    text = " ".join(cell.lower().rstrip("*:").split())
    for form in _FORMS:
        if found := re.fullmatch(form, text):
            parts = found.groupdict()
            number = _named(parts["name"]) if "name" in parts else int(parts["month"])
            year = int(parts["year"]) if parts.get("year") else None
            if 1 <= number <= 12:
                return Month(year + 2000 if year is not None and year < 100 else year, number)
    return None


def _named(word: str) -> int:
    start = plain(word).replace("\N{LATIN SMALL LETTER DOTLESS I}", "i")
    found = [n for n, names in enumerate(_NAMES, 1) if f" {start}" in f" {names}"]
    return found[0] if len(found) == 1 else 0
