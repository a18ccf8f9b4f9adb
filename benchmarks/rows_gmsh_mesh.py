"""A mesher's own graded mesh, with its cells as the mesher left them and shuffled."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.harness import row
from benchmarks.rows_probing import SAMPLE, at_points, points_in


def mesh_around_sphere():
    """Return tetrahedra that grow fifty-fold away from a small sphere. They are meshed once."""
    saved = Path(tempfile.gettempdir(), "gridkit-sphere-in-box.npz")
    if not saved.exists():
        import gmsh

        gmsh.initialize()
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
        shapes = gmsh.model.occ
        shapes.cut(
            [(3, shapes.addBox(-1, -1, -1, 2, 2, 2))], [(3, shapes.addSphere(0, 0, 0, 0.03))]
        )
        shapes.synchronize()
        sizes = gmsh.model.mesh.field
        sizes.setString(sizes.add("MathEval"), "F", "0.06 * Sqrt(x^2 + y^2 + z^2)")
        sizes.setAsBackgroundMesh(1)
        gmsh.model.mesh.generate(3)
        tags, coordinates, _ = gmsh.model.mesh.getNodes()
        nodes = gmsh.model.mesh.getElementsByType(4)[1].astype(np.int64)
        points = coordinates.reshape(-1, 3)[np.argsort(tags)]
        np.savez(saved, points=points, cells=nodes.reshape(-1, 4) - 1)
        gmsh.finalize()
    with np.load(saved) as mesh:
        return mesh["points"], mesh["cells"]


def contest(points, tetrahedra):
    cells = {"tetra": tetrahedra}
    # The locators with even bins take several times as long on this mesh.
    return at_points(points, cells, points_in(points, cells, 10**6), ["cell_tree"])


@row("gmsh-graded", "1M points in a graded Gmsh mesh of 1M tetrahedra", peer=SAMPLE)
def in_meshers_order():
    return contest(*mesh_around_sphere())


@row("gmsh-shuffled", "The same, with points and cells shuffled", peer=SAMPLE)
def shuffled():
    (points, cells), rng = mesh_around_sphere(), np.random.default_rng(0)
    order = rng.permutation(len(points))
    return contest(points[order], rng.permutation(np.argsort(order)[cells]))
