"""The report, one page that needs nothing beside it, and a path's summary for a notebook."""

import base64
import re
from collections.abc import Mapping, Sequence
from importlib import resources
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined, Template
from markupsafe import Markup, escape

from scaleplate.comparison.checks.check import value_text
from scaleplate.comparison.checks.convergence import quoted
from scaleplate.comparison.checks.credibility import MAX_SCALE_SLOPE
from scaleplate.comparison.findings.differences import REFINED_BAND
from scaleplate.comparison.findings.finite_strain import LEAST_ROTATION, TOLERANCE, WORDS
from scaleplate.comparison.findings.rigid_scales import two_digits
from scaleplate.comparison.findings.subject import LOAD_SYMBOLS, SUBJECTS
from scaleplate.comparison.fits.law_fits import NO_EVIDENCE

CAPTIONS = {
    "fig05": "Scale rotation against the curvature along the scales, as in the paper's figure 5.",
    "fig06": "Scale rotation against the curvature across the scales, as in the paper's figure 6.",
    "fig11": "Strain energy on three of the paths, as in the paper's figure 11.",
    "fig13": "The moment that bends the plate along the scales, as in the paper's figure 13. "
    "The line η = 0 is the theory for scales with no exposed length, which never touch.",
    "fig14": "The moment that bends the plate across the scales, as in the paper's figure 14.",
    "bending": "The beam bent along its scales. The rotation is that of the centre scale.",
    "twist": "The beam twisted at each held bending. The rotation is that of the centre scale.",
    "ladder": "From the published theory to the finite model, dropping one assumption at a time.",
    "rows": "The finite model row by row. The theory and the cell have one value for all rows.",
    "convergence": "The stiffness constants on three meshes, extrapolated to zero element size.",
    "finite_strain": "The linear substrate against the neo-Hookean one, on the coarse mesh.",
    "rigid_scales": "The periodic cell bent along the scales, with rigid and with elastic ones.",
    "finite_anticlastic": "Anticlastic bending at finite strain: the solved shape.",
    "finite_bent": "The bent beam at finite strain: the solved shape.",
    "bent": "The beam bent along its scales.",
    "twisted": "The beam bent and then twisted.",
    "monoclastic": "Monoclastic bending.",
    "synclastic": "Synclastic bending.",
    "anticlastic": "Anticlastic bending.",
    "closeup": "Stress round one embedded scale.",
    "animation": "The load path.",
}
_SUBSCRIPT = re.compile(r"(?<=C)_(f,[xz]|f)|(?<=M̄)_([xz])|(?<=K\*)_?(θ)")
_END_ROWS = 6


def write_report(path: Path, summary: Mapping[str, Any], pictures: Sequence[Path]) -> None:
    """Write the report of a verification run as one HTML file. All text in it is escaped.

    Args:
        path: The file to write.
        summary: The contents of summary.json.
        pictures: Image files to embed, each named after a key of `CAPTIONS`.
    """
    embedded = {
        picture.stem: {"address": _data_address(picture), "caption": CAPTIONS[picture.stem]}
        for picture in pictures
    }
    page = _template("report").render(
        **{**summary, "subject": SUBJECTS[summary["subject"]]},
        pictures=embedded,
        found={finding["topic"]: finding["values"] for finding in summary["findings"]},
        load_symbols=LOAD_SYMBOLS,
        quantity_names=WORDS,
        no_evidence=NO_EVIDENCE,
        refined_band=REFINED_BAND,
        tolerance=TOLERANCE,
        least_rotation=LEAST_ROTATION,
        max_slope=MAX_SCALE_SLOPE,
    )
    path.write_text(page, encoding="utf-8", errors="backslashreplace", newline="\n")


def path_summary(title: str, heading: str, summary: Mapping[str, Any]) -> str:
    """A few lines of HTML on one path for a notebook, from the result of `solve`."""
    steps = summary["increments"]["step"]
    rows: list[int | None] = [i for i, step in enumerate(steps) if steps[i + 1 : i + 2] != [step]]
    if len(rows) > 2 * _END_ROWS:
        rows[_END_ROWS:-_END_ROWS] = [None]
    names = ["psi_bar", "omega_bar", "delta_theta", "energy", "moment_z_bar", "moment_x_bar"]
    names += ["chi_bar", "moment_twist_bar"] * any(summary["increments"]["chi_bar"])
    names += ["dissipated"] * any(summary["increments"]["dissipated"])
    names += ["scale_energy", "max_scale_stress"] * ("scale_energy" in summary)
    return _template("path").render(**summary, title=title, heading=heading, rows=rows, names=names)


def _template(name: str) -> Template:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters["number"] = _number
    environment.filters["estimate"] = _estimate
    environment.filters["checked"] = value_text
    environment.filters["quoted"] = quoted
    environment.filters["percent"] = lambda value: _formatted(value, ".1%")
    environment.filters["signed"] = lambda value: _formatted(value, "+.1%")
    environment.filters["symbols"] = _with_subscripts
    source = resources.files(__package__).joinpath(f"{name}.html.jinja").read_text("utf-8")
    return environment.from_string(source)


def _number(value: float | None, digits: int = 4) -> str:
    return _formatted(value, f".{digits}g")


def _estimate(value: float) -> Markup:
    """Two significant digits, with any exponent written as a power of ten."""
    digits, _, exponent = two_digits(value).partition("e")
    power = Markup("&nbsp;×&nbsp;10<sup>{}</sup>").format(_formatted(int(exponent or 0), "d"))
    return escape(digits) + power if exponent else escape(digits)


def _formatted(value: float | None, specification: str) -> str:
    """A number with a true minus sign, or a dash if there is none."""
    return "–" if value is None else format(value, specification).replace("-", "−")


def _with_subscripts(text: str) -> Markup:
    """Escape text, and set the subscripts of C_f, M̄_z, M̄_x and K*θ in it."""
    return Markup(_SUBSCRIPT.sub(r"<sub>\1\2\3</sub>", str(escape(text))))


def _data_address(picture: Path) -> str:
    encoded = base64.b64encode(picture.read_bytes()).decode("ascii")
    return f"data:image/{picture.suffix[1:]};base64,{encoded}"
