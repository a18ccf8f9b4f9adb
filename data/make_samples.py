"""Make the sample files beside this script. It needs the `gmsh` package."""

import itertools
from pathlib import Path

import gmsh
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

import gridkit as gk

HERE = Path(__file__).parent
ALUMINIUM, COPPER = 1, 2
CONDUCTIVITY = {ALUMINIUM: 0.16, COPPER: 0.39}  # W / (mm K)
FILM_COEFFICIENT = 150e-6  # W / (mm² K): forced air
AIR = 25.0  # °C
POWER = 90.0  # W, released evenly in the copper block
SOLIDS = {4: "tetra", 5: "hexahedron", 6: "wedge", 7: "pyramid"}  # by Gmsh's type number


def mesh_heat_sink():
    """Mesh a plate that carries fins, pins and a block; return the material of each volume."""
    occ, mesh = gmsh.model.occ, gmsh.model.mesh
    plate, block = occ.addBox(0, 0, 0, 80, 58, 5), occ.addBox(31, 5, 5, 18, 18, 5)
    fins = [occ.addRectangle(2.5 + 9 * i, 30, 5, 3, 26) for i in range(9)]
    spots = itertools.product((5, 13.5, 22, 58, 66.5, 75), (5.5, 14, 22.5))
    pins = [occ.addDisk(x, y, 5, 2.3, 2.3) for x, y in spots]
    towers = []
    for feet, height, layers in ((fins, 26, 10), (pins, 14, 6)):
        made = occ.extrude([(2, foot) for foot in feet], 0, 0, height, [layers], recombine=True)
        towers += [entity for entity in made if entity[0] == 3]
    occ.fragment([(3, plate)], [(3, block), *towers])
    occ.synchronize()
    for foot in fins:  # quads here give hexahedra above, and pyramids below
        for _, side in gmsh.model.getBoundary([(2, foot)], oriented=False):
            mesh.setTransfiniteCurve(side, 11 if occ.getMass(1, side) > 3.5 else 3)
        mesh.setTransfiniteSurface(foot)
        mesh.setRecombine(2, foot)
    gmsh.option.setNumber("Mesh.MeshSizeMax", 2.6)
    gmsh.option.setNumber("Mesh.MeshSizeFromCurvature", 12)
    mesh.generate(3)
    mesh.renumberNodes()
    return {tag: COPPER if tag == block else ALUMINIUM for _, tag in gmsh.model.getEntities(3)}


def elements(dim, entity):
    """Yield for each type its nodes, and shape functions, gradients and weights at Gauss points."""
    mesh = gmsh.model.mesh
    for kind, tags, nodes in zip(*mesh.getElements(dim, entity), strict=True):
        local, weights = mesh.getIntegrationPoints(kind, "Gauss2")
        shapes = mesh.getBasisFunctions(kind, local, "Lagrange")[1].reshape(len(weights), -1)
        slopes = mesh.getBasisFunctions(kind, local, "GradLagrange")[1].reshape(*shapes.shape, 3)
        jacobians, sizes, _ = mesh.getJacobians(kind, local, entity)
        inverses = np.linalg.inv(jacobians.reshape(len(tags), -1, 3, 3))
        gradients = np.einsum("eqxr,qnr->eqnx", inverses, slopes)
        weights = np.abs(sizes).reshape(len(tags), -1) * weights
        yield kind, nodes.reshape(len(tags), -1).astype(int) - 1, shapes, gradients, weights


def assemble(nodes, blocks, count):
    rows, columns = np.broadcast_arrays(nodes[:, :, None], nodes[:, None, :])
    return sparse.csr_array((blocks.ravel(), (rows.ravel(), columns.ravel())), (count, count))


def solve_heat_sink(materials, count):
    """Return the steady temperature, by linear finite elements."""
    conduction, cooling, heating = 0, 0, np.zeros(count)
    for volume, material in materials.items():
        for _, nodes, shapes, gradients, weights in elements(3, volume):
            blocks = np.einsum("eq,eqix,eqjx->eij", weights, gradients, gradients)
            conduction += CONDUCTIVITY[material] * assemble(nodes, blocks, count)
            if material == COPPER:
                np.add.at(heating, nodes, weights @ shapes)
    for _, face in gmsh.model.getBoundary([(3, tag) for tag in materials], oriented=False):
        for _, nodes, shapes, _, weights in elements(2, face):
            blocks = np.einsum("eq,qi,qj->eij", weights, shapes, shapes)
            cooling += FILM_COEFFICIENT * assemble(nodes, blocks, count)
    return AIR + spsolve(conduction + cooling, POWER * heating / heating.sum())


def heat_sink():
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    materials = mesh_heat_sink()
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    points = coordinates.reshape(-1, 3)[np.argsort(tags)]
    temperature = solve_heat_sink(materials, len(points))
    cells, labels, fluxes = [], [], []
    for volume, material in materials.items():
        for kind, nodes, _, gradients, weights in elements(3, volume):
            shares = weights / weights.sum(axis=1, keepdims=True)
            mean_gradient = np.einsum("eq,eqnx,en->ex", shares, gradients, temperature[nodes])
            cells.append((SOLIDS[kind], nodes))
            labels.append(np.full(len(nodes), material, np.int32))
            fluxes.append(-CONDUCTIVITY[material] * mean_gradient.astype(np.float32))
    gmsh.finalize()
    return gk.UnstructuredGrid(
        points.round(6),
        cells,
        point_data={"temperature": temperature},
        cell_data={"material": np.concatenate(labels), "heat_flux": np.concatenate(fluxes)},
    )


def soundings():
    """Return x, y and depth along a boat's tracks, over a made-up channel and shoal."""
    rng = np.random.default_rng(0)
    x, y = (axis.ravel() for axis in np.meshgrid(np.linspace(0, 1200, 75), np.linspace(0, 800, 20)))
    x, y = x + rng.normal(0, 3, x.size), y + 9 * np.sin(x / 90 + y) + rng.normal(0, 2, x.size)
    channel = 11 * np.exp(-(((y - 430 - 170 * np.sin(x / 210)) / 110) ** 2))
    shoal = 5 * np.exp(-((x - 950) ** 2 + (y - 620) ** 2) / 120**2)
    depth = 4 + x / 220 + channel - shoal + rng.normal(0, 0.05, x.size)
    return np.column_stack([x + 512_000, y + 6_104_000, depth])


if __name__ == "__main__":
    gk.write(HERE / "heat_sink.vtu", heat_sink())
    np.savetxt(HERE / "soundings.csv", soundings(), "%.2f", ",", header="x,y,depth", comments="")
