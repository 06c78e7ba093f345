import re
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scaleplate import InputError
from scaleplate.input.tables.reader import read_tables
from scaleplate.input.tables.wanted import wanted_columns

CLEAN = "displacement,force\n0,0\n0.5,-1.25\n1,1500\n"
EXPECTED = {"displacement": [0, 0.5, 1], "force": [0, -1.25, 1500]}


def numbers(table):
    return {name: values.tolist() for name, values in table.numbers.items()}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "essai é.txt"

    def read(content, optional=(), table=None, columns=None):
        if isinstance(content, openpyxl.Workbook):
            content.save(path)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        wanted = wanted_columns(["displacement", "force"], optional, (), columns)
        return read_tables(path, wanted).choose(table)

    return read


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace(",", " | "),
        CLEAN.replace("\n", ",,\n\n,,,\n"),
        ("Éprouvette n° 2\n\n" + CLEAN).encode("cp1252"),
        "Force against displacement\n" + CLEAN.replace(",", " "),
        '"Run" 2, as saved\n' + CLEAN,
        'A 2" specimen\n' + CLEAN,
        "sep=;\nDisplacement;FORCE\n0;0\n0,5;−1,25\n1;1.500,0\n",
        'displacement,force\n0,0\n"0,5" ,"-1,25"\n1,"1 500"\n',
        'displacement,force\n0,0\n.5,-1.25\n1.,"1,500.0"\n',
        "# displacement force\n0 0\n5.0D-01 -1.25d0\n+1 0.15+004\n",
        "\n  X  Displacement  Force\n\n  0.  0.  0.\n  1.  500.E-03  -1.25\n  2.  1.  1.5E+03\n",
        ',note,force,displacement\n0,a,0,0\n1,,-1.25,0.5\n2,"b, c",1500,1\n',
    ],
    ids=range(15),
)
def test_files_as_people_save_them_read_alike(read, content):
    table = read(content)
    assert numbers(table) == EXPECTED and table.warnings == []


