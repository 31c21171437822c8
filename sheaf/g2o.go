package sheaf

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/internal/linalg/small"
)

type poseEdge struct {
	ends     [2]int64
	rotation [4]float64 // an angle, or a quaternion x y z w whose largest component is ±1
	line     int
}

type g2oReader struct {
	*textio.Scanner
	dim     int
	poses   map[int64][3]float64
	edges   []poseEdge
	bare    bool // the edges have no information matrices
	skipped map[string]int
}

func parseG2O(ctx context.Context, text []byte, opt Options) (s *Sheaf, warnings []string, err error) {
	r := &g2oReader{Scanner: textio.NewScanner(text), poses: map[int64][3]float64{}, skipped: map[string]int{}}
	r.Comment = '#'
	for r.Next() {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		r.record()
	}
	if err := r.Err(); err != nil {
		return nil, nil, err
	}
	if r.dim == 0 {
		return nil, nil, errors.New("pose graph has no poses and no edges between poses")
	}
	base, err := r.graph()
	if err != nil {
		return nil, nil, err
	}
	for _, tag := range slices.Sorted(maps.Keys(r.skipped)) {
		warnings = append(warnings, fmt.Sprintf("ignored the %s lines (%d), which relate no two poses", tag, r.skipped[tag]))
	}
	s, err = opt.poseSheaf(ctx, base, r.dim, r.edges)
	return s, warnings, err
}

// poseSheaf returns the connection of the edges' rotations.
func (o Options) poseSheaf(ctx context.Context, base *chain.Complex, dim int, edges []poseEdge) (*Sheaf, error) {
	b, err := uniformOver(ctx, base, dim)
	if err != nil {
		return nil, err
	}
	b.opt = o
	b.levels[1].native = func() *backend.Matrix {
		twin := Sheaf{levels: slices.Clone(b.levels)}
		l := &twin.levels[1]
		l.values = slices.Clone(l.values)
		for edge, e := range edges {
			head := slices.IndexFunc(l.into(edge), func(a arrow) bool { return a.sign > 0 })
			copy(twin.restriction(1, edge, l.into(edge)[head]).values, e.nativeMatrix(dim))
		}
		return twin.transposedCoboundary(1)
	}
	return b.connect(dim, func(edge int) mat.Matrix { return edges[edge].matrix(dim) })
}

func (r *g2oReader) record() {
	tag := string(r.Word())
	kind, known := recordOf(tag)
	switch {
	case !known:
		r.Failf("%s is not a record that Morsel knows; the poses and edges that it reads are VERTEX_SE2, EDGE_SE2, VERTEX_SE3:QUAT and EDGE_SE3:QUAT", textio.Quote(tag))
	case kind.ids == 0:
		r.skipped[tag]++
	case r.dim != 0 && r.dim != kind.dim:
		r.Failf("%s is of %d dimensions, but earlier lines are of %d", tag, kind.dim, r.dim)
	default:
		r.dim = kind.dim
		var ids [2]int64
		for i := range kind.ids {
			ids[i] = r.Int()
		}
		if kind.ids == 1 {
			if err := r.pose(ids[0]); err != nil {
				r.Failf("pose %d: %w", ids[0], err)
			}
		} else if err := r.edge(ids); err != nil {
			r.Failf("edge %s: %w", edgeName(ids), err)
		}
	}
}

// numbers returns the rest of the line.
func (r *g2oReader) numbers() ([]float64, error) {
	values := make([]float64, 0, 28)
	for r.More() {
		v, err := textio.ParseFloat(r.Word())
		if err != nil {
			return nil, err
		}
		values = append(values, v)
	}
	return values, nil
}

// sizes returns the numbers of values in a pose and in an information matrix.
func (r *g2oReader) sizes() (pose, information int) {
	if r.dim == 2 {
		return 3, 6
	}
	return 7, 21
}

func (r *g2oReader) pose(id int64) error {
	values, err := r.numbers()
	if err != nil {
		return err
	}
	want, _ := r.sizes()
	if len(values) != want {
		return fmt.Errorf("has %d numbers after its id, but needs %d", len(values), want)
	}
	if _, ok := r.poses[id]; ok {
		return errors.New("is given twice")
	}
	var point [3]float64
	copy(point[:], values[:r.dim])
	r.poses[id] = point
	return nil
}

func (r *g2oReader) edge(ends [2]int64) error {
	values, err := r.numbers()
	if err != nil {
		return err
	}
	want, information := r.sizes()
	if len(r.edges) == 0 {
		r.bare = len(values) == want
	}
	if !r.bare {
		want += information
	}
	if len(values) != want {
		return fmt.Errorf("has %d numbers after its ids, but needs %d", len(values), want)
	}
	e := poseEdge{ends: ends, line: r.Line()}
	if r.dim == 2 {
		e.rotation[0] = values[2]
	} else {
		q := values[3:7]
		size := small.MaxAbs(q)
		if size == 0 {
			return errors.New("quaternion is zero")
		}
		e.rotation = [4]float64{q[0] / size, q[1] / size, q[2] / size, q[3] / size}
	}
	r.edges = append(r.edges, e)
	return nil
}

func (e poseEdge) matrix(dim int) table {
	if dim == 3 {
		return quaternionMatrix(e.rotation)
	}
	sin, cos := sincos(e.rotation[0])
	return table{2, 2, []float64{cos, -sin, sin, cos}}
}

// nativeMatrix returns the entries of matrix in the libraries' arithmetic, for
// [chain.Degree.Native].
func (e poseEdge) nativeMatrix(dim int) []float64 {
	v := e.rotation
	if dim == 3 {
		q := quat.Number{Imag: v[0], Jmag: v[1], Kmag: v[2], Real: v[3]}
		return r3.Rotation(quat.Scale(1/quat.Abs(q), q)).Mat().RawMatrix().Data
	}
	sin, cos := math.Sincos(v[0])
	return []float64{cos, -sin, sin, cos}
}

func edgeName(ends [2]int64) string { return fmt.Sprintf("%d->%d", ends[0], ends[1]) }

// graph returns the complex of the poses, by rising id, and the edges, in file order.
func (r *g2oReader) graph() (*chain.Complex, error) {
	ids := slices.Collect(maps.Keys(r.poses))
	if len(ids) == 0 {
		for _, e := range r.edges {
			ids = append(ids, e.ends[:]...)
		}
	}
	slices.Sort(ids)
	vertices := chain.Vertices{Labels: slices.Compact(ids)}
	var names [2][]string
	for _, id := range vertices.Labels {
		names[0] = append(names[0], strconv.FormatInt(id, 10))
		if point, ok := r.poses[id]; ok {
			vertices.Points = append(vertices.Points, point)
		}
	}
	ends, repeats := make([]int32, 0, 2*len(r.edges)), make(map[[2]int64]int, len(r.edges))
	for _, e := range r.edges {
		name := edgeName(e.ends)
		for _, id := range e.ends {
			at, found := slices.BinarySearch(vertices.Labels, id)
			if !found {
				return nil, textio.Errorf(e.line, "edge %s: unknown pose %d; give every pose a VERTEX line, or none", name, id)
			}
			ends = append(ends, int32(at))
		}
		repeats[e.ends]++
		if repeats[e.ends] > 1 {
			name += "/" + strconv.Itoa(repeats[e.ends])
		}
		names[1] = append(names[1], name)
	}
	return graph(len(vertices.Labels), ends, names, vertices)
}
