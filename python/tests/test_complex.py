import networkx as nx
import numpy as np
import pytest
import toponetx
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import morsel
from morsel import Complex, MorselError, MorselWarning


def project(basis, x, gram):
    """The part of x in the span of the columns, orthogonally under a Gram matrix."""
    root = np.linalg.cholesky(gram).T
    return basis @ np.linalg.lstsq(root @ basis, root @ x, rcond=1e-10)[0]


def test_boundaries_and_hodge_parts_agree_with_toponetx(triangles, rng):
    facets = [*triangles.tolist(), [0, 70, 71, 72], [72, 73]]
    ours, theirs = Complex.from_simplices(facets), toponetx.SimplicialComplex(facets)
    for n in (1, 2, 3):
        _, cells, boundary = theirs.incidence_matrix(n, signed=True, index=True)
        assert ours.cells(n) == sorted(cells, key=cells.get)
        assert_array_equal(ours.boundary(n).toarray(), boundary.toarray())
    for n in (1, 2):
        x = rng.normal(size=(ours.sizes[n], 2))
        parts = ours.hodge(x, degree=n)
        for part, laplacian in [(parts.gradient, theirs.down_laplacian_matrix(n, signed=True)),
                                (parts.curl, theirs.up_laplacian_matrix(n, signed=True))]:
            assert_allclose(part, project(laplacian.toarray().astype(float), x, np.eye(len(x))),
                            atol=1e-9)
        assert_allclose(sum(parts[:3]), x, atol=1e-12)
        assert_allclose(theirs.hodge_laplacian_matrix(n) @ parts.harmonic, 0, atol=1e-8)
    assert ours.betti() == (1, 1, 0, 0)


@pytest.mark.parametrize("cochain", [False, True])
@pytest.mark.parametrize("full", [False, True])
def test_weighted_hodge_parts_are_projections(c, x, rng, cochain, full):
    w = rng.uniform(1, 9, len(x))
    gram = np.diag(w) + full * 0.3 * (np.eye(len(x), k=1) + np.eye(len(x), k=-1))
    parts = c.weighted({1: sparse.csr_matrix(gram) if full else w}).hodge(x, cochain=cochain)
    down, up = c.boundary(1).toarray().T, c.boundary(2).toarray()
    if cochain:
        up = np.linalg.solve(gram, up)
    else:
        down = np.linalg.solve(gram, down)
    assert_allclose(parts.gradient, project(down, x, gram), atol=1e-8)
    assert_allclose(parts.curl, project(up, x, gram), atol=1e-8)


@pytest.mark.parametrize("cochain", [False, True])
def test_potentials(c, rng, cochain):
    heights, swirl = rng.normal(size=c.sizes[0]), rng.normal(size=c.sizes[2])
    x = c.boundary(1).T @ heights + c.boundary(2) @ swirl
    parts = c.hodge(x, potentials=True, cochain=cochain)
    assert_allclose(parts.gradient_potential, heights - heights.mean(), atol=1e-8)
    assert_allclose(parts.curl_potential, swirl, atol=1e-8)
    assert c.hodge(heights, potentials=True, cochain=cochain).gradient_potential.size == 0


