from pathlib import Path

import foamlib
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import morsel


@pytest.mark.parametrize("dtype", ["?", "u1", ">i2", "i8", "u8", "f2", "f4", ">f8"])
@pytest.mark.parametrize("shape", [(), (0, 3), (7,), (4, 5, 6)])
def test_arrays_come_back_as_they_went_in(rng, dtype, shape):
    array = np.asarray(rng.uniform(0, 100, shape)).astype(dtype)
    for given in (array, array.T, array[..., ::2] if shape else array):
        back = morsel.decompress(morsel.compress(given, max_error=0))
        assert_array_equal(back, given, strict=True)
        assert back.flags.writeable


@pytest.mark.parametrize("order", "CF")
def test_an_array_gives_the_commands_archive(rng, command, tmp_path, order):
    array = np.asarray(rng.normal(size=(30, 40)).cumsum(axis=0), np.float32, order)
    np.save(tmp_path / "a.npy", array)
    command("compress", tmp_path / "a.npy", "--max-error", "0.1%", "-o", tmp_path / "a.morsel")
    data = morsel.compress(array, max_error="0.1%")
    assert data == (tmp_path / "a.morsel").read_bytes()
    assert 0 < abs(morsel.decompress(data) - array).max() <= 0.001 * np.ptp(array)


def test_gaps(rng):
    array = rng.random(1000)
    array[::9], array[5] = -9999, np.nan
    with pytest.warns(morsel.MorselWarning, match="9999"):
        back = morsel.decompress(morsel.compress(array, max_error="1%"))
    assert_allclose(back, array, atol=0.01, rtol=0)


def test_archives_pass_to_and_from_the_command(c, triangles, rng, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    x, w = rng.normal(size=(c.sizes[1], 2)), rng.uniform(1, 9, c.sizes[1])
    np.savetxt("mesh.txt", triangles, "%d")
    np.save("x.npy", x)
    np.save("w.npy", w)
    c, mesh = c.weighted({1: w}), ["mesh.txt", "--weights", "1=w.npy"]
    for keyword, flag in [("ratio", "--ratio"), ("max_error", "--max-error")]:
        command("compress", *mesh, "--signal", "x.npy", "--cochain", flag, "0.3", "-o", "theirs")
        (tmp_path / "ours").write_bytes(c.compress(x, cochain=True, **{keyword: 0.3}))
        command("reconstruct", *mesh, "ours", "-o", "back.npy")
        assert_allclose(c.decompress((tmp_path / "theirs").read_bytes()), np.load("back.npy"))


def test_a_mesh_files_field_comes_back_with_its_signs(command, tmp_path):
    mesh = Path(__file__).parents[2] / "cmd/morsel/testdata/cell-pressure.vtu"
    command("compress", mesh, "--max-error", "0.1%", "-o", tmp_path / "a")
    back = morsel.Complex.read(mesh).decompress((tmp_path / "a").read_bytes())
    assert_allclose(back, [101325, 101326.7, 101329.1, 101331], atol=0.006, rtol=0)


def test_bounds_on_a_complex(c, x, rng):
    def error(**limits):
        return c.decompress(c.compress(x, max_error=0.1, **limits)) - x

    assert 0.05 < abs(error()).max() <= 0.1
    assert abs(c.boundary(1) @ error(keep="nothing")).max() > 0.01
    assert abs(c.boundary(1) @ error(keep="balance", kept_error=0)).max() < 1e-12
    assert (abs(error(local_error="1%")) <= np.maximum(0.01 * abs(x), 1e-4)).all()
    scale = rng.uniform(0.01, 1, len(x))
    assert (abs(error(error_scale=scale)) <= 0.1 * scale).all()


def test_a_flux_keeps_each_cells_balance_and_its_walls(data):
    c = morsel.Complex.read(data / "foam/TJunction")
    phi = c.signal(data / "foam/TJunction/0.5/phi")
    back = c.decompress(c.compress(phi, max_error="0.1%"))
    assert abs(c.boundary(3).T @ (back - phi)).max() <= 6e-7 * np.ptp(phi)
    assert not back[phi == 0].any()


def test_a_packs_fields_are_those_that_foamlib_reads_once_unpacked(run_pack, command, tmp_path):
    command("unpack", run_pack, "-o", tmp_path / "case")
    pack = morsel.Pack(run_pack)
    assert pack.times == ["0.1", "0.2", "0.3", "0.4", "0.5"]
    for name in ("U", "p"):
        theirs = foamlib.FoamFieldFile(tmp_path / "case/0.5" / name).internal_field
        assert_array_equal(pack.field(name, time=0.5), theirs, strict=True)
    theirs = foamlib.FoamFieldFile(tmp_path / "case/0.3/phi").internal_field
    assert_array_equal(pack.field("phi", time=3 * 0.1)[:len(theirs)], theirs)
    with pytest.raises(morsel.MorselError, match="no time 0.25, only 0.1, 0.2"):
        pack.field("U", time=0.25)
    with pytest.raises(FileNotFoundError, match="T"):
        pack.field("T")
    with pytest.raises((FileNotFoundError, morsel.MorselError), match="case"):
        morsel.Pack(tmp_path / "case")
