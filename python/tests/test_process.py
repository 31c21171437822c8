"""Threads, forks, pickles, Ctrl-C and the end of the child process."""

import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import morsel
from morsel import _process

# The exact search would take minutes on this.
HARD = morsel.Complex.from_simplices(
    [(i, j, k) for i in range(8) for j in range(i) for k in range(j)])


def long_call():
    HARD.reduce(np.sin(np.arange(28.0)), pairs=14, strategy="optimal", lift="morse")


def round_trip(r, x):
    return r.phi @ (r.psi @ x)


def test_threads_get_their_own_answers(c, x):
    r = c.reduce(x, ratio=0.4)
    with ThreadPoolExecutor(8) as pool:
        results = list(pool.map(lambda k: round_trip(r, k * x), range(100)))
    assert_allclose(results, np.outer(range(100), round_trip(r, x)), atol=1e-7)


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_objects_reach_other_processes(c, x, method):
    r = c.weighted({1: 1 + x**2}).reduce(x, ratio=0.4)
    with multiprocessing.get_context(method).Pool(2) as pool:
        assert_allclose(pool.apply(r.psi.dot, [x]), r.psi @ x)
        assert pool.apply(c.reduce, [x]).sizes == c.reduce(x).sizes


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_fork_while_another_thread_is_in_a_call(c, x):
    r, done = c.reduce(x, ratio=0.4), threading.Event()
    want = round_trip(r, x)

    def work():
        while not done.is_set():
            assert_allclose(round_trip(r, x), want)

    with ThreadPoolExecutor() as pool:
        busy = pool.submit(work)
        child = multiprocessing.get_context("fork").Process(
            target=lambda: assert_allclose(round_trip(r, x), want))
        child.start()
        child.join(60)
        done.set()
    assert child.exitcode == 0 and busy.result() is None


def test_a_pickle_is_not_misled_by_later_changes(triangles, x, tmp_path):
    c = morsel.Complex.from_simplices(triangles)
    r, given = c.reduce(x, ratio=0.4), x.copy()
    triangles[:], x[:] = 0, 1
    assert_array_equal(round_trip(pickle.loads(pickle.dumps(r)), given), round_trip(r, given))
    (tmp_path / "c.txt").write_text("0 1\n1 2\n")
    saved = pickle.dumps(morsel.Complex.read(tmp_path / "c.txt"))
    (tmp_path / "c.txt").write_text("0 1\n0 2\n")
    with pytest.raises(morsel.MorselError, match="has changed"):
        pickle.loads(saved).betti()


def test_ctrl_c_ends_a_call_and_nothing_else(c, x):
    r, process = c.reduce(x, ratio=0.4), _process.running()
    want = round_trip(r, x)
    threading.Timer(0.1, signal.pthread_kill, [threading.get_ident(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        long_call()
    assert_array_equal(round_trip(r, x), want)
    assert _process.running() is process


def test_a_killed_child_fails_one_call(c):
    threading.Timer(0.1, _process.running().child.kill).start()
    with pytest.raises(RuntimeError, match="status -9"):
        long_call()
    assert c.betti() == (1, 1, 0)


def test_the_interpreter_leaves_no_process_file_or_message(tmp_path):
    script = """import morsel
c = morsel.Complex.from_simplices([(0, 1, 2)])
c.decompress(c.compress([1, 2, 3], 1, max_error=0.1))
print(morsel._process.running().child.pid)"""
    stamp = tmp_path.stat().st_mtime_ns
    done = subprocess.run([sys.executable, "-X", "dev", "-c", script], cwd=tmp_path, text=True,
                          env=os.environ | {"TMPDIR": str(tmp_path)}, capture_output=True)
    assert (done.returncode, done.stderr, tmp_path.stat().st_mtime_ns) == (0, "", stamp)
    with pytest.raises(ProcessLookupError):
        os.kill(int(done.stdout), 0)
