import numpy as np
import pytest

import gridkit as gk
from gridkit.calculus.sampling import aliased_share, low_pass
from tests.calculus.fields import SLOPE, TURN

FINE = gk.UniformGrid.from_bounds((0, 1, 0, 1), shape=(201, 161))
COARSE = gk.UniformGrid.from_bounds((0, 1, 0, 1), shape=21)  # holds frequencies up to 10


def wave(grid, frequency, phase=0.7, axis=0):
    return np.sin(2 * np.pi * frequency * grid.points[:, axis] + phase)


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize("phase", [0, np.pi / 2])
@pytest.mark.parametrize("frequency", [11.3, 18, 47.7])
def test_a_fast_wave_vanishes_and_a_slow_one_stays_up_to_the_edges(frequency, phase, axis):
    slow = wave(FINE, 2.3, axis=axis)
    found = low_pass(FINE, COARSE, slow + wave(FINE, frequency, phase, axis), "points")
    assert np.abs(found - slow).max() < 0.01


def test_resampling_aliases_without_the_option():
    source = FINE.copy()
    source["f"] = wave(FINE, 18, 0)
    np.testing.assert_allclose(gk.resample(source, COARSE)["f"], -wave(COARSE, 2, 0), atol=1e-9)
    assert np.abs(gk.resample(source, COARSE, antialias=True)["f"]).max() < 0.02


@pytest.mark.parametrize("site", ["points", "cells"])
def test_linear_fields_pass_unchanged_round_gaps(site, rng):
    source = gk.UniformGrid((30, 40, 20), 0.1, direction=TURN)
    at = source.points if site == "points" else source.cell_centers()
    values = np.column_stack([at @ SLOPE, np.full(len(at), 7)])
    values[rng.random(len(at)) < 0.1, 0] = np.nan
    values[:900, 1] = np.nan
    found = low_pass(source, gk.UniformGrid((4, 4, 4), 0.7), values, site)
    np.testing.assert_allclose(found, values, atol=1e-9)


def test_a_long_signal_onto_few_points():
    source, target = gk.UniformGrid(100_003, 1e-5), gk.UniformGrid(51, 0.02)
    slow = wave(source, 5) + 3 * source.points[:, 0]
    values = np.float32(slow + wave(source, 31) + wave(source, 1590))
    found = low_pass(source, target, values, "points")
    assert found.dtype == np.float32 and np.abs(found - slow).max() < 0.05


@pytest.mark.parametrize(
    "target",
    [
        COARSE.to_unstructured(),
        gk.PointCloud(COARSE.points),
        gk.CurvilinearGrid(*np.moveaxis(COARSE.reshape(COARSE.points), -1, 0)),
        gk.HybridGrid([COARSE]),
    ],
)
def test_targets_of_every_kind_have_a_limit(target):
    values = wave(FINE, 3) + wave(FINE, 13, axis=1)
    expected = low_pass(FINE, COARSE, values, "points")
    np.testing.assert_allclose(low_pass(FINE, target, values, "points"), expected, atol=1e-2)


def test_only_coarser_axes_are_filtered():
    values = wave(FINE, 40, axis=1)
    target = gk.UniformGrid.from_bounds((0, 1, 0, 1), shape=(11, 161))
    np.testing.assert_allclose(low_pass(FINE, target, values, "points"), values, atol=1e-9)


def test_the_aliased_share():
    def share(values, source=FINE):
        return aliased_share(source, COARSE, values, "points")

    assert share(wave(FINE, 18)) == pytest.approx(1, abs=0.03)
    assert share(wave(FINE, 30) + 2 * wave(FINE, 3, axis=1)) == pytest.approx(0.2, abs=0.05)
    assert share(wave(FINE, 2.3) + FINE.points[:, 0]) < 1e-4
    assert share(np.full(FINE.n_points, 0.1)) == share(np.full(FINE.n_points, np.nan)) == 0
    assert share(wave(FINE, 18), FINE.to_unstructured()) == 0


@pytest.mark.parametrize("n", [16, 15])
def test_a_spectrum_shows_each_wave_at_its_frequency(n):
    grid = gk.UniformGrid((n, 20), (2 / n, 0.05))
    x, y, _ = grid.points.T
    values = 5 + 3 * np.cos(2 * np.pi * (1.5 * x - 4 * y) + 1)
    (fx, fy), amplitudes = gk.spectrum(grid, values)
    expected = 5 * np.outer(fx == 0, fy == 0) + 3 * np.outer(np.isclose(fx, 1.5), fy == -4)
    np.testing.assert_allclose(amplitudes, expected, atol=1e-12)


def test_spectra_at_the_limit_and_of_complex_vectors():
    line = gk.RectilinearGrid(np.arange(9.0)[::-1])
    found = gk.spectrum(line, [2.0, -2] * 4)
    assert (found.frequencies[0][-1], found.amplitudes[-1]) == (0.5, 2)
    (f,), amplitudes = gk.spectrum(line, np.outer(np.exp(-2j * np.pi * np.arange(9) / 9), [1, 3]))
    np.testing.assert_allclose(amplitudes, np.outer(np.isclose(f, -1 / 9), [1, 3]), atol=1e-12)


def test_bad_requests():
    uneven = gk.RectilinearGrid([0, 1, 3])
    with pytest.raises(gk.GridkitError, match="antialias=True needs evenly spaced"):
        low_pass(uneven, COARSE, np.ones(3), "points")
    with pytest.raises(gk.GridkitError, match="evenly spaced"):
        gk.spectrum(uneven, np.ones(3))
    with pytest.raises(gk.GridkitError, match="1 of 3 points hold NaN"):
        gk.spectrum(gk.UniformGrid(3), [1, np.nan, 2])
