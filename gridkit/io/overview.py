"""The table of formats, as people read it."""

from gridkit.cells import CELL_TYPES
from gridkit.grids import HybridGrid, PointCloud, UnstructuredGrid
from gridkit.io.table import Arrays, Format, Holds, formats

_HEADINGS = ("format", "suffixes", "read", "write", "geometry", "fields", "sets")


def formats_table() -> str:
    """Return a Markdown table whose columns line up on a terminal too."""
    rows = [_HEADINGS, *map(_row, formats().values())]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, tuple("-" * width for width in widths))
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in rows)


def _row(row: Format) -> tuple[str, ...]:
    reads = "series" if row.steps else "yes" if row.read else "no"
    opening = (row.name, " ".join(row.suffixes), reads)
    if not row.writable:
        return (*opening, "no", "", "", "")
    holds = row.holds
    fields = _sites(_fields(holds.point_data), _fields(holds.cell_data))
    sets = _sites(
        "" if holds.point_sets or (holds.sets_as_fields and holds.point_data) else None,
        "" if holds.cell_sets or (holds.sets_as_fields and holds.cell_data) else None,
    )
    return (*opening, "series" if row.write_series else "yes", _geometry(holds), fields, sets)


def _fields(rule: Arrays | None) -> str | None:
    return None if rule is None else "" if rule.only is None else "*"


def _sites(point: str | None, cell: str | None) -> str:
    marks = {"point": point, "cell": cell}
    return ", ".join(site + mark for site, mark in marks.items() if mark is not None) or "none"


def _geometry(holds: Holds) -> str:
    if HybridGrid in holds.kinds:
        return "any, in blocks"
    if UnstructuredGrid not in holds.kinds:
        return ", ".join(
            "points" if kind is PointCloud else kind.__name__.removesuffix("Grid").lower()
            for kind in holds.kinds
        )
    if holds.cells is None:
        return "any cells"
    types = [CELL_TYPES[name] for name in sorted(holds.cells, reverse=True)]
    if len(types) <= 2:
        return ", ".join(cell_type.name for cell_type in types)
    if max(cell_type.dim for cell_type in types) < 3:
        return "surfaces"
    return "linear, quadratic" if any(cell_type.between for cell_type in types) else "linear cells"
