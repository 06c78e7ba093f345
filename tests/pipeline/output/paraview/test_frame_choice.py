"""Which increments of a path become frames."""

from itertools import pairwise
from types import SimpleNamespace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from scaleplate.fem.solver.load_path import Increment, LoadPath
from scaleplate.output.paraview.series import frame_increments


def chosen_frames(ramps, frames, energy=lambda i: i):
    steps = np.repeat(np.arange(len(ramps)) + 1, [ramps[0] + 1, *ramps[1:]])
    increments = [Increment(s, SimpleNamespace(energy=energy(i)), 0) for i, s in enumerate(steps)]
    return frame_increments(LoadPath(None, increments, ""), frames)


@given(st.lists(st.integers(0, 40), min_size=1, max_size=6), st.integers(1, 90))
def test_frames_are_even_and_hold_both_ends_and_the_turning_points(ramps, frames):
    chosen, ends = chosen_frames(ramps, frames), sorted({0, *np.cumsum(ramps)})
    assert chosen == sorted(set(chosen)) and len(chosen) == min(frames, sum(ramps) + 1)
    assert {*[sum(ramps), 0][:frames]} <= {*chosen}
    if frames >= len(ends):
        assert {*ends} <= {*chosen}
        for start, stop in pairwise(ends):
            assert np.ptp(np.diff([i for i in chosen if start <= i <= stop])) <= 1


def test_three_frames_of_a_cycle_hold_its_peak():
    assert chosen_frames([4, 9, 9, 4], 3, energy=lambda i: -abs(i - 13)) == [0, 13, 26]
