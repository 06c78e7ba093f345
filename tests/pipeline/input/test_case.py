import json
import re
import tomllib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scaleplate
from scaleplate import InputError
from scaleplate.input.case import KEYS, load_case
from scaleplate.input.case_keys import flatten

TEXT = 'title = "Éprouvette à 5°"\n\n[scales]\nthickness = 0.04 # µ\n[mesh]\nsize = "draft"\n'


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "mon cas é.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_case(path)

    return read


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends_read_alike(read, encoding, line_end):
    case = read(TEXT.replace("\n", line_end).encode(encoding))
    assert case.title == "Éprouvette à 5°"
    assert (case.design.scales.thickness, case.mesh.size) == (0.04, "draft")
    assert bool(case.warnings) == (encoding == "cp1252")


def test_a_cyrillic_code_page_is_recognised_and_named(read):
    case = read('title = "Пластина с чешуёй, образец"'.encode("cp1251"))
    assert case.title == "Пластина с чешуёй, образец" and "cp1251" in case.warnings[0]


@pytest.mark.parametrize("encoding", ["cp932", "gbk"])
def test_a_code_page_too_short_to_recognise_keeps_the_numbers_and_warns(read, encoding):
    case = read('title = "板の試験"\n[scales]\nspacing = 4 # 間隔'.encode(encoding))
    assert case.design.scales.spacing == 4 and "not valid UTF-8" in case.warnings[0]


def test_a_stray_byte_leaves_utf8_text_alone(read):
    assert read(TEXT.encode() + b"# \xb0").title == "Éprouvette à 5°"


def test_letter_case_hyphens_and_pasted_punctuation_do_not_matter(read):
    case = read("[SCALES]\nHalf-Width\u00a0= 6\n[Mesh]\nSize = “Fine”")
    assert (case.design.scales.half_width, case.mesh.size) == (6, "fine")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[scales]\nthicknes = 1", "'scales.thicknes'. Did you mean thickness?"),
        ("[scale]\nthickness = 1", "Did you mean scales?"),
        ("[substrate]\nspacing = 1", "Put spacing under [scales]"),
        ("thickness = 1", "under [substrate] or under [scales]"),
        ("[scales]\ntitle = 'a'", "above the first section"),
        ("[sweep]\nspacing = [1, 2]", "under [sweep.scales]"),
        ("mesh = 'draft'", "Write [mesh]"),
        ("[scales]\nspacing = 5\nSpacing = 6", "scales.spacing is given twice"),
        ("[scales]\nspacing = 5\nspacing = 6\n", "line 3: 'spacing = 6' repeats"),
        ("[scales]\nspacing = 5\nspacing = 6", "line 3: 'spacing = 6' repeats"),
        ("[scales]\nthickness = 0,05", "line 2: 'thickness = 0,05' has a decimal comma"),
        ("[scales]\nthickness = 0,05 # t", "Write thickness = 0.05"),
        ("[scales]\nthickness = .05", "Write thickness = 0.05"),
        ("[scales]\n\nspacing = 5 mm", "line 3: 'spacing = 5 mm' has a unit"),
        ("[scales]\ninclination_deg = 7,5°", "Write inclination_deg = 7.5 ("),
        ("[substrate]\nlength = 1,250", "1.250 for a decimal, or length = 1250"),
        ("[sweep.scales]\nembedded_length = [0,5, 1, 2]", "Write [0.5, 1, 2]"),
        ("[loads]\nheld_psi_bar = [0, 0,02]", "Write held_psi_bar = [0, 0.02]"),
        ("[loads]\nheld_psi_bar = [\n0,02,\n]", "line 3: '0,02,' has a decimal comma"),
        ("[mesh]\nsize = draft", 'Write size = "draft"'),
        ("[output]\nrenders = False", "Write renders = false"),
        ("[scales]\nspacing: 5", "Write spacing = 5"),
        ("[scales]\nspacing = '5'", "scales.spacing must be a number"),
        ("[scales]\nspacing = true", "scales.spacing must be a number"),
        ("[scales]\nspacing = [4, 5]", "[sweep.scales]"),
        ("[scales]\nspacing = -5", "scales.spacing must be more than zero"),
        ("[scales]\nspacing = nan", "scales.spacing must be a finite number"),
        ("[scales]\nspacing = 1" + "0" * 400, "scales.spacing must be a finite number"),
        ("[substrate]\npoisson_ratio = 0.5", "substrate.poisson_ratio"),
        ("[scales]\nembedded_length = 4\ninclination_deg = 80\n[substrate]\nthickness=3", "pierce"),
        ("[scales]\nthickness = 1", "overlap at rest"),
        ("[substrate]\nwidth = 2", "too small for a scale"),
        ("[mesh]\nsize = 'rough'", "mesh.size must be 'coarse', 'draft', 'standard' or 'fine'"),
        ("[loads]\nincrements = 501", "loads.increments must be at most 500"),
        ("[loads]\nincrements = 2.5", "loads.increments must be a whole number"),
        ("[loads]\nheld_omega_bar = [-0.01]", "loads.held_omega_bar must be 0 or more"),
        ("[loads]\nheld_psi_bar = [0.01, 0.01]", "each value once"),
        (f"[loads]\nheld_psi_bar = {[i / 100 for i in range(13)]}", "at most 12 values"),
        ("[output]\nframes = 201", "output.frames must be at most 200"),
        ("[three_point]\nspan = 0", "three_point.span must be more than 0"),
        ("[sweep.scales]\nspacing = []", "sweep.scales.spacing must hold at least one"),
        (f"[sweep.scales]\nspacing = {[*range(50)]}\nhalf_gap = {[*range(41)]}", "2050 designs"),
        ("format_version = 2\n[future]\nkey = 1", "newer than this scaleplate"),
        ("a = " + "[" * 5000, "too deeply nested"),
        ("#" * 1_000_001, "limit of 1 MB"),
        ("\x89PNG\0\0\0\rIHDR", "not a text file"),
    ],
    ids=lambda value: ascii(value[:40]),
)
def test_a_bad_case_is_refused_with_its_cause(read, text, message):
    with pytest.raises(InputError, match=re.escape(message)) as caught:
        read(text)
    assert "mon cas é.toml" in str(caught.value) and "\n" not in str(caught.value)


