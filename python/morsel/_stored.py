"""Archives of plain arrays, and packs of OpenFOAM runs."""

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _convert as convert
from ._convert import Bound, Floats, Path
from ._process import MorselError, Remote, call


def compress(array: ArrayLike, max_error: Bound, *, kept_error: Bound | None = None,
             local_error: Bound | None = None, keep: str | None = None) -> bytes:
    """Return the archive of an array. Its sum is kept too, unless keep is "nothing".

    max_error is a number, a share of the range such as "0.1%", or 0 to lose nothing.

    >>> len(morsel.compress(np.linspace(0, 1, 10000), max_error="0.1%")) < 1000
    True
    """
    a = convert.plain(array)
    if a.dtype.kind not in "biuf":
        raise MorselError(f"an array must hold real numbers, not {a.dtype}")
    limits = convert.bounds(max_error, kept_error, local_error)
    return bytes(call("compress", x=a, keep=keep, **limits)["archive"])


def decompress(data: bytes) -> NDArray[Any]:
    """Return the array in an archive, with its shape and type.

    >>> morsel.decompress(morsel.compress(np.eye(2, dtype=np.uint8), max_error=0))
    array([[1, 0],
           [0, 1]], dtype=uint8)
    """
    return np.asarray(call("decompress", archive=np.frombuffer(data, np.uint8))["x"])


class Pack:
    """A packed OpenFOAM run. times has the names of its time folders, in order.

    >>> morsel.Pack("run.pack").times[-1]
    '0.5'
    """

    def __init__(self, path: Path) -> None:
        self._remote = Remote("pack", path=convert.encode(os.path.abspath(path)))
        self.times: list[str] = self._remote.facts["Names"][0] or []

    def field(self, name: str, time: float | str | None = None) -> Floats:
        """Return a field at a time, by default the last, with one row for each cell.

        A region's field is named as "fluid/T". A flux has a row for each face.

        >>> morsel.Pack("run.pack").field("U", time=0.5).shape
        (3875, 3)
        """
        wanted = self.times[-1] if time is None and self.times else time
        # An exact match comes first. Twelve digits then take 3 * 0.1 for 0.3.
        found = [t for t in self.times if t == wanted or float(t) == wanted] or [
            t for t in self.times if f"{float(t):.12g}" == f"{float(wanted or 0):.12g}"]
        if not found:
            raise MorselError(f"the pack has no time {time}, only {', '.join(self.times)}")
        return convert.squeeze(call("field", self._remote, name=f"{found[0]}/{name}")["x"])
