package backendtest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
)

func checkFactorizer(ctx context.Context, b backend.Backend) error {
	f, ok := b.(backend.Factorizer)
	if !ok {
		return errSkip
	}
	random := func(rows, cols int) *mat.Dense { return mat.NewDense(rows, cols, normals(source(4), rows*cols)) }
	outcome := errSkip
	for _, a := range []*mat.Dense{
		random(1, 1), random(5, 3), random(3, 5),
		mat.NewDense(3, 3, []float64{1, 2, 3, 2, 4, 6, 0, 0, 0}),
		random(6, 7).Slice(1, 5, 2, 6).(*mat.Dense), // its stride exceeds its width
	} {
		rows, cols := a.Dims()
		before := mat.DenseCopyOf(a)
		for _, err := range []error{
			checkSVD(ctx, f, a, false), checkSVD(ctx, f, a, true), checkMul(ctx, f, a, random(cols, 2)),
		} {
			if err == nil {
				outcome = nil
			} else if !errors.Is(err, errors.ErrUnsupported) {
				return fmt.Errorf("%d×%d matrix: %w", rows, cols, err)
			}
		}
		if !mat.Equal(a, before) {
			return fmt.Errorf("%d×%d matrix was changed", rows, cols)
		}
	}
	return outcome
}

func checkSVD(ctx context.Context, f backend.Factorizer, a *mat.Dense, full bool) error {
	u, s, v, err := f.SVD(ctx, a, full)
	if err != nil {
		return fmt.Errorf("method SVD: %w", err)
	}
	rows, cols := a.Dims()
	n := min(rows, cols)
	if len(s) != n || s[n-1] < 0 || !slices.IsSortedFunc(s, func(x, y float64) int { return cmp.Compare(y, x) }) {
		return fmt.Errorf("method SVD gave the values %v, want %d that fall and are not negative", s, n)
	}
	uCols, vCols := n, n
	if full {
		uCols, vCols = rows, cols
	}
	if !orthonormal(u, rows, uCols) || !orthonormal(v, cols, vCols) {
		return fmt.Errorf("SVD factors are not %d×%d and %d×%d with orthonormal columns", rows, uCols, cols, vCols)
	}
	var product mat.Dense
	product.Product(u.Slice(0, rows, 0, n), mat.NewDiagDense(n, s), v.Slice(0, cols, 0, n).T())
	if !mat.EqualApprox(&product, a, 1e-9) {
		return errors.New("SVD factors do not multiply to the matrix")
	}
	return nil
}

func orthonormal(q *mat.Dense, rows, cols int) bool {
	r, c := q.Dims()
	if r != rows || c != cols {
		return false
	}
	var gram mat.Dense
	gram.Mul(q.T(), q)
	return mat.EqualApprox(&gram, mat.NewDiagDense(cols, slices.Repeat([]float64{1}, cols)), 1e-9)
}

func checkMul(ctx context.Context, f backend.Factorizer, x, y *mat.Dense) error {
	var want mat.Dense
	want.Mul(x, y)
	got, err := f.Mul(ctx, x, y)
	if err != nil {
		return fmt.Errorf("method Mul: %w", err)
	}
	if !mat.EqualApprox(got, &want, 1e-9) {
		return errors.New("method Mul gave a wrong product")
	}
	return nil
}

func checkLimiter(_ context.Context, b backend.Backend) error {
	l, ok := b.(backend.Limiter)
	if !ok {
		return errSkip
	}
	refused := 0
	for _, n := range []int{0, 1, 200, 1 << 12, 1 << 16, 1 << 24, 1<<31 - 1} {
		switch err := l.Fits(n, n); {
		case err != nil && n <= 200:
			return fmt.Errorf("%d×%d does not fit: %w", n, n, err)
		case err != nil:
			refused = n
		case refused > 0:
			return fmt.Errorf("%d×%d fits, but %d×%d does not", n, n, refused, refused)
		}
	}
	return nil
}

func checkPrefetcher(ctx context.Context, b backend.Backend) error {
	hint := func(t *trial) error {
		p, ok := t.op.(backend.Prefetcher)
		if !ok {
			return errSkip
		}
		pairs := []backend.Pair{{Upper: -1}, {Lower: int32(t.model.lower.Cells())}}
		for upper := range t.model.upper.Cells() {
			pairs = append(pairs, backend.Pair{Upper: int32(upper), Lower: int32(upper)})
		}
		faces, neighbours := p.Prefetch(pairs, []int32{-7}, []int32{-7})
		if !appended(faces, t.model.lower) || !appended(neighbours, t.model.upper) {
			return fmt.Errorf("method Prefetch turned two lists [-7] into %v and %v, want cells appended", faces, neighbours)
		}
		return t.read()
	}
	if err := try(ctx, b, []*model{scalars(), wheel(1, 40).transposed()}, hint, collapse(8, hint)); err != nil {
		return err
	}
	if err := try(ctx, b, []*model{mixed()}, hint, collapse(3, hint)); !errors.Is(err, errSkip) {
		return err
	}
	return nil
}

// appended reports whether list is −7 followed by cells of l.
func appended(list []int32, l backend.Layout) bool {
	return len(list) > 0 && list[0] == -7 &&
		!slices.ContainsFunc(list[1:], func(cell int32) bool { return cell < 0 || int(cell) >= l.Cells() })
}

// checkRunner checks that the pairs are a sequential matching of the right
// length. Whether they are the strategy's choice is for package morse to say.
func checkRunner(ctx context.Context, b backend.Backend) error {
	r, ok := b.(backend.Runner)
	if !ok {
		return errSkip
	}
	const rank = 8 // of a connected graph with one more vertex
	outcome := errSkip
	for _, strategy := range []string{"greedy", "cumulative", "random"} {
		for _, limit := range []int{3, 2 * rank} {
			err := runJob(ctx, r, wheel(1, rank), strategy, limit, min(limit, rank))
			if err == nil {
				outcome = nil
			} else if !errors.Is(err, errors.ErrUnsupported) {
				return fmt.Errorf("%s job of at most %d pairs: %w", strategy, limit, err)
			}
		}
	}
	return outcome
}

func runJob(ctx context.Context, r backend.Runner, m *model, strategy string, limit, want int) error {
	out, err := r.Run(ctx, &backend.Job{
		Matrix: m.matrix(), Lower: m.lower, Upper: m.upper,
		Strategy: strategy, Seed: 1,
		Signal: normals(source(5), m.lower.Size()), Width: 1,
		MaxPairs: limit, MaxRank: limit, Tolerance: 1e-10,
	}, nil)
	if err != nil {
		return err
	}
	if len(out.Pairs) != want {
		return fmt.Errorf("took %d pairs, want %d", len(out.Pairs), want)
	}
	for _, p := range out.Pairs {
		if !slices.Contains(m.pivots, p) || m.inverse(p) == nil {
			return fmt.Errorf("took the pair %+v, which is no pivot", p)
		}
		m.eliminate(p)
	}
	return nil
}
