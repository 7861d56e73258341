"""How surely the name of a column or a channel means a load, a profile or a price."""

import re
from collections import defaultdict
from typing import NamedTuple

from gridwright.inputs.series import words
from gridwright.inputs.series.model import Quantity
from gridwright.inputs.series.units import find_unit

_RULED_OUT = -10
_OTHER_SYMBOL = re.compile(r"[(\[]\s*(?:k?[AVL]|[MG]J|CF)\s*[)\]]")
_PER_UNIT = re.compile(r"(?i)[/$€£¢]|(?<![a-z])(?:per|cents?|ct|pence)(?![a-z])")


class HeadingParts(NamedTuple):
    """Names that differ only in a tariff band, a phase or a circuit of one meter."""

    members: list[int]
    score: int
    are_bands: bool


def name_score(name: str, quantity: Quantity) -> int:
    """Below zero, the name means something else."""

    def says(*meanings: words.Words) -> bool:
        return any(meaning.found_in(name) for meaning in meanings)

    priced = says(words.PRICE, words.MONEY) or any(sign in name for sign in "$€£")
    has_unit = find_unit(name, quantity) is not None
    if quantity == "price":
        sure, likely, other = says(words.PRICE), priced or has_unit, says(words.LOAD) and not priced
    elif quantity == "profile":
        sure, likely = says(words.PRODUCTION), has_unit or says(words.POWER)
        other = priced or says(words.LOAD, words.IMPORT)
    else:
        is_whole_site = has_unit and words.SITE.are_all_of(words.GENERIC.removed_from(name))
        sure = says(words.LOAD) or is_whole_site
        likely, metered = has_unit or says(words.POWER), sure or says(words.IMPORT)
        # `Low tariff (kWh)` is the energy of a band, and `Low tariff (c/kWh)` its price.
        is_band = says(words.BAND) and not words.PRICE.found_in(words.TARIFF.removed_from(name))
        is_amount = (metered and has_unit) or (is_band and (has_unit or sure))
        in_money = says(words.MONEY) or bool(_PER_UNIT.search(name))
        other = (
            (priced and (in_money or not is_amount))
            or says(words.EXPORT)
            or (says(words.PRODUCTION) and not metered)
            or (not has_unit and ("%" in name or bool(_OTHER_SYMBOL.search(name))))
        )
    if other or "°" in name or says(words.WEATHER, words.OTHER_MEASURE):
        return _RULED_OUT
    is_time = words.TIME.are_all_of(name) or (quantity == "price" and says(words.HOUR))
    if not (sure or has_unit) and (says(words.LABEL) or (is_time and not likely)):
        return _RULED_OUT
    imported = quantity == "load" and says(words.IMPORT)
    score = 8 if sure else 6 if imported else 4 if likely else 2 if says(words.VALUE) else 1
    return _lesser(score) if says(words.DERIVED) else score


def _lesser(score: int) -> int:
    """`Peak demand` and `Cooling load` yield even to a plain `kWh`."""
    return score * 3 // 8 if score > 0 else score


def _is_whole(name: str) -> bool:
    """Whether a name is of the whole site's load, rather than of one more end use."""
    is_overall = any(w.found_in(name) for w in (words.TOTAL, words.IMPORT, words.ELECTRICITY))
    is_plain = not words.SITE.removed_from(words.GENERIC.removed_from(name))
    return (is_overall or is_plain) and not words.END_USE.found_in(name)


def name_scores(names: list[str], quantity: Quantity) -> list[int]:
    """The scores of names that stand together."""
    scores = [name_score(name, quantity) for name in names]
    if quantity != "load":
        return scores
    has_whole = any(_is_whole(name) for name, score in zip(names, scores, strict=True) if score > 0)
    # AE is Spain's import (activa entrante), but beside AI it is Britain's active export.
    is_british = any("ai" in words.plain(name).split() for name in names)
    for number, name in enumerate(names):
        if is_british and "ae" in words.plain(name).split():
            scores[number] = _RULED_OUT
        elif has_whole and words.END_USE.found_in(name):
            scores[number] = _lesser(scores[number])
    return scores


def find_parts(names: list[str]) -> list[HeadingParts]:
    """The groups of names whose sum may be a load."""
    found = []
    for part, fewest in ((words.BAND, 2), (words.PHASE, 3), (words.CIRCUIT, 2)):
        by_stem: dict[str, list[int]] = defaultdict(list)
        for number, name in enumerate(names):
            if part.found_in(name):
                by_stem[part.removed_from(name)].append(number)
        for stem, members in by_stem.items():
            own = [names[member] for member in members]
            scores = [name_score(name, "load") for name in own]
            if fewest <= len(members) == len(set(own)) and max(scores) >= 0:
                score = max(*scores, name_score(stem, "load"))
                found.append(HeadingParts(members, score, part is words.BAND))
    return found


def is_foreign(name: str) -> bool:
    """Whether a file's only column is so plainly not a load that reading it would be a blunder."""
    if name_score(name, "load") >= 0:
        return False
    if words.OTHER_UNIT.found_in(name) or _OTHER_SYMBOL.search(name):
        return find_unit(name, "load") is None
    other = words.WEATHER.found_in(name) or words.PRICE.found_in(name)
    return other and not words.LOAD.found_in(name)


def matching(wanted: str, names: list[str]) -> list[int]:
    """The names that a user's word means: the same, the same but for spelling, or a part."""
    simple = words.plain(wanted)
    for found in (
        [n for n, name in enumerate(names) if name == wanted],
        [n for n, name in enumerate(names) if words.plain(name) == simple],
        [n for n, name in enumerate(names) if f" {simple} " in f" {words.plain(name)} "],
    ):
        if found:
            return found
    return []


def summands(wanted: str, names: list[str]) -> list[str]:
    """The terms of `A + B`, unless that is itself a name."""
    return [wanted] if any(wanted in name for name in names) else wanted.split(" + ")
