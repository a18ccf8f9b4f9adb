"""A transfer as a sparse matrix, to apply to any number of fields and to keep in a file."""

import zipfile
import zlib
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from gridkit.errors import FileError, FormatError, InputError, MissingFileError
from gridkit.grids.base import Site, check_site, count_at
from gridkit.grids.fields import as_values, flatten
from gridkit.grids.wrapping import library_of, wrap
from gridkit.methods.base import Method, Request
from gridkit.methods.conservative import Conservative
from gridkit.methods.conservative.shares import ShareStencil, add_shares
from gridkit.methods.stencils import JoinedStencil, Share, SparseStencil, weighted_sums
from gridkit.methods.table import as_method
from gridkit.runtime.arrays import Array, frozen
from gridkit.runtime.memory import require_memory
from gridkit.runtime.staging import staged
from gridkit.runtime.threads import run_chunks
from gridkit.search.locator import check_tolerance
from gridkit.transfer.cargo import Labels, Numbers, is_label
from gridkit.transfer.engine import Step, Transfer
from gridkit.transfer.lazy import apply_to_dask_array, apply_to_data_array
from gridkit.transfer.outside import Outside
from gridkit.transfer.probing import as_target

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_FORMAT, _VERSION = "gridkit weights", 1


class Weights:
    """What `weights` returns. Call it on a field of the source to get that on the target.

    Attributes
    ----------
    matrix : scipy.sparse.csr_array
        One row for each place in the target, one column for each value of the source. The row
        of a miss is empty, so ``matrix @ values`` is 0 there, whereas a call gives NaN.
    valid : ndarray of bool
        The rows that lie within the source.

    Examples
    --------
    >>> gk.weights(gk.UniformGrid(2), [0.25, 2]).save("rod.npz")
    >>> gk.Weights.load("rod.npz")([10, 20])
    array([12.5,  nan])
    """

    def __init__(
        self,
        matrix: "csr_array",
        valid: Array,
        *,
        of: Site = "points",
        source_shape: tuple[int, ...] = (),
        fill: float = np.nan,
        normalize: str = "",
    ) -> None:
        self.matrix, self.valid = matrix, valid
        self._of, self._source_shape, self._fill = of, source_shape, fill
        self._normalize = normalize  # set if the weights are shares of cells

    def __repr__(self) -> str:
        rows, columns = self.matrix.shape
        missed = rows - np.count_nonzero(self.valid)
        return f"Weights: from {columns:,} {self._of} to {rows:,} places, {missed:,} missed"

    def __call__(self, values: ArrayLike) -> Any:
        """Return a field on the target, by the rules of `resample` for labels, NaN and misses.

        Parameters
        ----------
        values : array_like
            One row for each point (or cell) of the source, with any further axes. A structured
            source's may be indexed [i, j, k]. A Dask array gives a Dask array, and nothing is
            computed yet. A DataArray gives a DataArray, whose dimensions may come in any order.
        """
        if library_of(values) == "xarray":
            return apply_to_data_array(self, values)
        if hasattr(values, "__dask_graph__"):
            return apply_to_dask_array(self, values)
        rows, given = self.matrix.shape[0], as_values(values, "the field")
        flat = self._flat(given)
        offsets, numbers, weights = self.matrix.indptr, self.matrix.indices, self.matrix.data
        if is_label(flat, self._of):
            labels, stencil = Labels(flat), self._stencil()
            labels.deliver(stencil, None, np.arange(rows), result := labels.new_result(rows))
            return labels.finished(result, bool(stencil.valid.all()))
        cargo = Numbers(flat, self._fill)
        require_memory(
            cargo.nbytes(rows), "the result", "apply the weights to fewer values at once"
        )
        result = cargo.new_result(rows)
        matrix = frozen(offsets), frozen(numbers), frozen(weights, np.float64)
        arguments = *matrix, cargo.columns, cargo.columns_of(result)
        if self._normalize:
            run_chunks(add_shares, rows, *arguments, self._normalize == "covered")
        else:
            run_chunks(weighted_sums, rows, *arguments)
        is_nan = result.dtype.kind == "c" and np.isnan(self._fill)
        result[offsets[1:] == offsets[:-1]] = complex(np.nan, np.nan) if is_nan else self._fill
        return result

    def _flat(self, given: Array) -> Array:
        flat = flatten(given, columns := self.matrix.shape[1], self._source_shape)
        if flat is None:
            raise InputError(
                f"the field has shape {given.shape}, but these weights are for a source with "
                f"{columns} {self._of}: its first axis must have that length"
            )
        return flat

    def _stencil(self) -> SparseStencil:
        rows = self.matrix.indptr, self.matrix.indices, self.matrix.data
        if self._normalize:
            return ShareStencil(*rows, by_covered=self._normalize == "covered")
        return SparseStencil(*rows)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the weights to exactly this path, as a versioned NumPy archive with no pickle."""
        try:
            with staged(Path(path).expanduser()) as draft, draft.open("wb") as file:
                np.savez(
                    file,
                    kind=_FORMAT,
                    version=_VERSION,
                    format="csr",  # with the next four, what scipy.sparse.load_npz reads
                    shape=self.matrix.shape,
                    indptr=self.matrix.indptr,
                    indices=self.matrix.indices,
                    data=self.matrix.data,
                    valid=self.valid,
                    of=self._of,
                    source_shape=np.array(self._source_shape, np.int64),
                    fill=self._fill,
                    normalize=self._normalize,
                )
        except OSError as error:
            raise FileError(f"cannot write {path}: {error.strerror or error}") from None

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Weights":
        """Read what `save` wrote, in this release or an earlier one."""
        try:
            with Path(path).expanduser().open("rb") as file:
                if not zipfile.is_zipfile(file):
                    raise ValueError("it is no NumPy archive, or is cut off")
                file.seek(0)
                return cls._unpack(dict(np.load(file, allow_pickle=False)))
        except FileNotFoundError:
            raise MissingFileError(f"cannot read {path}: there is no such file") from None
        except OSError as error:
            raise FileError(f"cannot read {path}: {error.strerror or error}") from None
        except (ValueError, TypeError, KeyError, EOFError, zipfile.BadZipFile, zlib.error) as error:
            raise FormatError(f"cannot read {path} as saved weights: {error}") from None

    @classmethod
    def _unpack(cls, saved: dict[str, Array]) -> "Weights":
        from scipy.sparse import csr_array

        if str(saved.get("kind")) != _FORMAT:
            raise ValueError("Weights.save did not write it")
        if int(saved["version"]) > _VERSION:
            raise ValueError(f"it has version {saved['version']}, which needs a newer gridkit")
        matrix = csr_array(
            (saved["data"], saved["indices"], saved["indptr"]), tuple(saved["shape"])
        )
        matrix.check_format()  # the kernel trusts the indices
        if saved["valid"].shape != matrix.shape[:1]:
            raise ValueError("its mask does not fit its matrix")
        of, shape = check_site(str(saved["of"]), "of"), tuple(saved["source_shape"].tolist())
        fill, normalize = float(saved["fill"]), str(saved.get("normalize", ""))
        return cls(
            matrix, saved["valid"], of=of, source_shape=shape, fill=fill, normalize=normalize
        )


def weights(
    source: Any,
    target: Any,
    *,
    of: str = "points",
    at: str = "points",
    method: str | Method = "linear",
    outside: str | float = "nan",
    tolerance: float | None = None,
) -> Weights:
    """Do the search once, and return what carries any field from the source to the target.

    Parameters
    ----------
    source, target : Grid
        Or anything that `wrap` takes. The target may be an array of points.
    of, at : {"points", "cells"}
        Where the fields sit on the source, and where they land on the target.
    method, outside, tolerance
        As for `probe`. A method that is not linear in the data, such as a median, is an error.

    Examples
    --------
    >>> w = gk.weights(gk.UniformGrid(3), [0.5, 1.75])
    >>> w.matrix.toarray()
    array([[0.5 , 0.5 , 0.  ],
           [0.  , 0.25, 0.75]])
    >>> w([0, 10, 20])
    array([ 5. , 17.5])
    """
    source, policy = wrap(source), Outside.of(outside)
    sites = check_site(of, "of"), check_site(at, "at")
    target = as_target(target, source)[0]
    for grid, site, role in zip((source, target), sites, ("source", "target"), strict=True):
        if site == "cells" and not grid.n_cells:
            raise InputError(f"the weights are asked for the {role}'s cells, but it has none")
    count = count_at(target, sites[1])
    require_memory(64 * count, f"the weights for {count:,} {at}")
    request = Request(source, sites[0], target, sites[1], check_tolerance(tolerance))
    method = as_method(method)
    transfer = Transfer(method, request, extend=policy.policy == "nearest")
    matrix, valid = _assemble(transfer, count_at(source, sites[0]))
    policy.judge(valid, source, target, at)
    shape = source._lattice(sites[0])
    normalize = method.normalize if isinstance(method, Conservative) else ""
    return Weights(
        matrix, valid, of=sites[0], source_shape=shape, fill=policy.fill, normalize=normalize
    )


def _assemble(transfer: Transfer, n_columns: int) -> tuple["csr_array", Array]:
    from scipy.sparse import csr_array

    valid = np.empty(transfer.count, bool)

    def listed(step: Step) -> Share:
        valid[step.rows] = step.valid
        stencil = step.stencil.sparse()
        whole = 48.0 * len(stencil.weights) * min(transfer.count / len(step.rows), 1e9)
        require_memory(whole, "these weights", "call resample for each field")
        return Share(stencil, step.rows, 0)

    joined = JoinedStencil(transfer.count, transfer.each_step(listed)).sparse()
    index = np.int32 if max(n_columns, len(joined.columns)) < 2**31 else np.int64
    parts = joined.weights.copy(), joined.columns.astype(index), joined.offsets.astype(index)
    matrix = csr_array(parts, shape=(transfer.count, n_columns))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix, valid
