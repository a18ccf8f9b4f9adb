import numpy as np
import pytest

import gridkit as gk
from gridkit.grids.series import same_geometry


def segment(length=1.0, **fields):
    return gk.UnstructuredGrid([0, length], {"line": [[0, 1]]}, **fields)


def test_steps_are_loaded_on_demand():
    loaded = []
    series = gk.Series([0, 1, 2, 3], lambda step: loaded.append(step) or segment(step + 1))
    assert (len(series), series[1::2].times.tolist(), loaded) == (4, [1, 3], [])
    assert series[-1].bounds[1] == series[1::2][1].bounds[1] == 4
    assert series.at(2).bounds[1] == 3
    assert loaded == [3, 3, 2]
    assert [grid.bounds[1] for grid in series] == [1, 2, 3, 4]


@pytest.mark.parametrize(
    "wrapper", [lambda grid: grid, lambda grid: gk.HybridGrid([grid, segment()])]
)
def test_equal_geometry_is_shared_and_fields_are_not(wrapper):
    series = gk.Series(range(3), lambda i: wrapper(segment(1 + i // 2, point_data={"u": [i, i]})))
    first, second, third = series
    assert first._cache is second._cache
    assert same_geometry(first, second)
    assert not same_geometry(second, third)
    assert (first["u"][0], second["u"][0]) == (0, 1)
    assert series.at(0.5)["u"][0] == 0.5


def test_same_geometry_sees_shapes_and_types():
    assert same_geometry(gk.UniformGrid((2, 3)), gk.UniformGrid((2, 3)))
    assert not same_geometry(gk.UniformGrid((2, 3)), gk.UniformGrid((3, 2)))
    quad, tetra = (gk.UnstructuredGrid(np.eye(4, 3), {n: [range(4)]}) for n in ("quad", "tetra"))
    assert not same_geometry(quad, tetra)


def test_numbers_and_moving_points_are_interpolated_but_labels_are_not():
    def load(step):
        points = {
            "T": np.float32([step, 0]),
            "n": np.uint8([4 - 4 * step, 0]),
            "s": [str(step)] * 2,
        }
        return segment(1 + 4 * step, point_data=points, cell_data={"material": [step]})

    series = gk.Series([10, 14], load)
    grid = series.at(13)
    assert (grid["T"][0], grid["T"].dtype, grid["n"][0]) == (0.75, np.float32, 1)
    assert (grid["s"][0], grid["material"][0]) == ("1", 1)
    assert (grid.bounds[1], series[1].bounds[1]) == (4, 5)


def test_times_as_files_record_them():
    def lengths(times):
        return gk.Series(times, lambda step: segment(step + 1))

    assert lengths(np.float32([0, 0.1])).at(0.1).bounds[1] == 2
    assert lengths([0, 1, 1, 2]).at(1).bounds[1] == 3
    assert lengths([2, 0]).at(0.5).bounds[1] == 1.75
    assert lengths([1.7e9, 1.7e9 + 1]).at(1.7e9 + 0.25).bounds[1] == 1.25


def test_bad_requests():
    series = gk.Series([0, 1], lambda step: gk.UniformGrid(2 + step))
    with pytest.raises(IndexError, match="no step 2"):
        series[2]
    for call, cause in [
        (lambda: series.at(1.5), "from time 0 to 1"),
        (lambda: series.at(np.nan), "no time nan"),
        (lambda: series.at(0.5), "mesh changes"),
        (lambda: series[0.5], "takes a time"),
        (lambda: gk.Series([], segment), "one or more"),
        (lambda: gk.Series([0], [segment()]), "must be a function"),
    ]:
        with pytest.raises(gk.GridkitError, match=cause):
            call()
