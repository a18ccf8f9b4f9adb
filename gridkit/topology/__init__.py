"""How cells, faces, edges and points refer to each other, and whether a mesh is sound."""

from gridkit.topology.checks import check
from gridkit.topology.tables import Topology
from gridkit.topology.winged_edge import WingedEdge

__all__ = ["Topology", "WingedEdge", "check"]
