"""Python's values as the child process takes them, and back."""

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from ._process import Message, MorselError

Floats = NDArray[np.float64]
Path = str | os.PathLike[str]
Bound = float | str


def plain(x: ArrayLike) -> NDArray[Any]:
    if np.ma.is_masked(x):
        raise MorselError("the array has masked values; give them a value with filled()")
    return np.asarray(x)


def columns(x: ArrayLike, copy: bool = False) -> Floats:
    """Return one signal, or a set of them, with a column for each."""
    a = plain(x)
    if a.ndim not in (1, 2) or a.dtype.kind not in "biuf":
        raise MorselError(f"a signal has real numbers on 1 or 2 axes, not {a.dtype} on {a.ndim}")
    if a.dtype.kind in "iu" and a.size and max(int(a.max()), -int(a.min())) > 2**53:
        raise MorselError("the signal has whole numbers that float64 cannot hold")
    return (a[:, None] if a.ndim == 1 else a).astype(np.float64, order="C", copy=copy)


def squeeze(x: Floats) -> Floats:
    return x[:, 0] if x.shape[1] == 1 else x


def encode(text: Path) -> NDArray[np.uint8]:
    return np.frombuffer(os.fsencode(text), np.uint8)


def from_matrix(matrix: Any, prefix: str = "") -> Message:
    m = sparse.csc_array(matrix).astype(np.float64, casting="same_kind")  # a copy
    m.sum_duplicates()
    m.eliminate_zeros()
    if max(m.nnz, *m.shape) >= 2**31:
        raise MorselError("the matrix is too large for 32-bit indices")
    return {prefix + "shape": np.array(m.shape, np.int64), prefix + "data": m.data,
            prefix + "indices": m.indices.astype(np.int32),
            prefix + "indptr": m.indptr.astype(np.int32)}


def to_matrix(reply: Message) -> sparse.csr_array:
    arrays = reply["data"], reply["indices"], reply["indptr"]
    return sparse.csc_array(arrays, shape=tuple(reply["Sizes"])).tocsr()


def bounds(max_error: Bound, kept_error: Bound | None, local_error: Bound | None) -> Message:
    kept = None if kept_error is None else str(kept_error)
    return {"max_error": str(max_error), "kept_error": kept, "local_error": share(local_error)}


def share(value: Bound | None) -> float | None:
    if isinstance(value, str) and value.endswith("%"):
        return float(value[:-1]) / 100
    return None if value is None else float(value)
