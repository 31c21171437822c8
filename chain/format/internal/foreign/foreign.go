// Package foreign recognises formats that Morsel does not read, so that a user
// is told what a file is and what to do with it.
package foreign

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// The ways out.
const (
	viaMeshio   = "convert it with `meshio convert FILE mesh.vtu`"
	viaParaView = "open it in ParaView, apply Merge Blocks, and save it as .vtu"
	viaModeller = "export it as OBJ or PLY"
	viaGmsh     = "mesh it with Gmsh, and give the .msh file"
	viaNetworkX = "read it with NetworkX and save it with networkx.write_edgelist"
	viaNumPy    = "load it in Python and save the array with numpy.save"
	viaCSV      = "save the table as CSV"
	viaPNG      = "save it as PNG, or its values as .npy"
	viaUnpack   = "unpack it first; only gzip is undone"
)

// A format is told by the start of its content, or failing that by its extensions.
type format struct {
	name, wayOut string
	start        string // a regular expression, in which \x80 to \xff stand for bytes
	extensions   string
}

// xmlRoot matches what may come before the name of an XML file's first element.
const xmlRoot = `\s*(<[?!][^>]*>\s*)*<`

var formats = []format{
	{"a GraphML network", viaNetworkX, xmlRoot + `graphml`, ".graphml"},
	{"a GEXF network", viaNetworkX, xmlRoot + `gexf`, ".gexf"},
	{"a GML network", viaNetworkX, `\s*((Creator|Version) .*\s+)*graph\s*\[`, ".gml"},
	{"a Pajek network", viaNetworkX, `(?i)\s*(%.*\s+)*\*(vertices|network)\s`, ".net .paj"},
	{"a Graphviz network", viaNetworkX, `\s*(strict\s+)?(di)?graph\b[^{\n,;]*\s*\{`, ".dot .gv"},
	{"a graph6 or sparse6 network", viaNetworkX, `>>(graph|sparse)6<<`, ".g6 .s6"},
	{"a NetworkX adjacency list", viaNetworkX, `#.*\n# GMT .*\n# .*\n`, ".adjlist"},
	{"a METIS adjacency list", "list its links in a table source,target", ``, ".graph .metis"},
	{"a DIMACS network", "list its links in a table source,target", `(c( .*)?\r?\n)*p (edge|sp|max|min|col) \d`, ".gr .dimacs"},
	{"a network in node-link JSON", viaNetworkX, `\s*\{\s*"directed"\s*:`, ""},
	{"a GeoJSON map", "list its points in a table x,y, or its links in a table source,target", `\s*\{\s*"type"\s*:\s*"(Feature|Topology)`, ".geojson"},
	{"a shapefile", viaCSV, `\x00\x00\x27\x0a`, ".shp"},
	{"an OpenStreetMap extract", "list its links in a table source,target", xmlRoot + `osm`, ".osm .pbf"},

	{"an ANSYS Fluent mesh", viaMeshio, `\s*\(([01] +"|2 [23]\)\s*\(1\d \()`, ".cas"},
	{"an Abaqus mesh", viaMeshio, `(?i)\s*(\*\*.*\s+)*\*(heading|node|part)\b`, ".inp"},
	{"a Nastran mesh", viaMeshio, `(\$.*\s+)*BEGIN BULK`, ".bdf .nas .fem"},
	{"an SU2 mesh", viaMeshio, `(%.*\s+)*NDIME\s*=`, ".su2"},
	{"a Tecplot file", viaMeshio, `#!TDV|(?i:\s*(TITLE\s*=.*\s+)?VARIABLES\s*=)`, ".tec .plt"},
	{"a TetGen or Triangle mesh", viaMeshio, ``, ".ele .node .poly .face"},
	{"a binary Medit mesh", "convert it with `meshio convert FILE text.mesh`", ``, ".meshb"},
	{"a Medit solution", viaCSV, ``, ".sol .solb"},
	{"an MFEM mesh", "save it as VTK with Mesh::PrintVTK", `MFEM (NC |NURBS )?mesh`, ""},
	{"a Netgen mesh", viaMeshio, `(#.*\s+)*mesh3d\s`, ".vol"},
	{"a UGRID, AVS or I-DEAS mesh", "convert it to .vtu or .msh with meshio or Gmsh", ``, ".ugrid .avs .unv"},
	{"a Gmsh script or view", "open it in Gmsh and save it as .msh", `View "`, ".geo .pos"},
	{"a DOLFIN mesh", viaMeshio, xmlRoot + `dolfin`, ""},
	{"an XDMF mesh", viaMeshio, xmlRoot + `Xdmf`, ".xdmf .xmf"},
	{"a VTK file that only lists other files", viaParaView, xmlRoot + `VTKFile[^>]*type="(P[A-Z]|Collection|vtk)`, ".pvtu .pvtp .pvti .pvtr .pvts .pvd .vtm"},
	{"a MATLAB file", "load it with scipy.io.loadmat and save the array with numpy.save", `MATLAB \d`, ".mat"},
	{"an HDF5 file, such as CGNS, MED or NetCDF-4", viaMeshio + " if it is a mesh, or " + viaNumPy, `\x89HDF\r\n`, ".h5 .hdf5 .cgns .med .h5m .vtkhdf"},
	{"a NetCDF or Exodus file", viaMeshio + " if it is a mesh, or " + viaNumPy, `CDF[\x01\x02\x05]`, ".nc .exo"},
	{"a glTF scene", viaModeller, `glTF[\x01\x02]|\s*\{\s*"(asset|accessors)"`, ".gltf .glb"},
	{"a 3D scene", viaModeller, `#VRML|Kaydara FBX|BLENDER[-_]|` + xmlRoot + `(COLLADA|X3D)`, ".wrl .fbx .dae .x3d .3mf .3ds .blend"},
	{"a CAD model", viaGmsh, `ISO-10303`, ".step .stp .iges .igs .brep .dxf"},
	{"a LAS or PCD point cloud", "list its points in a table x,y", `LASF|# \.PCD`, ".las .laz .pcd"},

	{"a JPEG image", viaPNG, `\xff\xd8\xff`, ".jpg .jpeg"},
	{"a TIFF image", viaPNG, `II[*+]\x00|MM\x00[*+]`, ".tif .tiff"},
	{"a GIF, BMP or WebP image", viaPNG, `GIF8[79]a|(?s:BM....\x00\x00\x00\x00|RIFF....WEBP)`, ".gif .bmp .webp"},
	{"a Netpbm image", viaPNG, `P[1-6]\r?\n(#.*\s+)*\d+ \d+\s`, ".pbm .pgm .ppm"},
	{"a NIfTI, NRRD, DICOM or FITS image", viaNumPy, `NRRD000|SIMPLE  =|(?s:.{128}DICM\x02)`, ".nii .nrrd .dcm .fits"},

	{"an Excel 97 workbook, or one with a password", "save it as .xlsx without a password, or as CSV", `\xd0\xcf\x11\xe0`, ""},
	{"an OpenDocument, Numbers or binary Excel workbook", "save it as .xlsx or CSV", `(?s)PK\x03\x04.{26}mimetypeapplication/vnd.oasis`, ".ods .numbers .xlsb"},
	{"a Parquet or Arrow table", viaCSV, `PAR1\x15|ARROW1\x00`, ".parquet .feather .arrow"},
	{"an SQLite database or GeoPackage", viaCSV, `SQLite format 3`, ".sqlite .gpkg"},
	{"a Python pickle", viaNumPy, `\x80[\x02-\x05][\x95c}\](]`, ".pkl .pickle .gpickle .pt"},
	{"an R data file", viaCSV, `RD[XA][23]\n|X\n\x00\x00\x00[\x02\x03]`, ".rds .rdata"},
	{"a PDF document", viaCSV, `%PDF-`, ".pdf"},
	{"a web page", "download the raw file instead", `(?i)\s*<(!doctype html|html)`, ".html"},
	{"a Git LFS pointer", "fetch the file itself with `git lfs pull`", `version https://git-lfs`, ""},

	{"a zip archive", viaUnpack, `PK\x03\x04`, ".zip"},
	{"a bzip2, xz, zstd, 7z or tar archive", viaUnpack, `BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|(?s:.{257}ustar *\x00)`, ".bz2 .xz .zst .7z .tar .tgz"},
	{"an XML file of an unknown kind", "convert it to .vtu if it is a mesh, or to CSV if it is a table", `\s*<\?xml`, ""},
}

