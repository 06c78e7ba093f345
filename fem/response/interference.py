"""How deeply any scale passes through another scale, the substrate or the rig.

This is the evidence that contact was solved, so it uses nothing from `fem.contact`: neither its
pairs, nor its contact points, nor its gap functions. It takes the solved motion of each scale and
of the top surface, places the bodies in space, and measures how far they overlap.

A linear substrate has no true deformed shape once it rotates far. Two of its bodies are therefore
compared after their common small rotation has been subtracted, which is how that model is defined.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from scaleplate.fem.loads.faces import plate_field
from scaleplate.fem.response.boxes import Boxes
from scaleplate.fem.response.sheets import Graphs, Sheets, mean_planes
from scaleplate.fem.scales.faces import BOTTOM, TOP, BentFace
from scaleplate.fem.solver.load_path import LoadPath
from scaleplate.fem.substrate.finite.model import FiniteModel
from scaleplate.fem.substrate.interface import Substrate
from scaleplate.fem.substrate.linear import ReducedModel
from scaleplate.fem.substrate.surface import SurfacePoints
from scaleplate.geometry.arrays import Bools, Floats, Ints
from scaleplate.geometry.layout import periodic_across

_MIRROR_SIGNS = np.array([1.0, 1.0, -1.0, -1.0, -1.0, 1.0])
"""What a mirror in z does to a scale's three translations and three rotations."""
_Placing = Callable[[Ints, Floats, Rotation], Any]
"""Makes `Boxes` of some rigid scales or `Sheets` of bent ones, from their roots and rotations."""


@dataclass(frozen=True)
class Interference:
    """The greatest depth of each kind of overlap, as a length, with an entry for each increment.

    Attributes:
        scales: Of any scale in any other.
        substrate: Of the top surface in any scale. At finite strain every node is examined. A
            linear model knows only the nodes that it retained.
        rig: Of any scale in a roller or the nose.
    """

    scales: Floats
    substrate: Floats
    rig: Floats


def interference(path: LoadPath) -> Interference:
    """Measure the overlaps in every state of a solved path."""
    model = path.problem.substrate
    if not (len(model.layout) and model.design.scales.exposed_length):
        return Interference(*np.zeros((3, len(path.states))))
    scales = _with_copies(model)
    if isinstance(model, FiniteModel):
        depths = [_exact_depths(model, scales, state.unknowns) for state in path.states]
    else:
        assert isinstance(model, ReducedModel)
        depths = [_linearised_depths(model, scales, state.unknowns) for state in path.states]
    return Interference(*np.array(depths).T)


def watched_depth(path: LoadPath) -> Floats:
    """The greatest depth in a scale of the nodes that a linear model watches, for each increment.

    Those are a sample of the nodes that it could not retain for contact. Other models give zeros.
    """
    model = path.problem.substrate
    if not isinstance(model, ReducedModel):
        return np.zeros(len(path.states))
    states = (state.unknowns for state in path.states)
    return np.array(
        [_surface_depth(model, x, model.watched, model.watched_rise @ x) for x in states]
    )


@dataclass(frozen=True)
class _AllScales:
    """The solved scales, followed by their mirror images and their periodic copies.

    Attributes:
        source: The solved scale of which each is a copy.
        mirrored: Which are mirror images in z = 0.
        shift: The periods through which each is then moved, as a distance, shape (n, 3).
        roots: The middle of each root line at rest, shape (n, 3).
        half_width: Half the width of each.
        pairs: Every two that lie near each other, of which one is a solved one, shape (2, m). The
            second is in the same row as the first, or lies over it.
    """

    source: Ints
    mirrored: Bools
    shift: Floats
    roots: Floats
    half_width: Floats
    pairs: Ints


