"""Writes files with the default settings of common programs, or opens Morsel's.

`programs.py PROGRAM` writes into the current folder. It prints, as JSON, what
each file must read as, worked out here from what the program was given.
`programs.py open FILE...` prints what the programs find in files.
"""

import itertools
import json
import subprocess
import sys

import numpy as np

rng = np.random.default_rng(1)
cases = []


def expect(file, cells, values=None, **more):
    cases.append(dict(file=file, cells=",".join(map(str, cells)), values=values or {}, **more))


def count(simplices):
    width = len(simplices[0])
    return [len({f for s in simplices for f in itertools.combinations(sorted(s), k + 1)})
            for k in range(width)]


def in_cell_order(simplices, values):
    """Sorts the simplices, and negates the value of each that is an odd permutation."""
    def sign(s):
        return (-1) ** sum(a > b for a, b in itertools.combinations(s, 2))
    return [float(v)
            for _, v in sorted((sorted(s), sign(s) * v) for s, v in zip(simplices, values))]


def triangulation(n, dim=2):
    from scipy.spatial import Delaunay
    points = rng.random((n, dim))
    return np.pad(points, ((0, 0), (0, 3 - dim))), Delaunay(points).simplices.astype(np.int64)


def with_networkx():
    import networkx as nx
    karate = nx.Graph(nx.karate_club_graph().edges)
    named = nx.relabel_nodes(karate, lambda v: f"n{v}")
    for name, g in dict(karate=karate, named=named, grid=nx.grid_2d_graph(3, 4),
                        directed=nx.gn_graph(20, seed=1)).items():
        cells = [len(g), g.number_of_edges()]
        nx.write_edgelist(g, f"{name}-bare.edgelist")
        expect(f"{name}-bare.edgelist", cells)
        for _, _, attributes in g.edges(data=True):
            attributes.update(weight=rng.normal(), kind="it's {a}, b: c", cap=int(rng.integers(9)))
        ends = [(u, v) if isinstance(u, int) else (str(u), str(v)) for u, v in g.edges]
        flows = {key: in_cell_order(ends, [a[key] for _, _, a in g.edges(data=True)])
                 for key in ("weight", "cap")}
        for file in (f"{name}.edgelist", f"{name}.txt", f"{name}.edgelist.gz"):
            nx.write_edgelist(g, file)
            expect(file, cells, flows)
        nx.write_edgelist(g, f"{name}.csv", delimiter=",")
        expect(f"{name}.csv", cells, flows)
        nx.to_pandas_edgelist(g).to_csv(f"{name}-pandas.csv")
        expect(f"{name}-pandas.csv", cells, flows)
        if name != "grid":
            nx.write_weighted_edgelist(g, f"{name}-weighted.txt")
            expect(f"{name}-weighted.txt", cells, dict(value=flows["weight"]))
            nx.to_pandas_adjacency(g).to_csv(f"{name}-adjacency.csv")
            if g.is_directed():
                expect(f"{name}-adjacency.csv", cells, dict(weight=flows["weight"]))
            else:
                expect(f"{name}-adjacency.csv", cells)
    for name, g in dict(club=nx.karate_club_graph(),
                        novel=nx.les_miserables_graph()).items():  # whole weights
        nx.write_weighted_edgelist(g, f"{name}.txt")
        expect(f"{name}.txt", [len(g), g.number_of_edges()],
               dict(value=in_cell_order(g.edges, [w for _, _, w in g.edges(data="weight")])))
    for write, kind in [(nx.write_graphml, "GraphML"), (nx.write_gml, "GML"),
                        (nx.write_gexf, "GEXF"), (nx.write_pajek, "Pajek"),
                        (nx.write_adjlist, "adjacency list"), (nx.write_graph6, "graph6")]:
        write(nx.path_graph(4), kind)
        expect(kind, [], error=kind)


