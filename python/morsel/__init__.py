"""Compress arrays and signals on complexes, by discrete Morse theory.

The examples in this package go on from here:

>>> c = morsel.Complex.from_simplices([(0, 1, 2), (1, 2, 3)])
>>> x = np.array([1.0, 3, 4, 6, 4])
>>> r = c.reduce(x, degree=1)
"""

from ._complex import Complex, Hodge
from ._process import MorselError, MorselWarning
from ._reduction import Map, Reduction
from ._stored import Pack, compress, decompress

__all__ = ["Complex", "Hodge", "Map", "MorselError", "MorselWarning", "Pack", "Reduction",
           "compress", "decompress"]
