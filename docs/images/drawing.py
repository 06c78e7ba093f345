"""Draws the dimensioned section and plan, from the outlines and the layout that are meshed.

python docs/images/drawing.py
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Arc, Polygon, Rectangle

from scaleplate.geometry.design import Design
from scaleplate.geometry.layout import plate_layout

SOFT, SCALE, MARKED, INK = "#f0e4cc", "#4a7ba6", "#c8502d", "#222222"
design = Design()
plate, scales, layout = design.substrate, design.scales, plate_layout(design)
half_length, half_width, top = plate.length / 2, plate.width / 2, plate.thickness / 2
along = np.array([-np.cos(design.theta0), np.sin(design.theta0)])


def dimension(axes, start, end, offset, text, shift=(0, 7), turn=0):
    """An arrow `offset` from two points, with extension lines, and its text `shift` points off."""
    ends = np.array([start, end], float)
    for point in ends:
        axes.plot(*np.array([point, point + np.multiply(offset, 1.08)]).T, color=INK, lw=0.4)
    arrow = {"arrowstyle": "<|-|>", "shrinkA": 0, "shrinkB": 0, "lw": 0.6, "color": INK}
    axes.annotate("", *(ends + offset), arrowprops=arrow | {"mutation_scale": 5})
    place = {"textcoords": "offset points", "ha": "center", "va": "center", "rotation": turn}
    axes.annotate(text, ends.mean(axis=0) + offset, shift, **place)


def note(axes, text, point, place):
    axes.annotate(text, point, place, ha="center", arrowprops={"arrowstyle": "-", "lw": 0.4})


def directions(axes, origin, size, name, sign):
    for label, step in (("$x$", (size, 0)), (name, (0, sign * size))):
        arrow = {"arrowstyle": "<|-", "lw": 0.7, "color": INK, "shrinkB": 0}
        axes.annotate(
            label, origin, np.add(origin, step), ha="center", va="center", arrowprops=arrow
        )


def section(axes):
    corner = (-half_length, -top)
    axes.add_patch(Rectangle(corner, plate.length, plate.thickness, fc=SOFT, ec=INK, lw=0.6))
    for x in np.unique(layout.x):
        outline = design.scale_outline() + np.array([x, top])
        axes.add_patch(Polygon(outline, color=SCALE if x else MARKED, lw=0.7))


def whole_section(axes):
    section(axes)
    root, (x, y) = np.array([0, top]), (half_length, top)
    dimension(axes, (-x, -y), (x, -y), (0, -2), f"$L_{{sub}}$ = {plate.length:g}", (0, -8))
    dimension(axes, (x, -y), (x, y), (2, 0), f"$h$ = {plate.thickness:g}", (18, 0))
    d, l = scales.spacing, scales.exposed_length
    dimension(axes, (3 * d, y), (4 * d, y), (0, 3), f"$d$ = {d:g}")
    dimension(axes, root, root + l * along, 2.6 * along[::-1] * [1, -1], f"$l$ = {l:g}")
    directions(axes, (-43, -4.5), 5, "$y$", 1)
    axes.set(xlim=(-46, 41), ylim=(-7, 8.5))


def root_detail(axes):
    section(axes)
    root, normal, L = np.array([0, top]), along[::-1] * [1, -1], scales.embedded_length
    dimension(axes, root, root - L * along, -0.22 * normal, f"$L$ = {L:g}", (0, -8))
    faces = root + 1.15 * along + np.outer([-0.5, 0.5], normal) * scales.thickness
    dimension(axes, *faces, (0, 0), f"$t_s$ = {scales.thickness:g}", (-6, 14))
    axes.add_patch(Arc(root, 3.2, 3.2, theta1=180 - scales.inclination_deg, theta2=180, lw=0.7))
    note(axes, f"$θ_0$ = {scales.inclination_deg:g}°", (-1.6, top + 0.05), (-1.5, top - 0.25))
    axes.plot(*root, "o", color=INK, ms=3)
    note(axes, "root line", root, (-0.2, top + 0.19))
    note(axes, "wedge", (0.8, top - 0.02), (0.75, top + 0.16))
    note(axes, "bonded underside", (-0.15, top - 0.012), (-0.6, top - 0.25))
    axes.set(xlim=(-1.9, 1.3), ylim=(top - 0.45, top + 0.29))


def plan(axes):
    (x, z), d, a, b = (half_length, half_width), scales.spacing, scales.half_gap, scales.half_width
    axes.add_patch(Rectangle((-x, -z), plate.length, plate.width, fc=SOFT, ec=INK, lw=0.6))
    tip = scales.exposed_length * along[0]
    for root, low, high in zip(layout.x, layout.z_min, layout.z_max, strict=True):
        colour = MARKED if root == 0 and low < 0 < high else "#b9d0e4"
        axes.add_patch(Rectangle((root, low), tip, high - low, fc=colour, ec=SCALE, lw=0.6))
    last, pitch = layout.x.max(), 2 * design.stagger
    dimension(axes, (last, -b), (last, b), (6, 0), f"$2b$ = {2 * b:g}", (23, 0))
    dimension(axes, (last, b), (last, b + 2 * a), (6, 0), f"$2a$ = {2 * a:g}", (20, 0))
    dimension(axes, (x, -z), (x, z), (19, 0), f"$W_{{sub}}$ = {plate.width:g}", (8, 0), 90)
    cell = Rectangle((2 * d + tip, -1.5 * pitch), 2 * d, pitch, fill=False, ls="--", zorder=3)
    axes.add_patch(cell)
    note(axes, "cell: $2d$ × $2(a+b)$", (3 * d + tip, -1.5 * pitch), (8, -z - 3))
    note(axes, "centre scale", (tip + d / 2, 3), (-12, z + 5))
    note(axes, "first row", (layout.x.min() + tip + 2, 18), (-39, z + 5))
    directions(axes, (-57, -30), 7, "$z$", 1)
    axes.set(xlim=(-59, 57), ylim=(z + 6, -z - 6))


figure = Figure(figsize=(8, 8.7), layout="constrained")
views = {
    "Section, in mm": whole_section,
    "The root of a scale": root_detail,
    f"Plan: {len(layout)} scales": plan,
}
panels = figure.subplots(3, height_ratios=[1.45, 1.8, 5.2])
for axes, (title, draw) in zip(panels, views.items(), strict=True):
    draw(axes)
    axes.set_title(title, loc="left", fontweight="bold", fontsize=11)
    axes.set_aspect("equal")
    axes.set_axis_off()
figure.savefig(Path(__file__).with_suffix(".png"), dpi=160, metadata={"Software": None})
