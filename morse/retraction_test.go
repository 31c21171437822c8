package morse_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
)

// checkRetract checks all the identities of a deformation retract, and its adjoints.
func checkRetract(t *testing.T, r *morse.Retraction) {
	t.Helper()
	c, reduced := r.Complex(), trial.Must(r.Reduced(background))
	psi, phi, h := map[int]table{}, map[int]table{}, map[int]table{}
	for n := -1; n <= c.Dim(); n++ {
		psi[n], phi[n], h[n] = matrixOf(t, r.Psi(n), n), matrixOf(t, r.Phi(n), n), matrixOf(t, r.Homotopy(n), n)
	}
	for n := range c.Dim() + 1 {
		d, small := boundaryOf(c, n), boundaryOf(reduced, n)
		if r.Sizes()[n] != reduced.Size(n) {
			t.Fatalf("degree %d has size %d, but %d critical coordinates", n, reduced.Size(n), r.Sizes()[n])
		}
		wantSame(t, "ΨΦ", psi[n].mul(phi[n]), identity(reduced.Size(n)))
		wantSame(t, "Ψ∂", psi[n-1].mul(d), small.mul(psi[n]))
		wantSame(t, "∂Φ", d.mul(phi[n]), phi[n-1].mul(small))
		wantSame(t, "∂h + h∂", boundaryOf(c, n+1).mul(h[n]).plus(1, h[n-1].mul(d)), phi[n].mul(psi[n]).plus(-1, identity(c.Size(n))))

		w, v := gramOf(c, n), gramOf(reduced, n)
		wantSame(t, "Ψ†", matrixOf(t, r.Psi(n).Adjoint(), n), w.inverse().mul(psi[n].t(), v))
		wantSame(t, "Φ†", matrixOf(t, r.Phi(n).Adjoint(), n), v.inverse().mul(phi[n].t(), w))
		wantSame(t, "h†", matrixOf(t, r.Homotopy(n).Adjoint(), n+1), w.inverse().mul(h[n].t(), gramOf(c, n+1)))
	}
}

func TestMatchingsGiveDeformationRetracts(t *testing.T) {
	trials(t, 108, func(t *testing.T, tr specimen) {
		checkRetract(t, trial.Must(tr.Retract(background, tr.c, tr.matching(0))))
	})
}

func TestOrthogonalLiftIsADeformationRetract(t *testing.T) {
	trials(t, 54, func(t *testing.T, tr specimen) {
		for _, keep := range bothKeeps {
			n := tr.signal(keep, 1).Degree
			r := trial.Must(trial.Must(tr.Retract(background, tr.c, tr.matching(n+int(keep)))).Orthogonal(background, n, keep))
			checkRetract(t, r)
			// An orthogonal projection is its own adjoint.
			p, w := matrixOf(t, r.Phi(n), n).mul(matrixOf(t, r.Psi(n), n)), gramOf(tr.c, n)
			wantSame(t, "WΦΨ", w.mul(p), p.t().mul(w))
		}
	})
}

