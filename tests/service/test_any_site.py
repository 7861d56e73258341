"""Sites drawn from every key of the site file get an audited answer, or a refusal."""

from collections import defaultdict
from contextlib import suppress

import pytest

from gridwright.inputs.sections import context, windows
from gridwright.inputs.sections.section import Section
from gridwright.inputs.site_file import load_site
from gridwright.simulate.errors import InputError
from support.drawn_sites import draw_site

# These mean the same wherever they stand, so each need be drawn in one place only.
COMMON_KEYS = {*context._SERIES_KEYS, *windows.WINDOW_KEYS}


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
                    place = own if key in own else "common"
                    known[place].add(key)
                    drawn[place].update({key} & set(given))
    missing = [sorted(keys - drawn[place]) for place, keys in known.items() if keys - drawn[place]]
    assert not missing, "Draw these keys in tests/support/drawn_sites.py."
    assert loaded > 340
