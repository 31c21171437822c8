"""Answers and times of other libraries, for the benchmarks beside this file.

    peers.py gudhi TRIANGLES                        Betti numbers
    peers.py cholmod|hypre|gamg TRIANGLES SIGNAL    a Hodge decomposition

TRIANGLES is a facet list of triangles only, which for a decomposition must form
a disc, and SIGNAL a .npy file of edge values in cell order. Each prints one JSON
object. Its "seconds" leave out starting Python and reading the files. Those of
a decomposition are only the solver's setup and solve, on matrices that have
been built, oriented and renumbered for it, with the best of its settings.
"""

import json
import sys
import time

import numpy as np
import scipy.sparse as sparse
from numpy.typing import NDArray
from scipy.sparse import csgraph

DIRECT = "-ksp_type preonly -pc_type cholesky -pc_factor_mat_solver_type cholmod"
ITERATIVE = "-ksp_type cg -ksp_norm_type unpreconditioned -ksp_rtol 1e-10"
BOOMERAMG = f"{ITERATIVE} -pc_type hypre " + " ".join(
    "-pc_hypre_boomeramg_" + option
    for option in (
        "coarsen_type HMIS", "interp_type ext+i", "P_max 4", "no_CF",
        "relax_type_down SOR/Jacobi", "relax_type_up backward-SOR/Jacobi",
    )
)

# PETSc's options for each peer. The faster setting counts, system by system.
SETTINGS = {
    "cholmod": [
        f"{DIRECT} -mat_cholmod_factor {kind}" for kind in ("supernodal", "simplicial")
    ],
    "hypre": [BOOMERAMG, f"{BOOMERAMG} -pc_hypre_boomeramg_agg_nl 1"],
    "gamg": [
        f"{ITERATIVE} -pc_type gamg -mg_levels_ksp_type richardson"
        " -mg_levels_ksp_max_it 1 -mg_levels_pc_type sor"
    ],
}

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]


def betti(triangles: Integers) -> dict[str, object]:
    import gudhi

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


def oriented(boundary: sparse.csr_matrix) -> sparse.csr_matrix:
    """Flip triangles so that neighbours cancel on their common edge.

    The normal matrix then has no positive entry off its diagonal. Algebraic
    multigrid needs that: without it, hypre does not converge in 100 steps.
    """
    normal = (boundary.T @ boundary).tocsr()
    order, parent = csgraph.breadth_first_order(abs(normal), 0)
    later = order[1:]
    signs = np.ones(len(order))
    for cell, entry in zip(later, np.asarray(normal[later, parent[later]]).ravel()):
        signs[cell] = -entry * signs[parent[cell]]
    return boundary @ sparse.diags(signs)


def solve(matrix: sparse.csr_matrix, right: Floats, setting: str) -> tuple[float, Floats]:
    """Return the seconds that PETSc takes for a definite system, and the solution."""
    from petsc4py import PETSc

    options = PETSc.Options()
    for name in options.getAll():
        options.delValue(name)
    options.insertString(setting)
    a = PETSc.Mat().createAIJ(matrix.shape, csr=(matrix.indptr, matrix.indices, matrix.data))
    a.setOption(PETSc.Mat.Option.SPD, True)
    x, b, solver = a.createVecRight(), PETSc.Vec().createWithArray(right), PETSc.KSP().create()
    solver.setOperators(a)
    solver.setFromOptions()
    start = time.perf_counter()
    solver.solve(b, x)
    seconds = time.perf_counter() - start
    if not solver.converged:
        sys.exit(f"no convergence with {setting}")
    return seconds, np.array(x.array)


def project(peer: str, span: sparse.csr_matrix, values: Floats) -> tuple[Floats, float]:
    """Return the projection on independent columns, and the seconds of its solve."""
    span = span[:, csgraph.reverse_cuthill_mckee((span.T @ span).tocsr(), True)]
    normal = (span.T @ span).tocsr().sorted_indices()
    runs = [solve(normal, span.T @ values, setting) for setting in SETTINGS[peer]]
    seconds, solution = min(runs, key=lambda run: run[0])
    return span @ solution, seconds


def hodge(peer: str, triangles: Integers, values: Floats) -> dict[str, object]:
    vertices = int(triangles.max()) + 1
    a, b, c = np.sort(triangles, axis=1).T
    keys, sides = np.unique(
        np.stack([b * vertices + c, a * vertices + c, a * vertices + b], axis=1),
        return_inverse=True,
    )
    ends = np.stack([keys % vertices, keys // vertices], axis=1)
    differences = incidence(ends, vertices).T.tocsr()[:, 1:]  # vertex 0 is held at 0
    gradient, first = project(peer, differences, values)
    curl, second = project(peer, oriented(incidence(sides.reshape(-1, 3), len(keys))), values)
    return {
        "gradient": np.linalg.norm(gradient),
        "harmonic": np.linalg.norm(values - gradient - curl),
        "curl": np.linalg.norm(curl),
        "seconds": first + second,
        "longer": max(first, second),
    }


def main() -> None:
    peer, facets, *rest = sys.argv[1:]
    triangles = np.loadtxt(facets, dtype=np.int64)
    if peer == "gudhi":
        print(json.dumps(betti(triangles)))
    else:
        print(json.dumps(hodge(peer, triangles, np.load(rest[0]).ravel())))


if __name__ == "__main__":
    main()
