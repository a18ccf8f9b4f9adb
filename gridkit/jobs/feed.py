"""The source of a job, in a form that each process opens for itself."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gridkit.errors import FileError
from gridkit.grids import Grid, wrap
from gridkit.grids.series import Series
from gridkit.io.reading import Source, as_path, matches, read_series
from gridkit.jobs.pieces import Pieces, files_within, piece_files
from gridkit.jobs.progress import digest_of
from gridkit.transfer.distributed.piecework import Supply


class Feed:
    """Time steps, of which there may be one.

    Parameters
    ----------
    open_series
        Called once in each process that needs a whole step.
    files
        Those that it reads.
    view
        What it does to each step that it has read; None if pieces cannot be read in its place.
    how
        Tells apart two ways to read the same files.
    """

    def __init__(
        self,
        open_series: Callable[[], Series],
        files: list[Path] | None = None,
        view: Callable[[Grid], Grid] | None = None,
        how: str = "",
    ) -> None:
        self._open, self._files, self._view, self._how = open_series, files or [], view, how

    @classmethod
    def of(cls, source: Any) -> "Feed":
        """Return the feed for a path, a pattern, a list of them, a series or a grid."""
        if isinstance(source, Series):
            return cls(lambda: source)
        if isinstance(source, str | Path | list | tuple) or hasattr(source, "__fspath__"):
            patterns = source if isinstance(source, list | tuple) else [source]
            files = [file for pattern in patterns for file in files_matching(pattern)]
            return cls(functools.partial(read_series, files), files, wrap)
        grid = wrap(source)
        return cls(lambda: Series([0.0], lambda _: grid))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "series"}

    @functools.cached_property
    def series(self) -> Series:
        """The steps."""
        return self._open()

    def supply(self, step: int) -> Supply:
        """Return one step, to be loaded whole."""
        return Supply(lambda: self.series[step])

    def pieces(self, client: Any) -> Pieces | None:
        """Survey the pieces, if the source is one file that lists several."""
        if len(self._files) != 1 or self._view is None:
            return None
        files = piece_files(self._files[0], Source(self._files[0]).format.name)
        return Pieces(self._files[0], files, self._view, client) if len(files) > 1 else None

    def identity(self, outline: Grid) -> list[Any]:
        """Return what changes if the source does: its files' stamps, or else its last step."""
        if not self._files:
            return [digest_of(outline)]
        try:
            stamps = [(own, own.stat()) for file in self._files for own in files_within(file)]
        except OSError as error:
            raise FileError(f"cannot read {error.filename or 'the source'}: {error}") from None
        described = [(str(file), stat.st_size, stat.st_mtime_ns) for file, stat in stamps]
        return [described, outline.bounds, self._how]


def files_matching(pattern: Any) -> list[Path]:
    """Return absolute paths, as workers may run in another folder."""
    return [file.absolute() for file in matches(as_path(pattern))]
