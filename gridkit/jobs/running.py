"""Choosing how a job is cut into units, and seeing it through."""

import dataclasses
from pathlib import Path
from typing import Any

import gridkit
from gridkit.errors import DataLossWarning, FileError, FormatError, GridkitError, InputError, warn
from gridkit.grids import Grid, wrap
from gridkit.grids.series import TIME, Series
from gridkit.io import read_series, write
from gridkit.io.compression import plain_name
from gridkit.io.losses import collecting_losses, note
from gridkit.io.reading import PathLike, as_path
from gridkit.io.writing import format_to_write
from gridkit.jobs.feed import Feed
from gridkit.jobs.outcome import Outcome, added_up, cell_integrals
from gridkit.jobs.progress import Progress, digest_of
from gridkit.jobs.stepping import Stepping
from gridkit.jobs.tiling import Tiling
from gridkit.methods import Conservative
from gridkit.runtime.arrays import Array
from gridkit.runtime.progress import progress_bar
from gridkit.runtime.staging import staged
from gridkit.transfer.distributed.crew import Crew, check_client
from gridkit.transfer.distributed.piecework import gather
from gridkit.transfer.resampling import Resampler


def resample_to_file(
    source: Any,
    target: Any,
    path: PathLike,
    *,
    client: Any = None,
    resume: bool = False,
    strict: bool = False,
    **options: Any,
) -> None:
    """Resample straight into a file, with only a part of the work in memory at a time.

    The file holds what `resample` and `write` would give, and appears only when it is complete.

    Parameters
    ----------
    source : path, pattern, Series or Grid
        Workers read a path themselves. With a client or a Zarr output, they read only those pieces
        of a ``.pvtu`` or a ``.vtm`` that they need.
    target : Grid
        Or anything that `wrap` takes.
    path : str or path
        A ``.zarr`` store is filled tile by tile, and a series is written step by step.
    client : dask.distributed.Client, optional
        Its workers do the work. They must see the files under the same paths.
    resume : bool
        Go on from what an interrupted run of the same job has left in ``PATH.partial``.
    strict
        As for `write`.
    **options
        As for `resample`.

    Examples
    --------
    >>> gk.write("rod.vti", gk.UniformGrid(2, point_data={"T": [300.0, 310]}))
    >>> gk.resample_to_file("rod.vti", gk.UniformGrid(3, spacing=0.5), "fine.zarr")
    >>> gk.read("fine.zarr")["T"]
    array([300., 305., 310.])
    """
    job = FileJob(Feed.of(source), as_path(path), client, resume=resume, strict=strict)
    job.run(Resampler.of(wrap(target), **options))


