"""What an unfinished job has done, kept beside its output as ``OUTPUT.partial``.

Within it, each run works in a folder with a name of its own. A resumed run renames that folder, so
a straggler of the run before can never mark anything as done.
"""

import hashlib
import json
import re
import shutil
import uuid
from pathlib import Path
from typing import Any

import numpy as np

from gridkit.errors import FileError, InputError
from gridkit.grids import Grid
from gridkit.grids.hybrid import leaves
from gridkit.io.losses import note

_RUN = re.compile(r"run-[0-9a-f]{32}")


def digest_of(*things: Any) -> str:
    """Return a hash of grids, arrays, lists and whatever has a faithful `repr`."""
    digest = hashlib.sha256()
    for thing in things:
        if isinstance(thing, Grid):
            thing = [
                [type(own), own._lattice("points"), *own._geometry(), *_named_arrays(own)]
                for _, own, _, _ in leaves(thing)
            ]
        if isinstance(thing, np.ndarray):
            digest.update(f"{thing.dtype}{thing.shape}".encode())
            digest.update(np.ascontiguousarray(thing).ravel().view(np.uint8).data)
        else:
            text = digest_of(*thing) if isinstance(thing, list) else ascii(thing)
            digest.update(f"{text};".encode())
    return digest.hexdigest()


def _named_arrays(grid: Grid) -> list[Any]:
    homes = grid.point_data, grid.cell_data, grid.point_sets, grid.cell_sets
    return [[name, values] for home in homes for name, values in home.items()]


class Progress:
    """A folder to work in, and a record for each unit that is done."""

    def __init__(self, output: Path, identity: str, *, resume: bool) -> None:
        self._root = output.absolute().with_name(f"{output.name}.partial")
        self.folder = self._root / f"run-{uuid.uuid4().hex}"
        self._records, self._identity = self.folder / "done", self.folder / "identity"
        earlier = self._earlier_runs()
        resumable = [run for run in earlier if (run / "identity").is_file()]
        if resume and resumable:
            if (resumable[0] / "identity").read_text() != identity:
                raise InputError(
                    f"cannot resume: {self._root} was begun with another source, target or "
                    "options; run without --resume to start again"
                )
            earlier.remove(resumable[0])
            resumable[0].rename(self.folder)
        elif resumable:
            note(f"starting again; --resume would have gone on from {self._root}")
        for run in earlier:
            _discard(run)
        if not self.folder.exists():
            self._records.mkdir(parents=True)
            _write_whole(self._identity, identity)

    def _earlier_runs(self) -> list[Path]:
        if not self._root.exists():
            return []
        if not self._root.is_dir() or any(
            not _RUN.fullmatch(own.name) and not own.name.startswith(".")
            for own in self._root.iterdir()
        ):
            raise FileError(f"{self._root} is in the way of the unfinished output; move it")
        return sorted(self._root.glob("run-*"))

    def mark(self, unit: str, record: Any) -> None:
        """Say that all which a unit writes is in place."""
        try:
            _write_whole(self._records / f"{unit}.json", json.dumps(record))
        except FileNotFoundError:
            raise FileError(
                f"{self.folder} is gone: another run writes the same output, or this worker does "
                "not share the folder"
            ) from None

    def done(self) -> dict[str, Any]:
        """Return the records of the units that are done."""
        records = {}
        for file in self._records.glob("*.json"):
            if text := file.read_text():  # a power cut may leave an empty file
                records[file.stem] = json.loads(text)
        return records

    def seal(self) -> None:
        """Rule out resuming, before the work is moved out of the folder."""
        self._identity.unlink()

    def remove(self) -> None:
        """Delete all that is left."""
        _discard(self.folder)
        if self._root.is_dir() and not any(self._root.iterdir()):
            self._root.rmdir()


def _discard(run: Path) -> None:
    (run / "identity").unlink(missing_ok=True)  # first, as what is half deleted cannot be resumed
    shutil.rmtree(run, ignore_errors=True)


def _write_whole(path: Path, text: str) -> None:
    draft = path.with_name(f"{uuid.uuid4().hex}.draft")
    draft.write_text(text)
    draft.replace(path)
