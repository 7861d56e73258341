"""Inputs beyond a limit are refused by a process that has too little memory to hold them."""

import gzip
import subprocess
import sys
import zipfile
from struct import pack

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlwt

from gridwright.inputs.series import read_series
from gridwright.simulate.errors import InputError
from support.series_files import write_lines

CAPPED_READER = """
import re, resource, sys
import pyarrow.parquet, python_calamine
from gridwright.inputs.series import read_series
from gridwright.simulate.errors import InputError

used = int(re.search(r"VmData:\\s+(\\d+)", open("/proc/self/status").read())[1]) * 1024
resource.setrlimit(resource.RLIMIT_DATA, (used + 300_000_000,) * 2)
for path in sys.argv[1:]:
    try:
        print(read_series(path).source, "was read")
    except InputError as error:
        print(error)
"""


def write_parts(path, parts):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in {"[Content_Types].xml": "", **parts}.items():
            archive.writestr(name, content)
    return path.name


def sheets(rows, count=1):
    return {f"xl/worksheets/{n}.xml": f"<sheetData>{rows}</sheetData>" for n in range(count)}


def record(kind, body):
    return bytes([kind, len(body) & 0x7F | 0x80, len(body) >> 7]) + body


def small_workbooks_that_expand(folder):
    far = '<row r="1000000"><c r="C1000000"><v>1</v></c></row>'
    text = {"xl/sharedStrings.xml": f"<sst><si><t>a</t></si><si><t>{'x' * 30_000}</t></si></sst>"}
    copies = '<row><c t="s"><v>1</v></c></row>' * 5000
    dense = "".join(f'<row r="{n}"><c r="A{n}"><v>{n}</v></c></row>' for n in range(1, 50_000))
    far_record = record(0, pack("<I", 10**6)) + record(5, pack("<IId", 9, 0, 1))
    link = '<Relationship Target="worksheets/0.xml"/>'

    def ods(cell, rows):
        return {
            "content.xml": f'<table:table><table:table-row table:number-rows-repeated="{rows}">'
            f'<table:table-cell office:value-type="string">{cell}</table:table-cell>'
            "</table:table-row></table:table>"
        }

    for name, parts, words in [
        ("sheets.xlsx", sheets(far, 9), "over its sheets"),
        ("rows.xlsx", sheets(dense + far.replace("C", "A"), 7), "limit of 6 million"),
        ("prefixed.xlsx", sheets(far.replace("<", "<x:").replace("x:/", "/x:"), 9), "its sheets"),
        ("unaddressed.xlsx", sheets(f'<row r="1000000">{"<c><v>1</v></c>" * 9}</row>'), "sheets"),
        ("text.xlsx", sheets(copies) | text, "more text"),
        ("linked.xlsx", sheets(far) | {"xl/_rels/workbook.xml.rels": link * 9}, "stored as one"),
        ("far.xlsb", {"xl/worksheets/0.bin": far_record}, "over its sheets"),
        (
            "text.xlsb",
            {
                "xl/sharedStrings.bin": record(19, bytes(16_000)),
                "xl/worksheets/0.bin": record(7, bytes(12)) * 5000,
            },
            "more text",
        ),
        ("text.ods", ods("x" * 1000, 10**6), "more text"),
        ("spaces.ods", ods('<text:s text:c="2000000000"/>', 1), "more text"),
    ]:
        yield write_parts(folder / name, parts), words

    book = xlwt.Workbook()
    book.add_sheet("far").write(65_535, 255, 1)
    book.save(folder / "far.xls")
    yield "far.xls", "over its sheets"

    book = xlwt.Workbook()
    sheet = book.add_sheet("text")
    for row in range(3000):
        sheet.write(row, 0, "\u0416" * 9000 if row < 1 else "b" if row < 2 else "x" * 30_000)
    book.save(folder / "text.xls")
    yield "text.xls", "more text"

    with zipfile.ZipFile(folder / "outer.zip", "w") as archive:
        archive.write(folder / "sheets.xlsx", "sheets.xlsx")
    yield "outer.zip", "over its sheets"

    (folder / "within.gz").write_bytes(gzip.compress(b"1" * 10**7) * 45)
    yield "within.gz", "100 times its packed size"


def oversized_files(folder):
    """Write each file, and yield its name with words of its refusal."""
    yield from small_workbooks_that_expand(folder)

    with (folder / "large.csv").open("wb") as file:
        file.truncate(500_000_001)
    yield "large.csv", "limit of 500 MB"

    (folder / "bomb.gz").write_bytes(gzip.compress(b"1" * 10**7) * 60)
    yield "bomb.gz", "500 MB once unpacked"

    with zipfile.ZipFile(folder / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("[Content_Types].xml", "")
        with book.open("xl/worksheets/sheet1.xml", "w") as sheet:
            for _ in range(51):
                sheet.write(bytes(10**7))
    yield "bomb.xlsx", "500 MB once unpacked"

    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(folder / "sparse.xlsx")
    yield "sparse.xlsx", "million cells"

    pq.write_table(pa.table({"kw": np.ones(6_000_001, np.int8)}), folder / "long.parquet")
    yield "long.parquet", "limit of 6 million"

    text = pa.DictionaryArray.from_arrays(np.zeros(10_000, np.int32), ["x" * 100_000])
    pq.write_table(pa.table({"note": text}), folder / "coded.parquet", store_schema=False)
    yield "coded.parquet", "500 MB once unpacked"

    (folder / "long.csv").write_bytes(b"1.5\n" * 6_100_000)
    yield "long.csv", "limit of 6 million"

    write_lines(
        folder, ["2020-01-01 00:00,1", "2020-01-01 00:01,2", "2920-01-01 00:00,3"], "far.csv"
    )
    yield "far.csv", "limit of 6 million"

    write_lines(folder, ["1900-01-01 00:00,1", "2900-01-01 00:00,3"], "pair.csv")
    yield "pair.csv", "limit of 6 million"


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is set through /proc")
def test_every_limit_is_refused_under_a_memory_cap(tmp_path):
    expected = dict(oversized_files(tmp_path))
    command = [sys.executable, "-c", CAPPED_READER, *expected]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert run.returncode == 0, run.stderr
    for (name, words), line in zip(expected.items(), run.stdout.splitlines(), strict=True):
        assert line.startswith(name)
        assert words in line


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"time,load\n", "no table of numbers"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\r\x01\x02", "not a text file"),
        (gzip.compress(b"1\n" * 9000)[:-9], "damaged gzip"),
        (b"PK\x03\x04 cut short", "cannot be unpacked"),
        (b"PAR1 cut short", "not a readable Parquet"),
        (b"\xd0\xcf\x11\xe0 cut short", "not a readable workbook"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unreadable_files_are_named(tmp_path, content, message):
    (tmp_path / "load.csv").write_bytes(content)
    with pytest.raises(InputError, match=f"load.csv.*{message}"):
        read_series(tmp_path / "load.csv")


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv does not exist"):
        read_series(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is not a file"):
        read_series(tmp_path)
