package openfoam_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse/codec"
	"github.com/morsel/morsel/openfoam"
)

// These tests measure the promises by their own formulas, and not by Coder.Check.

func pickOne[T comparable](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

func randomLimits(r *rand.Rand) openfoam.Limits {
	return openfoam.Limits{
		MaxError:   codec.Bound{Value: pickOne(r, 0.1, 0.1, 5, 1e-4), Percent: true},
		KeptError:  pickOne(r, nil, nil, nil, &codec.Bound{Value: 1e-3, Percent: true}),
		LocalError: pickOne(r, 0.01, 0.01, 0.2, 0),
	}
}

func eachSeed(t *testing.T, runs uint64, test func(t *testing.T, r *rand.Rand, d *duct, l openfoam.Limits)) {
	for seed := range runs {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r := rand.New(rand.NewPCG(seed, 7))
			test(t, r, newDuct(3+r.IntN(10), 3+r.IntN(10), 2+r.IntN(4)), randomLimits(r))
		})
	}
}

// checkCells measures what every cell field is promised.
func checkCells(t *testing.T, d *duct, f, back *foam.Field, l openfoam.Limits, fraction bool) {
	t.Helper()
	for j := range f.Signal.Width {
		before, after := mat.Col(nil, j, f.Signal), mat.Col(nil, j, back.Signal)
		bound, kept := codec.Limits{MaxError: l.MaxError, KeptError: l.KeptError}.Of(before)
		local := func(size float64) float64 { return max(l.LocalError*math.Abs(size), bound/1000) }
		low, high := slices.Min(before), slices.Max(before)
		var drift float64
		for cell, v := range before {
			allowed := bound
			if l.LocalError > 0 && low > 0 {
				allowed = min(allowed, l.LocalError*v)
			}
			if l.LocalError > 0 && fraction {
				allowed = min(allowed, local(v), local(1-v))
			}
			if lower := d.Patches[2]; l.LocalError > 0 && slices.Contains(d.Owner[lower.Start:][:lower.Size], int32(cell)) {
				allowed = min(allowed, local(v))
			}
			if !(math.Abs(after[cell]-v) <= allowed*(1+1e-12)) || after[cell] < low || after[cell] > high {
				t.Fatalf("%s: cell %d comes back as %v for %v, with %g allowed within %v and %v", f.Name, cell, after[cell], v, allowed, low, high)
			}
			drift += d.volumes[cell] * (after[cell] - v)
		}
		if math.Abs(drift) > kept+1e-14*max(-low, high) {
			t.Errorf("%s: the integral moves by %g, with %g allowed", f.Name, drift, kept)
		}
	}
}

func TestCellFieldsOfEveryKindKeepTheirPromises(t *testing.T) {
	eachSeed(t, 150, func(t *testing.T, r *rand.Rand, d *duct, l openfoam.Limits) {
		kinds := []string{"smooth", "noise", "decades", "ambient", "offset", "fraction", "huge", "tiny"}
		kind, s := kinds[r.IntN(len(kinds))], pressure
		if kind == "fraction" {
			s.dimensions = "0 0 0 0 0 0 0"
		}
		if kind != "huge" && kind != "tiny" && kind != "offset" {
			s.bits = pickOne(r, 64, 64, 32, 0)
		}
		t.Log(kind, s.bits, l)
		f := d.scalar(s, func(_ int, x, y, z float64) float64 {
			wave := math.Sin(5*x+3*y) * math.Cos(6*z)
			return map[string]float64{
				"smooth": wave, "noise": r.NormFloat64(), "decades": math.Exp(30 * wave), "ambient": 300 + 900*math.Exp(-200*x*x),
				"offset": 1e9 + wave, "fraction": (1+math.Tanh(20*wave))/2 - 3e-5*float64(r.IntN(40)/39), "huge": 1.7e308 * wave, "tiny": 1e-310 * wave,
			}[kind]
		})
		back, _ := d.roundTrip(t, f, l)
		checkCells(t, d, f, back, l, kind == "fraction")
		if before, after := trial.Must(d.Describe(f.Frame)), trial.Must(d.Describe(back.Frame)); before.Binary != after.Binary || before.Single != after.Single {
			t.Errorf("the file was %+v, and is %+v", before, after)
		}
	})
}