// starts compiles the patterns when they are first needed.
var starts = sync.OnceValue(func() []*regexp.Regexp {
	patterns := make([]*regexp.Regexp, len(formats))
	for i, f := range formats {
		if f.start != "" {
			patterns[i] = regexp.MustCompile(`^(?:` + f.start + `)`)
		}
	}
	return patterns
})

// ByExtension returns an error that names the format with that extension, if
// it is one that is not read. A name proves little, so this is mainly for a file
// that has failed to read.
func ByExtension(extension string) error {
	for _, f := range formats {
		if slices.Contains(strings.Fields(f.extensions), extension) {
			return f.refusal()
		}
	}
	return nil
}

// IsNumbersOnly reports whether an extension is that of a format which has no
// mark and would pass for a facet list.
func IsNumbersOnly(extension string) bool {
	return slices.Contains([]string{".adjlist", ".graph", ".metis", ".ele", ".node", ".poly", ".face", ".ugrid"}, extension)
}

// ByContent returns an error that names the format of data, if its start tells
// one that is not read.
func ByContent(data []byte) error {
	// Each byte becomes the character with its number, so that patterns can name bytes.
	var head strings.Builder
	for _, b := range bytes.TrimPrefix(data[:min(len(data), 1024)], []byte("\ufeff")) {
		head.WriteRune(rune(b))
	}
	for i, start := range starts() {
		if start != nil && start.MatchString(head.String()) {
			return formats[i].refusal()
		}
	}
	return nil
}

func (f format) refusal() error {
	return fmt.Errorf("is %s, which Morsel does not read; %s", f.name, f.wayOut)
}
