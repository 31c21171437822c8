package backendtest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"sync"

	"github.com/morsel/morsel/backend"
)

func checkName(_ context.Context, b backend.Backend) error {
	first, second := b.Name(), b.Name()
	if first == "" || first != second {
		return fmt.Errorf("name is %q, then %q", first, second)
	}
	return nil
}

func checkRead(ctx context.Context, b backend.Backend) error {
	return try(ctx, b, []*model{scalars(), wheel(1, 5)}, (*trial).read)
}

func checkApply(ctx context.Context, b backend.Backend) error {
	return try(ctx, b, []*model{scalars()}, (*trial).apply, collapse(6, (*trial).apply))
}

func checkExport(ctx context.Context, b backend.Backend) error {
	return try(ctx, b, []*model{scalars()}, (*trial).export, collapse(6, (*trial).export))
}

func checkEliminate(ctx context.Context, b backend.Backend) error {
	return try(ctx, b, []*model{scalars(), wheel(1, 7)}, collapse(1, (*trial).read), (*trial).state)
}

func checkBatches(ctx context.Context, b backend.Backend) error {
	none := func(t *trial) error { return t.eliminate() }
	return try(ctx, b, []*model{scalars(), wheel(1, 12).transposed()}, collapse(5, (*trial).read), none, (*trial).state)
}

// checkLongLines reaches the storage that a backend may keep for lines that
// outgrow their first room.
func checkLongLines(ctx context.Context, b backend.Backend) error {
	hub := wheel(1, 70)
	return try(ctx, b, []*model{hub, hub.transposed()}, collapse(24, (*trial).read), (*trial).state)
}

func checkBlocks(ctx context.Context, b backend.Backend) error {
	models := []*model{
		mixed(), wheel(2, 6), wheel(3, 20).transposed(),
		generic("blocks of dimension 3", repeat(3, 8), repeat(3, 9), 0.4),
		generic("blocks of dimension 4", repeat(4, 6), repeat(4, 6), 0.5),
		generic("blocks over scalars", repeat(1, 7), []int{1, 2, 1, 3, 1, 0}, 0.6),
	}
	return try(ctx, b, models, (*trial).state, collapse(4, (*trial).read), (*trial).state)
}

func checkCancellation(ctx context.Context, b backend.Backend) error {
	const tiny, huge = 0x1p-300, 0x1p300
	models := []*model{
		table("residue and small differences", repeat(1, 2), repeat(1, 6),
			[]float64{1, 1, 1, 0x1p39, tiny, huge},
			[]float64{1, 1 + 0x1p-45, 1 + 0x1p-35, 0x1p39 + 1, 2 * tiny, huge + huge*0x1p-45}),
		table("small fill", repeat(1, 2), repeat(1, 2),
			[]float64{1, tiny},
			[]float64{tiny, 0}),
		table("residue in blocks", repeat(2, 2), repeat(2, 3),
			[]float64{1, 0, 1, 0, 1, 0},
			[]float64{0, 1, 0, 1, 0, 1},
			[]float64{1, 2, 1 + 0x1p-45, 2, 1, 2},
			[]float64{3, 4, 3, 4 - 0x1p-45, 3, 4 + 0x1p-30}),
	}
	return try(ctx, b, models, func(t *trial) error { return t.eliminate(backend.Pair{}) }, (*trial).state)
}

func checkPivots(ctx context.Context, b backend.Backend) error {
	scalar := table("scalars", repeat(1, 4), repeat(1, 4),
		[]float64{2, 4, 0, 1},
		[]float64{1, 2, 3, 0},
		[]float64{0, 1, 0, 5},
		[]float64{0, 7, 1, 1})
	blocks := table("blocks", []int{1, 2, 0, 1}, []int{1, 2, 0, 1},
		[]float64{2, 0, 0, 1},
		[]float64{1, 1, 2, 3},
		[]float64{3, 2, 4, 1},
		[]float64{0, 5, 1, 1})
	first, last := backend.Pair{}, backend.Pair{Upper: 3, Lower: 3}
	for _, c := range []struct {
		model *model
		why   string
		bad   backend.Pair
	}{
		{scalar, "absent", backend.Pair{Upper: 2, Lower: 2}},
		{scalar, "cancelled", backend.Pair{Upper: 1, Lower: 1}},
		{scalar, "in an eliminated column", backend.Pair{Upper: 0, Lower: 1}},
		{scalar, "in an eliminated row", backend.Pair{Upper: 1, Lower: 0}},
		{blocks, "singular", backend.Pair{Upper: 1, Lower: 1}},
		{blocks, "not square", backend.Pair{Upper: 3, Lower: 1}},
		{blocks, "without coordinates", backend.Pair{Upper: 2, Lower: 2}},
	} {
		refuse := func(t *trial) error {
			if err := t.op.Eliminate(&t.changes, []backend.Pair{first, c.bad, last}); !errors.Is(err, backend.ErrPivot) {
				return fmt.Errorf("method Eliminate returned %q, want ErrPivot", fmt.Sprint(err))
			}
			return t.follow([]backend.Pair{first})
		}
		resume := func(t *trial) error { return t.eliminate(last) }
		if err := try(ctx, b, []*model{c.model}, refuse, (*trial).read, resume, (*trial).export); err != nil {
			return fmt.Errorf("pivot that is %s: %w", c.why, err)
		}
	}
	return nil
}