def with_pandas():
    import pandas as pd
    links = pd.DataFrame({"Von": ["Zürich", "Bern", "Sion, VS"],
                          "Nach": ["Bern", "Sion, VS", "Zürich"]})
    for hour in (7, 8, 9):
        links[hour] = np.round(rng.normal(size=3) * 1e4, 3)
    flows = {str(h): in_cell_order(list(zip(links.Von, links.Nach)), links[h]) for h in (7, 8, 9)}
    links.to_csv("plain.csv", index=False)
    links.to_csv("indexed.csv")
    links.to_csv("german.csv", sep=";", decimal=",", encoding="cp1252", index=False)
    links.to_excel("plain.xlsx", index=False)
    links.to_excel("indexed.xlsx")
    for file in ("plain.csv", "indexed.csv", "german.csv", "plain.xlsx", "indexed.xlsx"):
        expect(file, [3, 3], flows)

    import datetime
    import openpyxl
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Counts")
    for row in [["Morning counts"], [], ["From", "To", datetime.time(8)], [None, None, "veh/h"],
                ["a", "b", 1400.256], ["c", "b", -3], ["Total", None, "=SUM(C5:C6)"]]:
        sheet.append(row)
    sheet["C3"].number_format = "hh:mm"
    sheet["C5"].number_format = sheet["C6"].number_format = "#,##0;(#,##0)"
    book.save("report.xlsx")
    expect("report.xlsx", [3, 2], {"08:00": [1400.256, 3]})

    _, triangles = triangulation(12)
    np.savetxt("mesh.txt", triangles)
    values = rng.normal(size=(count(triangles)[1], 2))
    frame = pd.DataFrame(values)
    frame.to_csv("signal.csv")
    frame.to_csv("unindexed.csv", index=False)
    frame.to_excel("signal.xlsx")
    for signal in ("signal.csv", "unindexed.csv", "signal.xlsx"):
        expect("mesh.txt", count(triangles), {"": values.ravel().tolist()}, signal=signal)


def with_scipy():
    import scipy.io
    import scipy.sparse as sp
    upper = sp.triu(sp.random(12, 12, 0.4, random_state=1), 1).tocsr()
    cells, values = [12, upper.nnz], dict(weight=upper.data.tolist())
    for layout in ("csr", "csc", "coo", "bsr", "dia"):
        for name, matrix in dict(directed=upper, symmetric=upper + upper.T,
                                 skew=upper - upper.T).items():
            sp.save_npz(f"{name}-{layout}.npz",
                        matrix.tobsr((2, 3)) if layout == "bsr" else matrix.asformat(layout))
            expect(f"{name}-{layout}.npz", cells, values, format="adjacency")
    scipy.io.mmwrite("graph.mtx", upper + upper.T)
    np.save("graph.npy", upper.toarray())
    np.savetxt("graph.txt", upper.toarray())
    for file in ("graph.mtx", "graph.npy", "graph.txt"):
        expect(file, cells, values, format="adjacency")
    scipy.io.savemat("matlab", dict(a=upper), appendmat=False)
    expect("matlab", [], error="MATLAB")

    points, triangles = triangulation(30)
    heat, area = rng.normal(size=30), rng.normal(size=len(triangles))
    np.save("triangles.npy", triangles.astype(np.int32))
    expect("triangles.npy", count(triangles), format="facets")
    np.savez_compressed("mesh.npz", points=points, triangles=triangles, heat=heat, area=area,
                        title="a mesh")
    expect("mesh.npz", count(triangles),
           dict(heat=heat.tolist(), area=in_cell_order(triangles.tolist(), area)))
    np.savez("one.npz", heat)
    np.savez_compressed("two.npz", a=heat, b=2 * heat)
    expect("mesh.npz", count(triangles), {"": heat.tolist()}, signal="one.npz")
    expect("mesh.npz", count(triangles), {"": np.c_[heat, 2 * heat].ravel().tolist()},
           signal="two.npz")


def with_meshio():
    import meshio
    for kind, dim in (("triangle", 2), ("tetra", 3)):
        points, simplices = triangulation(40, dim)
        heat, mass = rng.normal(size=40), rng.normal(size=len(simplices))
        values = dict(heat=heat.tolist(), mass=in_cell_order(simplices.tolist(), mass))

        def write(file, values=None, **options):
            data = (dict(heat=heat), dict(mass=[mass])) if values else ()
            meshio.Mesh(points, [(kind, simplices)], *data).write(file, **options)
            expect(file, count(simplices), values)
        write(f"{kind}.vtu", values)
        write(f"{kind}-ascii.vtu", values, binary=False)
        write(f"{kind}-lzma.vtu", values, compression="lzma")
        write(f"{kind}-plain.vtu", values, compression=None)
        write(f"{kind}.vtk", values)
        write(f"{kind}.msh", values, file_format="gmsh")
        write(f"{kind}.mesh")
        for extension in ("off", "obj", "ply", "stl") if dim == 2 else ():
            write(f"{kind}.{extension}")
    for kind, name in dict(ansys="ANSYS", abaqus="Abaqus", tecplot="Tecplot", su2="SU2",
                           nastran="Nastran").items():
        meshio.Mesh(points, [("tetra", simplices)]).write(kind, file_format=kind)
        expect(kind, [], error=name)


