"""Prints the cost of calls on tiny inputs, and on a million values beside the Go library's.

Run it on Linux, in a clone, with the package installed. A cost is the least CPU time of several
calls, in Python and in the child process together.
"""

import re
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import morsel
from morsel._process import running


def cpu_seconds() -> float:
    child_clock = (~running().child.pid << 3) | 2  # what clock_getcpuclockid returns on Linux
    return time.process_time() + time.clock_gettime(child_clock)


def wave(n: int) -> NDArray[np.float64]:
    i = np.arange(n, dtype=np.float64)
    return np.asarray(np.sin(i / 50) + np.cos(i / 977))


def calls(side: int, depth: int) -> dict[str, Callable[[], object]]:
    """Return calls on a triangulated square and on a cubic array, as BenchmarkLibrary has them."""
    corners = np.arange(side * side).reshape(side, side)[:-1, :-1].reshape(-1, 1)
    triangles = (corners + [0, 1, side, 1, side, side + 1]).reshape(-1, 3)
    c, volume = morsel.Complex.from_simplices(triangles), wave(depth**3).reshape(3 * [depth])
    x = wave(c.sizes[1])
    r = c.reduce(x, degree=1, ratio=0.4)
    y, array, signal = r.psi @ x, morsel.compress(volume, 0.001), c.compress(x, max_error=0.001)
    return {
        "compress": lambda: morsel.compress(volume, max_error=0.001),
        "decompress": lambda: morsel.decompress(array),
        "from_simplices": lambda: morsel.Complex.from_simplices(triangles),
        "hodge": lambda: c.hodge(x, degree=1),
        "reduce": lambda: c.reduce(x, degree=1, ratio=0.4),
        "psi": lambda: r.psi @ x,
        "phi": lambda: r.phi @ y,
        "Complex.compress": lambda: c.compress(x, degree=1, max_error=0.001),
        "Complex.decompress": lambda: c.decompress(signal),
    }


def costs(call: Callable[[], object], repeats: int, clock: Callable[[], float]) -> list[float]:
    readings = [clock()]
    for _ in range(repeats):
        call()
        readings.append(clock())
    return list(np.diff(readings))


def main() -> None:
    for name, call in calls(3, 3).items():
        wall = np.median(costs(call, 300, time.perf_counter))
        print(f"{name:20} tiny: {1e3 * wall:.2f} ms of wall time, as a median", flush=True)
    go = ["go", "test", "-run=^$", "-bench=Library", "-benchtime=2x"]
    bridge = Path(__file__).parents[1] / "cmd/morsel/internal/bridge"
    large = calls(578, 100)
    ours, theirs = dict.fromkeys(large, np.inf), dict.fromkeys(large, np.inf)
    for _ in range(4):  # They take turns, so that a busy spell of the machine hits both.
        printed = subprocess.check_output(go, cwd=bridge, text=True)
        for name, seconds in re.findall(r"Library/([\w.]+).*\s(\S+) cpu-s", printed):
            theirs[name] = min(theirs[name], float(seconds))
            ours[name] = min(ours[name], *costs(large[name], 2, cpu_seconds))
    for name in large:
        print(f"{name:20} large: {ours[name]:.3f} s, Go {theirs[name]:.3f} s,",
              f"ratio {ours[name] / theirs[name]:.2f}")


if __name__ == "__main__":
    main()
