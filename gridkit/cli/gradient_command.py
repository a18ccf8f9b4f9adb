"""``gridkit gradient``: derivatives of a file's fields."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

import gridkit as gk
from gridkit.cli.options import SourceOptions

_Result = Parameter(group="What to compute (by default the gradient)")


def command(
    source: Path,
    /,
    *,
    output: Annotated[Path, Parameter(name=("--output", "-o"))],
    field: Annotated[tuple[str, ...], Parameter(name=("--field", "--fields", "-f"))] = (),
    gradient: Annotated[bool, _Result] = False,
    magnitude: Annotated[bool, _Result] = False,
    divergence: Annotated[bool, _Result] = False,
    curl: Annotated[bool, _Result] = False,
    scheme: str = "auto",
    time: float | None = None,
    coords: str | None = None,
    plan: bool = False,
    strict: bool = False,
    screenshot: Path | None = None,
) -> None:
    """Add the gradient, divergence or curl of fields to a copy of a file.

    For example: gridkit gradient flow.vtu --field velocity --curl -o vorticity.vtu

    Parameters
    ----------
    source
        Any file that gridkit reads, or a quoted pattern such as 'flow_*.vtu' for a series.
    output
        The file to write. A format that holds time steps, such as .pvd, gets them all.
    field
        A field to differentiate; repeat it, or separate names by commas. By default all that suit.
    gradient
        Add FIELD_gradient.
    magnitude
        Add FIELD_gradient_magnitude, which shows the edges in an image and the slope of terrain.
    divergence
        Add FIELD_divergence, for a vector field.
    curl
        Add FIELD_curl, for a vector field. That of a velocity is its vorticity.
    scheme
        For any grid auto or fit; for structured grids also central, forward or backward.
    time
        Use this time only; between two steps it is interpolated.
    coords
        The columns of a table that hold the coordinates, as in x,y.
    plan
        See the source from above, as a map: its z becomes the field z.
    strict
        Write nothing if the output format would lose anything.
    screenshot
        Also save a picture of the first new field, such as result.png. It needs no display.
    """
    from gridkit.cli.derivatives import add_derivatives, plan_derivatives
    from gridkit.io.writing import format_to_write

    format_to_write(output)
    asked = {"gradient": gradient, "gradient_magnitude": magnitude}
    asked |= {"divergence": divergence, "curl": curl}
    reading = SourceOptions(field, time=time, coords=coords, plan=plan)
    series = reading.read(source)
    last = series[-1]
    kinds = [kind for kind, wanted in asked.items() if wanted] or ["gradient"]
    wishes = plan_derivatives(last, reading.arguments(last)["fields"], kinds)
    result = add_derivatives(last, wishes, scheme)
    if len(series) == 1:
        gk.write(output, result, strict=strict)
    else:
        steps = gk.Series(series.times, lambda step: add_derivatives(series[step], wishes, scheme))
        gk.write(output, steps, strict=strict)
    names = [f"{name}_{kind}" for name, own in wishes.items() for kind in own]
    print(f"{output}: added {', '.join(names)}")
    if screenshot:
        gk.plot(result, names[0], screenshot=screenshot, title=output.name)
