package energy

import (
	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/morse/internal/pivot"
)

// dependents tracks the columns that are known to lie in the span of those
// added: when all columns of a relation but one are spanned, so is the last.
// For the faces of a tetrahedron, any three span the fourth.
type dependents struct {
	spanned    []bool
	containing *backend.Matrix // the relations of each column

	// By relation, the number of columns that are not spanned, and the
	// exclusive or of their positions, which for a single one is its position.
	unknown, xor []int32

	todo []int32
}

func newDependents(relations *backend.Matrix) *dependents {
	if !pivot.IsUniform(relations) {
		relations = spmat.Zero(relations.Rows, 0) // a small coefficient might be rounding residue
	}
	d := &dependents{
		spanned:    make([]bool, relations.Rows),
		containing: spmat.Transpose(relations),
		unknown:    mem.Make[int32](relations.Cols),
		xor:        mem.Make[int32](relations.Cols),
	}
	relations.DoNonZero(func(i, j int, _ float64) {
		d.unknown[j]++
		d.xor[j] ^= int32(i)
	})
	return d
}

// add adds a column, and reports whether it was not yet known to be spanned.
func (d *dependents) add(column int32) bool {
	if len(d.unknown) == 0 {
		return true
	}
	if d.spanned[column] {
		return false
	}
	d.todo = append(d.todo[:0], column)
	for n := 0; n < len(d.todo); n++ {
		j := d.todo[n]
		if d.spanned[j] {
			continue
		}
		d.spanned[j] = true
		relations, _ := d.containing.Column(int(j))
		for _, r := range relations {
			d.xor[r] ^= j
			d.unknown[r]--
			if d.unknown[r] == 1 {
				d.todo = append(d.todo, d.xor[r])
			}
		}
	}
	return true
}
