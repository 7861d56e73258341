"""Sites drawn from every key of the site file get an audited answer, or a refusal."""

import json
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

import pytest

import gridwright
from gridwright.inputs.sections import context, windows
from gridwright.inputs.sections.section import Section
from gridwright.inputs.site_file import load_site
from gridwright.simulate.audit import audit
from gridwright.simulate.errors import InputError
from gridwright.simulate.site import STRATEGIES
from support.drawn_sites import draw_site

# These mean the same wherever they stand, so each need be drawn in one place only.
COMMON_KEYS = {*context.SERIES_KEYS, *windows.WINDOW_KEYS}


def answer_of(site, method, seconds=0.5):
    """The result, once it has passed a fresh audit; None for a refusal."""
    try:
        result = gridwright.size(site, method=method, time_limit_seconds=seconds)
    except InputError:
        return None
    json.dumps(result.to_dict(), allow_nan=False)
    outcome = audit(result.site, result.sizes, result.outcome.schedule)
    assert outcome.feasible == (result.status != "infeasible")
    assert outcome.feasible or method == "pso"
    for size, limits in zip(result.sizes.vector(), site.size_ranges, strict=True):
        assert limits.low * (1 - 1e-9) <= size <= limits.high * (1 + 1e-9)
    return result if outcome.feasible else None


def check_both_methods(site, seconds=0.5):
    """A bound that passes its own answer's cost is an error in every test: see pyproject.toml."""
    exact, swarm = (answer_of(site, method, seconds) for method in ("exact", "pso"))
    if exact and exact.lower_bound is not None:
        for result in filter(None, (exact, swarm)):
            terms = sum(map(abs, result.outcome.costs)) * site.timeline.per_year
            assert exact.lower_bound <= result.annual_cost + 1e-6 * (
                terms + abs(result.annual_cost)
            )
    return exact, swarm


@pytest.mark.slow
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_drawn_site_gets_an_audited_answer_above_its_bound(strategy, tmp_path):
    first, answers = 100 * STRATEGIES.index(strategy), 0
    for seed in range(first, first + (12 if strategy == "optimal" else 4)):
        site = replace(load_site(draw_site(seed, tmp_path)), strategy=strategy)
        answers += check_both_methods(site, seconds=0.3)[0] is not None
    assert answers


@pytest.mark.slow
def test_every_key_of_the_site_file_is_drawn_in_a_site_that_loads(tmp_path, monkeypatch):
    read, sections = Section.__init__, []

    def recording(section, field, keys):
        read(section, field, keys)
        sections.append((frozenset(keys) - COMMON_KEYS, keys, section.keys))

    monkeypatch.setattr(Section, "__init__", recording)
    known, drawn, loaded = defaultdict(set), defaultdict(set), 0
    for seed in range(400):
        sections.clear()
        with suppress(InputError):
            load_site(draw_site(seed, tmp_path))
            loaded += 1
            for own, keys, given in sections:
                for key in keys:
                    # A stored whole year is a site too, and is read as one.
                    place = own - {"whole_year"} if key in own else "common"
                    known[place].add(key)
                    drawn[place].update({key} & set(given))
    missing = [sorted(keys - drawn[place]) for place, keys in known.items() if keys - drawn[place]]
    assert not missing, "Draw these keys in tests/support/drawn_sites.py."
    assert loaded > 340
