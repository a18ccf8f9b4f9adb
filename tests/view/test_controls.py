"""A real window, on a virtual display, worked by keys and the mouse."""

import os
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest
from PIL import ImageGrab

pytestmark = pytest.mark.skipif(
    not (shutil.which("Xvfb") and shutil.which("xdotool")), reason="needs Xvfb and xdotool"
)

PROGRAM = """
import gridkit as gk

def step(time):
    grid = gk.UniformGrid((6, 6, 6))
    grid.point_data.update(a=grid.points[:, 0] * (1 + time), b=grid.points[:, 2])
    return grid

gk.plot(gk.Series([0, 1, 2], step), kind="clip", window_size=(640, 480))
"""


class Window:
    def __init__(self, display):
        self.display = display
        self.environment = {**os.environ, "DISPLAY": display, "PYVISTA_OFF_SCREEN": "false"}
        self.process = subprocess.Popen([sys.executable, "-c", PROGRAM], env=self.environment)

    def send(self, words):
        subprocess.run(["xdotool", *words.split()], env=self.environment, check=True)

    def picture(self):
        return np.asarray(ImageGrab.grab((0, 0, 640, 480), xdisplay=self.display)).astype(int)

    def wait_for(self, condition):
        """Return the picture, once it meets the condition and has come to rest."""
        before = None
        for _ in range(400):
            assert self.process.poll() is None, "the window has closed"
            now = self.picture()
            if condition(now) and np.array_equal(now, before):
                return now
            before = now
            time.sleep(0.2)
        pytest.fail("the window never showed what was expected")


@pytest.fixture
def window():
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "640x480x24", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            window = Window(f":{int(server.stdout.readline())}")
            yield window
            window.process.kill()
            window.process.wait()
        finally:
            server.terminate()


def changed(first, second):
    return (np.abs(first - second).max(axis=2) > 25).mean()


def test_keys_the_slider_and_the_plane_change_the_picture(window):
    start = window.wait_for(lambda now: (np.ptp(now, axis=2) > 30).mean() > 0.05)
    for there, back in (("key n", "key b"), ("mousemove 165 17 click 1", "key Right key Right")):
        window.send(f"mousemove 5 200 {there}")
        window.wait_for(lambda now: changed(now, start) > 0.04)
        window.send(back)
        window.wait_for(lambda now: changed(now, start) < 0.0005)

    window.send("mousemove 350 200 mousedown 1 mousemove 365 188 mousemove 380 176 mouseup 1")
    cut = window.wait_for(lambda now: changed(now, start) > 0.02)
    assert changed(cut[:, :200], start[:, :200]) < 0.002  # the axes stay: the camera did not move

    window.send("key q")
    assert window.process.wait(60) == 0
