"""Measured curves, in the layouts of test rigs and plotting programs."""

import io
import re
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scaleplate import InputError
from scaleplate.input.tables.measured import read_measured
from scaleplate.input.units import Units

X, F = [0, 0.5, 1, 1.5], [0, 1, 2, 3]
BY_NUMBER = {"displacement": 2, "force": 3}


def rows(form, scale=1, start=0):
    """The curve, with t for its time, x for its displacement and f for its force."""
    points = enumerate(zip(X, F, strict=True), start)
    return "".join(form.format(t=t, x=x, f=f * scale) + "\n" for t, (x, f) in points)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("measured") / "rig.txt"

    def read(content, metres_per_unit=0.001, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_measured(path, Units(metres_per_unit), **options)

    return read


def saved(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        for row in content:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


LAYOUTS = {
    "bluehill with results": "Results Table 1\n,Specimen label,Load,Extension\n,,(N),(mm)\n"
    + "".join(f'"{n}","A","3.0","1.5"\n' for n in range(1, 6)).replace('"5"', '"Mean"', 1)
    + 'Results Table 2\n\nWidth,"10.0",mm\n\nTime,Extension,Load\n(s),(mm),(kN)\n'
    + rows('"{t}","{x}","{f}"', 1e-3),
    "bluehill flexure": "Time,Flexure extension,Flexure load,Extension,Load,Flexure stress\n"
    "(s),(mm),(N),(mm),(N),(MPa)\n" + rows("{t},{x},{f},-{x},-{f},7"),
    "bluehill in chinese": (
        "时间,位移,载荷,压缩应变 (位移),循环计数\n(s),(mm),(N),(%),\n" + rows("{t},{x},{f},1,0")
    ).encode("gbk"),
    "testsuite": '"File Path: C:\\a"\n"Test Run: 7"\n\n'
    '"Time ","Crosshead ","Load "\n"sec","mm","N"\n' + rows("{t},{x},{f}"),
    "mts 793": "MTS793|MPT|ENU|1|2|.|/|:|1|0|0|A\n\nData Acquisition\t\t\tTime:\t4\ts\n"
    "Running Time\tCh 1 Displacement\tCh 1 Force\tCh 1 Force Command\nSec\tmm\tkN\tkN\n"
    + rows("{t}\t{x}\t{f}\t0", 1e-3),
    "testxpert": (
        '"Probenhöhe h0";12,5;"mm"\n"Probe 1";"Probe 1";"Probe 1"\n'
        '"Prüfzeit";"Standardweg";"Standardkraft"\n"s";"mm";"N"\n' + rows("{t};{x};{f}")
    )
    .replace(".", ",")
    .encode("cp1252"),
    "trapezium": ("時間,ストローク,試験力\nsec,mm,N\n" + rows("{t},{x},{f}")).encode("cp932"),
    "russian": ("Время;Перемещение, мм;Сила, кН\n" + rows("{t};{x};{f}", 1e-3)).encode("cp1251"),
    "abaqus": "\n              U:U2 PI: PLATE   RF:RF2 PI: NOSE\n"
    "     X              N: 5              N: 1\n\n"
    + rows("{t:>5}. {x:>17} {f:>17}")
    + "\n MINIMUM  0. 0.\n",
    "origin": "Time\tDisplacement\tForce\ns\tmm\tN\n\tcrosshead 2\t5 kN cell\n"
    + rows("{t}\t{x}\t{f}")
    + "4\t--\t--\n",
    "origin without units": "Time\tDisplacement\tForce\n\t\t\nrun 1\trun 1\trun 1\n"
    + rows("{t}\t{x}\t{f}"),
    "numpy": "# time (s) displacement (mm) force (kN)\n" + rows("{t:.9e} {x:.9e} {f:.9e}", 1e-3),
    "blanks in headings": "Time Axial Displacement Axial Force\ns mm kN\n"
    + rows("{t} {x} {f}", 1e-3),
    "units in names": "time_s,displacement_mm,force_mN\n" + rows("{t},{x},{f}", 1e3),
    "wrapped": "Running,Axial,Axial\nTime,Displacement,Force\ns,mm,kN\n"
    + rows("{t},{x},{f}", 1e-3),
    "commented units": "# time,displacement,force\n# s,mm,kN\n" + rows("{t},{x},{f}", 1e-3),
    "comments after data": "time displacement force\n" + rows("{t} {x} {f} # step {t}"),
    "results with the same headings": "Results\nt,Extension,Load\n1,1.5,3\n2,1.4,3\n3,1.5,2.9\n"
    "\nRaw data\nt,Extension,Load\n"
    + rows("{t},{x},{f}", start=4)
    + "\nResults\nt,Extension,Load\n9,1.5,3\n",
    "results below": "Time,Extension,Load\n"
    + rows("{t},{x},{f}")
    + "Peak,1.5,3\n\nMaximum load,3,N\nEnd of test\n",
    "another table below": "Time,Extension,Load\n"
    + rows("{t},{x},{f}")
    + "\nTime,Temperature,Humidity\n"
    + rows("{t},21,40"),
    "workbook": saved(
        Results=[["Specimen", "Deflection", "Force"], [1, 1.5, 3]],
        Values=[
            ["Probe 1"] * 3,
            ["Zeit", "Weg", "Kraft"],
            ["s", "mm", "N"],
            *zip(X, X, F, strict=True),
        ],
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
@pytest.mark.parametrize("columns", [None, BY_NUMBER], ids=["by heading", "by number"])
def test_a_rigs_export_reads_as_the_curve(read, name, columns):
    table = 1 if columns and name == "another table below" else None
    [curve], _ = read(LAYOUTS[name], columns=columns, table=table)
    assert curve.displacement == pytest.approx(X) and curve.force == pytest.approx(F)


@settings(max_examples=80)
@given(data=st.data())
def test_one_curve_reads_back_from_any_mixture_of_layouts(read, data):
    def pick(*choices):
        return data.draw(st.sampled_from(choices))

    delimiter, mark = pick(",.", ";,", ";.", "\t,", "\t.", " .", "|.")
    joint = pick(" ", "   ") if delimiter == " " else delimiter
    quote = pick("", '"') if delimiter != " " else ""
    names, encoding = pick(
        (("Time", "displacement", "force"), "utf-8"),
        (("Time", "Axial Displacement", "Axial Force"), "utf-16"),
        (("Prüfzeit", "Standardweg", "Standardkraft"), "cp1252"),
        (("Czas", "Ugięcie", "Siła"), "cp1250"),
        (("時間", "変位", "荷重"), "cp932"),
    )
    length, in_mm = pick(("mm", 1), ("m", 1000), ("in", 25.4))
    weight, in_newtons = pick(("N", 1), ("kN", 1000), ("lbf", 4.4482216152605))
    order = data.draw(st.permutations(range(3)))
    travel = np.linspace(0, 2.75, 12)
    force = 1.7 * travel + travel**2

    def line(cells):
        return joint.join(f"{quote}{cells[i]}{quote}" for i in order)

    def body(indices, scale=1.0):
        values = np.c_[np.arange(12), travel / in_mm, scale * force / in_newtons]
        return [line([f"{v:.12e}".replace(".", mark) for v in values[i]]) for i in indices]

    units = ("s", length, weight)
    header = pick(
        [line([f"{name} ({unit})" for name, unit in zip(names, units, strict=True)])],
        [line(names), line(units)],
        [line(names), line([f"[{unit}]" for unit in units]), line(["clock", "nose", "cell"])],
    )
    lines = pick([], ["Bend test of plate A", ""], ["# exported today"]).copy()
    lines += pick([], ["Results", *header, *body([11]), ""])
    lines += pick([], [*header, *body(range(12), scale=3), ""])
    lines += [*header, *body(range(4))]
    lines += pick([], ["# " + body([9])[0]], [line(["1", pick("NaN", "--", "#N/A"), "NoValue"])])
    lines += [*body(range(4, 8)), *pick([], [""], header, ["", "Data Acquisition", *header])]
    lines += [*body(range(8, 12)), *pick([], ["", "End"], ["MAXIMUM" + joint + body([11])[0]])]
    columns = pick(
        None,
        {"displacement": names[1], "force": names[2]},
        {"displacement": order.index(1) + 1, "force": order.index(2) + 1},
    )
    [curve], _ = read(pick("\n", "\r\n").join(lines).encode(encoding), columns=columns)
    assert curve.displacement == pytest.approx(travel) and curve.force == pytest.approx(force)


@pytest.mark.parametrize("mark", ["", "NaN", "-nan", "NA", "#N/A", "#DIV/0!", "--", "null", "?"])
@pytest.mark.parametrize("columns", [None, {"displacement": 1, "force": 2}])
def test_a_row_with_no_value_is_left_out_with_a_warning(read, mark, columns):
    text = f"displacement,force\n{mark},0\n0,0\n0.5,1\n0.7,{mark}\n1,2\n1.5,3\n{mark},4\n"
    [curve], warnings = read(text, columns=columns)
    assert curve.force.tolist() == F
    assert warnings == ["Left out, with no value of displacement or force: lines 2, 5 and 8."]


@pytest.mark.parametrize("between", ["", "\n", "Specimen B\n", "\ndisplacement,force\n"])
def test_runs_are_never_pooled(read, between):
    text = "displacement,force\n" + rows("{x},{f}") + between + rows("{x},{f}", 2)
    [last], warnings = read(text)
    assert last.force.tolist() == [0, 2, 4, 6] and "only table 2 was read" in warnings[-1]
    assert read(text, table=1)[0][0].force.tolist() == F
    with pytest.raises(InputError, match=r"no table 3\. It has tables 1 \(lines 2 to 5\) and 2"):
        read(text, table=3)


def test_cycles_on_one_clock_are_one_test(read):
    header = "time,displacement,force\n"
    [curve], _ = read(header + rows("{t},{x},{f}") + header + rows("{t},{x},{f}", start=4))
    assert curve.force.tolist() == F + F


def test_curves_side_by_side_take_their_directions_from_their_titles(read):
    text = "Longitudinal,,Transverse,\nX,Y,X,Y\n" + rows("{x},{f},{x},{f}", 2) + "2,8,,\n"
    curves, _ = read(text)
    assert [(c.direction, len(c.force)) for c in curves] == [("longitudinal", 5), ("transverse", 4)]
    [curve], _ = read(text, table="transverse")
    assert len(curve.force) == 4


def test_a_direction_column_is_read_beside_columns_given_by_number(read):
    text = "direction,u,p\n" + rows("longitudinal,{x},{f}") + rows("transverse,{x},{f}", 2)
    curves, warnings = read(text, columns=BY_NUMBER)
    assert [curve.force[-1] for curve in curves] == [3, 6] and warnings == []


@pytest.mark.parametrize(
    ("length", "weight", "metres", "newtons"),
    [
        ("µm", "gf", 1e-6, 9.80665e-3),
        ("inches", "lb", 0.0254, 4.448222),
        ("mil", "KN", 2.54e-5, 1e3),
    ],
)
def test_units_become_the_cases(read, length, weight, metres, newtons):
    [curve], warnings = read(f"displacement [{length}],force / {weight}\n1,1\n", 0.01)
    assert (*curve.displacement, *curve.force) == pytest.approx((metres / 0.01, newtons))
    assert f"displacement was converted from {length} to cm." in warnings


@pytest.mark.parametrize("columns", [None, {"displacement": 1, "force": 2}])
@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("displacement,force\nmm,MPa\n1,1\n", "no usual unit of force"),
        ("displacement (%),force\n1,1\n", "no usual unit of length"),
        ("displacement,force (N)\nmm,kN\n1,1\n", "said to be in N and in kN"),
        ("displacement,force\n0,0\n1,2,3\n", "3 cells where the table has 2"),
        ("displacement,force\n0,0\n1,2\nabc,def\n2,4\n", "'abc' under displacement"),
    ],
)
def test_a_doubtful_table_is_refused_however_its_columns_are_given(read, content, message, columns):
    with pytest.raises(InputError, match=re.escape(message)):
        read(content, columns=columns)


def test_a_formula_that_was_never_calculated_is_no_zero(read):
    book = saved(Data=[["displacement", "force"], [1, "=2*A2"], [2, "=2*A3"]])

    def with_zeros(calculated):
        file = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(file, "w") as new:
            for name in old.namelist():
                part = re.sub(rb"<v ?/>|<v></v>", b"<v>0</v>", old.read(name))
                new.writestr(name, part.replace(b'fullCalcOnLoad="1"', b"") if calculated else part)
        return file.getvalue()

    with pytest.raises(InputError, match=r"row 2: '=2\*A2' under force is a formula with no"):
        read(with_zeros(calculated=False))
    assert read(with_zeros(calculated=True))[0][0].force.tolist() == [0, 0]


def test_a_sheet_is_chosen_by_name_or_number(read):
    book = saved(A=[["displacement", "force"], [1, 2]], B=[["displacement", "force"], [1, 3]])
    assert [read(book, sheet=sheet)[0][0].force[0] for sheet in (None, "b", 2)] == [2, 3, 3]
    with pytest.raises(InputError, match=r"no sheet 'C'\. It has 'A' and 'B'"):
        read(book, sheet="C")
    with pytest.raises(InputError, match="not a workbook"):
        read("displacement,force\n1,2\n", sheet="A")


@pytest.mark.parametrize(
    ("name", "columns", "force", "travel"),
    [
        ("at-node.rpt", None, 4, 2),
        ("remark-in-heading.txt", None, 4, 2),
        ("french-zwick.tra", None, 4, 2),
        ("blank-in-other-heading.txt", None, 6, 1),
        ("blank-in-other-heading.txt", {"displacement": 4, "force": 3}, 6, 1),
    ],
)
def test_a_sample_export_is_read_whole(read, name, columns, force, travel):
    [curve], _ = read(
        Path(__file__).with_name("exports").joinpath(name).read_bytes(), columns=columns
    )
    assert curve.force == pytest.approx(np.linspace(0, force, 5))
    assert curve.displacement == pytest.approx(np.linspace(0, travel, 5))


@pytest.mark.parametrize("label", ["At Element", "Int Pt", "Valeur max", "Ø Probe", "平均", "σ"])
@pytest.mark.parametrize("joint", [",", "    ", " "])
def test_a_row_that_starts_with_a_word_is_not_data(read, label, joint):
    lines = rows("{t},No Value,{x},{f}").splitlines()
    result = f"{label},9,9,9"
    lines = ["Node,S11,U2,RF2", *lines[:2], result, *lines[2:], "", result]
    [curve], warnings = read("\n".join(lines).replace(",", joint))
    assert curve.force.tolist() == F and "lines 4 and 8" in warnings[0]


@pytest.mark.parametrize(
    "header",
    [
        "Aika (s),Siirtymä (mm),Voima (kN)",
        "Aika,Siirtymä,Voima\n[s],[mm],[kN]",
        "Aika_s,Siirtymä_mm,Force_kN",
        "Thickness,Corsa,Forza\nmm,mm,kN",
        "Allongement (%),Course (mm),Force (kN)",
        "Allongement,Course,Force\n%,mm,kN",
    ],
)
def test_a_column_is_known_by_its_unit(read, header):
    [curve], warnings = read(f"{header}\n" + rows("{t},{x},{f}", 1e-3))
    assert curve.displacement == pytest.approx(X) and curve.force == pytest.approx(F)
    assert "as displacement" in warnings[0]


def test_two_unknown_columns_in_one_unit_are_not_guessed_between(read):
    with pytest.raises(InputError, match="columns 1 and 2 could each be displacement"):
        read("Capteur (mm),Course (mm),Force (N)\n" + rows("{t},{x},{f}"))


def test_headings_that_cannot_be_shared_among_the_columns_say_so(read):
    text = "time gauge length displacement force_kN\n" + rows("{t} 20 {x} {f}")
    with pytest.raises(InputError, match="--column"):
        read(text)
    _, warnings = read(text, columns={"displacement": 3, "force": 4})
    assert "units on line 1 could not be matched" in warnings[0]


@pytest.mark.parametrize(
    ("heading", "factor"),
    [
        *(
            (f"force ({label})", 1)
            for label in ("RF2", "F", "raw", "5 kN", "2010", "1", "2", "total")
        ),
        *((text, 1000) for text in ("force (RF2) [kN]", "force_kN (raw)", "force (raw, kN)")),
        *((f"force ({unit})", 1000) for unit in ("in kN", "K N", "KN")),
    ],
)
def test_a_bracket_that_is_no_unit_is_a_label(read, heading, factor):
    [curve], _ = read(f"displacement;{heading}\n1;1\n")
    assert curve.force.tolist() == [factor]


@pytest.mark.parametrize(
    "header",
    [
        *(f"displacement ({unit}),force" for unit in ("px", "pix.", "km", "point", "s", "V")),
        *(
            f"displacement,force ({unit})"
            for unit in ("counts", "a.u.", "10^3 N", "x1000", "Volts")
        ),
        "deflection_px,force",
        "deflection,force\npixel,N",
    ],
)
def test_a_unit_that_makes_no_sense_for_its_quantity_is_refused(read, header):
    with pytest.raises(InputError, match="no usual unit"):
        read(f"{header}\n1,1\n")


def test_a_file_with_too_many_columns_is_refused(read):
    for joint in ",\t ":
        with pytest.raises(InputError, match="line 1: the limit is 16384 columns"):
            read(joint.join(["1"] * 500_000))


def test_only_the_filled_cells_of_the_sheet_that_is_read_are_parsed(read):
    """The other sheet is cut off far down, so that parsing all of it would fail."""
    book = saved(
        Log=[[f"entry {n}", n] for n in range(3)], Data=[["displacement", "force"], [1, 2]]
    )
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            part = old.read(name).replace(b"</row>", b'<c r="XFD1" s="9"/></row>')
            if name.endswith("sheet1.xml"):
                part = part.split(b"</sheetData>")[0] + b"<row><c><v>1</v></c></row>" * 20_000
            new.writestr(name, part)
    assert read(file.getvalue())[0][0].force.tolist() == [2]
    with pytest.raises(InputError, match="has no column"):
        read(file.getvalue(), sheet=np.array(1))


def test_a_sheet_that_is_passed_over_for_want_of_data_is_named(read):
    header = ["displacement", "force"]
    _, warnings = read(saved(Notes=[["nothing"]], A=[header], B=[header, [1, 3]]))
    assert warnings == ["Sheet 'B' was read, and not 'A'. Choose with --sheet."]


def test_a_word_in_an_unused_column_marks_only_a_last_row_as_no_data(read):
    text = "U2,RF2,Node\n" + rows("{x},{f},{t}").replace("0,0,0", "0,0,unset") + "815,815,At Node\n"
    [curve], warnings = read(text)
    assert curve.force.tolist() == F and "line 6" in warnings[0]
