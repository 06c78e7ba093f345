"""What contact between the substrate and every scale changes in a linear model.

    python benchmarks/surface_contact.py

A linear mesh that is too large has that contact only where a scale has no scale beneath it. This
solves meshes that are small enough for both, with and without the rest of the contact. It prints
the change in rotation and energy, and the depth that the watched nodes show when contact is left
out.
"""

from scaleplate.fem.response.bending import bend
from scaleplate.fem.response.interference import watched_depth
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.fem.substrate.linear import reduce_model, substructure
from scaleplate.geometry.grading import MESH_LEVELS
from scaleplate.geometry.mesh import build_mesh
from scaleplate.input.case import load_case
from scaleplate.specimen.rig_case import SPECIMEN

MODELS = [
    ("the paper's plate", None, "cell", "standard"),
    ("the paper's plate", None, "plate", "coarse"),
    ("the three-point specimen", SPECIMEN, "cell", "standard"),
]
LOADS = [(0.0, -0.06), (0.0, -0.03), (0.0, 0.03), (0.02, -0.06), (0.02, 0.03), (0.06, 0.0)]


def main() -> None:
    for name, case, model, size in MODELS:
        design = load_case(case).design
        mesh = build_mesh(design, model, MESH_LEVELS[size])
        condensed = substructure(mesh), substructure(mesh, most_surface_unknowns=0)
        assert not len(condensed[0].watched), "This mesh is too large for contact at every node."
        problems = [linear_problem(reduce_model(each)) for each in condensed]
        print(f"\n{name}: {model}, {size} mesh")
        print("psi_bar omega_bar  delta_theta without  with   energy change  watched depth / d")
        for load in LOADS:
            whole, partial = (bend(problem, *load, "longitudinal", 6) for problem in problems)
            change = whole.energy[-1] / partial.energy[-1] - 1
            depth = watched_depth(partial.path)[-1] / design.scales.spacing
            stops = "" if whole.stop == partial.stop == "target" else "  (ends at a lock)"
            print(
                f"{load[0]:7} {load[1]:9} {partial.delta_theta[-1]:20.4f} "
                f"{whole.delta_theta[-1]:6.4f} {change:+14.1%} {depth:18.4f}{stops}"
            )


if __name__ == "__main__":
    main()
