"""Complexes, and the signals on them."""

import contextlib
import itertools
import json
import operator
import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from . import _convert as convert
from ._convert import Bound, Floats, Path
from ._process import Message, MorselError, Remote, call, warn
from ._reduction import Reduction

if TYPE_CHECKING:
    import networkx


class Hodge(NamedTuple):
    """The three orthogonal parts of a signal, and their least potentials if those were asked for.

    >>> np.allclose(c.hodge(x).harmonic, 0)
    True
    """

    gradient: Floats
    harmonic: Floats
    curl: Floats
    gradient_potential: Floats | None = None
    curl_potential: Floats | None = None


def _ordered(items: Iterable[Any]) -> list[Any]:
    """Return the distinct items, sorted if they can be and else as they come."""
    distinct = list(dict.fromkeys(items))
    with contextlib.suppress(TypeError):
        return sorted(distinct)
    return distinct


class Complex:
    """A chain complex or a cellular sheaf. It never changes.

    sizes has the number of values that a signal has in each degree. A set of signals has a
    column for each. degree may be left out where the number of rows tells it.

    >>> c.sizes
    (4, 5, 2)
    """

    def __init__(self, remote: Remote, names: Mapping[int, list[Any]] | None = None) -> None:
        self._remote, self._names = remote, names or {}  # Python's own names of cells, by degree
        self.sizes: tuple[int, ...] = tuple(remote.facts["Sizes"] or ())

    def __repr__(self) -> str:
        return f"<morsel.Complex of sizes {self.sizes}>"

    @classmethod
    def from_simplices(cls, simplices: Iterable[Any], points: ArrayLike | None = None) -> "Complex":
        """Return the simplices with all their faces. Row i of points places vertex i.

        >>> morsel.Complex.from_simplices([("b", "a"), ("c",)]).cells(1)
        [('a', 'b')]
        """
        names: dict[int, list[Any]] = {}
        request: Message = {}
        if isinstance(simplices, np.ndarray) and np.can_cast(simplices.dtype, np.int64):
            labels, (_, request["width"]) = simplices.astype(np.int64, "C"), simplices.shape
        else:
            cells = [tuple(simplex) for simplex in simplices]
            request["starts"] = np.cumsum([0, *map(len, cells)], dtype=np.int32)
            flat = list(itertools.chain(*cells))
            if points is None and not all(isinstance(v, int | np.integer) for v in flat):
                names[0] = _ordered(flat)
                position = {name: i for i, name in enumerate(names[0])}
                flat = [position[v] for v in flat]
            labels = np.fromiter(map(operator.index, flat), np.int64)
        if points is None:
            return cls(Remote("simplices", labels=labels, **request), names)
        places = convert.columns(points)
        if places.shape[1] > 3 or not np.isfinite(places).all():
            raise MorselError("a point has at most 3 coordinates, which are finite")
        if labels.size and not 0 <= labels.min() <= labels.max() < len(places):
            raise MorselError(f"with these points, vertices run from 0 to {len(places) - 1}")
        request["points"] = np.pad(places, [(0, 0), (0, 3 - places.shape[1])])
        return cls(Remote("simplices", positions=labels.astype(np.int32), **request))

    @classmethod
    def from_networkx(cls, graph: "networkx.Graph[Any]", fill: str | None = None) -> "Complex":
        """Return a graph, with the cells of fill: "triangles", "cliques:3", "cycles:4" and so on.

        >>> morsel.Complex.from_networkx(networkx.cycle_graph(4), fill="cycles:4").sizes
        (4, 4, 1)
        """
        position = {node: i for i, node in enumerate(_ordered(graph))}
        edges = {frozenset((position[u], position[v])) for u, v in graph.edges() if u != v}
        if extra := graph.number_of_edges() - len(edges):
            warn(f"{extra} edge(s) are loops, or join the same nodes as another, and are left out")
        text = "\n".join([*map(str, position.values()), *(f"{i} {j}" for i, j in edges)])
        return cls(Remote("read", text=convert.encode(text), format="facets", fill=fill),
                   {0: list(position)})

    @classmethod
    def from_boundaries(cls, *boundaries: Any, tolerance: float = 1e-9) -> "Complex":
        """Return the complex of the dense or sparse matrices ∂₁, ∂₂, ..., or of a list of them.

        >>> morsel.Complex.from_boundaries([c.boundary(1), c.boundary(2)]).sizes
        (4, 5, 2)
        """
        match boundaries:
            case [[first, *others]] if np.ndim(first) == 2:
                boundaries = (first, *others)
        if not boundaries:
            raise MorselError("a complex needs at least one boundary")
        arrays: Message = {}
        for n, matrix in enumerate(boundaries, 1):
            arrays |= convert.from_matrix(matrix, str(n))
        if set(np.unique(np.diff(arrays["1indptr"]))) == {2} and arrays["1data"].min() > 0:
            warn("the incidence matrix has no signs; NetworkX gives them with oriented=True")
        return cls(Remote("boundaries", degree=len(boundaries), tolerance=tolerance, **arrays))

    @classmethod
    def from_sheaf(cls, maps: Mapping[tuple[Any, ...], ArrayLike], *, tolerance: float = 1e-9,
                   cells: Sequence[Collection[Any]] | None = None) -> "Complex":
        """Return the sheaf whose restrictions are maps[face, coface].

        Cells are vertices and rising tuples of them, in the order that from_simplices gives.
        For any other base, list its cells by degree, and give maps[face, coface, sign].

        >>> morsel.Complex.from_sheaf({(0, (0, 1)): [[1, 0]], (1, (0, 1)): [[2]]}).sizes
        (3, 1)
        """
        stalks, entries, ids = {}, [], dict[Any, str]()  # Equal cells may print differently.
        for (face, coface, *sign), given in maps.items():
            if not sign:  # Leaving out vertex i gives the sign (−1)ⁱ.
                face = (face,) if face in coface else face
                sign = [(-1)**i for i in range(len(coface)) if coface[:i] + coface[i + 1:] == face]
            if not sign:
                raise MorselError(f"{face!r} is not {coface!r} less one vertex, so give the sign")
            matrix = convert.columns(np.atleast_2d(given))
            stalks[coface], stalks[face] = matrix.shape
            entries.append({"face": ids.setdefault(face, str(face)), "matrix": matrix.tolist(),
                            "coface": ids.setdefault(coface, str(coface)), "sign": int(sign[0])})
        levels = [list(level) for level in cells] if cells else [
            _ordered(cell for cell in stalks if len(cell) == n + 1)
            for n in range(max(map(len, stalks), default=0))]
        listed = [{"id": ids.get(cell, str(cell)), "degree": n, "stalk": stalks.get(cell, 0)}
                  for n, level in enumerate(levels) for cell in level]
        text = convert.encode(json.dumps({"cells": listed, "maps": entries}))
        remote = Remote("read", text=text, format="sheaf", tolerance=tolerance)
        return cls(remote, dict(enumerate(levels)))

    @classmethod
    def read(cls, path: Path, *, format: str | None = None, fill: str | None = None,
             radius: float = 0, tolerance: float = 1e-9) -> "Complex":
        """Return the complex, the sheaf or the OpenFOAM mesh in any file that the command reads.

        >>> morsel.Complex.read("roads.csv", fill="triangles").sizes
        (3, 3, 1)
        """
        return cls(Remote("read", path=convert.encode(os.path.abspath(path)), format=format,
                          fill=fill, radius=min(radius, 1e308), tolerance=tolerance))

    def weighted(self, weights: Mapping[int, Any]) -> "Complex":
        """Return the complex with inner products by degree: positive weights, or a Gram matrix.

        >>> round(c.weighted({1: np.full(5, 4)}).reduce(x).loss / r.loss, 6)
        2.0
        """
        remote = self._remote
        for degree, w in weights.items():
            is_matrix = np.ndim(w) == 2
            arrays = convert.from_matrix(w) if is_matrix else {"weights": convert.columns(w, True)}
            remote = Remote("weigh", remote, degree=degree, **arrays)
        return Complex(remote, self._names)

    def boundary(self, degree: int) -> sparse.csr_array:
        """Return ∂, with a column for each cell of the degree, in cell order.

        >>> c.boundary(2).toarray()[:, 0]
        array([ 1., -1.,  1.,  0.,  0.])
        """
        return convert.to_matrix(call("boundary", self._remote, degree=degree))

    def cells(self, degree: int) -> list[Any]:
        """Return the cells in cell order: vertices, tuples of them, or else names or positions.

        >>> c.cells(2)
        [(0, 1, 2), (1, 2, 3)]
        """
        reply = call("cells", self._remote, degree=degree)
        (count,), (vertex_names, names) = reply["Sizes"], reply["Names"]
        vertices = self._names.get(0) or vertex_names or reply["labels"].tolist() or range(2**31)
        if degree == 0:
            return list(vertices[:count])
        if names or not len(reply.get("vertices", ())):
            return list(self._names.get(degree) or names or range(count))
        flat = [vertices[v] for v in reply["vertices"].tolist()]
        starts = reply["starts"].tolist() or range(0, len(flat) + 1, len(flat) // count)
        return [tuple(flat[start:end]) for start, end in itertools.pairwise(starts)]

    def signal(self, source: Path = "", degree: int | None = None) -> Floats:
        """Return the signal in a file, or a field of the file that the complex was read from.

        >>> morsel.Complex.read("roads.csv").signal()
        array([ 5., -2.,  4.])
        """
        path = convert.encode(os.path.abspath(source) if os.path.isfile(source) else source)
        return convert.squeeze(call("signal", self._remote, path=path, degree=degree)["x"])

    def betti(self, backend: str | None = None) -> tuple[int, ...]:
        """Return the number of holes of each degree, or the dimensions of a sheaf's cohomology.

        >>> c.betti()
        (1, 0, 0)
        """
        return self.reduce(backend=backend).sizes

    def _signal(self, x: ArrayLike, degree: int | None, copy: bool = False) -> Message:
        values = convert.columns(x, copy)
        if degree is None and self.sizes.count(len(values)) != 1:
            raise MorselError(f"{len(values)} rows do not tell the degree among sizes {self.sizes}")
        return {"x": values, "degree": self.sizes.index(len(values)) if degree is None else degree}

    def hodge(self, x: ArrayLike, degree: int | None = None, *, cochain: bool = False,
              potentials: bool = False, backend: str | None = None) -> Hodge:
        """Split signals into their gradient, harmonic and curl parts.

        >>> c.hodge(x, degree=1).curl
        array([ 0.5, -0.5,  1. , -0.5,  0.5])
        """
        reply = call("hodge", self._remote, cochain=cochain, potentials=potentials,
                     **self._signal(x, degree), backend=backend)
        parts = [reply[name] for name in Hodge._fields if name in reply]
        return Hodge(*(part[:, 0] if np.ndim(x) == 1 else part for part in parts))

    def reduce(self, x: ArrayLike | None = None, degree: int | None = None, *,
               ratio: Bound | None = None, pairs: int | None = None, max_loss: Bound | None = None,
               matching: ArrayLike | None = None, keep: str | None = None, lift: str | None = None,
               strategy: str | None = None, exchange: bool = False, seed: int = 0,
               cochain: bool = False, backend: str | None = None, memory_limit: int = 0,
               ) -> Reduction:
        """Pair cells away so as to lose little of the signals x, or without x down to homology.

        The keywords are the flags of the command's compress.

        >>> c.reduce(x, degree=1, pairs=1, strategy="greedy", lift="morse").sizes
        (4, 4, 1)
        """
        if sum(limit is not None for limit in (ratio, pairs, max_loss, matching)) > 1:
            raise MorselError("give at most one of ratio, pairs, max_loss and matching")
        if x is None and {ratio, pairs, max_loss, keep, lift, strategy} != {None}:
            raise MorselError("limits, keep, lift and strategy need a signal")
        if exchange and lift != "morse":
            raise MorselError('exchange needs lift="morse"')
        request: Message = {"degree": degree} if x is None else self._signal(x, degree, copy=True)
        if matching is not None:
            rows = np.asarray(matching).astype(np.int64, "C", casting="same_kind")
            if rows.shape[1:] not in ((3,), (4,)):
                raise MorselError("a matching has rows degree, upper, lower and perhaps split")
            request["matching"] = np.pad(rows, [(0, 0), (0, 4 - rows.shape[1])])
        remote = Remote("reduce", self._remote, ratio=convert.share(ratio), pairs=pairs,
                        max_loss=convert.share(max_loss), keep=keep, lift=lift, strategy=strategy,
                        exchange=exchange, seed=seed, cochain=cochain, memory_limit=memory_limit,
                        **request, backend=backend)
        return Reduction(remote, self, request["degree"])

    def compress(self, x: ArrayLike, degree: int | None = None, *, max_error: Bound | None = None,
                 kept_error: Bound | None = None, local_error: Bound | None = None,
                 error_scale: ArrayLike | None = None, keep: str | None = None,
                 cochain: bool = False, backend: str | None = None, **pairing: Any) -> bytes:
        """Return the archive of signals: within max_error, or else by the keywords of reduce.

        >>> np.allclose(c.decompress(c.compress(x, degree=1, max_error=0.01)), x, atol=0.01)
        True
        """
        if max_error is None:
            if any(limit is not None for limit in (kept_error, local_error, error_scale)):
                raise MorselError("each of kept_error, local_error and error_scale needs max_error")
            r = self.reduce(x, degree, keep=keep, cochain=cochain, backend=backend, **pairing)
            return bytes(call("archive", r._remote)["archive"])
        if pairing:
            raise MorselError(f"{next(iter(pairing))} does not go with max_error")
        request = self._signal(x, degree) | convert.bounds(max_error, kept_error, local_error)
        if error_scale is not None:
            request["error_scale"] = convert.columns(error_scale)
        reply = call("encode", self._remote, keep=keep, cochain=cochain, backend=backend, **request)
        return bytes(reply["archive"])

    def decompress(self, data: bytes, backend: str | None = None) -> Floats:
        """Return the signals in an archive that was made on this complex, with these weights.

        >>> np.allclose(c.decompress(c.compress(x)), r.phi @ (r.psi @ x))
        True
        """
        reply = call("decode", self._remote, archive=np.frombuffer(data, np.uint8), backend=backend)
        return convert.squeeze(reply["x"])
