import os
import subprocess
import sys

import numpy as np
import pytest
import pyvista as pv
from matplotlib import colormaps

import gridkit as gk
from gridkit.errors import MissingDependencyError
from gridkit.view import window
from gridkit.view.differences import difference
from gridkit.view.kinds import KINDS
from tests.view.pictures import SMALL, colored, pixels, require_opengl


@pytest.fixture(scope="module", autouse=True)
def _opengl(tmp_path_factory):
    require_opengl(tmp_path_factory.mktemp("opengl"))


@pytest.fixture
def picture(tmp_path):
    def render(grid, field=None, **options):
        path = tmp_path / "view.png"
        gk.plot(grid, field, screenshot=path, window_size=SMALL, show_scalar_bar=False, **options)
        return pixels(path)

    return render


@pytest.fixture
def plotter():
    plotter = pv.Plotter(off_screen=True, window_size=SMALL)
    yield plotter
    plotter.close()


def ball(origin=0.0):
    """Return a lattice with values inside a ball, and NaN around it."""
    grid = gk.UniformGrid((12, 12, 12), origin=origin)
    offsets = grid.points - origin - 5.5
    inside = np.linalg.norm(offsets, axis=1) < 5
    grid["height"] = np.where(inside, offsets[:, 2], np.nan)
    grid["flow"] = np.where(inside[:, None], offsets, np.nan)
    return grid


def ramp(origin=0.0):
    grid = gk.UniformGrid((40, 30), origin=origin)
    grid["f"] = np.tile(np.arange(40.0), 30)
    return grid


def data_of(plotter):
    [data] = [actor for actor in plotter.renderer.GetActors() if actor.GetPickable()]
    data.mapper.Update()
    return pv.wrap(data.mapper.GetInput())


@pytest.mark.parametrize("kind", sorted(set(KINDS) - {"isosurfaces"}))
def test_every_kind_draws_the_data(picture, kind):
    grid = ramp() if kind == "warp" else ball()
    assert colored(picture(grid, kind=kind)).mean() > 0.004


def test_a_flat_grid_is_seen_from_above_in_true_colours(picture):
    seen = picture(ramp(), show_edges=False)
    rows, columns = np.nonzero(colored(seen))
    assert np.ptp(columns) / np.ptp(rows) == pytest.approx(39 / 29, rel=0.03)
    row = seen[int(rows.mean()), columns.min() + 1 : columns.max()]
    expected = colormaps["viridis"](np.linspace(0, 1, len(row)), bytes=True)[:, :3]
    assert np.abs(row - expected).max() < 12


@pytest.mark.parametrize("kind", ["surface", "slices"])
def test_utm_coordinates_give_the_same_picture(picture, kind):
    near, far = (picture(ball(origin), kind=kind) for origin in (0.0, 6.1e6 + 0.3))
    both = colored(near) & colored(far)
    assert both.sum() > 0.97 * colored(near).sum()
    assert np.abs(near - far)[both].mean() < 2


def test_missed_values_are_left_out_and_lone_values_are_not(plotter):
    grid = gk.UniformGrid((5, 5, 5), point_data={"f": np.full(125, np.nan)})
    grid.reshape("f")[2, 2, 2] = 1
    gk.plot(grid, plotter=plotter)
    assert data_of(plotter).area == pytest.approx(6)


def test_slices_leave_missed_values_out(plotter):
    gk.plot(ball(), kind="slices", plotter=plotter)
    assert data_of(plotter).area == pytest.approx(3 * np.pi * 25, rel=0.1)


def test_the_users_plotter_gets_true_positions_and_a_titled_bar(plotter):
    assert gk.plot(ramp(6.1e6), "f", plotter=plotter, cmap="magma", clim=(0, 50)) is plotter
    np.testing.assert_allclose(plotter.bounds[:4], 6.1e6 + np.array([0, 39, 0, 29]), atol=1e-6)
    assert plotter.scalar_bars["f"].GetLookupTable().GetRange() == (0, 50)


def test_nested_lattices_show_each_place_once(plotter):
    levels = [gk.UniformGrid((5, 5)), gk.UniformGrid((5, 5), spacing=0.5, origin=1)]
    gk.plot(gk.HybridGrid(levels), plotter=plotter)
    assert data_of(plotter).area == pytest.approx(16)
    assert data_of(plotter).n_cells == 12 + 16


