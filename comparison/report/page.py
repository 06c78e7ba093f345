"""The report: one page that needs nothing beside it."""

import base64
from collections.abc import Mapping, Sequence
from importlib import resources
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined

from scaleplate.comparison.checks.convergence import quoted

CAPTIONS = {
    "fig05": "Scale rotation against longitudinal curvature, after the paper's figure 5.",
    "fig06": "Scale rotation against transverse curvature, after the paper's figure 6.",
    "fig11": "Strain energy, after the paper's figure 11.",
    "fig13": "Longitudinal moment, after the paper's figure 13.",
    "fig14": "Transverse moment, after the paper's figure 14.",
    "ladder": "From the paper's theory to the finite plate, one assumption at a time.",
    "rows": "The plate row by row. The theory and the cell have one value for all rows.",
    "convergence": "Mesh convergence of the stiffness constants.",
    "monoclastic": "Monoclastic bending.",
    "synclastic": "Synclastic bending.",
    "anticlastic": "Anticlastic bending.",
    "closeup": "Stress round one embedded scale.",
    "animation": "The load path.",
}


def write_report(path: Path, summary: Mapping[str, Any], pictures: Sequence[Path]) -> None:
    """Fill the page from the contents of summary.json. All text is escaped."""
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters["number"] = _number
    environment.filters["quoted"] = quoted
    environment.filters["percent"] = lambda value: "–" if value is None else f"{value:.1%}"
    template = resources.files(__package__).joinpath("report.html.jinja").read_text("utf-8")
    embedded = {
        picture.stem: {"address": _data_address(picture), "caption": CAPTIONS[picture.stem]}
        for picture in pictures
    }
    page = environment.from_string(template).render(**summary, pictures=embedded)
    path.write_text(page, encoding="utf-8", errors="backslashreplace", newline="\n")


def _number(value: float | None, digits: int = 4) -> str:
    return "–" if value is None else f"{value:.{digits}g}".replace("-", "−")


def _data_address(picture: Path) -> str:
    encoded = base64.b64encode(picture.read_bytes()).decode("ascii")
    return f"data:image/{picture.suffix[1:]};base64,{encoded}"
