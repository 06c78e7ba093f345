import sys
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).parent))  # The tests here share written_frames.py.


@pytest.fixture(
    scope="session",
    params=[("plate", 0.02), ("plate", -0.05), ("cell", 0.02), ("cell", -0.05)],
    ids=str,
)
def bent(request, tmp_path_factory):
    from written_frames import SMALL, written

    model, omega_bar = request.param
    return model, *written(tmp_path_factory.mktemp("bent"), SMALL, 0.04, omega_bar, model)
