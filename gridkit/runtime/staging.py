"""Writing aside and moving into place, so that a file is never half written."""

import contextlib
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path


@contextlib.contextmanager
def staged(target: Path) -> Iterator[Path]:
    """Yield a path in an empty folder; all in that folder moves beside `target` on success."""
    real = target.resolve()  # write through a link, and keep it
    with tempfile.TemporaryDirectory(prefix=".gridkit-", dir=real.parent) as folder:
        new, old = Path(folder, "new"), Path(folder, "old")
        new.mkdir()
        old.mkdir()
        draft = new / target.name
        yield draft
        sides = [p for p in new.rglob("*") if p.is_file() and not p.is_relative_to(draft)]
        moves = [(side, target.parent / side.relative_to(new)) for side in sides]
        if real.is_file() and draft.is_file():
            shutil.copymode(real, draft)
        _move_all([*moves, (draft, real)], old)


def _move_all(moves: list[tuple[Path, Path]], attic: Path) -> None:
    """Make all moves or none. The last is the file that refers to the others."""
    with contextlib.ExitStack() as undo:
        for number, (source, target) in enumerate(moves, 1):
            target.parent.mkdir(parents=True, exist_ok=True)
            if source.is_file() and (number == len(moves) or target.is_dir()):
                source.replace(target)  # atomic over a file, and an error over a folder
                continue
            if target.exists():
                undo.callback(target.replace(attic / str(number)).replace, target)
            undo.callback(source.replace(target).replace, source)
        undo.pop_all()