func TestAFluxKeepsItsPromises(t *testing.T) {
	eachSeed(t, 40, func(t *testing.T, r *rand.Rand, d *duct, l openfoam.Limits) {
		s := phi
		s.bits = pickOne(r, 64, 64, 32, 0)
		f := d.flux(s, r.Float64())
		for face := 0; face < len(d.Neighbour) && s.bits == 64 && r.IntN(50) > 0; face++ {
			f.Signal.Values[face] *= 1 + r.Float64() // so that some cells do not balance
		}
		back, _ := d.roundTrip(t, f, l)
		before, after := f.Signal.Values, back.Signal.Values
		bound, kept := codec.Limits{MaxError: l.MaxError, KeptError: l.KeptError}.Of(before)
		flow, leak := make([]float64, d.Cells), make([]float64, d.Cells)
		for face, v := range before {
			flow[d.Owner[face]] += math.Abs(v) / 2
			leak[d.Owner[face]] += after[face] - v
			if face < len(d.Neighbour) {
				flow[d.Neighbour[face]] += math.Abs(v) / 2
				leak[d.Neighbour[face]] -= after[face] - v
			}
		}
		for face, neighbour := range d.Neighbour {
			allowed := bound
			if l.LocalError > 0 {
				allowed = min(bound, max(l.LocalError*min(flow[d.Owner[face]], flow[neighbour]), bound/1000))
			}
			if math.Abs(after[face]-before[face]) > allowed {
				t.Fatalf("face %d comes back as %v for %v, with %g allowed", face, after[face], before[face], allowed)
			}
		}
		if largest := floats.Norm(leak, math.Inf(1)); largest > 6*kept {
			t.Errorf("a cell leaks %g, with K = %g", largest, kept)
		}
		part := func(values []float64, patch int) []float64 {
			return values[d.Patches[patch].Start:][:d.Patches[patch].Size]
		}
		if change := floats.Sum(part(after, 0)) - floats.Sum(part(before, 0)); math.Abs(change) > kept+1e-15 {
			t.Errorf("the inflow moves by %g", change)
		}
		if floats.Norm(part(after, 2), 1) != 0 || !slices.EqualFunc(part(after, 4), part(after, 5), func(a, b float64) bool { return a == -b }) {
			t.Error("the wall leaks, or the cyclic halves differ")
		}
	})
}

func TestFractionsStillAddUpToOne(t *testing.T) {
	eachSeed(t, 30, func(t *testing.T, r *rand.Rand, d *duct, l openfoam.Limits) {
		n, sharpness, bits := 2+r.IntN(7), pickOne(r, 3.0, 30, 300), pickOne(r, 64, 64, 32, 0)
		phases := trial.Noise(r, n)
		var fields []*foam.Field
		for k := range n {
			fields = append(fields, d.scalar(spec{fmt.Sprint("Y", k), "0 0 0 0 0 0 0", 1, bits}, func(_ int, x, y, _ float64) float64 {
				weights := make([]float64, n)
				for i, phase := range phases {
					weights[i] = math.Exp(sharpness * math.Sin(4*x*phase+3*y+float64(i)))
				}
				return weights[k] / floats.Sum(weights)
			}))
		}
		stranger := d.scalar(spec{"progress", "0 0 0 0 0 0 0", 1, 64}, func(_ int, x, _, _ float64) float64 { return x })
		fields = append(fields, stranger, d.velocity(velocity, 0))
		mixtures := d.coder.Mixtures(fields, slices.Repeat([]openfoam.Limits{l}, len(fields)))
		if len(mixtures) != 1 || len(mixtures[0].Parts) != n || slices.Max(mixtures[0].Parts) != n-1 {
			t.Fatalf("found the mixtures %+v among %d fractions", mixtures, n)
		}
		results, added, err := mixtures[0].Encode(t.Context(), make([][]*openfoam.Decoded, n))
		if err != nil {
			t.Fatal(err)
		}
		sums := make([]float64, d.Cells)
		for k, i := range mixtures[0].Parts {
			var references []*openfoam.Decoded
			for _, before := range added[k] {
				references = append(references, results[before].Decoded)
			}
			back := d.reopen(t, results[k], references...)
			checkCells(t, d, fields[i], back, l, true)
			floats.Add(sums, back.Signal.Values)
		}
		if slices.Min(sums) < 1-1e-6 || slices.Max(sums) > 1+1e-6 {
			t.Errorf("the sums lie between %v and %v", slices.Min(sums), slices.Max(sums))
		}
	})
}