def with_vtk():
    import vtk
    from vtk.util.numpy_support import numpy_to_vtk

    def add(data, name, values):
        array = numpy_to_vtk(values, deep=True)
        array.SetName(name)
        data.AddArray(array)

    def write(writer, dataset, file, *want):
        writer.SetFileName(file)
        writer.SetInputData(dataset)
        writer.Write()
        expect(file, *want)

    points, triangles = triangulation(1500)  # several compressed blocks
    heat, mass = rng.normal(size=(1500, 3)), rng.integers(-99, 99, len(triangles)).astype(np.int16)
    values = dict(heat=heat.ravel().tolist(), mass=in_cell_order(triangles.tolist(), mass))
    for dataset, make, extension in ((vtk.vtkUnstructuredGrid(), vtk.vtkXMLUnstructuredGridWriter,
                                      "vtu"),
                                     (vtk.vtkPolyData(), vtk.vtkXMLPolyDataWriter, "vtp")):
        dataset.SetPoints(vtk.vtkPoints())
        dataset.GetPoints().SetData(numpy_to_vtk(points, deep=True))
        dataset.Allocate(len(triangles))
        for t in triangles.tolist():
            dataset.InsertNextCell(vtk.VTK_TRIANGLE, 3, t)
        add(dataset.GetPointData(), "heat", heat)
        add(dataset.GetCellData(), "mass", mass)
        write(make(), dataset, f"default.{extension}", count(triangles), values)
        write(vtk.vtkDataSetWriter(), dataset, f"{extension}.vtk", count(triangles), values)
        settings = itertools.product(("Ascii", "Binary", "Appended", "Raw"),
                                     ("None", "ZLib", "LZ4", "LZMA"),
                                     (("UInt32", "BigEndian"), ("UInt64", "LittleEndian")))
        for mode, compressor, (header, order) in settings:
            writer = make()
            getattr(writer, "SetDataModeTo" + mode.replace("Raw", "Appended"))()
            writer.SetEncodeAppendedData(mode != "Raw")
            getattr(writer, "SetCompressorTypeTo" + compressor)()
            getattr(writer, "SetHeaderTypeTo" + header)()
            getattr(writer, "SetByteOrderTo" + order)()
            write(writer, dataset, f"{mode}-{compressor}-{header}.{extension}", count(triangles),
                  values)

    image, rectilinear = vtk.vtkImageData(), vtk.vtkRectilinearGrid()
    structured = vtk.vtkStructuredGrid()
    level, density = rng.integers(0, 256, 64).astype(np.uint8), rng.normal(size=27)
    for grid in (image, rectilinear, structured):
        grid.SetDimensions(4, 4, 4)
        add(grid.GetPointData(), "level", level)
        grid.GetPointData().SetActiveScalars("level")
        add(grid.GetCellData(), "density", density)
    for axis in "XYZ":
        getattr(rectilinear, f"Set{axis}Coordinates")(numpy_to_vtk(np.arange(4.0) ** 2, deep=True))
    structured.SetPoints(vtk.vtkPoints())
    for i in range(64):
        structured.GetPoints().InsertNextPoint(image.GetPoint(i))
    for grid, extension in ((image, "vti"), (rectilinear, "vtr"), (structured, "vts")):
        for writer, file in ((vtk.vtkXMLDataSetWriter(), f"grid.{extension}"),
                             (vtk.vtkDataSetWriter(), f"{extension}.vtk")):
            write(writer, grid, file, [64, 144, 108, 27],
                  dict(level=level.tolist(), density=density.tolist()))
    structured.BlankCell(13)  # the middle one
    structured.BlankPoint(0)
    for writer, file in ((vtk.vtkXMLStructuredGridWriter(), "blanked.vts"),
                         (vtk.vtkDataSetWriter(), "blanked.vtk")):
        write(writer, structured, file, [63, 141, 105, 25],
              dict(level=level[1:].tolist(), density=np.delete(density, [0, 13]).tolist()))


