"""Reductions of a complex, and their maps as SciPy operators."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from . import _complex
from ._convert import Floats, columns, to_matrix
from ._process import MorselError, Remote, call


class Map(LinearOperator):
    """Ψ or Φ as an operator, which is applied without being formed.

    >>> (r.psi @ x).shape, (r.psi.T @ [1, 0, 0]).shape
    ((3,), (5,))
    """

    def __init__(self, remote: Remote, shape: tuple[int, int], **which: Any) -> None:
        super().__init__(np.dtype(np.float64), shape)  # type: ignore[call-arg]  # not in the stubs
        self._remote, self._which = remote, which

    def _matmat(self, x: Any) -> Floats:
        return np.asarray(call("map", self._remote, x=columns(x), **self._which)["x"])

    def _adjoint(self) -> "Map":
        which = self._which | {"transpose": not self._which.get("transpose")}
        return Map(self._remote, (self.shape[1], self.shape[0]), **which)

    _transpose = _adjoint

    def tocsr(self) -> sparse.csr_array:
        """Return the sparse matrix. That of an orthogonal lift has few zeros.

        >>> np.allclose(r.psi.tocsr() @ x, r.psi @ x)
        True
        """
        return to_matrix(call("map", self._remote, **self._which))


class Reduction:
    """What Complex.reduce returns.

    psi takes signals to the critical cells, whose positions are in critical, and phi lifts
    them back. loss is the norm of the signal less phi @ psi @ signal, and norm the signal's.
    Without a signal or a degree there is no psi or phi, but there are the maps of each degree.

    >>> r.critical.size, round(r.loss, 6)
    (3, 1.414214)
    """

    def __init__(self, remote: Remote, whole: "_complex.Complex", degree: int | None) -> None:
        self._remote, self._whole, self._degree = remote, whole, degree
        self.loss, self.norm = float(remote.facts["Loss"]), float(remote.facts["Norm"])
        self.sizes: tuple[int, ...] = tuple(remote.facts["Sizes"] or ())
        if degree is not None:
            self.psi, self.phi = self.maps(degree)
            self.critical: NDArray[np.int32] = remote.facts["critical"]

    def maps(self, degree: int) -> tuple[Map, Map]:
        """Return Ψ and Φ of any degree, or Φ† and Ψ† if cycles are kept.

        >>> r.maps(0)[1].shape
        (4, 4)
        """
        if not 0 <= degree < len(self.sizes):
            raise MorselError(f"the complex has no degree {degree}")
        few, all_ = self.sizes[degree], self._whole.sizes[degree]
        return (Map(self._remote, (few, all_), map="psi", degree=degree),
                Map(self._remote, (all_, few), map="phi", degree=degree))

    def matching(self) -> NDArray[np.int64]:
        """Return the pairs, as rows degree, upper, lower, split.

        >>> c.reduce(2 * x, matching=r.matching()).sizes
        (4, 3, 0)
        """
        return np.asarray(call("matching", self._remote)["matching"])

    def reduced(self) -> "_complex.Complex":
        """Return the complex of the critical cells.

        >>> r.reduced().boundary(1).shape
        (4, 3)
        """
        return _complex.Complex(Remote("reduced", self._remote))