def test_a_mesh_is_cut_open_if_its_outside_tells_nothing(plotter):
    mesh = gk.UniformGrid((5, 5, 5)).to_unstructured()
    gk.plot(mesh, np.abs(mesh.points - 2).max(axis=1), plotter=plotter)
    assert data_of(plotter).get_data_range() == pytest.approx((0, 2), abs=1e-3)


def test_metres_over_degrees_are_not_drawn_as_a_needle(picture):
    ocean = gk.RectilinearGrid([10, 11, 12], [54, 55], [0, -50, -400])
    rows, columns = np.nonzero(colored(picture(ocean, ocean.points[:, 2], kind="surface")))
    assert np.ptp(columns) > np.ptp(rows)


def test_boundary_labels_show_on_a_body_of_one_material(picture):
    points = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]]
    mesh = gk.UnstructuredGrid(points, {"tetra": [range(4)], "triangle": [[0, 1, 3]]})
    red, _, blue = np.moveaxis(picture(mesh, np.array([1, 2])), 2, 0)
    assert (red > blue + 100).mean() > 0.02  # the orange face
    assert (blue > red + 50).mean() > 0.002  # the blue body


def test_curved_cells_look_curved(plotter):
    points = [[0, 0], [1, 0], [0, 1], [0.5, -0.3], [0.5, 0.5], [0, 0.5]]
    gk.plot(gk.UnstructuredGrid(points, {"triangle6": [range(6)]}), plotter=plotter)
    assert data_of(plotter).area == pytest.approx(0.5 + 2 / 3 * 0.3, rel=0.01)


def test_a_concave_polygon_keeps_its_notch(picture):
    corners = [[2, 0], [2, 1], [1, 1], [1, 2], [0, 2], [0, 0]]
    shape = gk.UnstructuredGrid(corners, {"polygon": [range(6)]}, point_data={"f": np.ones(6)})
    rows, columns = np.nonzero(colored(picture(shape)))
    assert len(rows) / (np.ptp(rows) * np.ptp(columns)) == pytest.approx(0.75, abs=0.03)


def test_the_default_field_is_the_first_that_tells_something(plotter):
    grid = gk.UniformGrid((3, 3))
    grid.point_data.update(GlobalNodeId=np.arange(9), flat=np.ones(9), depth=np.arange(9.0))
    gk.plot(grid, plotter=plotter)
    assert list(plotter.scalar_bars.keys()) == ["depth"]


@pytest.mark.parametrize(
    "values",
    [
        np.array(["sand", "clay|silt", "$x$", "rock"]),
        np.array([True, False, True, True]),
        np.array([7, 7, 2, 900], np.uint16),
        np.array([1j, 2, 3, np.inf]),
        np.arange(36.0).reshape(4, 3, 3),
        np.array([[255, 0, 0]] * 4, np.uint8),
        np.full(4, 1e-30),
    ],
    ids=lambda values: f"{values.dtype}{values.shape}",
)
def test_any_type_of_field_can_be_shown(picture, values):
    assert colored(picture(gk.UniformGrid((3, 3)), values)).mean() > 0.05


@pytest.mark.parametrize(
    "grid",
    [
        gk.PointCloud([[1, 2, 3]], point_data={"f": [1.0]}),
        gk.UniformGrid(9, point_data={"f": np.arange(9.0) ** 2}),
        gk.RectilinearGrid([0], [3, 1, 0], [0, 2], cell_data={"f": [1.0, 2.0]}),
        gk.HybridGrid([gk.UniformGrid((2, 2)), gk.PointCloud([[3, 3]])]),
        gk.HybridGrid([ramp(), gk.UniformGrid((2, 2), origin=50)]),
        pv.Sphere(),
    ],
    ids=["one point", "line", "wall", "blocks", "a block without the field", "pyvista"],
)
def test_any_shape_of_grid_can_be_shown(picture, grid):
    assert colored(picture(grid)).sum() > 30


def test_a_field_with_no_values_gives_a_warning(picture):
    with pytest.warns(gk.GridkitWarning, match="no value to show"):
        picture(ramp(), np.full(1200, np.nan))


