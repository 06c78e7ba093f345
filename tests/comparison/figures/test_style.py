"""A user's matplotlib settings do not reach our figures, and ours do not reach theirs."""

import ast
import io
from pathlib import Path

import matplotlib as mpl
import numpy as np

from scaleplate.comparison.figures import calibration, style
from scaleplate.comparison.fits.law_fits import Samples, fit_law
from scaleplate.geometry.design import Design

ROOT = Path(__file__).parents[3]
USERS = {
    "text.usetex": True,
    "font.size": 20,
    "font.family": ["serif"],
    "mathtext.fontset": "stix",
    "axes.facecolor": "black",
    "axes.grid": True,
    "xtick.minor.visible": True,
    "lines.markeredgewidth": 4,
    "figure.autolayout": True,
    "savefig.bbox": "tight",
    "savefig.transparent": True,
}


def line_figure():
    designs = [Design().with_values({"scales.embedded_length": length}) for length in (0.5, 1, 2)]
    samples = Samples("cf_x", designs, np.array([1, 1.1, 1.2]), np.ones(3, bool), np.zeros(3, bool))
    return calibration._lines([fit_law(samples, "paper")], "cell")


def test_the_users_settings_change_no_file_and_are_left_as_they_were(tmp_path):
    plain = style.save(line_figure(), tmp_path / "plain")
    with mpl.rc_context(USERS):
        before = dict(mpl.rcParams.copy())
        beside = style.save(line_figure(), tmp_path / "beside")
        assert dict(mpl.rcParams.copy()) == before
    assert [file.read_bytes() for file in beside] == [file.read_bytes() for file in plain]


def test_a_figure_that_the_user_shows_or_saves_later_keeps_its_style():
    def shown(figure):
        file = io.BytesIO()
        figure.savefig(file, format="png")
        return file.getvalue(), figure._repr_png_()

    plain = shown(line_figure())
    with mpl.rc_context(USERS):
        assert shown(line_figure()) == plain


def test_every_function_that_builds_a_figure_uses_our_settings():
    files = [file for name in ("comparison", "pipeline") for file in (ROOT / name).rglob("*.py")]
    builders = {
        f"{file.name}: {node.name}": ast.unparse(node)
        for file in files
        if "new_figure" in (text := file.read_text("utf-8"))
        for node in ast.walk(ast.parse(text))
        if isinstance(node, ast.FunctionDef) and node.name != "new_figure"
        if "new_figure(" in ast.unparse(node)
    }
    assert len(builders) > 5
    assert [name for name, source in builders.items() if "own_settings()" not in source] == []


def test_c_f_beside_the_papers_says_that_agreement_is_no_evidence():
    assert "no evidence" in line_figure().get_suptitle()
