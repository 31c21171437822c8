"""Sample arrays, and what SZ3 makes of them, for BenchmarkArrays.

    arrays.py make NAME FILE    write the sample as a .npy file
    arrays.py sz3 FILE PERCENT  print the bytes, and the CPU seconds each way, as JSON

The bound is that percentage of the range. Of SZ3's three predictors, the one
with the fewest bytes counts. Its seconds leave out Python and the files.
"""

import json
import sys
import time

import numpy as np
from numpy.typing import NDArray

SIDE = 100


def turbulence(seed: int, slope: float, cutoff: float) -> NDArray[np.float64]:
    """Return a Gaussian field whose amplitudes fall as k^-slope exp(-(k/cutoff)²)."""
    waves = np.meshgrid(*[np.fft.fftfreq(SIDE) * SIDE] * 3, indexing="ij")
    k = np.sqrt(np.square(waves).sum(axis=0))
    k[0, 0, 0] = np.inf  # no mean
    noise = np.fft.fftn(np.random.default_rng(seed).normal(size=k.shape))
    return np.array(np.fft.ifftn(noise * k**-slope * np.exp(-((k / cutoff) ** 2))).real)


def sample(name: str) -> NDArray[np.generic]:
    """Return a volume, or else the photograph that scikit-image has by that name."""
    x, y, z = np.meshgrid(*[np.linspace(0, 1, SIDE)] * 3, indexing="ij")
    radius = np.sqrt((x - 0.4) ** 2 + (y - 0.6) ** 2 + (z - 0.5) ** 2)
    waves = np.sin(6 * x) * np.cos(4 * y) + np.exp(-8 * radius**2) + z * z * np.sin(5 * x * y)
    if name == "waves":
        return np.array(waves)
    if name == "shell":
        return np.array(np.tanh(15 * (radius - 0.3)) + np.cos(9 * x * z + 3 * y), np.float32)
    if name == "kolmogorov":  # the energy in a shell falls as k^(-5/3)
        return turbulence(1, 11 / 6, 1e9).astype(np.float32)
    if name == "lognormal":
        field = turbulence(2, 5 / 3, 30)
        return np.array(np.exp(field / field.std() / 2), np.float32)
    if name == "jump":
        return np.array(np.where(waves > 0.3, 1.5, 0.25) + waves / 20)
    from skimage import data

    return np.array(getattr(data, name)())


def sz3(array: NDArray[np.float64], percent: float) -> dict[str, float]:
    from pysz import sz, szAlgorithm, szConfig, szErrorBoundMode

    if array.dtype.kind != "f":
        array = array.astype(np.float32)
    runs = []
    for predictor in szAlgorithm.INTERP_LORENZO, szAlgorithm.INTERP, szAlgorithm.LORENZO_REG:
        config = szConfig()
        config.cmprAlgo = predictor
        config.errorBoundMode = szErrorBoundMode.ABS
        config.absErrorBound = percent / 100 * float(np.ptp(array))
        start = time.process_time()
        data, _ = sz.compress(array, config)
        middle = time.process_time()
        sz.decompress(data, array.dtype.type, array.shape)
        runs.append((len(data), middle - start, time.process_time() - middle))
    return dict(zip(("bytes", "compress", "decompress"), min(runs)))


if __name__ == "__main__":
    if sys.argv[1] == "make":
        np.save(sys.argv[3], sample(sys.argv[2]))
    else:
        print(json.dumps(sz3(np.load(sys.argv[2]), float(sys.argv[3]))))
