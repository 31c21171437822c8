package codec

import (
	"slices"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
	"github.com/morsel/morsel/morse/codec/internal/predict"
)

// hubs returns the cells through which each coordinate has neighbours (see [predict.Sites]): the
// cofaces of vertices and of the faces of a volume, and otherwise the faces.
func (p *problem) hubs() *backend.Matrix {
	if p.degree == 0 || p.degree >= 2 && len(p.cofaces().Index) > 0 {
		return spmat.Transpose(p.cofaces())
	}
	return p.complex.Boundary(p.degree)
}

// isSolid reports whether the complex is a volume with most of its faces inside.
// A plane flow is solved on one layer of cells, half or more of whose faces are not.
func (p *problem) isSolid() bool {
	// An inner face has two entries in ∂₃, and an outer face one.
	return p.complex.Dim() >= 3 && 2*len(p.complex.Boundary(3).Index) > 3*p.complex.Size(2)
}

// sites describes the listed coordinates to the predictor.
func (p *problem) sites(coordinates []int32) *predict.Sites {
	s := &predict.Sites{BySite: spmat.Columns(p.hubs(), coordinates), Normals: p.degree == 2, Solid: p.isSolid()}
	s.Label, s.Kind = slices.Clone(coordinates), make([]int32, len(coordinates))
	if p.degree == 1 || p.degree > 1 && p.degree < p.complex.Dim() {
		// A cell between two hubs is known by the first and by the step to the last.
		for i := range coordinates {
			own, _ := s.BySite.Column(i)
			if len(own) > 0 {
				s.Label[i], s.Kind[i] = own[0], own[len(own)-1]-own[0]
			}
		}
	}
	layout := p.complex.Layout(p.degree)
	for i := 0; i < len(coordinates) && !layout.IsScalar(); i++ {
		cell := layout.Cell(int(coordinates[i]))
		s.Cell = append(s.Cell, int32(cell))
		s.Kind[i] = coordinates[i] - int32(layout.Start(cell))
	}
	par.Do(func() {
		numberAsMet(s.BySite)
		s.Hubs = spmat.Transpose(s.BySite)
	}, func() {
		s.Places, s.Directions = measure(p.complex, p.degree, coordinates)
	})
	s.Curved = p.complex.Dim() < 3 && slices.ContainsFunc(s.Places, func(v predict.Vector) bool { return v[2] != s.Places[0][2] })
	return s
}

// numberAsMet numbers the rows of m in the order in which its columns meet them,
// which keeps a search in the cache. The rows of a column then no longer rise.
func numberAsMet(m *backend.Matrix) {
	numbers := mem.Filled(m.Rows, int32(-1))
	var met int32
	for p, row := range m.Index {
		if numbers[row] < 0 {
			numbers[row] = met
			met++
		}
		m.Index[p] = numbers[row]
	}
}

// lawSites describes the laws to the predictor. Two are neighbours if they share a row.
func (pl *plan) lawSites() *predict.Sites {
	return &predict.Sites{Hubs: spmat.Transpose(pl.laws), BySite: pl.laws, Label: pl.lawCells, Kind: make([]int32, pl.laws.Cols)}
}

// pick returns the listed members of all, or nil if that is nil.
func pick[T comparable](all []T, list []int32) []T {
	if all == nil {
		return nil
	}
	picked := mem.Make[T](len(list))
	for i, j := range list {
		picked[i] = all[j]
	}
	return picked
}