func TestStressesStaySemiDefinite(t *testing.T) {
	eachSeed(t, 20, func(t *testing.T, r *rand.Rand, d *duct, l openfoam.Limits) {
		rank := 1 + r.IntN(4)
		f := d.cells(spec{"R", "0 2 -2 0 0 0 0", 6, pickOne(r, 64, 64, 32)}, func(_ int, x, y, z float64) []float64 {
			a := make([]float64, 6)
			for k := range rank {
				u, v, w := y*math.Sin(3*x+float64(k)), y*y*math.Cos(4*z*float64(k)+x), y*math.Cos(x+2*float64(k))
				floats.Add(a, []float64{u * u, u * v, u * w, v * v, v * w, w * w})
			}
			return a
		})
		back, _ := d.roundTrip(t, f, l)
		checkCells(t, d, f, back, l, false)
		least := func(a []float64) float64 {
			var e mat.EigenSym
			e.Factorize(mat.NewSymDense(3, []float64{a[0], a[1], a[2], a[1], a[3], a[4], a[2], a[4], a[5]}), false)
			return e.Values(nil)[0]
		}
		for cell := range d.Cells {
			a, b := f.Signal.Values[6*cell:], back.Signal.Values[6*cell:]
			if least(b) < min(least(a), 0)-1e-12*(a[0]+a[3]+a[5]) {
				t.Fatalf("the least eigenvalue of cell %d goes from %g to %g", cell, least(a), least(b))
			}
		}
	})
}

func TestWholeNumbersAndTheMeshComeBackExactly(t *testing.T) {
	d, meshPhi := newDuct(9, 8, 3), phi
	meshPhi.name = "meshPhi_0"
	for _, f := range []*foam.Field{
		d.scalar(spec{"zoneID", "0 0 0 0 0 0 0", 1, 64}, func(cell int, _, _, _ float64) float64 { return float64(cell * cell % 5000) }),
		d.scalar(spec{"Vc0", "0 3 0 0 0 0 0", 1, 64}, func(cell int, _, _, _ float64) float64 { return d.volumes[cell] }),
		d.flux(meshPhi, 0),
	} {
		if back, _ := d.roundTrip(t, f, usual); !slices.Equal(back.Signal.Values, f.Signal.Values) {
			t.Errorf("%s has changed", f.Name)
		}
	}
}

func TestOutliersDoNotWidenAPercentage(t *testing.T) {
	d := newDuct(20, 20, 4)
	for _, outliers := range [][]float64{{200}, {-1e12}, {40, 100, 150, 200, -70}, {1e3, 1e6, 1e9}} {
		f := d.scalar(pressure, func(_ int, x, y, _ float64) float64 { return math.Sin(5*x) * math.Cos(4*y) })
		copy(f.Signal.Values[850:], outliers)
		back, _ := d.roundTrip(t, f, usual)
		if change := floats.Distance(back.Signal.Values, f.Signal.Values, math.Inf(1)); change > 0.002 || change < 0.001 {
			t.Errorf("beside %v, a wave of height 2 changes by %g", outliers, change)
		}
	}
}

func TestAPlateauCostsLittleAtAnyBound(t *testing.T) {
	d := newDuct(30, 30, 4)
	for name, rule := range map[string]func(x, y float64) float64{
		"ambient":  func(x, y float64) float64 { return 294 + 1e-9*y + 900*math.Exp(-300*(x*x+y*y)) },
		"fraction": func(x, y float64) float64 { return (1 + math.Tanh(200*(x-y))) / 2 * (1 + 2e-16*math.Floor(4*y)) },
	} {
		f := d.scalar(spec{"T", "0 0 0 0 0 0 0", 1, 64}, func(_ int, x, y, _ float64) float64 { return rule(x, y) })
		for _, percent := range []float64{0.1, 10} {
			_, r := d.roundTrip(t, f, openfoam.Limits{MaxError: codec.Bound{Value: percent, Percent: true}, LocalError: 0.01})
			if bits := 8 * len(r.Data) / d.Cells; bits > 3 {
				t.Errorf("%s takes %d bits a value at %v%%", name, bits, percent)
			}
		}
	}
}

func TestASourceStaysZeroWhereThereIsNone(t *testing.T) {
	d := newDuct(20, 20, 3)
	f := d.scalar(pressure, func(_ int, x, y, _ float64) float64 { return max(x-0.5, 1e-95) * math.Sin(9*y) })
	back, _ := d.roundTrip(t, f, usual)
	for cell, c := range d.centres {
		if v := back.Signal.Values[cell]; c[0] < 0.5 && math.Abs(v) > 1e-6 {
			t.Fatalf("cell %d comes back as %g", cell, v)
		}
	}
}

func TestTextComesBackWithFewDigits(t *testing.T) {
	d, s := newDuct(12, 12, 4), velocity
	s.bits = 0
	f := d.velocity(s, 0)
	_, r := d.roundTrip(t, f, openfoam.Limits{MaxError: usual.MaxError})
	if before, after := len(d.write(f)), len(d.write(r.Decoded.Field)); 10*after > 7*before {
		t.Errorf("a file of %d bytes with nine digits comes back as %d", before, after)
	}
}
