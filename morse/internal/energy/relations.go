package energy

import (
	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/morse/internal/pivot"
)

// A Closure tracks the columns that are known to lie in the span of those
// added: when a relation has one unknown column left, that one is spanned too.
type Closure struct {
	spanned      []bool
	containing   *backend.Matrix // the relations of each column
	unknown, xor []int32         // by relation
	todo         []int32
}

func NewClosure(relations *backend.Matrix) *Closure {
	if !pivot.IsUniform(relations) {
		relations = spmat.Zero(relations.Rows, 0) // a small coefficient might be rounding residue
	}
	c := &Closure{
		spanned:    make([]bool, relations.Rows),
		containing: spmat.Transpose(relations),
		unknown:    mem.Make[int32](relations.Cols),
		xor:        mem.Make[int32](relations.Cols),
	}
	relations.DoNonZero(func(i, j int, _ float64) {
		c.unknown[j]++
		c.xor[j] ^= int32(i)
	})
	return c
}

// Add adds a column, and reports whether it was not yet known to be spanned.
func (c *Closure) Add(column int32) bool {
	if c.spanned[column] {
		return false
	}
	for c.todo = append(c.todo, column); len(c.todo) > 0; {
		j := c.todo[len(c.todo)-1]
		if c.todo = c.todo[:len(c.todo)-1]; c.spanned[j] {
			continue
		}
		c.spanned[j] = true
		if len(c.unknown) == 0 {
			continue
		}
		relations, _ := c.containing.Column(int(j))
		for _, r := range relations {
			c.xor[r] ^= j
			if c.unknown[r]--; c.unknown[r] == 1 {
				c.todo = append(c.todo, c.xor[r])
			}
		}
	}
	return true
}