def test_networkx():
    graph = nx.relabel_nodes(nx.karate_club_graph(), lambda v: f"n{v}")
    graph.add_node("alone")
    c = Complex.from_networkx(graph, fill="triangles")
    assert c.sizes == (35, 78, sum(nx.triangles(graph).values()) // 3)
    theirs = nx.incidence_matrix(graph, c.cells(0), c.cells(1), oriented=True)
    assert_array_equal(c.boundary(1).toarray(), theirs.toarray())
    assert Complex.from_networkx(nx.Graph([(1, "a"), ("a", (2, 3))])).cells(0) == [1, "a", (2, 3)]
    with pytest.warns(MorselWarning, match="2 edge"):
        assert Complex.from_networkx(nx.DiGraph([(0, 1), (1, 0), (1, 1)])).sizes == (2, 1)
    with pytest.warns(MorselWarning, match="no signs"):
        Complex.from_boundaries(nx.incidence_matrix(graph))


def test_boundaries_in_any_form(c):
    d1, d2 = c.boundary(1), c.boundary(2).tocoo()
    halves = sparse.coo_matrix((np.tile(d2.data / 2, 2), (np.tile(d2.row, 2), np.tile(d2.col, 2))))
    for given in [(d1, halves), ([d1.toarray().astype(int), d2],), (d1.toarray().tolist(), d2)]:
        assert (Complex.from_boundaries(*given).boundary(2) != d2).nnz == 0


def test_simplices_in_any_form():
    for given in [np.array([[9, 5, 7]], np.uint8), np.array([[9.0, 5, 7]]), iter([{5, 7, 9}])]:
        assert Complex.from_simplices(given).cells(1) == [(5, 7), (5, 9), (7, 9)]
    assert Complex.from_simplices([]).sizes == ()
    assert Complex.from_simplices([[0, 1]], points=np.eye(3)).sizes == (3, 1)


def test_a_sheaf_has_the_coboundary_of_its_maps(c, rng):
    cells = [[(v,) for v in c.cells(0)], c.cells(1), c.cells(2)]
    frame = {cell: rng.normal(size=(2, 2)) + 4 * np.eye(2) for level in cells for cell in level}
    maps, signed = {}, {}
    for n in (1, 2):
        d = c.boundary(n).tocoo()
        for i, j, sign in zip(d.row, d.col, d.data, strict=True):
            face, coface = cells[n - 1][i], cells[n][j]
            maps[face, coface] = frame[coface] @ np.linalg.inv(frame[face])
            signed[face, coface, sign] = maps[face, coface]
    frames = [sparse.block_diag([frame[cell] for cell in level]).toarray() for level in cells]
    delta = frames[1] @ np.kron(c.boundary(1).toarray().T, np.eye(2)) @ np.linalg.inv(frames[0])
    for sheaf in [Complex.from_sheaf(maps), Complex.from_sheaf(signed, cells=cells)]:
        assert_allclose(sheaf.boundary(1).toarray().T, delta, atol=1e-12)
        assert sheaf.betti() == (2, 2, 0)
    assert sheaf.cells(1) == cells[1]

    weighted = sheaf.weighted({0: rng.uniform(1, 2, sheaf.sizes[0])})
    section = frames[0] @ np.tile([1.0, 2.0], c.sizes[0])
    assert_allclose(weighted.hodge(section).harmonic, section, atol=1e-8)
    r = weighted.reduce(section, keep="cocycles")
    assert r.sizes[0] == 2
    assert_allclose(r.phi @ (r.psi @ section), section, atol=1e-8)

    maps[next(iter(maps))] = np.eye(2)
    with pytest.raises(MorselError, match="commute"):
        Complex.from_sheaf(maps)


def test_files(tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "é.txt").write_text("10 20 30\n")
    (tmp_path / "flow.csv").write_text("v0,v1,value\n20,10,1\n10,30,2\n20,30,3\n")
    c = Complex.read("é.txt")
    assert c.cells(2) == [(10, 20, 30)]
    assert_array_equal(c.signal("flow.csv"), [-1, 2, 3])
    np.savetxt("cloud.xyz", [[0, 0], [1, 0], [0, 1], [90, 80]])
    assert Complex.read("cloud.xyz", radius=np.inf).sizes == (4, 5, 2)
    with pytest.raises(FileNotFoundError, match="missing.off"):
        Complex.read("missing.off")


SQUARE = [(0, 1), (1, 2), (2, 3), (0, 3)]


@pytest.mark.parametrize("message, mistake", [
    ("repeated", lambda c, x: Complex.from_simplices([(1, 1, 2)])),
    ("vertices run", lambda c, x: Complex.from_simplices([(0, 5)], points=np.eye(3))),
    ("fill", lambda c, x: Complex.from_networkx(nx.Graph(SQUARE), fill="squares")),
    ("∂∂|not zero", lambda c, x: Complex.from_boundaries(c.boundary(1), abs(c.boundary(2)))),
    ("degree 2", lambda c, x: Complex.from_boundaries(c.boundary(1), c.boundary(1))),
    ("NaN", lambda c, x: Complex.from_boundaries([[np.nan]])),
    ("tell the degree", lambda c, x: Complex.from_simplices(SQUARE).hodge(np.ones(4))),
    ("needs", lambda c, x: c.hodge(x[1:], degree=1)),
    ("needs", lambda c, x: c.hodge(x, degree=7, cochain=True)),
    ("NaN", lambda c, x: c.hodge(x * np.nan)),
    ("real numbers", lambda c, x: c.hodge(x * 1j)),
    ("masked", lambda c, x: c.hodge(np.ma.masked_less(x, 0))),
    ("float64", lambda c, x: c.compress(np.full(len(x), 2**60 + 1), max_error=0)),
    ("weight", lambda c, x: c.weighted({1: -abs(x)})),
    ("degree 1", lambda c, x: c.weighted({1: [1, 2]})),
    ("greedy", lambda c, x: c.reduce(x, strategy="gready")),
    ("cocycles", lambda c, x: c.reduce(x, keep="curl")),
    ("csr", lambda c, x: c.reduce(x, backend="crs")),
    ("between 0 and 1", lambda c, x: c.reduce(x, ratio=40)),
    ("at most one", lambda c, x: c.reduce(x, ratio=0.4, pairs=3)),
    ("need a signal", lambda c, x: c.reduce(ratio=0.4)),
    ("Seed", lambda c, x: c.reduce(x, seed=-1)),
    ("pair", lambda c, x: c.reduce(x, matching=[(2, 10**6, 0)])),
    ("needs max_error", lambda c, x: c.compress(x, kept_error=0)),
    ("does not go with", lambda c, x: c.compress(x, max_error=1, ratio=0.4)),
    ("another complex", lambda c, x: Complex.from_simplices(SQUARE).decompress(c.compress(x))),
    ("damaged", lambda c, x: c.decompress(c.compress(x)[:-1])),
    ("complex", lambda c, x: morsel.decompress(c.compress(x))),
    ("array|complex", lambda c, x: c.decompress(morsel.compress(x, 0))),
    ("real numbers", lambda c, x: morsel.compress(["a"], 0)),
    ("from 0 up", lambda c, x: morsel.compress(x, -1)),
])
def test_mistakes_are_named(c, x, message, mistake):
    with pytest.raises(MorselError, match=message):
        mistake(c, x)
