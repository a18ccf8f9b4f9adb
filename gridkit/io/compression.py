"""Files packed with gzip, xz or bzip2."""

import contextlib
import importlib
import shutil
import tempfile
import weakref
from pathlib import Path

_MODULES = {".gz": "gzip", ".xz": "lzma", ".bz2": "bz2"}
_MAGIC = {b"\x1f\x8b\x08": "gzip", b"\xfd7zXZ\x00": "lzma", b"BZh": "bz2"}


def plain_name(path: Path) -> str:
    """Return the name of a file without its suffix of compression."""
    return path.stem if path.suffix.lower() in _MODULES else path.name


def head_of(path: Path, size: int = 8192) -> bytes:
    """Return the first bytes of a file; none for a folder."""
    if path.is_dir():
        return b""
    with path.open("rb") as file:
        return file.read(size)


class Unpacked:
    """A file's plain content at `path`. A temporary copy lasts as long as this object."""

    def __init__(self, source: Path) -> None:
        self._source = self.path = source
        head = head_of(source, 8) if plain_name(source) != source.name else b""
        module = next((name for magic, name in _MAGIC.items() if head.startswith(magic)), None)
        if module:  # a browser may have unpacked the file and kept its name
            self.path = Path(tempfile.mkdtemp(prefix="gridkit-"), plain_name(source))
            weakref.finalize(self, shutil.rmtree, self.path.parent, ignore_errors=True)
            with importlib.import_module(module).open(source) as packed, self.path.open("wb") as to:
                shutil.copyfileobj(packed, to, 1 << 20)

    def link_neighbours(self) -> None:
        """Let a temporary copy find the files that the original refers to."""
        for neighbour in self._source.parent.iterdir() if self.path != self._source else ():
            with contextlib.suppress(OSError):
                (self.path.parent / neighbour.name).symlink_to(neighbour)


def pack(plain: Path, packed: Path) -> None:
    """Replace a file by one that is compressed as the suffix of `packed` says."""
    module = importlib.import_module(_MODULES[packed.suffix.lower()])
    level = {"preset": 3} if module.__name__ == "lzma" else {"compresslevel": 6}
    with plain.open("rb") as source, module.open(packed, "wb", **level) as to:
        shutil.copyfileobj(source, to, 1 << 20)
    plain.unlink()
