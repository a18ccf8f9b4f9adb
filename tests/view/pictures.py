"""Rendering for the tests."""

import numpy as np
import pytest
from PIL import Image

import gridkit as gk
from gridkit.errors import MissingDependencyError

SMALL = (400, 300)


def require_opengl(folder):
    try:
        gk.plot(gk.UniformGrid(2), screenshot=folder / "probe.png", window_size=SMALL)
    except MissingDependencyError as error:
        pytest.skip(str(error))
    (folder / "probe.png").unlink()


def pixels(path):
    with Image.open(path) as picture:
        return np.asarray(picture.convert("RGB")).astype(int)


def colored(picture):
    """Return where there is data: the background, the axes and the lettering are nearly grey."""
    return np.ptp(picture, axis=2) > 30
