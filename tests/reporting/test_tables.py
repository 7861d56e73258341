from math import nan

import pandas as pd

from gridwright.reporting.pages import Column, markdown, table_of

FRAME = pd.DataFrame({"unused": 0, "kept": [0.5, nan], "name": ["a|b", "c"], "kw": [1200, 3]})
COLUMNS = {
    "name": Column("Name"),
    "kept": Column("Kept", ".1%", "none"),
    "kw": Column("Power", lambda kw: f"{kw:,} kW"),
}


def test_a_frame_is_shown_in_the_order_and_the_forms_of_its_columns():
    table = table_of(FRAME, COLUMNS, strong=FRAME["name"] == "c")
    assert table.rows == [["a|b", "50.0%", "1,200 kW"], ["c", "none", "3 kW"]]
    assert table.strong == [1]


def test_markdown_lines_up_and_a_bar_stays_inside_its_cell():
    assert markdown(table_of(FRAME, COLUMNS)).splitlines() == [
        "| Name |  Kept |    Power |",
        "|------|------:|---------:|",
        r"| a\|b | 50.0% | 1,200 kW |",
        "| c    |  none |     3 kW |",
    ]
