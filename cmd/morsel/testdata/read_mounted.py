"""Compares a mounted case with the original, as another program reads both.

    read_mounted.py vtk|foamlib ORIGINAL MOUNTED

It prints the largest change of U and p as a share of the range, and the number of
fields compared. Both cases have been decomposed in two, and keep their whole fields too.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Fields = Iterator[NDArray[np.float64]]


def by_vtk(case: Path) -> Fields:
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkIOParallel import vtkPOpenFOAMReader
    from vtkmodules.vtkParallelCore import vtkDummyController

    controller = vtkDummyController()  # without which VTK 9.1 crashes on a decomposed case
    controller.SetGlobalController(controller)
    for decomposed in False, True:
        reader = vtkPOpenFOAMReader()
        reader.SetFileName(str(next(case.glob("*.foam"))))
        reader.SetCaseType(0 if decomposed else 1)
        reader.UpdateInformation()
        for time in vtk_to_numpy(reader.GetTimeValues())[1:]:
            reader.UpdateTimeStep(time)
            cells = reader.GetOutput().GetBlock(0).GetCellData()
            yield from (np.array(vtk_to_numpy(cells.GetArray(name)), "f8") for name in "Up")


def by_foamlib(case: Path) -> Fields:
    from foamlib import FoamCase

    for folder in case, case / "processor0", case / "processor1":
        for time in FoamCase(folder)[1:]:
            yield from (np.asarray(time[name].internal_field) for name in "Up")


read = {"vtk": by_vtk, "foamlib": by_foamlib}[sys.argv[1]]
pairs = zip(read(Path(sys.argv[2])), read(Path(sys.argv[3])), strict=True)
shares = [np.abs(a - b).max() / np.ptp(a, axis=0).max() for a, b in pairs]
print(max(shares), len(shares))
