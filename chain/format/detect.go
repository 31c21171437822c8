package format

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/morsel/morsel/chain/format/internal/cloud"
	"github.com/morsel/morsel/chain/format/internal/facets"
	"github.com/morsel/morsel/chain/format/internal/foreign"
	"github.com/morsel/morsel/chain/format/internal/gmsh"
	"github.com/morsel/morsel/chain/format/internal/medit"
	"github.com/morsel/morsel/chain/format/internal/mtx"
	"github.com/morsel/morsel/chain/format/internal/network"
	"github.com/morsel/morsel/chain/format/internal/npy"
	"github.com/morsel/morsel/chain/format/internal/obj"
	"github.com/morsel/morsel/chain/format/internal/off"
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/chain/format/internal/ply"
	"github.com/morsel/morsel/chain/format/internal/raster"
	"github.com/morsel/morsel/chain/format/internal/stl"
	"github.com/morsel/morsel/chain/format/internal/table"
	"github.com/morsel/morsel/chain/format/internal/vtk"
	"github.com/morsel/morsel/internal/files/textio"
)

const (
	adjacencyFormat = "adjacency"
	edgeFormat      = "edges"
	facetFormat     = "facets"
	matrixFormat    = "matrix"
	pointFormat     = "points"
)

var (
	jsonStart = regexp.MustCompile(`^\s*\{\s*"`)
	g2oLine   = regexp.MustCompile(`(?m)^\s*(VERTEX|EDGE)_SE[23]`)

	// flowNames tell that a third column of integers holds no vertices.
	flowNames = []string{"weight", "w", "flow", "value", "volume", "count"}
)

// readers returns all formats in the order in which content is tried on them.
func (opt Options) readers() []Reader {
	guessed := opt.Format == ""
	points := func(ctx context.Context, data []byte) (*parsed.File, error) { return cloud.Read(ctx, data, opt.Radius) }
	arrays := func(ctx context.Context, data []byte) (*parsed.File, error) { return readArrays(ctx, data, opt) }
	image := func(ctx context.Context, data []byte) (*parsed.File, error) {
		return raster.ReadPNG(ctx, data, opt.Array)
	}
	edges := func(ctx context.Context, data []byte) (*parsed.File, error) { return readEdges(ctx, data, opt.Ends) }
	simplices := func(ctx context.Context, data []byte) (*parsed.File, error) { return readFacets(ctx, data, guessed) }
	return append(slices.Clone(opt.Readers), []Reader{
		{"png", []string{".png"}, raster.SniffPNG, public(0, image)},
		{"npy", []string{".npy"}, npy.SniffArray, public(1, arrays)},
		{"npz", []string{".npz"}, npy.SniffBundle, public(1, arrays)},
		{"mtx", []string{".mtx", ".mm"}, mtx.Sniff, public(0, readBoundary(true, guessed))},
		{"ply", []string{".ply"}, ply.Sniff, public(2, ply.Read)},
		{"vtk", []string{".vtk"}, vtk.Sniff, public(2, vtk.Read)},
		{"vtu", []string{".vtu", ".vti", ".vtr", ".vts"}, vtk.SniffXML, public(4, vtk.ReadXML)},
		{"vtp", []string{".vtp"}, nil, public(4, vtk.ReadXML)},
		{"medit", []string{".mesh"}, medit.Sniff, public(2, medit.Read)},
		{"gmsh", []string{".msh"}, gmsh.Sniff, public(2, gmsh.Read)},
		{"off", []string{".off", ".coff", ".noff"}, off.Sniff, public(2, off.Read)},
		{"stl", []string{".stl"}, stl.Sniff, public(0.5, stl.Read)},
		{"obj", []string{".obj"}, obj.Sniff, public(3, obj.Read)},
		{"tntp", []string{".tntp"}, network.SniffTNTP, public(3, network.ReadTNTP)},
		{edgeFormat, []string{".edges", ".edgelist"}, nil, public(6, edges)},
		{pointFormat, []string{".xy", ".xyz"}, nil, public(3, points)},
		{matrixFormat, nil, nil, public(0, readBoundary(false, guessed))},
		{adjacencyFormat, nil, nil, public(2, readAdjacency)},
		{facetFormat, nil, nil, public(3, simplices)},
	}...)
}