def test_what_is_not_a_file_is_refused(tmp_path):
    for case, message in [(tmp_path / "a", "no file"), (tmp_path, "folder"), (3, "must be a path")]:
        with pytest.raises(InputError, match=message):
            load_case(case)


def test_sweeps_read_the_same_in_every_layout(read):
    layouts = [
        "[sweep.scales]\nthickness = [0.02, 0.04]",
        "[sweep]\nscales.thickness = [0.02, 0.04]",
        '[sweep]\n"scales.thickness" = [0.02, 0.04]',
    ]
    sweeps = [read(text).sweep for text in layouts]
    sweeps.append(load_case({"sweep": {"scales": {"thickness": np.array([0.02, 0.04])}}}).sweep)
    assert [sweep.values for sweep in sweeps] == [{"scales.thickness": (0.02, 0.04)}] * 4


def test_resolved_inputs_load_again_through_json():
    source = {"title": "a", "scales": {"spacing": 4.123456789}, "sweep.substrate.thickness": [4, 5]}
    case = load_case(source, mesh="Draft")
    assert case.mesh.size == "draft"
    assert load_case(json.loads(json.dumps(case.as_dict()))) == case


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=4,
)


@pytest.mark.parametrize("key", [key for key in KEYS if not key.startswith("sweep.s")][::3])
@given(value=VALUES)
def test_any_value_is_refused_or_survives_a_round_trip(key, value):
    try:
        case = load_case({key: value})
    except InputError as error:
        assert key in str(error) or "scale" in str(error)
    else:
        assert load_case(json.loads(json.dumps(case.as_dict(), allow_nan=False))) == case


