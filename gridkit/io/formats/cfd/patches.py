"""Putting boundary patches, which VTK's readers cut loose, back on the points of their volume."""

import dataclasses

import numpy as np

from gridkit.grids import Grid, HybridGrid, UnstructuredGrid
from gridkit.grids.hybrid import leaves
from gridkit.grids.unstructured import blocks_of, select_cells
from gridkit.runtime.arrays import Array, frozen


def _find_rows(rows: Array, among: Array) -> Array:
    """Return for each row of three doubles the position of the first equal one, or -1."""
    keys, known = (np.ascontiguousarray(own + 0.0).view("V24").ravel() for own in (rows, among))
    distinct, inverse = np.unique(keys, return_inverse=True)
    at = np.minimum(np.searchsorted(distinct, known), len(distinct) - 1)
    hits = np.flatnonzero(distinct[at] == known)[::-1]
    found = np.full(len(distinct), -1)
    found[at[hits]] = hits
    return found[inverse]


def with_patches(volume: Grid, patches: dict[str, Grid]) -> Grid:
    """Return one mesh with a set for each patch, or blocks if they do not share its points."""
    if not patches:
        return volume
    apart = HybridGrid({"internal": volume, "patches": HybridGrid(patches)})
    if not isinstance(volume, UnstructuredGrid):
        return apart
    homes = _find_rows(apart.blocks["patches"].points, volume.points)
    if homes.min() < 0:
        return apart
    blocks, point_sets, cell_sets = list(blocks_of(volume)), {}, {}
    for name, patch, first_point, first_cell in leaves(apart.blocks["patches"]):
        own, first = homes[first_point : first_point + patch.n_points], volume.n_cells + first_cell
        if patch.dim:
            cell_sets[name] = first + np.arange(patch.n_cells)
        else:
            point_sets[name] = own
        for block in blocks_of(patch) if patch.n_cells else ():
            blocks.append(dataclasses.replace(block.renumbered(own), ids=frozen(block.ids + first)))
    mesh = UnstructuredGrid(
        volume.points,
        blocks,
        point_data=volume.point_data,
        cell_data=apart.cell_data,
        point_sets=point_sets,
        cell_sets=cell_sets,
    )
    mesh.field_data.update(volume.field_data)
    return mesh


def without_repeated_faces(mesh: UnstructuredGrid) -> UnstructuredGrid:
    """Keep one cell for a face that several patches hold, and put it into all their sets."""
    # Sums of random whole numbers tell sets of nodes apart, whatever their order.
    marks = np.random.default_rng(0).integers(2**40, size=(mesh.n_points, 3)).astype(float)
    first = np.arange(mesh.n_cells)
    for block in blocks_of(mesh):
        if block.type.dim < mesh.dim:
            sums = np.add.reduceat(marks[block.nodes], block.rows.offsets[:-1])
            first[block.ids] = block.ids[_find_rows(sums, sums)]
    shared = mesh.copy()
    shared.cell_sets.update({name: first[cells] for name, cells in mesh.cell_sets.items()})
    return select_cells(shared, np.flatnonzero(first == np.arange(mesh.n_cells)))