def _with_copies(model: Substrate) -> _AllScales:
    design, layout, own = model.design, model.layout, np.arange(len(model.layout))
    roots = np.column_stack([layout.x, 0 * layout.x + design.substrate.thickness / 2, layout.z])
    reach = design.scales.exposed_length + design.scales.spacing
    reflected = own[~model.on_mirror] if model.copies == 2 else own[:0]
    roots = np.vstack([roots, roots[reflected] * [1, 1, -1]])
    period = 2 * np.array([design.scales.spacing, 0.0, design.stagger])
    back = range(int(reach / period[0]) + 2 if model.model == "cell" else 1)
    aside = (0, 1, -1) if periodic_across(design, model.model) else (0,)
    shifts = period * np.array([(-i, 0, k) for i in back for k in aside])
    copy, shift = np.tile(np.arange(len(roots)), len(shifts)), shifts.repeat(len(roots), axis=0)
    source, roots = np.append(own, reflected)[copy], roots[copy] + shift
    half_width = (layout.z_max - layout.z)[source]
    apart_x, apart_z = (np.abs(roots[own, None, i] - roots[:, i]) for i in (0, 2))
    beside = apart_z - half_width[own, None] - half_width
    near = (apart_x < reach) & (beside < 2 * design.scales.half_gap + design.stagger / 4)
    pairs = np.array(np.nonzero(near & (own[:, None] < np.arange(len(source)))))
    pairs = np.where(np.diff(roots[pairs, 0], axis=0) < 0, pairs[::-1], pairs)
    return _AllScales(source, copy >= len(own), shift, roots, half_width, pairs)


def _placing(model: Substrate, scales: _AllScales, unknowns: Floats) -> _Placing:
    """Give the function that places the parts of some scales that stand out of the substrate.

    Such a part starts at the root line. If the top face is never buried, it is the whole scale.
    """
    size, theta, faces = model.design.scales, model.design.theta0, model.faces
    is_buried = size.embedded_length * np.tan(theta) > size.thickness / 2
    start, end = 0.0 if is_buried else -size.embedded_length, size.exposed_length
    at_rest = [[-np.cos(theta), np.sin(theta), 0], [np.sin(theta), np.cos(theta), 0], [0, 0, 1]]

    def axes_of(rotations: Rotation) -> Floats:
        return np.array(at_rest) @ rotations.as_matrix().transpose(0, 2, 1)

    def boxes(which: Ints, roots: Floats, rotations: Rotation) -> Boxes:
        axes = axes_of(rotations)
        halves = np.broadcast_arrays(
            (end - start) / 2, size.thickness / 2, scales.half_width[which]
        )
        return Boxes(roots + (start + end) / 2 * axes[:, 0], axes, np.column_stack(halves))

    if not faces.bend:
        return boxes
    each, amplitudes = np.arange(len(model.layout)), model.scale_dofs(unknowns)[:, faces.modes]
    across = faces.zeta[0] / faces.half_width[0]
    nodes = [BentFace(faces, each, amplitudes, side).nodes for side in (BOTTOM, TOP)]
    planes = mean_planes((nodes[0] + nodes[1]) / 2)
    in_planes = (np.einsum("sac,sijc->sija", planes, each) for each in nodes)
    thickness = model.design.scales.thickness
    bottom, top = (Graphs(each, faces.s, across, thickness) for each in in_planes)

    def sheets(which: Ints, roots: Floats, rotations: Rotation) -> Sheets:
        axes = planes[scales.source[which]] @ axes_of(rotations)
        axes[scales.mirrored[which], 2] *= -1
        sides = np.column_stack([scales.roots[which, 2], scales.half_width[which]])
        return Sheets(bottom, top, start, size.thickness, scales.source[which], sides, roots, axes)

    return sheets


