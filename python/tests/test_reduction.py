import csv
import subprocess
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from morsel import Complex, MorselError, MorselWarning


@pytest.mark.parametrize("name", ["height", "center", "normal", "uniform"])
def test_greedy_reproduces_the_published_curve(data, name):
    c = Complex.read(data / "paper/complex.txt")
    x = c.signal(data / f"paper/{name}.csv")
    with open(data / "paper/published-loss.csv") as file:
        published = {int(row["pairs"]): float(row["mean"]) for row in csv.DictReader(file)
                     if (row["signal"], row["strategy"]) == (name, "greedy")}
    for pairs in (1, 30, 60, 90, 120, 150, 180, 210, 244):
        losses = [c.reduce(x, pairs=pairs, strategy="greedy", lift="morse", seed=seed).loss
                  for seed in range(20)]
        assert np.mean(losses) == pytest.approx(published[pairs], rel=0.05), pairs


@pytest.mark.parametrize("keep", ["cocycles", "cycles"])
def test_the_papers_pairs_give_its_reconstruction(data, keep):
    c = Complex.read(data / "paper/complex.txt")
    x = c.signal(data / "paper/uniform.csv")
    pairs = np.loadtxt(data / f"paper/replay-{keep}-pairs.csv", int, delimiter=",", skiprows=1)
    r = c.reduce(x, matching=pairs, keep=keep, lift="morse")
    published = c.signal(data / f"paper/replay-{keep}-result.csv")
    assert_allclose(r.phi @ (r.psi @ x), published, atol=1e-9)
    assert_array_equal(r.matching()[:, :3], pairs)


@pytest.mark.parametrize("keep", ["cocycles", "cycles"])
@pytest.mark.parametrize("lift", ["orthogonal", "morse"])
@pytest.mark.parametrize("cochain", [False, True])
def test_maps_under_weights(c, rng, keep, lift, cochain):
    w, x = rng.uniform(1, 9, c.sizes[1]), rng.normal(size=(c.sizes[1], 3))
    c = c.weighted({1: w})
    options = {"keep": keep, "lift": lift, "cochain": cochain}
    r = c.reduce(x, ratio="25%", **options)
    back = r.phi @ (r.psi @ x)
    assert r.critical.size == r.reduced().sizes[1] == len(x) - int(0.25 * len(x) + 0.5)
    assert_allclose(back, c.decompress(c.compress(x, ratio=0.25, **options)), atol=1e-8)
    assert r.loss == pytest.approx(np.sqrt(w @ (x - back)**2).sum())
    assert r.loss == pytest.approx(c.reduce(x, matching=r.matching(), **options).loss)
    lost = c.hodge(x - back, cochain=cochain)
    assert_allclose(x - back, lost.curl if keep == "cocycles" else lost.gradient, atol=1e-7)
    for operator in (r.psi, r.phi):
        rows, columns = operator.shape
        dense = operator @ np.eye(columns)
        assert_allclose(operator.tocsr().toarray(), dense, atol=1e-8)
        assert_allclose(operator.T @ np.eye(rows), dense.T, atol=1e-8)
        assert_allclose(operator.T.tocsr().toarray(), dense.T, atol=1e-8)
        assert_allclose(operator.rmatvec(np.ones(rows)), dense.sum(axis=0), atol=1e-8)


def test_psi_is_a_chain_map_onto_the_reduced_complex(c, x):
    r = c.reduce(x, ratio=0.3, strategy="greedy", lift="morse")
    psi2, _ = r.maps(2)
    assert (r.reduced().boundary(2) @ psi2.tocsr() != r.psi.tocsr() @ c.boundary(2)).nnz == 0


@pytest.mark.parametrize("cochain", [False, True])
def test_homology(c, cochain):
    r = c.reduce(degree=1, cochain=cochain)
    assert r.sizes == r.reduced().sizes == (1, 1, 0)
    generator = r.phi @ [1]
    assert_array_equal((c.boundary(2).T if cochain else c.boundary(1)) @ generator, 0)
    assert np.linalg.norm(c.hodge(generator).harmonic) > 0.1
    psi2, phi2 = r.maps(2)
    assert_array_equal(phi2 @ (psi2 @ np.ones(c.sizes[2])), np.zeros(c.sizes[2]))


def test_strategies_and_limits(c, x):
    def loss(strategy, **options):
        return c.reduce(x, pairs=40, strategy=strategy, lift="morse", **options).loss

    assert loss("random", exchange=True) < loss("random")
    assert loss("greedy") < loss("random") != loss("random", seed=1)
    assert loss("cumulative") < loss("random")
    r = c.reduce(x, max_loss="10%")
    assert 0 < r.loss <= 0.1 * r.norm
    small = Complex.from_simplices([(0, 1, 2), (1, 2, 3)])
    best = small.reduce([9, 1, 8, 7, 2], pairs=1, strategy="optimal", lift="morse")
    assert best.loss == pytest.approx(np.sqrt(3))
    with pytest.raises(MemoryError):
        loss("greedy", memory_limit=100)


def test_warnings_point_at_the_caller():
    with pytest.warns(MorselWarning, match="nothing to pair") as caught:
        Complex.from_simplices([(0, 1)]).reduce([1.0])
    assert caught[0].filename == __file__


def test_backends_and_plugins(c, x, tmp_path, monkeypatch):
    want = c.reduce(x, ratio=0.4, strategy="greedy").loss
    with pytest.raises(MorselError, match="unknown"):
        c.betti(backend="example")
    subprocess.run(["go", "build", "-o", tmp_path, "./cmd/morsel-backend-example"],
                   cwd=Path(__file__).parents[2], check=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MORSEL_PLUGIN_PATH", str(tmp_path))
    for backend in ("csr", "block", "dense", "example", "plugin:morsel-backend-example"):
        r = c.reduce(x, ratio=0.4, strategy="greedy", backend=backend)
        assert np.linalg.norm(r.phi @ (r.psi @ x) - x) == pytest.approx(want)
