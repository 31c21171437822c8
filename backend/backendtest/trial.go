package backendtest

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/morsel/morsel/backend"
)

// A trial runs an operator beside its model. It reuses its buffers, so a
// backend that fails to overwrite them is caught.
type trial struct {
	model   *model
	input   *backend.Matrix
	op      backend.Operator
	lines   backend.Lines
	changes backend.Changes
}

// try opens each model on b and hands it to the steps in turn.
func try(ctx context.Context, b backend.Backend, models []*model, steps ...func(*trial) error) error {
	for _, m := range models {
		if err := tryOne(ctx, b, m, steps); err != nil {
			return fmt.Errorf("%s: %w", m.name, err)
		}
	}
	return nil
}

func tryOne(ctx context.Context, b backend.Backend, m *model, steps []func(*trial) error) (err error) {
	t := &trial{model: m.clone(), input: m.matrix()}
	t.op, err = backend.Open(ctx, b, t.input, m.lower, m.upper)
	if err != nil {
		return fmt.Errorf("method Open: %w", err)
	}
	defer func() {
		closed := t.op.Close()
		if closed != nil && err == nil {
			err = fmt.Errorf("method Close: %w", closed)
		}
	}()
	for _, step := range steps {
		if err := step(t); err != nil {
			return err
		}
	}
	return nil
}