func TestReconstructionTheorem(t *testing.T) {
	var free, unfree int
	trials(t, 108, func(t *testing.T, tr specimen) {
		c, n := tr.c, 1+tr.IntN(tr.c.Dim())
		m := tr.matching(n * tr.IntN(2))
		r := trial.Must(tr.Retract(background, c, m))

		// The errors lie in the images of ∂ and ∂† exactly if the matching is free.
		offImage := func(n int, keep morse.Keep, roundTrip table) float64 {
			e := roundTrip.plus(-1, identity(c.Size(n)))
			return e.plus(-1, lossy(c, n, keep).projector(gramOf(c, n)).mul(e)).largest()
		}
		primal := matrixOf(t, r.Phi(n), n).mul(matrixOf(t, r.Psi(n), n))
		dual := matrixOf(t, r.Psi(n-1).Adjoint(), n-1).mul(matrixOf(t, r.Phi(n-1).Adjoint(), n-1))
		for _, off := range []float64{offImage(n, morse.Cocycles, primal), offImage(n-1, morse.Cycles, dual)} {
			if kept := off < 1e-7; kept != m.Free(n) {
				t.Fatalf("free is %v, but the kept part changes by %g", m.Free(n), off)
			}
		}
		if !m.Free(n) {
			unfree++
			return
		}
		free++

		// Both reconstructions are supported on critical cells; the dual one needs an orthogonal base.
		supported := func(n int, roundTrip table) {
			paired := slices.DeleteFunc(upTo(c.Size(n)), func(i int) bool { return slices.Contains(r.Critical(n), int32(i)) })
			wantSame(t, "the reconstruction on paired cells", roundTrip.pick(paired, upTo(c.Size(n))), zeros(len(paired), c.Size(n)))
		}
		if supported(n, primal); c.Inner(n - 1).IsDiagonal() {
			supported(n-1, dual)
		}
	})
	enough := 5
	if testing.Short() {
		enough = 2 // of a tenth as many trials
	}
	if free < enough || unfree < enough {
		t.Errorf("only %d free and %d other matchings were tried", free, unfree)
	}
}

// acyclic returns a random Morse matching of a scalar complex.
func (tr specimen) acyclic() morse.Matching {
	var m morse.Matching
	for range 60 {
		n := 1 + tr.IntN(tr.c.Dim())
		upper := tr.IntN(tr.c.Size(n))
		faces, _ := tr.c.Boundary(n).Column(upper)
		if more := append(m, morse.Pair{Degree: n, Upper: upper, Lower: int(faces[tr.IntN(len(faces))])}); more.Check(tr.c) == nil {
			m = more
		}
	}
	return m
}

func TestMapsAreSumsOverPaths(t *testing.T) {
	trials(t, 54, func(t *testing.T, tr specimen) {
		c := tr.c
		if !c.IsScalar() {
			c = tr.simplices(4, 7)
			tr.c = c
		}
		m := tr.acyclic()
		r := trial.Must(tr.Retract(background, c, m))
		reduced := trial.Must(r.Reduced(background))

		// sums[n][d] holds the summed indices from degree n to degree n+d−1.
		var walk func(to [3]table, from, start, n, cell int, index float64)
		walk = func(to [3]table, from, start, n, cell int, index float64) {
			if n < from-1 {
				return // a path cannot climb twice in a row
			}
			sums := to[n-from+1]
			sums.data[cell*sums.cols+start] += index
			faces, values := c.Boundary(n).Column(cell)
			for p, face := range faces {
				if !slices.Contains(m, morse.Pair{Degree: n, Upper: cell, Lower: int(face)}) {
					walk(to, from, start, n-1, int(face), index*values[p])
				}
			}
			for _, p := range m {
				if p.Degree == n+1 && p.Lower == cell {
					walk(to, from, start, n+1, p.Upper, -index/c.Boundary(n+1).At(cell, p.Upper))
				}
			}
		}
		critical := func(n int) (list []int) {
			for _, i := range r.Critical(n) {
				list = append(list, int(i))
			}
			return list
		}
		for n := range c.Dim() + 1 {
			all := upTo(c.Size(n))
			sums := [3]table{zeros(c.Size(n-1), len(all)), zeros(len(all), len(all)), zeros(c.Size(n+1), len(all))}
			for _, cell := range all {
				walk(sums, n, cell, n, cell, 1)
			}
			wantSame(t, "∂ of the reduced complex", boundaryOf(reduced, n), sums[0].pick(critical(n-1), critical(n)))
			wantSame(t, "Ψ", matrixOf(t, r.Psi(n), n), sums[1].pick(critical(n), all))
			wantSame(t, "Φ", matrixOf(t, r.Phi(n), n), sums[1].pick(all, critical(n)))
			wantSame(t, "h", matrixOf(t, r.Homotopy(n), n), sums[2])
		}
	})
}

