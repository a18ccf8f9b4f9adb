"""Opening the HDF5 files that other formats keep their arrays in."""

from pathlib import Path
from typing import Any

import numpy as np

from gridkit.errors import FormatError, MissingFileError
from gridkit.runtime.arrays import Array
from gridkit.runtime.memory import require_memory


def open_hdf5(path: Path) -> Any:
    """Open a file for reading, even while a solver has it open."""
    import h5py

    try:
        return h5py.File(path, "r", locking=False)
    except (FileNotFoundError, IsADirectoryError):
        raise MissingFileError(f"it refers to {path}, which does not exist") from None
    except PermissionError:
        raise
    except OSError as error:
        if "locking" in str(error):  # this process has it open already, and with locks
            return h5py.File(path, "r")
        cause = "is cut off" if "truncated" in str(error) else "is damaged, or not an HDF5 file"
        raise FormatError(f"{path.name} {cause}") from error


def load_dataset(dataset: Any, where: tuple[slice, ...] = ()) -> Array:
    """Return a dataset or a part of it, unless its header claims more than can be."""
    if not where:
        require_memory(dataset.size * dataset.dtype.itemsize, dataset.name, "is the file damaged?")
    return np.asarray(dataset[where])
