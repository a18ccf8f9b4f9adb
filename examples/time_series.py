"""Follow a cooling part on one plane: locate the points once, then reuse the weights."""

from pathlib import Path

import numpy as np
import pyvista as pv

import gridkit as gk

mesh = gk.read(Path(__file__).parents[1] / "data" / "heat_sink.vtu")
times = [0, 10, 30]


def cooled(step):  # stands in for a solver's output; gk.read_series opens real ones
    state = mesh.copy()
    state["temperature"] = 25 + (mesh["temperature"] - 25) * np.exp(-times[step] / 40)
    return state


series = gk.Series(times, cooled)
plane = gk.UniformGrid((161, 117), spacing=0.5, origin=(0, 0, 4))
weights = gk.weights(mesh, plane)

plotter = pv.Plotter(shape=(1, 3), window_size=(1380, 460), border=False, off_screen=True)
for column, (time, state) in enumerate(zip(series.times, series, strict=True)):
    plane["temperature"] = weights(state["temperature"])  # one sparse product
    print(f"after {time:2.0f} s the hottest point has {plane['temperature'].max():.1f} °C")
    plotter.subplot(0, column)
    gk.plot(plane, kind="contours", plotter=plotter, clim=(25, 75), cmap="inferno")
    plotter.add_text(f"{time:.0f} s", font_size=11)
    plotter.view_xy()
plotter.show(screenshot="time_series.png")