class FileJob:
    """A source that is opened, and an output that can be written.

    Attributes
    ----------
    last : Supply
        The source's last step.
    n_steps
        How many steps the output gets.
    """

    def __init__(self, feed: Feed, path: Path, client: Any, *, resume: bool, strict: bool) -> None:
        check_client(client)
        self._format = format_to_write(path)
        self._feed, self._path, self._client = feed, path, client
        self._resume, self._strict = resume, strict
        self._is_store = self._format.name == "zarr"
        if self._is_store and plain_name(path) != path.name:
            raise FormatError(f"cannot write {path}: a Zarr store is a folder, and packs itself")
        pieces = feed.pieces(client) if client or self._is_store else None
        self.last = pieces or feed.supply(-1)
        self._times = None if pieces or self._is_timeless() else feed.series.times
        self.n_steps = (
            1 if self._times is None or not self._format.write_series else len(self._times)
        )

    def _is_timeless(self) -> bool:
        """Return whether the source is a lone step with no time, or one that records it itself."""
        times = self._feed.series.times
        return len(times) == 1 and (not times[0] or TIME in self.last.outline().field_data)

    def source_integrals(self) -> dict[str, Array]:
        """Return the integrals of the cell fields in the source's last step."""
        return added_up(self.last.each_piece(cell_integrals, self._client))

    def run(self, resampler: Resampler) -> Outcome:
        """Write the output."""
        is_list = self._path.suffix.lower() == ".pvd"
        if self._is_store or (self.n_steps > 1 and (is_list or self._client or self._resume)):
            return self._run_in_units(resampler)
        resampler.keep, source = self.n_steps > 1, self.last.outline()
        result = gather(resampler, self.last, self._client) if self._client else resampler(source)
        if self._times is None:
            write(self._path, result, strict=self._strict)
        else:
            self._stream(resampler, result)
        sites = {route.at for route in resampler.routes(source)}
        return Outcome.of(result, sites, with_integrals=isinstance(resampler.method, Conservative))

    def _stream(self, resampler: Resampler, last: Grid) -> None:
        series, show = self._feed.series, resampler.progress
        resampler.progress = False

        def load(step: int) -> Grid:
            advance(1)
            return last if step == len(series) - 1 else resampler(series[step])

        with progress_bar("time steps", self.n_steps, show=show) as advance:
            write(self._path, Series(series.times, load), strict=self._strict)

    def _run_in_units(self, resampler: Resampler) -> Outcome:
        quiet = dataclasses.replace(resampler, progress=False)
        options = [getattr(quiet, field.name) for field in dataclasses.fields(quiet)]
        source = self._feed.identity(self.last.outline())
        identity = digest_of(gridkit.__version__, self._times, source, options, self._strict)
        try:
            progress = Progress(self._path, identity, resume=self._resume)
            return self._see_through(quiet, progress, show=resampler.progress)
        except OSError as error:
            if isinstance(error, GridkitError):
                raise
            raise FileError(f"cannot write {self._path}: {error.strerror or error}") from error

    def _see_through(self, resampler: Resampler, progress: Progress, *, show: bool) -> Outcome:
        try:
            job = self._job(resampler, progress)
            recorder = _Recorder(job, progress, self._path, self._strict)
            draft, outcome = job.finish(
                self._records(recorder, progress, show), self.last.outline()
            )
            self._publish(draft, progress)
        except BaseException as error:
            if isinstance(error, InputError) or not progress.done():  # nothing to go on from
                progress.remove()
            else:
                note(f"{self._path} is not written; --resume goes on from what is done")
            raise
        progress.remove()
        return outcome

    def _job(self, resampler: Resampler, progress: Progress) -> Tiling | Stepping:
        if self._is_store:
            try:
                return Tiling(
                    resampler, self._feed, self.last, self._times, progress.folder / "store"
                )
            except FormatError as error:
                raise FormatError(f"cannot write {self._path} as Zarr: {error}") from None
        assert self._times is not None
        name = self._path.name if self._path.suffix.lower() == ".pvd" else "steps.pvd"
        return Stepping(resampler, self._feed, self._times, progress.folder / "steps" / name)

    def _records(self, recorder: "_Recorder", progress: Progress, show: bool) -> dict[Any, Any]:
        """Have each unit done that is not yet, and return the records of all."""
        units, done = recorder.job.units(), progress.done()
        left = [unit for unit in units if _label(unit) not in done]
        if done:
            note(f"resuming: {len(units) - len(left):,} of {len(units):,} parts are done")
        with (
            Crew(recorder, self._client) as crew,
            progress_bar("resampling", len(left), show=show) as advance,
        ):
            if left and len(left[0]) == 1:  # a whole step: its weights then go to the workers
                crew.here(left.pop(0))
                advance(1)
            for _ in crew.each(left):
                advance(1)
        done = progress.done()
        if any(_label(unit) not in done for unit in units):
            raise FileError(
                f"cannot write {self._path}: what the workers wrote is not in {progress.folder}; "
                "all machines must share that folder"
            )
        for loss in dict.fromkeys(loss for own in done.values() for loss in own["losses"]):
            warn(f"writing {self._path}: {loss}", DataLossWarning)
        return {unit: done[_label(unit)] for unit in units}

    def _publish(self, draft: Path, progress: Progress) -> None:
        if draft.suffix == ".pvd" and draft.name != self._path.name:
            write(self._path, read_series(draft), strict=self._strict)
            return
        with staged(self._path) as place:
            progress.seal()
            for own in [draft] if self._is_store else list(draft.parent.iterdir()):
                own.rename(place if own == draft else place.with_name(own.name))


@dataclasses.dataclass
class _Recorder:
    """Does a unit, and then marks it as done, in the process that did it."""

    job: Tiling | Stepping
    progress: Progress
    path: Path
    strict: bool

    def __call__(self, unit: tuple[Any, ...]) -> None:
        with collecting_losses() as losses:
            record = self.job(unit)
        if losses and self.strict:
            raise InputError(f"cannot write {self.path}: strict allows no loss, but {losses[0]}")
        self.progress.mark(_label(unit), {**record, "losses": losses})


def _label(unit: tuple[Any, ...]) -> str:
    return "-".join(map(str, unit))
