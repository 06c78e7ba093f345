"""The paths that a verification run follows, and those of them that it writes for ParaView."""

from scaleplate.comparison.findings.study import Featured, Plan
from scaleplate.geometry.errors import InputError
from scaleplate.input.arguments import shown, suggestion
from scaleplate.input.case import Case


def planned_paths(case: Case) -> list[Plan]:
    """Every load path of a run.

    On a plate the curvature along the scales, ψ̄, grows at each held value of that across them, ±ω̄.
    Then ω̄ grows in each direction at each held ψ̄. A beam is bent along its scales, and then twisted
    at each held ψ̄. Its response is even in the twist, so one direction is enough.
    """
    loads = case.loads
    if case.design.free_sides:
        return [bending_plan(case)] + [
            Plan(psi, 0.0, "longitudinal", loads.max_chi_bar, of_beam=True)
            for psi in sorted(loads.held_psi_bar)
        ]
    omegas = dict.fromkeys(s * w + 0.0 for s in (1, -1) for w in sorted(loads.held_omega_bar))
    return [Plan(loads.max_psi_bar, omega, "transverse") for omega in omegas] + [
        Plan(psi, sign * loads.max_omega_bar, "longitudinal")
        for sign in (1, -1)
        for psi in sorted(loads.held_psi_bar)
    ]


def bending_plan(case: Case) -> Plan:
    """The path that bends along the scales alone."""
    return Plan(case.loads.max_psi_bar, 0.0, "transverse", of_beam=case.design.free_sides)


def written_paths(case: Case) -> list[Plan]:
    """The paths to write for ParaView, of which there are none if ``output.frames`` is 0.

    They are those named in ``output.paths``, or else one synclastic and one anticlastic path. A
    beam has one bent path and one twisted.

    Raises:
        InputError: A name is not that of a planned path.
    """
    plans = {plan.name: plan for plan in planned_paths(case)}
    names = [name.strip().lower() for name in case.output.paths]
    for name in names:
        if name not in plans:
            raise InputError(f"output.paths has no path {shown(name)}. {suggestion(name, plans)}")
    featured = Featured.among(list(plans.values()))
    chosen = [plans[name] for name in dict.fromkeys(names)]
    return (chosen or list(featured.pictured)) if case.output.frames else []
