"""Draws architecture.png: the folders of fem/, in the order in which they may import."""

from pathlib import Path

from matplotlib.figure import Figure

FOLDERS = [
    ("linalg", "sparse elimination, Schur complements, threads", ""),
    ("materials", "energy, stress and tangent at a point", "Hyperelastic"),
    ("scales", "how a scale moves: its modes and its rotation", "ScaleBasis"),
    ("loads", "supports, named loads and obstacles", "LoadCase"),
    ("substrate", "linear/ assembles and condenses; finite/ keeps every node", "Substrate"),
    ("adaptivity", "the estimate of a mesh's error, and its refinement", ""),
    ("contact", "contact points, gaps, friction and locks", "ContactLaw"),
    ("solver", "Newton's method, increments and load paths", ""),
    ("response", "stiffnesses, rotations, moments and interference", ""),
]

figure = Figure(figsize=(8, 4.3), layout="constrained")
axes = figure.subplots()
axes.set(xlim=(-0.7, 10), ylim=(len(FOLDERS) - 0.5, -1.1))
axes.axis("off")
for row, (name, job, interface) in enumerate(FOLDERS):
    axes.barh(row, 7.8, 0.8, color="#dfe8ee", edgecolor="#546e7a")
    axes.text(0.15, row, f"{name}/", va="center", family="monospace", weight="bold")
    axes.text(1.9, row, job, va="center")
    if interface:
        axes.plot([7.8, 8.2], [row, row], color="#546e7a", linewidth=1)
        axes.barh(row, 1.7, 0.8, left=8.2, color="#fdebc8", edgecolor="#b7791f")
        axes.text(9.05, row, interface, va="center", ha="center", family="monospace")
for x, heading in ((0.15, "folder"), (1.9, "job"), (8.55, "interface")):
    axes.text(x, -0.75, heading, va="center", style="italic")
axes.annotate("", (-0.25, -0.4), (-0.25, len(FOLDERS) - 0.6), arrowprops={"arrowstyle": "->"})
axes.text(-0.5, len(FOLDERS) / 2 - 0.5, "may import", rotation=90, va="center", ha="center")
figure.savefig(Path(__file__).with_suffix(".png"), dpi=130)