def _exact_depths(model: FiniteModel, scales: _AllScales, unknowns: Floats) -> list[float]:
    """The entries of an `Interference` for one state at finite strain."""
    kinematics, size = model.kinematics, model.design.scales
    load, value = kinematics.load(unknowns), model.numbering.value
    poses, shift = kinematics.poses(unknowns)[scales.source], scales.shift
    poses[scales.mirrored] *= _MIRROR_SIGNS
    roots: Floats = scales.roots - shift + poses[:, :3]
    rotations = Rotation.from_euler("XYZ", poses[:, 3:])
    if model.model == "cell":
        roots = kinematics.image(roots, shift[:, 0] / (2 * size.spacing), unknowns)
        roots[:, 2] += shift[:, 2] * (1 + value(unknowns, "e_z"))
        around_arc = Rotation.from_rotvec(
            np.outer(kinematics.section_rotation(shift[:, 0], load), [0, 0, 1])
        )
        rotations = around_arc * rotations
    bodies = _placing(model, scales, unknowns)(np.arange(len(roots)), roots, rotations)
    between = bodies.select(scales.pairs[1]).depth_over(bodies.select(scales.pairs[0]))

    strips = zip(model.mesh.strips, kinematics.numbers, strict=True)
    top = np.unique(np.concatenate([n[s.swept(s.section.top)].ravel() for s, n in strips]))
    at_rest, moved = kinematics.points[top], kinematics.positions(unknowns)[top]
    solved = np.arange(len(model.layout))
    if model.model == "cell":  # Its scales reach back over the periods before their own.
        count = int(size.exposed_length / (2 * size.spacing)) + 3
        periods = np.arange(count, dtype=float).repeat(len(top))
        at_rest, moved = (np.tile(each, (count, 1)) for each in (at_rest, moved))
        at_rest[:, 0] -= 2 * size.spacing * periods
        moved = kinematics.image(moved, -periods, unknowns)
    # A scale's own slot ends where its bottom face leaves the surface.
    ahead = scales.roots[solved, None, 0] - at_rest[:, 0]
    slot = -model.design.embedded_outline()[0, 0] * (1 + 1e-6)
    scale, node = np.nonzero((ahead > slot) & (ahead < 1.5 * size.exposed_length + size.spacing))
    in_substrate = bodies.select(scale).depth_of_points(moved[node])

    in_rig: list[Floats] = [np.zeros(0)]
    for cylinder in model.case.obstacles:
        rise = cylinder.travel * value(unknowns, cylinder.moved_by)
        on_axis = np.array([0.0, cylinder.height + rise, 0.0])
        on_axis["zx".index(cylinder.axis) * 2] = cylinder.position
        direction = np.eye(3)["xyz".index(cylinder.axis)]
        in_rig.append(bodies.depth_in_cylinder(on_axis, direction, cylinder.radius))
    return [each.max(initial=0.0) for each in (between, in_substrate, np.hstack(in_rig))]


def _linearised_depths(model: ReducedModel, scales: _AllScales, unknowns: Floats) -> list[float]:
    """The entries of an `Interference` for one state of a linear substrate."""
    motions = model.rigid_motions(unknowns)[scales.source]
    motions[scales.mirrored] *= _MIRROR_SIGNS
    if model.model == "cell":
        field = plate_field(model.numbering.parameters)
        change = field(scales.roots) - field(scales.roots - scales.shift)
        motions += change @ unknowns[model.numbering.of_parameters]

    # The common rotation of a pair is the mean of the two about x and y. About z it is that of the
    # chord between their roots, or for two in one row that of the substrate.
    first, second = scales.pairs
    chord, apart = scales.roots[second] - scales.roots[first], motions[second] - motions[first]
    common = (motions[first, 3:] + motions[second, 3:]) / 2
    row, middle = (
        model.layout.row[scales.source[first]] - model.rows[0],
        scales.roots[first] + chord / 2,
    )
    common[:, 2] = model.slope(unknowns)[row] + middle[:, 2] * (model.row_twist @ unknowns)[row]
    rise = apart[:, 1] + chord[:, 2] * common[:, 0]
    np.divide(rise, chord[:, 0], out=common[:, 2], where=chord[:, 0] != 0)
    roots = 0 * chord, chord + apart[:, :3] - np.cross(common, chord)
    between: Floats = np.zeros(0)
    if len(first):
        rotations = [Rotation.from_euler("XYZ", motions[i, 3:] - common) for i in scales.pairs]
        lower, upper = map(_placing(model, scales, unknowns), scales.pairs, roots, rotations)
        between = upper.depth_over(lower)

    in_substrate = _surface_depth(model, unknowns, model.surface, model.surface_rise(unknowns))
    return [between.max(initial=0.0), in_substrate, 0.0]


def _surface_depth(
    model: ReducedModel, unknowns: Floats, surface: SurfacePoints, rise: Floats
) -> float:
    """The greatest depth in their scales of some points of a linear substrate, which `rise` in y.

    Seen from its root, a scale stands at one angle and a point of the surface at another.
    """
    layout, motion = model.layout, model.rigid_motions(unknowns)[surface.scale]
    ahead = layout.x[surface.scale] - surface.points[:, 0]
    across = surface.points[:, 2] - layout.z[surface.scale]
    scale_rise, faces = motion[:, 1] - across * motion[:, 3], model.faces
    if faces.bend and len(surface):
        modes = faces.small_deflections(surface.scale, np.column_stack([ahead, across]))
        scale_rise += (modes * model.scale_dofs(unknowns)[:, faces.modes][surface.scale]).sum(
            axis=1
        )
    opening = model.design.theta0 - motion[:, 5] - (rise - scale_rise) / ahead
    depth = model.design.scales.thickness / 2 - ahead * np.sin(opening.clip(-1, 1))
    return float(depth.max(initial=0.0))