func TestCompositionMultipliesTheMaps(t *testing.T) {
	trials(t, 27, func(t *testing.T, tr specimen) {
		first := trial.Must(tr.Retract(background, tr.c, tr.matching(0)))
		second := trial.Must(tr.Reduce(background, trial.Must(first.Reduced(background))))
		both := trial.Must(first.Then(background, second))
		for n := range tr.c.Dim() + 1 {
			wantSame(t, "Ψ", matrixOf(t, both.Psi(n), n), matrixOf(t, second.Psi(n), n).mul(matrixOf(t, first.Psi(n), n)))
			wantSame(t, "Φ", matrixOf(t, both.Phi(n), n), matrixOf(t, first.Phi(n), n).mul(matrixOf(t, second.Phi(n), n)))
		}
	})
}

func TestBadMatchingsAreNamed(t *testing.T) {
	// The edges are (0,1), (0,2), (1,2) and (2,3).
	c := trial.Must(simplicial.New(background, [][]int{{0, 1, 2}, {2, 3}}))
	pair := func(degree, upper, lower int) morse.Pair {
		return morse.Pair{Degree: degree, Upper: upper, Lower: lower}
	}
	for _, test := range []struct {
		m     morse.Matching
		index int
		want  string
	}{
		{morse.Matching{pair(3, 0, 0)}, 0, "degrees 1 to 2"},
		{morse.Matching{pair(1, 0, 0), pair(1, 4, 1)}, 1, "out of range"},
		{morse.Matching{pair(1, 0, -1)}, 0, "out of range"},
		{morse.Matching{pair(1, 0, 0), pair(1, 1, 0)}, 1, "0-cell 0 is already paired"},
		{morse.Matching{pair(1, 0, 0), pair(2, 0, 0)}, 1, "1-cell (0,1) is already paired"},
		{morse.Matching{pair(1, 0, 0), pair(2, 0, 3)}, 1, "from 2-cell (0,1,2) to 1-cell (2,3) is zero"},
	} {
		_, retractErr := onCSR.Retract(background, c, test.m)
		for _, err := range []error{test.m.Check(c), retractErr} {
			var bad *morse.PairError
			if !errors.As(err, &bad) || bad.Index != test.index || !strings.Contains(err.Error(), test.want) {
				t.Errorf("%v: got %v, want pair %d and %q", test.m, err, test.index+1, test.want)
			}
		}
	}

	var cycle *morse.CycleError
	round := morse.Matching{pair(1, 3, 3), pair(1, 0, 0), pair(1, 2, 1), pair(1, 1, 2)}
	if err := round.Check(c); !errors.As(err, &cycle) || !slices.Equal(slices.Sorted(slices.Values(cycle.Indices)), []int{1, 2, 3}) ||
		!strings.Contains(err.Error(), "1-cell (0,1) → 0-cell 1") {
		t.Errorf("a closed path gave %v", err)
	}
	if _, err := onCSR.Retract(background, c, round); err == nil || !strings.Contains(err.Error(), "pair 4") {
		t.Errorf("a pair that the earlier ones cancel gave %v", err)
	}

	// Vertex 1 becomes a face of the edge (0,2) only when vertex 0 is gone.
	sequence := morse.Matching{pair(1, 0, 0), pair(1, 1, 1)}
	if _, err := onCSR.Retract(background, c, sequence); err != nil || sequence.Check(c) == nil {
		t.Errorf("a sequence that is no Morse matching gave %v and %v", err, sequence.Check(c))
	}
}

func TestRoundingResidueIsNoPivot(t *testing.T) {
	d := mat.NewDense(2, 2, []float64{0.1, 0.3, 0.7, 2.1 + 1e-11})
	m := morse.Matching{{Degree: 1, Upper: 0, Lower: 0}, {Degree: 1, Upper: 1, Lower: 1}}
	if _, err := onCSR.Retract(background, trial.Must(chain.New(d)), m); err == nil {
		t.Error("a pivot of 1e-11 passed the default tolerance")
	}
	fine := onCSR
	fine.Tolerance = 1e-13
	if _, err := fine.Retract(background, trial.Must(chain.New(d)), m); err != nil {
		t.Error(err)
	}
}
