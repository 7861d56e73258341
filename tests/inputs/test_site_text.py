import gzip
import subprocess
import sys

import pytest

from gridwright.inputs.site_file import load_site, site_from_json
from gridwright.simulate.errors import InputError
from support.site_files import assert_same

LOAD = f"load: {{values: {[5] * 48}, start: 2019-01-07, step_minutes: 60}}\n"
SITE = LOAD + "name: Café\ngrid:\n  buy: 0.2\n"


@pytest.fixture
def read(tmp_path):
    def written(text, encoding="utf-8"):
        (tmp_path / "site.yaml").write_bytes(text.encode(encoding))
        return load_site(tmp_path / "site.yaml")

    return written


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_any_common_encoding_and_line_end_reads_alike(read, encoding):
    site = read(SITE.replace("\n", "\r\n"), encoding)
    assert site.name == "Café"
    assert_same(site, read(SITE))


def test_no_break_spaces_from_a_web_page_are_spaces(read):
    assert_same(read(SITE.replace(" ", "\xa0")), read(SITE))


def test_values_mean_what_a_person_means(read):
    site = read(
        LOAD
        + """
name: no
strategy: Load Following
timezone: europe/paris
finance: {discount_rate: 5 %, years: 010}
grid:
  import_limit_kw: 1e3
  export_limit_kw: ~
  buy:
    base: 0,25
    periods:
      - {hours: [16:00, 7pm], days: Weekdays, months: [Jan, february, 12], price: 1}
"""
    )
    assert (site.name, site.strategy) == ("no", "load_following")
    assert (site.finance.discount_rate, site.finance.years) == (0.05, 10)
    assert site.grid.import_limit_kw == 1000
    assert site.grid.buy[15:20].tolist() == [0.25, 1, 1, 1, 0.25]


def test_anchors_and_merges_work(read):
    site = read(SITE + "generators:\n- &a {name: a, kw: 5, start_cost: 2}\n- {<<: *a, name: b}")
    assert [(unit.name, unit.start_cost) for unit in site.generators] == [("a", 2), ("b", 2)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SITE + "  sel: 0.1", r"site.yaml, line 5: grid.sel: unknown key. Did you mean `sell`"),
        (SITE + "  buy: 0.3", "line 5: 'buy' is also given on line 4"),
        (SITE + "  sell: .nan", "line 5: grid.sell: needs a finite number"),
        (SITE + "  sell:", "grid.sell: .* an empty value"),
        (SITE + "  import_limit_kw: 1,500", "thousands mark"),
        (SITE + "battery: {kwh: 1,500}", "no commas"),
        (SITE + "battery: {kwh:500}", "space after the colon"),
        (SITE + "battery:", "battery: needs `key: value` pairs"),
        (SITE + "\tsell: 1", "line 5: this is not valid YAML"),
        (SITE + "---\n" + SITE, "second document"),
        (SITE + "currency: !!python/name:os.getcwd", "tags are not read"),
        (SITE + "pv: &a {kw: *a}", "define &a in full"),
        ("load: {values: [1, two]}", "'two' in `values` must be a number"),
        ("# nothing", "is empty"),
        ("- 1\n- 2", "needs `key: value` pairs"),
    ],
)
def test_a_fault_in_the_text_is_named_with_its_line(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"name": "a", "name": "b"}', "given twice"),
        ('{"name": ', "not valid JSON"),
        ("[" * 100_000, "levels deep"),
        ('{"name": ' + "[" * 30 + "]" * 30 + "}", "levels deep"),
        ('{"' + '[\\"' * 30 + '": 1}', "unknown key"),
        ('"site.yaml"', "needs `key: value` pairs"),
    ],
    ids=["repeat", "cut", "deep", "closed", "brackets in text", "path"],
)
def test_bad_json_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        site_from_json(text)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        load_site(tmp_path / "absent.yaml")
    with pytest.raises(InputError, match="is not a file"):
        load_site(tmp_path)


def test_inline_series_do_not_count_towards_the_size_limit(read):
    values = [1234.56789012345 + step % 7 for step in range(70_000)]
    text = f"load: {{values: {values}, start: 2019-01-01, step_minutes: 5}}\ngrid: {{buy: 1}}"
    assert len(text) > 1_000_000
    assert read(text).timeline.steps == 70_000


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is set the Linux way")
def test_every_limit_is_refused_under_a_memory_cap(tmp_path):
    aliases = "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(12))
    cases = {
        "1 MB": SITE + "# filler\n" * 200_000,
        "1 MB ": SITE + "currency: " + "1" * 2_000_000,
        "aliases": "a0: &a0 [x]\n" + aliases,
        "levels deep": "a: " + "[" * 200_000,
        "1 MB of text": f"a: &a {'x' * 4000}\nnotes: [{'*a,' * 5000}]",
        "1 MB of text,": f"a: &a {{b: {'x' * 4000}}}\nc: [{'{<<: *a},' * 5000}]",
        "million numbers": f"a: &a {{values: [{'1,' * 10_000}]}}\nb: [{'*a,' * 5000}]",
        "20 levels": "a0: &a0 []\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(30)),
        "6 million": "load: {values: [" + "1," * 6_000_001 + "1]}",
    }
    for index, text in enumerate(cases.values()):
        (tmp_path / f"{index:02}.yaml").write_text(text)
    for name, filler in {"a.yaml": b" ", "b.yaml": b"#x\n", "c.json": b"0"}.items():
        (tmp_path / name).write_bytes(gzip.compress(filler * 10**7, 1) * 15)
    code = """
import resource, sys
from pathlib import Path
from gridwright.inputs.site_file import load_site
from gridwright.simulate.errors import InputError
used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 60_000_000,) * 2)
for path in sorted(Path(sys.argv[1]).iterdir()):
    try:
        load_site(path)
    except InputError as error:
        print(error)
"""
    printed = subprocess.check_output([sys.executable, "-c", code, tmp_path], text=True)
    for words, message in zip([*cases, *["may hold 1 MB"] * 3], printed.splitlines(), strict=True):
        assert words in message
