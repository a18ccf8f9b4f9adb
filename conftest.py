"""Fixtures for the tests and for the examples in docstrings."""

import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import gridkit as gk

# The first example of a test may compile kernels, so there is no deadline.
settings.register_profile(
    "gridkit",
    deadline=None,
    derandomize=True,
    database=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("gridkit")


@pytest.fixture(autouse=True)
def _docstring_examples(request, doctest_namespace):
    if isinstance(request.node, pytest.DoctestItem):
        doctest_namespace.update(gk=gk, np=np)
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def meshes():
    """The folder of real files from other people's solvers."""
    folder = os.environ.get("GRIDKIT_TEST_MESHES")
    if not folder:
        pytest.skip("GRIDKIT_TEST_MESHES is not set")
    return Path(folder).resolve()