def test_init_writes_every_key_with_its_default(tmp_path):
    path = tmp_path / "new folder" / "case.toml"
    scaleplate.init(path)
    assert load_case(path) == load_case()
    written = flatten(tomllib.loads(path.read_text("ascii")), KEYS)
    older = ("loads.pair_frames", "three_point.metres_per_unit")
    assert set(written) == {key for key in KEYS if not key.startswith(("sweep.s", *older))}


def test_init_never_overwrites(tmp_path):
    (tmp_path / "case.toml").write_text("mine")
    with pytest.raises(InputError, match="never overwrites"):
        scaleplate.init(tmp_path / "case.toml")
    assert (tmp_path / "case.toml").read_text() == "mine"


@pytest.mark.parametrize(
    ("title", "encoding"),
    [
        ("構造", "cp932"),
        ("表", "cp932"),
        ("図表test", "cp932"),
        ("許功蓋", "cp950"),
        ("功", "cp950"),
    ],
)
def test_a_backslash_that_is_half_of_a_character_is_no_escape(read, title, encoding):
    case = read(f'title = "{title}"\n[scales]\nspacing = 4\n'.encode(encoding))
    assert (case.title, case.design.scales.spacing) == (title, 4)


def test_an_escape_after_an_accent_stays_an_escape(read):
    assert read('title = "\\"5°\\" é\\tb"'.encode("cp1252")).title == '"5°" é\tb'


@pytest.mark.parametrize(
    "line",
    [
        ".".join(["a"] * 40_000) + " = 1",
        " . ".join(['"a.#"', "'b'"] * 20_000) + " = 1",
        "[" + ".".join(["a"] * 3000) + "]",
        "[[" + ".".join(["“a”"] * 3000) + "]]",
        "a = {" + ".".join(["a"] * 40_000) + " = 1}",
        "title = " + "{a = " * 300 + "1" + "}" * 300,
        "title = " + "[" * 300 + "]" * 300,
    ],
    ids=range(7),
)
def test_deep_nesting_is_refused_before_it_is_parsed(read, line):
    with pytest.raises(InputError, match=r"line 3: a key or value is too deeply nested"):
        read(f"x = '''\n'''\n{line}\n")


def test_dots_and_brackets_in_text_and_long_lists_are_no_nesting(read):
    values = [4 + n / 100 for n in range(40)]
    case = read(f'title = "{"[." * 50}" # {"{." * 50}\n[sweep.scales]\nspacing = {values}')
    assert case.title == "[." * 50 and len(case.sweep.values["scales.spacing"]) == 40


def test_a_mapping_nested_thousands_deep_is_refused():
    value = []
    for _ in range(100_000):
        value = [value]
    with pytest.raises(InputError, match="title must be text"):
        load_case({"title": value})


@pytest.mark.parametrize("wrap", [np.array, lambda value: np.array(value)[()]])
def test_numpys_values_count_as_pythons(wrap):
    case = {"title": "a", "format_version": 1, "scales.spacing": 4.5, "loads.increments": 3}
    case |= {"output.renders": False, "sweep.keep_pitch": False, "three_point.nose_radius": "auto"}
    held = {"loads.held_psi_bar": [wrap(0.01)], "output.paths": [wrap("a")]}
    wrapped = load_case({key: wrap(value) for key, value in case.items()} | held, mesh=wrap("fine"))
    plain = case | {"loads.held_psi_bar": [0.01], "output.paths": ["a"]}
    assert wrapped == load_case(plain, mesh="fine")
    assert (
        scaleplate.theory(psi_bar=wrap(0.01), omega_bar=wrap(0), refined=wrap(True))["energy"] > 0
    )
    with pytest.raises(InputError, match="must be a number"):
        load_case({"scales.spacing": wrap(True)})


def test_a_plate_too_narrow_for_its_odd_rows_is_pointed_out():
    assert ["at least 9" in text for text in load_case({"substrate.width": 8}).warnings] == [True]
    assert not load_case({"substrate.width": 9}).warnings
