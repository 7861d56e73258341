import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridwright.inputs.feeder import read_feeder
from gridwright.simulate.errors import InputError
from gridwright.simulate.feeder.summary import summarise
from support.feeders import HEADER, feeder_from, random_rows, table
from support.table_files import saved_as

PLAIN = f"{HEADER}\n1,2,0.5,0.25,1200.5,60\n2,3,1.125,0.5,90,-40\n"


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        PLAIN.encode("utf-16"),
        PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", "   "),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        PLAIN.replace("1200.5", '"1,200.5"').replace("-", "\u2212"),
        ("Départ nord, 10 kV\n\n" + PLAIN.upper() + ",,,,,\n").encode("cp1252"),
        "Q (Mvar),P [MW],To,From,X (Ω),R (Ω)\n0.06,1.2005,2,1,.25,5e-1\n"
        "-0.04,0.09,3.0,2.0,0.5,1.125",
    ],
)
def test_a_table_reads_the_same_however_it_is_saved(tmp_path, text):
    feeder = feeder_from(tmp_path, text)
    assert feeder.buses == (1, 2, 3)
    assert feeder.load_kva == pytest.approx([0, 1200.5 + 60j, 90 - 40j])
    assert feeder.branches.impedance_pu == pytest.approx([0.005 + 0.0025j, 0.01125 + 0.005j])
    assert feeder.notes == ()


@settings(max_examples=25)
@given(st.integers(0, 1000), st.integers(3, 30))
def test_order_and_direction_of_rows_change_nothing(tmp_path_factory, seed, buses):
    folder, random = tmp_path_factory.mktemp("rows"), np.random.default_rng(seed)
    rows = random_rows(seed, buses)
    turned = [(row[1], row[0], *row[2:]) if random.random() < 0.4 else row for row in rows]
    feeder = feeder_from(
        folder, table([turned[row] for row in random.permutation(len(rows))]), source_bus="1"
    )
    assert feeder.load_kva[1:] == pytest.approx([complex(*row[4:]) for row in rows])
    assert ("towards the source" in "".join(feeder.notes)) == (turned != rows)
    assert summarise(feeder).loss_kw == pytest.approx(
        summarise(feeder_from(folder, table(rows))).loss_kw
    )


@pytest.mark.parametrize(
    ("ends", "source"),
    [
        ([(800, 1), (1, 17)], 800),
        ([(0, 1), (1, 2)], 0),
        ([("Sub", "Mill"), ("Mill", 4)], "Sub"),
        ([(2, 1), (3, 2)], 1),
        ([(1, 2), (3, 2)], 1),
    ],
)
def test_the_source_is_found_and_noted(tmp_path, ends, source):
    feeder = feeder_from(tmp_path, table([(*pair, 1, 1, 10, 5) for pair in ends]))
    assert [feeder.buses[bus] for bus in feeder.sources] == [source]
    assert feeder.load_kva[feeder.fed] == pytest.approx([10 + 5j] * 2)
    assert f"Bus {source} is taken as the source" in feeder.notes[0]


def test_open_branches_unused_columns_and_empty_loads_are_noted(tmp_path):
    text = f"{HEADER},Status,owner\n1,2,1,1,9,3,1,a\n2,3,1,1,9,3,closed,b\n1,3,1,1,,,open,c\n"
    feeder = feeder_from(tmp_path, text)
    assert feeder.branches.from_bus.size == 2
    assert ["'owner'" in feeder.notes[0], *("line 4" in note for note in feeder.notes[1:])] == [
        True
    ] * 3


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("7,8,1,1,5,5", "bus 7, 8 are disconnected from the source at bus 1"),
        ("3,4,abc,1,5,5", "line 4: r_ohm is 'abc'"),
        ("3,4,1,nan,5,5", "line 4: x_ohm is 'nan'"),
        ("3,4,1,1,1e999,5", "line 4: p_kw is '1e999'"),
        ("3,4,,1,5,5", "line 4: r_ohm is ''"),
        ("3,4,-1,1,5,5", "line 4: r_ohm is -1. It cannot be negative"),
        ('3,4,"0,5",1,5,5', "line 4: r_ohm is '0,5'"),
        ("3,4,1,1,5", "line 4: there are 5 values under 6"),
        ("3,4,0,5,1,5,5", "line 4: there are 7 values under 6"),
        ("3,3,1,1,5,5", "line 4: the branch joins bus 3 to itself"),
        (",4,1,1,5,5", "line 4: from_bus is ''"),
    ],
)
def test_a_bad_row_is_named(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        feeder_from(tmp_path, PLAIN + row)


@pytest.mark.parametrize(
    ("text", "kv", "message"),
    [
        ("", 10, "has no column from_bus"),
        (HEADER, 10, "no branches"),
        (PLAIN.replace("x_ohm", "x_pu"), 10, "has no column x_ohm"),
        (PLAIN, None, "Give --kv"),
        (PLAIN, float("nan"), "line-to-line voltage, above 0"),
        (table((1, bus, 1, 1, 1, 1) for bus in range(2, 10_002)), 10, "limit of 10,000 buses"),
    ],
    ids=range(6),
)
def test_a_table_that_cannot_be_used_is_refused(tmp_path, text, kv, message):
    with pytest.raises(InputError, match=message):
        feeder_from(tmp_path, text, kv)


def test_the_built_in_feeders_are_the_published_ones(shared):
    for name in ("ieee33", "ieee33_211kw"):
        ours, published = read_feeder(name), read_feeder(shared / f"data/feeders/{name}.csv", 12.66)
        assert ours.load_kva == pytest.approx(published.load_kva)
        assert ours.branches.impedance_pu == pytest.approx(published.branches.impedance_pu)


BRANCHES = pd.DataFrame(
    [[1, 2, 1.125, 0.25, 1200.5, 60], [2, 3, 1, 2, 90, -40]], columns=HEADER.split(",")
)


@pytest.mark.parametrize("kind", ["xlsx", "zip", "parquet"])
def test_a_table_opens_from_any_container(tmp_path, kind):
    feeder = read_feeder(saved_as(BRANCHES, tmp_path, kind), 10)
    assert feeder.load_kva == pytest.approx([0, 1200.5 + 60j, 90 - 40j])
    assert feeder.branches.impedance_pu == pytest.approx([0.01125 + 0.0025j, 0.01 + 0.02j])


def test_feeders_on_two_sheets_are_not_merged(tmp_path):
    with pd.ExcelWriter(tmp_path / "two.xlsx") as book:
        for name in ("north", "south"):
            BRANCHES.to_excel(book, sheet_name=name, index=False)
    with pytest.raises(InputError, match="several sheets"):
        read_feeder(tmp_path / "two.xlsx", 10)


def test_inch_marks_swallow_no_cells(tmp_path):
    rows = ['4" duct,1,2,1,1,9,3', '6",2,3,1,1,8,2', '"a, b",3,4,1,1,7,1']
    feeder = feeder_from(tmp_path, "\n".join([f"cable,{HEADER}", *rows]))
    assert feeder.load_kva == pytest.approx([0, 9 + 3j, 8 + 2j, 7 + 1j])