def test_inputs_are_not_changed(picture):
    mesh = ramp(6.1e6).to_unstructured().to_vtk()
    before = mesh.copy()
    picture(mesh, kind="warp")
    assert mesh == before


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"kind": "slice"}, "did you mean 'slices'"),
        ({"field": "g"}, "unknown field 'g'"),
        ({"kind": "arrows"}, "2 or 3 components"),
        ({"kind": "volume"}, "solid cells"),
        ({"component": 1}, "component must be 0 to 0"),
        ({"show_edge": True}, "did you mean 'show_edges'"),
        ({"cmap": "virdis"}, "virdis"),
        ({"window_size": (0, 10)}, "window_size"),
        ({"screenshot": "view.txt"}, ".png"),
        ({"screenshot": "absent/view.png"}, "does not exist"),
    ],
)
def test_bad_arguments_are_explained(tmp_path, options, complaint):
    with pytest.raises(gk.GridkitError, match=complaint):
        gk.plot(ramp(), **{"screenshot": tmp_path / "view.png", **options})


def test_without_a_display_a_window_is_refused(monkeypatch):
    monkeypatch.setattr(window, "_has_screen", lambda: False)
    with pytest.raises(gk.GridkitError, match="no display"):
        gk.plot(ramp(), off_screen=False)


@pytest.mark.skipif(sys.platform != "linux", reason="hides libraries from Linux's loader")
def test_without_opengl_the_error_says_what_to_install(tmp_path):
    for name in ("EGL.so.1", "EGL.so", "OSMesa.so.8", "OSMesa.so.6", "OSMesa.so"):
        (tmp_path / f"lib{name}").touch()
    code = "import gridkit as gk; gk.plot(gk.UniformGrid((2, 2)), screenshot='view.png')"
    environment = {**os.environ, "LD_LIBRARY_PATH": str(tmp_path), "DISPLAY": ""}
    run = subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, text=True
    )
    assert run.returncode == 1
    assert run.stderr.startswith("Traceback")
    assert MissingDependencyError.__name__ in run.stderr
    assert "libosmesa6" in run.stderr


def test_a_notebook_gets_a_picture_and_no_window(monkeypatch):
    shown = []
    monkeypatch.setattr(
        "pyvista.jupyter.notebook.handle_plotter",
        lambda plotter, **_: shown.append(plotter.off_screen) or "viewer",
    )
    assert gk.plot(ramp(), notebook=True, return_viewer=True, window_size=SMALL) == "viewer"
    assert shown == [True]


def test_compare_shares_the_scale_and_the_camera_and_shows_the_difference():
    result, seen = gk.UniformGrid((14, 11), spacing=3), {}
    result["f"] = result.points[:, 0] + 2

    def look(plotter):
        bars = [actor for panel in plotter.renderers for actor in panel.GetViewProps()]
        bars = [bar for bar in bars if bar.IsA("vtkScalarBarActor")]
        seen["ranges"] = [bar.GetLookupTable().GetRange() for bar in bars]
        seen["cameras"] = {panel.camera.GetAddressAsString("") for panel in plotter.renderers}

    gk.compare(ramp(), result, "f", off_screen=True, before_close_callback=look)
    np.testing.assert_allclose(seen["ranges"], [(0, 41), (0, 41), (-2, 2)])
    assert len(seen["cameras"]) == 1


def test_compare_shows_where_labels_differ(tmp_path):
    a, b = (gk.UniformGrid((3, 2), cell_data={"soil": ["clay", last]}) for last in ("sand", "peat"))
    gk.compare(a, b, screenshot=tmp_path / "both.png")
    panels = np.array_split(pixels(tmp_path / "both.png")[250], 3)
    (clay, sand), (same_clay, peat), (same, different) = (panel[[150, 400]] for panel in panels)
    assert (clay == same_clay).all()
    assert (sand != peat).any()
    assert (same != different).any()


def test_the_difference_reaches_into_cells_that_have_missed_corners():
    source = gk.UniformGrid(3, 0.5, point_data={"f": np.ones(3)})
    result = gk.UniformGrid(2, point_data={"f": [4, np.nan]})
    np.testing.assert_allclose(difference(source, result, "f", None)[1].values, [3, 3, np.nan])


def test_compare_needs_a_shared_field():
    with pytest.raises(gk.GridkitError, match="share no field"):
        gk.compare(ramp(), ball())
