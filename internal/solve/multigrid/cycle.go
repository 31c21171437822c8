package multigrid

import (
	"context"

	"github.com/morsel/morsel/internal/linalg/vec"
	"github.com/morsel/morsel/internal/solve/krylov"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
)

// vectors is the working storage of one level.
type vectors struct {
	x, r  []float64 // the solution and its residual, at first the right-hand side
	z, az []float64 // the preconditioned residual and its image
	p, ap []float64 // the search direction and its image
	t     []float64
}

func (s *Solver) newVectors() *[]vectors {
	all := make([]vectors, len(s.levels))
	for depth, l := range s.levels {
		v := &all[depth]
		needed := []*[]float64{&v.x, &v.r}
		if l.lower != nil {
			needed = append(needed, &v.z, &v.az, &v.p, &v.ap, &v.t)
		}
		for _, x := range needed {
			*x = mem.Make[float64](l.n)
		}
	}
	return &all
}

// Solve sets x to a solution for b, whose residual has a norm of about target
// at most. It returns the number of steps, and fails like [krylov.CG].
func (s *Solver) Solve(ctx context.Context, x, b []float64, target float64, limit int) (steps int, err error) {
	all := s.scratch.Get().(*[]vectors)
	defer s.scratch.Put(all)
	top := &(*all)[0]
	vec.ScaleRows(top.r, s.rescale, b, 1)
	watch := krylov.Watch{Target: target, Limit: limit}
	solve(s.levels, *all, func(step int, square float64) (done bool) {
		steps = step
		done, err = watch.Done(ctx, step, square)
		return done
	})
	vec.ScaleRows(x, s.rescale, top.x, 1)
	return max(steps, 1), err
}

// solve sets x from r on the first of the levels. Done ends the iteration on
// the first level that needs one; if it is nil, that level's schedule does.
func solve(levels []level, all []vectors, done func(step int, square float64) bool) {
	l, v := &levels[0], &all[0]
	switch {
	case l.factor != nil:
		l.factor.Solve(v.x, v.r, 1)
	case l.lower == nil: // exact elimination: x = P·(solution for Pᵀr) + r on the eliminated nodes
		l.up.restrict(all[1].r, v.r)
		solve(levels[1:], all[1:], done)
		clear(v.x)
		for _, i := range l.eliminated {
			v.x[i] = v.r[i]
		}
		l.up.prolong(v.x, all[1].x)
	case done == nil:
		iterate(levels, all, func(step int, _ float64) bool { return step == l.steps })
	default:
		iterate(levels, all, done)
	}
}

// iterate is flexible conjugate gradients. Unlike [krylov.CG] it gets the
// image of each direction from the preconditioner, at half the price.
func iterate(levels []level, all []vectors, done func(step int, square float64) bool) {
	v := &all[0]
	clear(v.x)
	square := krylov.Dot(v.r, v.r)
	var curvature float64
	for step := 0; !done(step, square); step++ {
		cycle(levels, all)
		if step == 0 {
			v.p, v.z, v.ap, v.az = v.z, v.p, v.az, v.ap
		} else {
			beta := -krylov.Dot(v.z, v.ap) / curvature
			par.For(len(v.p), krylov.Grain, func(from, to int) {
				vec.Xpay(v.p[from:to], beta, v.z[from:to])
				vec.Xpay(v.ap[from:to], beta, v.az[from:to])
			})
		}
		curvature = krylov.Dot(v.p, v.ap)
		if !(curvature > 0) {
			return
		}
		square = krylov.Advance(v.x, v.r, krylov.Dot(v.p, v.r)/curvature, v.p, v.ap)
	}
}

// cycle sets z to the preconditioned r, and az to its image: a forward sweep of
// Gauss–Seidel, a correction from the next level, and a backward sweep. The
// matrix is 1 − L − Lᵀ, where the cross links are the last rows of L. As in
// Eisenstat's trick, the residual and the image each come from half the matrix.
func cycle(levels []level, all []vectors) {
	a, up, v := levels[0].lower, levels[0].up, &all[0]
	r, z, az, t := v.r, v.z, v.az, v.t

	// Solve (1 − L) t = r, which leaves the residual Lᵀt.
	a.each(func(b *block) {
		copy(b.rows.of(t), b.rows.of(r))
		addMul(t, b.links, t)
		clear(b.rows.of(az))
		addMulT(az, b.links, t)
	})
	addMul(t, a.cross, t)
	addMulT(az, a.cross, t)

	up.restrict(all[1].r, az)
	solve(levels[1:], all[1:], nil)
	up.prolong(t, all[1].x)

	// Solve (1 − Lᵀ) z = r + Lt. Its right-hand side less Lz is the image of z.
	a.each(func(b *block) {
		copy(b.rows.of(az), b.rows.of(r))
		addMul(az, b.links, t)
		copy(b.rows.of(z), b.rows.of(az))
	})
	addMul(az, a.cross, t)
	for _, l := range a.cross {
		z[l.row] = az[l.row]
	}
	addMulT(z, a.cross, z)
	a.each(func(b *block) {
		addMulT(z, b.links, z)
		subMul(az, b.links, z)
	})
	subMul(az, a.cross, z)
}
