"""Writes meshes with a number on each cell, or reads them back.

`cellfields.py write` fills the current folder, with the cells of each mesh in a
random order and orientation. It prints each file with its field's name, its
numbers, and the place and turn of each cell. `cellfields.py read NAME FILE ...` prints
the same of each file, once as VTK reads it and once as meshio does.
"""

import itertools
import json
import sys

import meshio
import numpy as np
import vtk
from scipy.spatial import ConvexHull, Delaunay
from vtk.util.numpy_support import numpy_to_vtk, vtk_to_numpy

rng = np.random.default_rng(1)
MIRROR = {"line": [1, 0], "triangle": [0, 2, 1], "quad": [0, 3, 2, 1], "tetra": [0, 2, 1, 3], "pyramid": [0, 3, 2, 1, 4],
              "wedge": [0, 2, 1, 3, 5, 4], "hexahedron": [0, 3, 2, 1, 4, 7, 6, 5]}


def meshes():
    """Yields the name, the points and the blocks of cells of each mesh."""
    flat, space = rng.random((12, 3)) * [1, 1, 0], rng.normal(size=(12, 3))
    yield "path", flat, [("line", [[i, i + 1] for i in range(11)])]
    yield "plane", flat, [("triangle", Delaunay(flat[:, :2]).simplices)]
    sphere = space / np.linalg.norm(space, axis=1, keepdims=True)
    yield "sphere", sphere, [("triangle", ConvexHull(sphere).simplices)]
    yield "tetrahedra", space, [("tetra", Delaunay(space).simplices)]
    grid = np.array([(x, y, z) for z, y, x in itertools.product(range(2), range(4), range(4))], float)
    squares = [np.array([0, 1, 5, 4]) + x + 4 * y for x in range(3) for y in range(3)]
    yield "squares", grid[:16], [("quad", squares)]
    yield "solids", grid, [
        ("hexahedron", [[*s, *s + 16] for s in squares[:4]]),
        ("wedge", [[*s[half], *s[half] + 16] for s in squares[4:8] for half in ([0, 1, 2], [0, 2, 3])]),
        ("pyramid", [[*squares[8], squares[8][2] + 16]])]


def describe(points, cells, values):
    """Gives each cell's centre, and which way round its first corners go."""
    def turn(corners):
        p = points[corners]
        if len(p) == 2:
            return p[1] - p[0]
        normal = np.cross(p[1] - p[0], p[2] - p[0])
        height = normal @ (p[-1] - p[0])
        return normal if abs(height) < 1e-9 else np.array([height, 0, 0])
    return {"values": np.ravel(values).tolist(), "centres": [points[c].mean(axis=0).tolist() for c in cells],
                "turns": [np.sign(turn(c).round(9)).tolist() for c in cells]}


def by_vtk(file, name):
    reader = vtk.vtkXMLUnstructuredGridReader() if file.endswith(".vtu") else vtk.vtkUnstructuredGridReader()
    reader.SetFileName(file)
    reader.Update()
    grid = reader.GetOutput()
    ends = vtk_to_numpy(grid.GetCells().GetOffsetsArray())[1:-1]
    cells = np.split(vtk_to_numpy(grid.GetCells().GetConnectivityArray()), ends)
    return grid, describe(vtk_to_numpy(grid.GetPoints().GetData()), cells, vtk_to_numpy(grid.GetCellData().GetArray(name)))


def by_meshio(file, name):
    mesh = meshio.read(file)
    return describe(mesh.points, [c for block in mesh.cells for c in block.data], np.concatenate(mesh.cell_data[name]))


def write_surface(stem, points, cells, values):
    """Writes the formats that meshio has not, or not with a field. Returns the name of each file's field."""
    vertices = "".join(f"{x!r} {y!r} {z!r}\n" for x, y, z in points.tolist())
    body = vertices + "".join(f"{len(c)} {' '.join(map(str, c))} {v}\n" for c, v in zip(cells, values))
    with open(stem + ".off", "w") as off, open(stem + ".ply", "w") as ply:
        off.write(f"OFF\n{len(points)} {len(cells)} 0\n{body}")
        ply.write(f"ply\nformat ascii 1.0\nelement vertex {len(points)}\nproperty double x\nproperty double y\nproperty double z\n"
                  f"element face {len(cells)}\nproperty list uchar int vertex_indices\nproperty double p\nend_header\n{body}")
    surface, polygons, writer = vtk.vtkPolyData(), vtk.vtkCellArray(), vtk.vtkXMLPolyDataWriter()
    surface.SetPoints(by_vtk(stem + ".vtu", "p")[0].GetPoints())
    for c in cells:
        polygons.InsertNextCell(len(c), c.tolist())
    surface.SetPolys(polygons)
    array = numpy_to_vtk(values, deep=True)
    array.SetName("p")
    surface.GetCellData().AddArray(array)
    writer.SetInputData(surface)
    writer.SetFileName(stem + ".vtp")
    writer.Write()
    return {".off": "color", ".ply": "p", ".vtp": "p"}


def write():
    for stem, points, blocks in meshes():
        labels = rng.permutation(len(points))
        points = points[np.argsort(labels)]
        blocks = [(kind, np.array([labels[c][MIRROR[kind] if rng.random() < 0.5 else slice(None)] for c in rng.permutation(cells)]))
                  for kind, cells in blocks]
        values = [101325.0 + rng.integers(1000, size=len(cells)) for _, cells in blocks]
        mesh = meshio.Mesh(points, blocks, cell_data={"p": values})
        fields = {".vtk": "p", ".vtu": "p", ".mesh": "ref"}
        mesh.write(stem + ".vtk")
        mesh.write(stem + ".vtu")
        meshio.Mesh(points, blocks, {"medit:ref": np.zeros(len(points), int)}, {"medit:ref": [v.astype(int) for v in values]}).write(stem + ".mesh")
        cells, values = [c for _, block in blocks for c in block], np.concatenate(values)
        if len(blocks) == 1:
            kind = blocks[0][0]
            mesh.write(stem + ".msh", file_format="gmsh22")
            plural = {"line": "edges", "tetra": "tetrahedra"}.get(kind, kind + "s")
            np.savez(stem, points=points, p=values, **{plural: cells})
            fields.update({".msh": "p", ".npz": "p"})
            if kind in ("triangle", "quad"):
                fields.update(write_surface(stem, points, cells, values))
        for extension, name in fields.items():
            yield dict(describe(points, cells, values), file=stem + extension, name=name)


if sys.argv[1] == "write":
    json.dump(list(write()), sys.stdout)
else:
    json.dump([[by_meshio(file, name), by_vtk(file, name)[1]] for name, file in zip(sys.argv[2::2], sys.argv[3::2])], sys.stdout)
