import functools
import os

import pytest
from hypothesis import settings
from matplotlib.figure import Figure
from PIL import Image

from scaleplate.fem.substrate.linear import reduce_model, substructure
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import build_mesh

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keep the tests out of the user's own cache."""
    os.environ["SCALEPLATE_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session")
def small():
    """Five rows of the paper's scales, with whole and trimmed ones."""
    return Design().with_values({"substrate.length": 24, "substrate.width": 26})


@pytest.fixture(scope="session")
def reduced():
    """reduced(design, model, level) condenses each model once."""

    @functools.cache
    def build(design, model, level=0.0, plain=False):
        return reduce_model(substructure(build_mesh(design, model, level, plain=plain)))

    return build


@pytest.fixture
def blank_figures(monkeypatch):
    """Drawing is half of a small run's time, so a test that reads no figure saves blank ones."""
    blank = Image.new("RGB", (8, 8))
    monkeypatch.setattr(Figure, "savefig", lambda _, file, **__: blank.save(file, format="png"))