// Formats returns the names that [Options.Format] may have, in order.
func (opt Options) Formats() []string {
	var names []string
	for _, r := range opt.readers() {
		names = append(names, r.Name)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// reader returns the format with a name, or with that extension.
func (opt Options) reader(name string) (Reader, error) {
	lower := strings.ToLower(name)
	for _, r := range opt.readers() {
		if r.Name == lower || slices.Contains(r.Extensions, "."+lower) {
			return r, nil
		}
	}
	return Reader{}, fmt.Errorf("%w %q (known: %s)", ErrUnknown, name, strings.Join(opt.Formats(), ", "))
}

// extension returns that of path in lower case, passing over a final .gz.
func extension(path string) string {
	return filepath.Ext(strings.TrimSuffix(strings.ToLower(path), ".gz"))
}

// marked returns the format that the extension or a mark in the content tells.
func (opt Options) marked(path string, data []byte) (Reader, bool) {
	readers := opt.readers()
	i := slices.IndexFunc(readers, func(r Reader) bool { return slices.Contains(r.Extensions, extension(path)) })
	if i < 0 && !isTable(path) {
		i = slices.IndexFunc(readers, func(r Reader) bool { return r.Sniff != nil && r.Sniff(data) })
	}
	if i < 0 {
		return Reader{}, false
	}
	return readers[i], true
}

func isTable(path string) bool { return extension(path) == ".csv" || extension(path) == ".tsv" }

func isSheaf(ext string, head []byte) bool {
	return ext == ".g2o" || jsonStart.Match(head) || g2oLine.Match(head)
}

func (opt Options) detect(path string, data []byte) (Reader, error) {
	r, ok := opt.marked(path, data)
	if ok {
		return r, nil
	}
	head, ext := textio.Head(data), extension(path)
	if err := foreign.ByContent(data); err != nil {
		return Reader{}, err
	}
	switch {
	case foreign.IsNumbersOnly(ext):
		return Reader{}, foreign.ByExtension(ext)
	case isSheaf(ext, head):
		return Reader{}, errors.New("looks like a sheaf or a pose graph, and no reader for those was given")
	case head == nil && len(data) > 0 && (isTable(path) || ext == ".txt"):
		_, err := textio.Decode(data)
		return Reader{}, cmp.Or(err, errors.New("is not text"))
	case head == nil && len(data) > 0:
		return Reader{}, fmt.Errorf("holds binary data in none of the formats %s", strings.Join(opt.Formats(), ", "))
	case opt.Ends != nil || table.HasDictionaries(head):
		return opt.reader(edgeFormat)
	case facets.IsBracketed(head):
		return opt.reader(facetFormat)
	}
	t, err := table.Open(head, func(keys []string) bool { return network.IsHeader(keys) || cloud.IsHeader(keys) })
	if err != nil {
		return Reader{}, err
	}
	switch {
	case network.IsHeader(t.Keys()):
		return opt.reader(edgeFormat)
	case cloud.IsHeader(t.Keys()):
		return opt.reader(pointFormat)
	case isTable(path) && isAdjacency(head):
		return opt.reader(adjacencyFormat)
	case !isTable(path) && (t.Width == 2 && hasNamedEnds(t) || isWeightedEdges(t)):
		return opt.reader(edgeFormat)
	case !isTable(path) && (guessTable(t) == edgeFormat || t.Width == 3 && t.IsInteger(0) && t.IsInteger(1) && t.IsInteger(2)):
		r, err := opt.reader(facetFormat)
		return withHint(r, "if this is an edge list, give it the header source,target or name its format: "+edgeFormat), err
	case !isTable(path) && guessTable(t) != pointFormat:
		r, err := opt.reader(facetFormat)
		return withHint(r, fmt.Sprintf("if this is no facet list, name its format, such as %s, %s or %s", adjacencyFormat, edgeFormat, matrixFormat)), err
	case t.Width == 0:
		return Reader{}, errors.New("file is empty")
	}
	name := guessTable(t)
	if name == "" {
		return Reader{}, fmt.Errorf("cannot tell what this table holds; give it a header with source,target or x,y, or name its format: %s, %s, %s, %s or %s",
			edgeFormat, adjacencyFormat, pointFormat, matrixFormat, facetFormat)
	}
	return opt.reader(name)
}

// withHint returns r with advice added to its errors at a line.
func withHint(r Reader, hint string) Reader {
	read := r.Read
	r.Read = func(ctx context.Context, data []byte) (*File, error) {
		f, err := read(ctx, data)
		at, ok := errors.AsType[*textio.Error](err)
		if ok {
			err = textio.Errorf(at.Line, "%w; %s", at.Err, hint)
		}
		return f, err
	}
	return r
}

// hasNamedEnds reports whether the first rows start with two words, which facets never do.
func hasNamedEnds(t *table.Table) bool { return !t.IsNumeric(0) && !t.IsNumeric(1) }

// isWeightedEdges reports whether the first rows are two nodes and then numbers,
// in a way that facets are not: with floats, as in 0 1 5.0, with names, or with
// a few small weights of which one repeats a node.
func isWeightedEdges(t *table.Table) bool {
	if t.Width < 3 || slices.ContainsFunc(slices.Concat(t.Sample(0), t.Sample(1)), table.IsFloatLiteral) {
		return false
	}
	last := t.Sample(t.Width - 1)
	if slices.ContainsFunc(last, func(field []byte) bool { return len(field) == 0 }) {
		return false // facets of several sizes
	}
	tails, heads := t.Sample(0), t.Sample(1)
	weights, repeats := make(map[string]bool), false
	for i, weight := range last {
		weights[string(weight)] = true
		repeats = repeats || bytes.Equal(weight, tails[i]) || bytes.Equal(weight, heads[i])
	}
	few := t.Width == 3 && repeats && 4*len(weights) <= len(last)
	return t.IsNumeric(t.Width-1) && (hasNamedEnds(t) || few || slices.ContainsFunc(last, table.IsFloatLiteral))
}

func isAdjacency(text []byte) bool {
	t, err := table.Open(text, network.HasCorner)
	return err == nil && network.IsAdjacencyTable(t)
}

// isFractional reports whether most of a column's first rows hold numbers that are not integers.
func isFractional(t *table.Table, col int) bool {
	fractions := 0
	for _, field := range t.Sample(col) {
		if _, err := textio.ParseInt(field); err != nil {
			fractions++
		}
	}
	return t.IsNumeric(col) && 2*fractions > len(t.Sample(col))
}

// guessTable returns the format of a table without a telling header, if only one fits.
func guessTable(t *table.Table) string {
	switch {
	case t.Width < 2:
		return ""
	case hasNamedEnds(t):
		return edgeFormat
	case t.Width > 2 && t.Header != nil && t.Header[0] == "" && !t.IsNumeric(1) && !t.IsNumeric(2): // after the index of pandas
		return edgeFormat
	case t.Width == 2 && t.IsNumeric(0) && t.IsNumeric(1) && (isFractional(t, 0) || isFractional(t, 1)) && len(t.Sample(0)) > 2:
		return pointFormat
	case isIncidence(t):
		return matrixFormat
	case t.IsInteger(0) && t.IsInteger(1) && (t.Width == 2 || !t.IsInteger(2) || t.Header != nil && slices.Contains(flowNames, table.Key(t.Header[2]))):
		return edgeFormat
	}
	return ""
}

// isIncidence reports whether the first rows hold −1, and else only 0 and 1.
func isIncidence(t *table.Table) bool {
	negative := false
	for j := range t.Width {
		for _, field := range t.Sample(j) {
			v, err := textio.ParseInt(field)
			if err != nil || v < -1 || v > 1 {
				return false
			}
			negative = negative || v < 0
		}
	}
	return negative
}