func checkRanges(ctx context.Context, b backend.Backend) error {
	return try(ctx, b, []*model{scalars(), mixed()}, badCells, badLengths, (*trial).state)
}

func badCells(t *trial) error {
	lowers, uppers := int32(t.model.lower.Cells()), int32(t.model.upper.Cells())
	for _, p := range []backend.Pair{{Upper: -1, Lower: -1}, {Upper: uppers, Lower: lowers}, {Upper: math.MaxInt32, Lower: math.MaxInt32}} {
		switch {
		case t.op.Faces(&t.lines, []int32{0, p.Upper}) == nil:
			return fmt.Errorf("method Faces accepted cell %d of %d", p.Upper, uppers)
		case t.op.Cofaces(&t.lines, []int32{0, p.Lower}) == nil:
			return fmt.Errorf("method Cofaces accepted cell %d of %d", p.Lower, lowers)
		case t.op.Eliminate(&t.changes, []backend.Pair{{Upper: p.Upper}}) == nil:
			return fmt.Errorf("method Eliminate accepted upper cell %d of %d", p.Upper, uppers)
		case t.op.Eliminate(&t.changes, []backend.Pair{{Lower: p.Lower}}) == nil:
			return fmt.Errorf("method Eliminate accepted lower cell %d of %d", p.Lower, lowers)
		}
	}
	return nil
}

func badLengths(t *trial) error {
	rows, cols := t.input.Dims()
	for _, c := range []struct {
		dst, x, k int
		transpose bool
	}{
		{rows - 1, cols, 1, false},
		{rows, cols - 1, 1, false},
		{rows + 1, cols, 1, false},
		{rows, cols + 1, 1, false},
		{rows, cols, 2, false},
		{rows, cols, -1, false},
		{rows, cols, 1, true},
	} {
		if t.op.Apply(make([]float64, c.dst), make([]float64, c.x), c.k, c.transpose) == nil {
			return fmt.Errorf("method Apply of a %d×%d operator accepted the lengths %+v", rows, cols, c)
		}
	}
	return nil
}

func checkEmpty(ctx context.Context, b backend.Backend) error {
	models := []*model{
		newModel("no cells", nil, nil),
		newModel("no lower cells", nil, repeat(1, 3)),
		newModel("no upper cells", repeat(1, 3), nil),
		newModel("no entries", repeat(1, 2), repeat(1, 3)),
		newModel("no coordinates", repeat(0, 2), repeat(0, 3)),
	}
	return try(ctx, b, models, func(t *trial) error { return t.eliminate() }, (*trial).state)
}

// checkInput also covers an exported matrix, which the caller may keep.
func checkInput(ctx context.Context, b backend.Backend) error {
	return try(ctx, b, []*model{scalars(), mixed()}, func(t *trial) error {
		before := t.model.clone()
		exported, err := t.op.Export()
		if err != nil {
			return fmt.Errorf("method Export: %w", err)
		}
		if err := t.eliminate(t.model.plan()...); err != nil {
			return err
		}
		if err := t.export(); err != nil {
			return err
		}
		if !reflect.DeepEqual(t.input, before.matrix()) {
			return errors.New("the matrix given to Open was changed")
		}
		if err := before.equals(exported); err != nil {
			return fmt.Errorf("a matrix from Export changed later: %w", err)
		}
		return nil
	})
}

// checkConcurrent opens several operators, and then works on all at once.
func checkConcurrent(ctx context.Context, b backend.Backend) error {
	models := []*model{scalars(), wheel(1, 9), mixed(), scalars()}
	errs := make([]error, len(models))
	var opened, finished sync.WaitGroup
	opened.Add(len(models))
	for i := range models {
		finished.Go(func() {
			ready := sync.OnceFunc(opened.Done)
			defer ready()
			wait := func(*trial) error {
				ready()
				opened.Wait()
				return nil
			}
			errs[i] = guard(func() error { return try(ctx, b, models[i:i+1], wait, collapse(5, (*trial).read)) })
		})
	}
	finished.Wait()
	return cmp.Or(errs...)
}

// checkContext allows two outcomes once the context is done: the right
// answer, or the context's error.
func checkContext(ctx context.Context, b backend.Backend) error {
	inner, cancel := context.WithCancel(ctx)
	defer cancel()
	stop := func(*trial) error {
		cancel()
		return nil
	}
	for _, when := range []string{"after", "before"} {
		err := try(inner, b, []*model{scalars()}, stop, collapse(6, (*trial).state))
		if err != nil && !errors.Is(err, context.Canceled) {
			return fmt.Errorf("cancelled %s Open: %w", when, err)
		}
	}
	return try(ctx, b, []*model{scalars()}, (*trial).read)
}
