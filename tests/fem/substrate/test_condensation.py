"""The condensation, with all its reuse, against SuperLU on the plate assembled in one piece."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sparse
from scipy.sparse.linalg import splu
from threadpoolctl import threadpool_limits

from scaleplate.fem.linalg.fronts import back_substitute
from scaleplate.fem.loads.faces import bending
from scaleplate.fem.loads.twist import twisting
from scaleplate.fem.scales.rigid import RIGID
from scaleplate.fem.substrate.assembly import strip_stiffness
from scaleplate.fem.substrate.linear.condensation import condense
from scaleplate.fem.substrate.linear.segments import distinct_columns, divide_strips
from scaleplate.fem.substrate.strips import condense_strip, constrain
from scaleplate.fem.substrate.ties import slip_springs
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import build_mesh

PENALTY = 1e3


def plate(length, width, model="plate", level=-2, **scales):
    values = {"substrate.length": length, "substrate.width": width}
    values |= {f"scales.{key}": value for key, value in scales.items()}
    return build_mesh(Design().with_values(values), model, level)


def functionals_of(mesh, scattered):
    """One functional that is the same in every row but for 1e-8 of it, and some on random nodes."""
    random, shares = np.random.default_rng(1), []
    for i, strip in enumerate(mesh.strips):
        size = 3 * strip.node_count
        weight = np.tile([0.0, 1.0, 0.0], strip.node_count)
        weight[: size // 2] *= 1 + 1e-8 * (i == 3)
        some = sparse.random(size, scattered, 0.002, random_state=random)
        shares.append(sparse.hstack([sparse.csr_matrix(weight[:, None]), some], "csr"))
    return shares


def in_one_piece(mesh, boundary, functionals):
    """The Schur complement, and each strip's displacements for a unit of each retained unknown."""
    parts = [constrain(mesh, i, boundary, share) for i, share in enumerate(functionals)]
    starts = np.cumsum([0, *(len(part.interfaces[0]) + len(part.interior) for part in parts)])
    free, retained = starts[-1], 6 * len(mesh.layout) + boundary.parameter_count
    unit = sparse.identity(free + retained + functionals[0].shape[1], format="csr")
    matrix, bases = 0 * unit, []
    for i, part in enumerate(parts):
        stiffness = strip_stiffness(part.strip, mesh.design.substrate)
        nodal = np.concatenate([part.interfaces[0], part.interior, part.interfaces[1]])
        numbers = (starts[i] + np.arange(len(nodal))) % free
        slip = sparse.identity(stiffness.shape[0], format="csr")[:, nodal] @ unit[numbers]
        basis = slip + part.imposed @ unit[free + part.retained]
        work = basis.T @ part.functionals @ unit[free + part.retained]
        springs = sparse.diags(slip_springs(part.strip, stiffness, PENALTY))
        matrix += basis.T @ stiffness @ basis + slip.T @ springs @ slip + work + work.T
        bases.append(basis)
    factor = splu(matrix[:free, :free].tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    response = -factor.solve(matrix[:free, free:].toarray())
    modes = np.vstack([response, np.eye(response.shape[1])])
    return matrix[free:] @ modes, [basis @ modes for basis in bases]


@pytest.mark.parametrize(
    ("mesh", "boundary", "scattered"),
    [
        (plate(54, 18), bending, 0),
        (plate(14, 80), bending, 0),
        (plate(14, 100, half_width=6, half_gap=6), bending, 3),
        (plate(4, 16), bending, 2),
        (plate(64, 64, "cell"), bending, 2),
        (plate(64, 64, "cell"), twisting, 0),
    ],
    ids=["long", "wide", "mirrored segments", "one row", "cell", "twisted cell"],
)
def test_the_matrix_and_the_fields_are_those_of_the_plate_in_one_piece(mesh, boundary, scattered):
    functionals, calls = functionals_of(mesh, scattered), []
    with threadpool_limits(2):
        matrix, expansion = condense(
            mesh,
            boundary(mesh),
            functionals,
            keep_fields=True,
            penalty=PENALTY,
            advance=lambda: calls.append(1),
        )
    expected, fields = in_one_piece(mesh, boundary(mesh), functionals)
    size = np.sqrt(np.abs(np.diag(expected))) + 1e-6
    assert np.abs((matrix - expected) / size / size[:, None]).max() < 1e-9
    ours = np.vstack(
        [f.reshape(-1, len(matrix)) for f in expansion.displacements(np.eye(len(size)))]
    )
    theirs = np.vstack(fields)
    assert (np.abs(ours - theirs).max(axis=0) <= 1e-9 * np.abs(theirs).max(axis=0)).all()
    assert len(calls) == len(mesh.strips)


class CurlingScales:
    """Rigid modes, and a seventh that curls a scale across its width: u_y = z²."""

    mode_count, degree, symmetric = 7, (2, 2), np.append(RIGID.symmetric, True)

    def displacements(self, scale, offsets):
        curl = np.outer(offsets[:, 2] ** 2, [0, 1, 0])
        return np.dstack([RIGID.displacements(scale, offsets), curl])


def test_a_further_mode_of_the_scales_moves_their_nodes_and_leaves_the_rigid_modes_alone():
    mesh = plate(9, 40)
    functionals, count = functionals_of(mesh, 0), len(mesh.layout)
    rigid, _ = condense(mesh, bending(mesh), functionals)
    matrix, expansion = condense(
        mesh, bending(mesh), functionals, scales=CurlingScales(), keep_fields=True
    )
    curls = 7 * np.arange(count) + 6
    others = np.delete(np.delete(matrix, curls, axis=0), curls, axis=1)
    assert others == pytest.approx(rigid, rel=1e-8, abs=1e-8)

    amplitudes, state = 1.0 + np.arange(count), np.zeros(len(matrix))
    state[curls] = amplitudes
    energy = 0.0
    for strip, field in zip(mesh.strips, expansion.displacements(state[:, None]), strict=True):
        scale, u = strip.node_scale(), field.ravel()
        curl = amplitudes[scale] * (strip.points()[:, 2] - mesh.layout.z[scale]) ** 2
        assert field[scale >= 0, 1, 0] == pytest.approx(curl[scale >= 0], abs=1e-4)
        energy += u @ strip_stiffness(strip, mesh.design.substrate) @ u / 2
    assert count > 1 and state @ matrix @ state / 2 == pytest.approx(energy, rel=1e-6)


def test_the_symmetric_modes_of_a_rigid_scale_are_those_that_a_mirror_keeps():
    offsets, mirror = np.random.default_rng(0).normal(size=(5, 3)), np.array([1, 1, -1])
    modes, image = (RIGID.displacements(np.zeros(5, int), offsets * m) for m in (1, mirror))
    assert mirror[:, None] * image == pytest.approx(np.where(RIGID.symmetric, modes, -modes))


def test_strips_repeat_only_to_round_off():
    mesh = plate(54, 18)
    parts = [constrain(mesh, i, bending(mesh), p) for i, p in enumerate(functionals_of(mesh, 0))]
    assert [i for i, part in enumerate(parts) if part.repeats(parts[1])] == [1, 5, 7, 9]


def test_a_wider_plate_has_no_more_unique_segments():
    def counts(width):
        mesh = plate(34, width, level=0)
        parts = [constrain(mesh, i, bending(mesh), functionals_of(mesh, 0)[i]) for i in (1, 2)]
        segments = [s for strip in divide_strips(parts, 7.5) for s in strip.segments]
        return len(segments), len({segment.unique for segment in segments})

    (few, kinds), (many, same_kinds) = counts(64), counts(64 + 10 * 30)
    assert many == few + 40 and same_kinds == kinds < few


def test_the_segment_on_the_plane_of_symmetry_is_one_more_copy():
    mesh = plate(14, 64, level=1)
    [strip] = divide_strips([constrain(mesh, 1, bending(mesh), functionals_of(mesh, 0)[1])], 7.5)
    assert strip.segments[0].unique is strip.segments[1].unique is strip.segments[2].unique


def test_columns_are_merged_only_where_they_are_multiples():
    a, b = np.random.default_rng(0).normal(size=(2, 30))
    matrix = np.column_stack([a, 0 * a, -3 * a, b, a + 1e-10 * b, b / 7])
    columns, amounts = distinct_columns(sparse.csc_matrix(matrix))
    assert columns.shape[1] == 3
    assert np.abs((columns @ amounts).toarray() - matrix).max() < 1e-14


def test_any_symmetric_matrix_on_a_strip_is_condensed_and_may_change_between_calls():
    mesh, random = plate(14, 16), np.random.default_rng(2)
    part = constrain(mesh, 1, bending(mesh), functionals_of(mesh, 2)[1])
    elastic = strip_stiffness(part.strip, mesh.design.substrate)
    size, n = elastic.shape[0], len(part.interior)
    for change in ("first", "values", "functionals", "pattern"):
        scale = sparse.diags(random.uniform(0.5, 2, size))
        stiffness, springs = (scale @ elastic @ scale).tocsr(), random.uniform(0, 1, size)
        if change == "functionals":
            part = replace(part, functionals=part.functionals[::-1])
        if change == "pattern":
            stiffness = sparse.diags(stiffness.diagonal(), format="csr")
        strip = condense_strip(part, stiffness, springs, True)
        chosen = sparse.identity(size, format="csc")[:, strip.order]
        columns, nodal = sparse.hstack([chosen, part.imposed], "csr"), len(strip.order)
        basis = columns.toarray()
        full = columns.T @ (stiffness @ basis)
        full[:nodal, :nodal] += np.diag(springs @ basis[:, :nodal])
        full[:, nodal:] += basis.T @ part.functionals
        full[nodal:] += part.functionals.T @ basis
        modes = np.vstack([np.zeros((n, len(full) - n)), np.eye(len(full) - n)])
        back_substitute(strip.fronts, modes)
        forces = full @ modes
        assert np.abs(forces[:n]).max() < 1e-10 * np.abs(full).max()
        assert forces[n:] == pytest.approx(strip.matrix, abs=1e-10 * np.abs(strip.matrix).max())
        assert np.array_equal(strip.order[n:], np.concatenate(part.interfaces))
