"""What ``gridkit resample`` tells about its work."""

from pathlib import Path

import gridkit as gk
from gridkit.cli.console import say
from gridkit.cli.options import MethodOptions
from gridkit.errors import InputError
from gridkit.grids.base import Grid, Site, find_field
from gridkit.methods.base import Method
from gridkit.runtime.arrays import Array
from gridkit.transfer.cargo import is_label
from gridkit.transfer.outside import Tally
from gridkit.transfer.selection import SITES, carried_fields

_NOTABLE_SHARE = 0.05


def field_to_show(result: Grid, fields: list[str]) -> str | None:
    """Return the first of the fields that varies, or else the first."""

    def varies(name: str) -> bool:
        values = result[name]
        known = values[values == values]
        return bool((known != known[:1]).any())

    present = [name for name in fields if name in result]
    return next(filter(varies, present), present[0] if present else None)


def summary(
    tallies: dict[Site, Tally],
    fields: list[str],
    sampling: MethodOptions,
    steps: int,
    path: Path,
    seconds: float,
) -> str:
    """Return one line that says what was done, and what was missed."""
    names = ", ".join(fields) if 0 < len(fields) <= 3 else f"{len(fields)} fields"
    misses = []
    for at in filter(tallies.__contains__, SITES):
        count, missed = tallies[at].places, tallies[at].places - tallies[at].found
        misses.append(f"{missed:,} of {count:,} {at} ({missed / max(count, 1):.1%})")
    fate = "outside, given the closest value" if sampling.outside == "nearest" else "missed"
    over = f" over {steps:,} time steps" if steps > 1 else ""
    return (
        f"{path}: resampled {names}{over} ({sampling.method}) in {seconds:.1f} s; "
        f"{' and '.join(misses)} {fate}"
    )


def warn_of_aliasing(source: Grid, target: Grid, fields: list[str], method: Method) -> None:
    """Warn of the first field that has notable waves too short for the target."""
    if not isinstance(source, gk.UniformGrid) or method.name in ("conservative", "influence"):
        return
    from gridkit.calculus.sampling import aliased_share

    for name in fields:
        values, site = find_field(source, name)
        share = 0.0 if is_label(values, site) else aliased_share(source, target, values, site)
        if share > _NOTABLE_SHARE:
            say(
                f"warning: {share:.0%} of the energy of {name!r} lies in waves that the target is "
                "too coarse for, and will alias; pass --antialias to remove them first"
            )
            return


def print_validation(source: Grid, fields: list[str] | None, method: Method) -> None:
    """Print the error of cross-validation for each field of numbers."""
    if getattr(method, "statistic", None) in ("count", "std"):
        raise InputError(
            "--validate needs a method that predicts the data, as count and std do not"
        )
    for name in carried_fields(source, fields):
        if not is_label(*find_field(source, name)):
            errors = gk.cross_validate(source, name, method)
            print(f"{name}: cross-validation RMSE {errors.rmse:.6g}, MAE {errors.mae:.6g}")


def print_integrals(before: dict[str, Array], after: dict[str, Array], fields: list[str]) -> None:
    """Print the integral of each cell field of numbers, before and after."""
    for name in fields:
        if name in before and name in after:
            old, new = (
                ", ".join(f"{total:.12g}" for total in own[name]) for own in (before, after)
            )
            print(f"{name}: integral {old} before, {new} after")
