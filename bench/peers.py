"""Answers and times of GUDHI and SciPy, for the benchmarks beside this file.

    peers.py betti TRIANGLES
    peers.py hodge TRIANGLES SIGNAL

TRIANGLES is a facet list of triangles only, and SIGNAL a keyed CSV file of edge
values in cell order. Each prints one JSON object. Its "seconds" leave out
starting Python and reading the files, and for SciPy building the matrices too.
"""

import inspect
import json
import sys
import time

import gudhi
import numpy as np
import scipy.sparse as sparse
import scipy.sparse.linalg as linalg
from numpy.typing import NDArray

RESIDUAL = 1e-10

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]


def betti(triangles: Integers) -> dict[str, object]:
    start = time.perf_counter()
    tree = gudhi.SimplexTree()
    tree.insert_batch(triangles.T, np.zeros(len(triangles)))
    tree.compute_persistence(persistence_dim_max=True)
    numbers = tree.betti_numbers()
    return {"betti": numbers, "seconds": time.perf_counter() - start}


def incidence(faces: Integers, rows: int) -> sparse.csr_matrix:
    """Return the boundary whose columns have these faces, with alternating signs."""
    cells, width = faces.shape
    signs = np.tile((-1.0) ** np.arange(width), cells)
    columns = np.repeat(np.arange(cells), width)
    return sparse.csr_matrix((signs, (faces.ravel(), columns)), shape=(rows, cells))


def project(span: sparse.csr_matrix, values: Floats) -> tuple[Floats, float]:
    """Return the projection on the columns, and the seconds of its solve."""
    normal, right = (span.T @ span).tocsr(), span.T @ values
    relative = "rtol" if "rtol" in inspect.signature(linalg.cg).parameters else "tol"
    start = time.perf_counter()
    solution, failed = linalg.cg(normal, right, atol=0, **{relative: RESIDUAL})
    seconds = time.perf_counter() - start
    if failed:
        sys.exit("conjugate gradients did not converge")
    return span @ solution, seconds


def hodge(triangles: Integers, table: Floats) -> dict[str, object]:
    edges, values = table[:, :2].astype(np.int64), table[:, 2]
    vertices = int(edges.max()) + 1
    keys = edges[:, 0] * vertices + edges[:, 1]
    a, b, c = np.sort(triangles, axis=1).T
    sides = np.stack([b * vertices + c, a * vertices + c, a * vertices + b], axis=1)
    gradient, first = project(incidence(edges[:, ::-1], vertices).T.tocsr(), values)
    curl, second = project(incidence(np.searchsorted(keys, sides), len(edges)), values)
    return {
        "gradient": np.linalg.norm(gradient),
        "harmonic": np.linalg.norm(values - gradient - curl),
        "curl": np.linalg.norm(curl),
        "seconds": first + second,
    }


def main() -> None:
    task, facets, *rest = sys.argv[1:]
    triangles = np.loadtxt(facets, dtype=np.int64)
    if task == "betti":
        print(json.dumps(betti(triangles)))
    else:
        print(json.dumps(hodge(triangles, np.loadtxt(rest[0], delimiter=",", skiprows=1))))


if __name__ == "__main__":
    main()
