import tracemalloc

from scaleplate.fem.substrate.linear import reduce_model, substructure
from scaleplate.fem.substrate.linear.memory import peak_memory
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import build_mesh


def test_the_estimate_covers_the_copies_of_a_dense_surface_compliance():
    mesh = build_mesh(Design(), "plate", -1)
    condensed = substructure(mesh)
    tracemalloc.start()
    try:
        reduce_model(condensed)
        allocated = condensed.matrix.nbytes + tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak_memory(mesh, most_surface_unknowns=0) < allocated < peak_memory(mesh)