@given(
    rows=st.lists(st.tuples(*[st.floats(-1e9, 1e9)] * 2), min_size=1, max_size=6),
    layout=st.sampled_from([",.", ";,", ";.", "\t,", "\t.", " .", " ,"]),
    form=st.sampled_from([".17e", ".17E", ".6f"]),
    encoding=st.sampled_from(["utf-8", "utf-16", "cp1252"]),
)
def test_any_numbers_survive_any_layout(read, rows, layout, form, encoding):
    delimiter, mark = layout
    cells = [[format(value, form) for value in row] for row in rows]
    lines = [delimiter.join(cell.replace(".", mark) for cell in row) for row in cells]
    table = read("\n".join([f"displacement{delimiter}force", *lines]).encode(encoding))
    assert np.array_equal(np.transpose([*table.numbers.values()]), np.array(cells, dtype=float))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "2,abc\n", "line 5: 'abc' under force is not a number"),
        (CLEAN + "2,3 N\n", "line 5: '3 N' under force is not a number. Remove the unit"),
        (CLEAN + "2,1e999\n", "line 5: '1e999' under force is past the limit"),
        (CLEAN + "2,1_0\n", "line 5: '1_0'"),
        (CLEAN + "abc,def\n2,3\n", "line 5: 'abc' under displacement is not a number"),
        (CLEAN + "*****,1\n", "ran out of width"),
        ("displacement,force\n0,0 N\n1,2 N\n", "line 2: '0 N' under force is not a number"),
        ("a,b\n(mm),(N)\n1,2\n", "Line 1 has 'a', 'b'."),
        (CLEAN + "2\n", "line 5: 1 cell where the table has 2"),
        (CLEAN + "2,5,3,5\n", "line 5: 4 cells where the table has 2 columns. If its numbers"),
        (CLEAN + '2,"3,5"\n', "line 5: the table mixes decimal points"),
        (CLEAN + '2,"1,234"\n', "line 5: '1,234' under force could be a decimal or"),
        ("displacement;force\n1;1,234\n", "could be a decimal or"),
        ("displacement;force\n0,5;1.234\n", "'1.234' under force could be a decimal or"),
        ('displacement,force,note\n0,0,"a\n1,1,b\n', "line 2: a quotation mark is unmatched"),
        ("displacement,force,Force\n1,2,3\n", "columns 2 and 3 could each be force"),
        ("displacement,load\n1,2\n", "no column force. Line 1 has 'displacement', 'load'"),
        ("1,2\n3,4\n", "No header was found"),
        ("displacement,force\n", "no rows of numbers"),
        ("\n\n", "is empty"),
        (b"PK\x03\x04 cut short", "is damaged"),
        (b"\xd0\xcf\x11\xe0", "old or encrypted Excel"),
        (CLEAN + "1,1\n" * 100_000, "the limit is 100000 rows"),
    ],
    ids=lambda value: ascii(value[-24:]),
)
def test_a_bad_table_is_refused_with_its_line_and_cause(read, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(content)


def test_every_row_left_out_is_named(read):
    text = "rate 2 5\ndisplacement force\nmm N\n0 0\n# paused\n0.5 -1.25\ndisplacement force\n"
    table = read(text + "1 1500\n-----\nMAXIMUM 1 1500\nAT X = 1 1\n")
    assert numbers(table) == EXPECTED and table.lines.tolist() == [4, 6, 8]
    assert table.units == {"displacement": "mm", "force": "N"}
    assert sorted(map(int, re.findall(r"\d+", "".join(table.warnings)))) == [1, 5, 7, 9, 10, 11]


def test_optional_columns_may_have_gaps_and_a_near_miss_is_pointed_out(read):
    table = read("displacement,force (N),time,strian\n0,0,,1\n1,1,2,1\n", ["time", "strain"])
    assert np.array_equal(table.numbers["time"], [np.nan, 2], equal_nan=True)
    assert table.units == {"force": "N"}
    assert "'strian' was not read. If it is strain" in table.warnings[0]


def test_columns_are_mapped_by_heading_or_by_number(read):
    rows = "\n  0.   0.   0.\n  1.  0.5  -1.25\n  2.  1.  1.5E+03\n"
    named = {"displacement": "u2 nose", "Force": "RF2 Whole Model"}
    assert numbers(read("  X   U2 Nose   RF2 Whole Model\n" + rows, columns=named)) == EXPECTED
    wrapped = "       U2   RF2 Whole\n  X   Nose   Model\n" + rows
    assert numbers(read(wrapped, columns={"displacement": 2, "force": "3"})) == EXPECTED
    assert (
        numbers(read("0;0\n0,5;-1,25\n1;1500", columns={"displacement": 1, "force": 2})) == EXPECTED
    )


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"forse": "F"}, "Did you mean force?"),
        ({"F": "force"}, "Write force=F"),
        ({"time": "t"}, "no column 't' to read as time"),
        ({"force": "displacement"}, "cannot be both"),
        ({"force": 0}, "counted from 1"),
        ({"displacement": 1, "force": 9}, "no row with numbers in columns 1 and 9"),
    ],
)
def test_a_bad_column_map_is_refused(read, columns, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(CLEAN, ["time"], columns=columns)


def test_a_workbook_is_read_from_its_first_sheet_with_a_table(read):
    rows = [["Run 2"], [], [None, "Displacement", "Force"], [None, 0, 0]]
    rows += [[None, 0.5, "-1,25"], [], [None, 1, 1500]]
    table = read(workbook(Notes=[["nothing"]], First=rows, Second=rows))
    assert numbers(table) == EXPECTED and table.lines.tolist() == [4, 5, 7]
    assert "'First'" in table.warnings[0] and "'Second'" in table.warnings[0]


def test_a_formula_is_read_by_its_stored_result_or_refused(read, tmp_path):
    book = workbook(Data=[["displacement", "force", "time"], [1, 2, "=A2+B2"]])
    with pytest.raises(InputError, match=r"sheet 'Data', row 2: .* no stored result"):
        read(book, ["time"])
    book.save(tmp_path / "a.xlsx")
    with zipfile.ZipFile(tmp_path / "a.xlsx") as a, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as b:
        for name in a.namelist():
            b.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>3</v>", a.read(name)))
    assert numbers(read((tmp_path / "b.xlsx").read_bytes(), ["time"]))["time"] == [3]