def with_gmsh():
    import meshio

    def gmsh(*arguments):
        subprocess.run(["gmsh", *arguments], check=True, stdout=subprocess.DEVNULL)

    with open("box.geo", "w") as f:
        f.write('SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; Mesh.MeshSizeMin = 0.6;\n')
    gmsh("box.geo", "-3", "-o", "box.msh")
    box = meshio.read("box.msh")
    cells = count(box.cells_dict["tetra"].tolist())
    expect("box.msh", cells)
    for file, *options in (["old.msh", "-format", "msh22"], ["binary.msh", "-bin"], ["box.mesh"],
                           ["box.vtk"]):
        gmsh("box.msh", "-0", "-o", file, *options)
        expect(file, cells)

    # Gmsh reads views, and saves them again in its own ways.
    a, b = rng.normal(size=(2, cells[0]))
    with open("views.msh", "w") as f:
        f.write(open("box.msh").read())
        for name, values in (("a", a), ("b", b)):
            rows = "".join(f"{tag + 1} {float(v)!r}\n" for tag, v in enumerate(values))
            f.write(f'$NodeData\n1\n"{name}"\n1\n0\n3\n0\n1\n{len(values)}\n{rows}$EndNodeData\n')
    for version, binary in itertools.product((2.2, 4.1), (0, 1)):
        stem = f"{version}-{binary}"
        with open("save.geo", "w") as f:
            f.write(f'Merge "views.msh"; Mesh.MshFileVersion = {version}; Mesh.Binary = {binary};\n'
                    f'Save View[0] "a{stem}.msh"; Save View[1] "b{stem}.msh";\n'
                    f'PostProcessing.SaveMesh = 0; Save View[1] "data{stem}.msh";\n')
        gmsh("save.geo", "-parse_and_exit")
        with open(f"both{stem}.msh", "wb") as f:
            f.write(open(f"a{stem}.msh", "rb").read() + open(f"b{stem}.msh", "rb").read())
        expect(f"both{stem}.msh", cells, dict(a=a.tolist(), b=b.tolist()))
        expect("box.msh", cells, {"": b.tolist()}, signal=f"data{stem}.msh")


def opened(file):
    """Returns the arrays in a file, once for each program that opens it."""
    if file.endswith("sparse.npz"):
        import scipy.sparse
        return [dict(matrix=scipy.sparse.load_npz(file).toarray())]
    if file.endswith(".npz"):
        return [dict(np.load(file))]
    import meshio
    import vtk
    from vtk.util.numpy_support import vtk_to_numpy
    is_xml = file.endswith(".vtu")
    reader = vtk.vtkXMLUnstructuredGridReader() if is_xml else vtk.vtkUnstructuredGridReader()
    reader.SetFileName(file)
    reader.Update()
    grid = reader.GetOutput()
    by_vtk = dict(points=vtk_to_numpy(grid.GetPoints().GetData()),
                  corners=vtk_to_numpy(grid.GetCells().GetConnectivityArray()))
    for data in (grid.GetPointData(), grid.GetCellData()):
        by_vtk.update({data.GetArrayName(i): vtk_to_numpy(data.GetArray(i))
                       for i in range(data.GetNumberOfArrays())})
    if file.startswith("polyhedra"):
        return [dict(by_vtk, faces=np.array([grid.GetCell(i).GetNumberOfFaces()
                                             for i in range(grid.GetNumberOfCells())]))]
    mesh = meshio.read(file)
    by_meshio = dict(mesh.point_data, points=mesh.points,
                     corners=np.concatenate([c.data.ravel() for c in mesh.cells]))
    by_meshio.update({name: np.concatenate(blocks) for name, blocks in mesh.cell_data.items()})
    return [by_meshio, by_vtk]


if sys.argv[1] == "open":
    json.dump({file: [{name: a.ravel().tolist() for name, a in arrays.items()}
                      for arrays in opened(file)] for file in sys.argv[2:]}, sys.stdout)
else:
    globals()["with_" + sys.argv[1]]()
    json.dump(cases, sys.stdout)