// state compares all that can be seen of the operator with the model.
func (t *trial) state() error {
	for _, step := range []func() error{t.read, t.apply, t.export} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// read compares every column and row, asked for backwards and one of them twice.
func (t *trial) read() error {
	for _, side := range []struct {
		name  string
		cells int
		read  func(*backend.Lines, []int32) error
		want  func(int32) line
	}{
		{"Faces", t.model.upper.Cells(), t.op.Faces, t.model.column},
		{"Cofaces", t.model.lower.Cells(), t.op.Cofaces, t.model.row},
	} {
		var cells []int32
		for cell := side.cells - 1; cell >= 0; cell-- {
			cells = append(cells, int32(cell))
		}
		cells = append(cells, cells[:min(1, len(cells))]...)
		if err := side.read(&t.lines, slices.Clone(cells)); err != nil {
			return fmt.Errorf("%s: %w", side.name, err)
		}
		if t.lines.Len() != len(cells) {
			return fmt.Errorf("%s of %d cells gave %d lines", side.name, len(cells), t.lines.Len())
		}
		for i, cell := range cells {
			if err := sameLine(&t.lines, i, side.want(cell)); err != nil {
				return fmt.Errorf("%s of cell %d: %w", side.name, cell, err)
			}
		}
	}
	return nil
}

func sameLine(l *backend.Lines, i int, want line) error {
	cells, blocks := l.Line(i)
	got, wanted := slices.Sorted(slices.Values(cells)), slices.Sorted(maps.Keys(want))
	if !slices.Equal(got, wanted) {
		return fmt.Errorf("cells are %v, want %v", got, wanted)
	}
	for _, cell := range cells {
		got := blocks[:min(len(blocks), len(want[cell]))]
		if !near(got, want[cell]) {
			return fmt.Errorf("block of cell %d is %v, want %v", cell, got, want[cell])
		}
		blocks = blocks[len(got):]
	}
	if len(blocks) > 0 {
		return fmt.Errorf("%d values belong to no block", len(blocks))
	}
	return nil
}

func (t *trial) apply() error {
	for _, transpose := range []bool{false, true} {
		for _, k := range []int{1, 3} {
			size := t.model.upper.Size()
			if transpose {
				size = t.model.lower.Size()
			}
			x := normals(source(3), size*k)
			want := t.model.apply(x, k, transpose)
			got := slices.Repeat([]float64{math.NaN()}, len(want))
			if err := t.op.Apply(got, x, k, transpose); err != nil {
				return fmt.Errorf("method Apply: %w", err)
			}
			if !near(got, want) {
				return fmt.Errorf("method Apply with k = %d and transpose = %t gave %.6g, want %.6g", k, transpose, got, want)
			}
			if !slices.Equal(x, normals(source(3), size*k)) {
				return errors.New("method Apply changed its argument x")
			}
		}
	}
	return nil
}

func (t *trial) export() error {
	got, err := t.op.Export()
	if err == nil {
		err = t.model.equals(got)
	}
	if err != nil {
		return fmt.Errorf("method Export: %w", err)
	}
	return nil
}

func (m *model) equals(got *backend.Matrix) error {
	if err := got.Validate(); err != nil {
		return err
	}
	if got.Rows != m.lower.Size() || got.Cols != m.upper.Size() {
		return fmt.Errorf("matrix is %d×%d, want %d×%d", got.Rows, got.Cols, m.lower.Size(), m.upper.Size())
	}
	seen := m.clone()
	for i, row := range seen.a {
		for j := range row {
			row[j] = got.At(i, j)
		}
	}
	for lower := range m.lower.Cells() {
		for upper := range m.upper.Cells() {
			got, want := seen.block(lower, upper), m.block(lower, upper)
			if !near(got, want) {
				return fmt.Errorf("block of lower cell %d and upper cell %d is %v, want %v", lower, upper, got, want)
			}
		}
	}
	return nil
}

// eliminate applies good pairs in one call.
func (t *trial) eliminate(pairs ...backend.Pair) error {
	if err := t.op.Eliminate(&t.changes, slices.Clone(pairs)); err != nil {
		return fmt.Errorf("method Eliminate(%v): %w", pairs, err)
	}
	return t.follow(pairs)
}

// follow applies pairs to the model and compares the changes that the operator reported.
func (t *trial) follow(pairs []backend.Pair) error {
	c, m := &t.changes, t.model
	if c.Columns.Len() != len(pairs) || c.Rows.Len() != len(pairs) {
		return fmt.Errorf("changes of %d pairs have %d columns and %d rows", len(pairs), c.Columns.Len(), c.Rows.Len())
	}
	if len(c.CofaceCount) != len(c.Columns.Cells) || len(c.FaceCount) != len(c.Rows.Cells) {
		return fmt.Errorf("changes have %d and %d counts for %d and %d cells",
			len(c.CofaceCount), len(c.FaceCount), len(c.Columns.Cells), len(c.Rows.Cells))
	}
	cofaces, faces := c.CofaceCount, c.FaceCount
	for i, p := range pairs {
		if err := sameLine(&c.Columns, i, m.column(p.Upper)); err != nil {
			return fmt.Errorf("column of pair %+v: %w", p, err)
		}
		if err := sameLine(&c.Rows, i, m.row(p.Lower)); err != nil {
			return fmt.Errorf("row of pair %+v: %w", p, err)
		}
		m.eliminate(p)
		lowers, _ := c.Columns.Line(i)
		if err := sameCounts(lowers, cofaces, m.row); err != nil {
			return fmt.Errorf("CofaceCount after pair %+v: %w", p, err)
		}
		uppers, _ := c.Rows.Line(i)
		if err := sameCounts(uppers, faces, m.column); err != nil {
			return fmt.Errorf("FaceCount after pair %+v: %w", p, err)
		}
		cofaces, faces = cofaces[len(lowers):], faces[len(uppers):]
	}
	return nil
}

func sameCounts(cells, counts []int32, lineOf func(int32) line) error {
	for i, cell := range cells {
		want := len(lineOf(cell))
		if int(counts[i]) != want {
			return fmt.Errorf("cell %d has %d, want %d", cell, counts[i], want)
		}
	}
	return nil
}

// collapse returns the step that eliminates the model's plan in batches of
// the given size, and looks at the operator after each.
func collapse(batch int, look func(*trial) error) func(*trial) error {
	return func(t *trial) error {
		for pairs := range slices.Chunk(t.model.plan(), batch) {
			if err := t.eliminate(pairs...); err != nil {
				return err
			}
			if err := look(t); err != nil {
				return fmt.Errorf("after pair %+v: %w", pairs[len(pairs)-1], err)
			}
		}
		return nil
	}
}
