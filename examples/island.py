"""Triangulate an island: its coast is the boundary, a lake a hole, and a ridge a breakline."""

import numpy as np
from matplotlib.path import Path

import gridkit as gk

angle = np.linspace(0, 2 * np.pi, 90, endpoint=False)
circle = np.column_stack([np.cos(angle), np.sin(angle)])
coast = circle * (500 + 70 * np.sin(3 * angle) + 35 * np.cos(5 * angle))[:, None]
lake = circle[::5] * (90, 60) + (40, -220)
along = np.linspace(-300, 300, 25)
ridge = np.column_stack([along, 90 + 50 * np.sin(along / 130)])
spots = np.random.default_rng(0).uniform(-600, 600, (1100, 2))
spots = spots[Path(0.97 * coast).contains_points(spots) & ~Path(lake).contains_points(spots)]


def with_heights(points):
    to_coast, to_ridge = (
        np.linalg.norm(points[:, None] - line, axis=2).min(axis=1) for line in (coast, ridge)
    )
    return np.column_stack([points, 190 * (to_coast / (to_coast + to_ridge)) ** 2])


island = gk.delaunay(
    with_heights(spots),
    boundary=with_heights(coast),
    holes=[with_heights(lake)],
    breaklines=[with_heights(ridge)],
    plan=True,
)
island["height"] = island.points[:, 2]
print(f"{island.n_cells} triangles cover {island.plan().cell_sizes().sum() / 1e4:.1f} ha")
gk.plot(island, "height", screenshot="island.png")
