"""The geometry in GeoJSON, and in any object with ``__geo_interface__``."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from gridkit.errors import InputError, unknown

_KINDS = ("Point", "LineString", "LinearRing", "Polygon")


class Shape(NamedTuple):
    """A point, a line or a polygon. Each part is a list of positions; a polygon's are its rings."""

    kind: str
    parts: list[Any]


class Feature(NamedTuple):
    """Shapes that share their properties."""

    shapes: list[Shape]
    properties: Mapping[str, Any]


def features_of(obj: Any, what: str) -> list[Feature]:
    """Return the features of a collection, a feature or a bare geometry."""
    data = getattr(obj, "__geo_interface__", obj)
    try:
        items = data["features"] if data["type"] == "FeatureCollection" else [data]
        return [
            Feature(list(_shapes(item["geometry"])), dict(item.get("properties") or {}))
            if item["type"] == "Feature"
            else Feature(list(_shapes(item)), {})
            for item in items
        ]
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"{what} is not GeoJSON: an object lacks its {error} member") from None
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{what} is not GeoJSON: {error}") from None


def _shapes(geometry: Any) -> Iterator[Shape]:
    if geometry is None:
        return
    geometry = getattr(geometry, "__geo_interface__", geometry)
    if geometry["type"] == "GeometryCollection":
        for member in geometry["geometries"]:
            yield from _shapes(member)
        return
    kind, coordinates = geometry["type"].removeprefix("Multi"), geometry["coordinates"]
    if kind not in _KINDS:
        raise InputError(unknown("geometry type", geometry["type"], _KINDS))
    for one in [coordinates] if kind == geometry["type"] else coordinates:
        parts = one if kind == "Polygon" else [[one]] if kind == "Point" else [one]
        if len(one):
            yield Shape(kind, [part for part in parts if len(part)])
