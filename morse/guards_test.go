package morse_test

import (
	"errors"
	"fmt"
	"hash/fnv"
	"runtime"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
)

func TestStrategyByName(t *testing.T) {
	for _, want := range strategies {
		if got, err := morse.StrategyByName(want.Name()); got != want || err != nil {
			t.Errorf("%s gives %v, %v", want.Name(), got, err)
		}
	}
	if _, err := morse.StrategyByName("gredy"); err == nil || !strings.Contains(err.Error(), "least-energy, greedy") {
		t.Errorf("an unknown name gives %v", err)
	}
}

func TestPairingRefusesNil(t *testing.T) {
	c := trial.Must(generate.Alpha(background, 10, generate.Options{}))
	s := trial.Must(generate.Signal(c, "normal", 1, 0))
	nilBackend, nilMaps := (*csr.Backend)(nil), []mat.Matrix{(*mat.Dense)(nil)}
	for name, err := range map[string]error{
		"Check of a nil complex":       morse.Matching{}.Check(nil),
		"Steps of a nil complex":       errorOf(onCSR.Steps(background, nil, s, morse.Cocycles, nil)),
		"Optimal of a nil complex":     errorOf(onCSR.Optimal(background, nil, s, morse.Options{})),
		"Morsify of a nil complex":     errorOf(onCSR.Morsify(background, nil, nil, nil)),
		"Morsify of nil matrices":      errorOf(onCSR.Morsify(background, c, nilMaps, nilMaps)),
		"Morsify of a zero retraction": errorOf(new(morse.Retraction).Morsify(background)),
		"a nil pointer as backend":     errorOf(morse.Engine{Backend: nilBackend}.Compress(background, c, s, morse.Options{})),
		"a nil pointer as strategy":    errorOf(onCSR.Compress(background, c, s, morse.Options{Strategy: (*morse.Greedy)(nil)})),
		"a nil function as strategy":   errorOf(onCSR.Compress(background, c, s, morse.Options{Strategy: custom(nil)})),
		"a nil job":                    errorOf(morse.RunJob(background, csr.Backend{}, nil, nil)),
		"a job without a matrix":       errorOf(morse.RunJob(background, csr.Backend{}, new(backend.Job), nil)),
		"a job without a backend":      errorOf(morse.RunJob(background, nilBackend, &backend.Job{Matrix: c.Boundary(1)}, nil)),
	} {
		if err == nil {
			t.Errorf("%s is accepted", name)
		}
	}
}

func TestMemoryErrorsCanBeMatched(t *testing.T) {
	c := trial.Must(generate.Tetrahedral(background, 4000, generate.Options{}))
	s := trial.Must(generate.Signal(c, "uniform", 1, 0))
	for limit, fills := range map[int64]bool{1 << 10: false, 3 << 20: true} {
		e := morse.Engine{Backend: csr.Backend{}, MaxBytes: limit}
		_, err := e.Compress(background, c, s, morse.Options{Strategy: morse.Greedy{}})
		if !errors.Is(err, morse.ErrMemory) || errors.As(err, new(*morse.FillError)) != fills {
			t.Errorf("a limit of %d bytes gives %v", limit, err)
		}
	}
}

// The complex is large enough for the queue to use a second core. The digest is
// that of the first release, whose queue used one.
func TestGreedyIgnoresTheThreadCount(t *testing.T) {
	slow(t)
	c := trial.Must(generate.Torus(background, 100_000, generate.Options{Shuffle: true}))
	s := trial.Must(generate.Signal(c, "uniform", 1, 1))
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, threads := range []int{1, 4} {
		runtime.GOMAXPROCS(threads)
		digest := fnv.New64()
		for _, p := range pairsOf(onCSR, c, s, morse.Options{Strategy: morse.Greedy{}, Seed: 7}) {
			fmt.Fprintln(digest, p.Upper, p.Lower)
		}
		if got := digest.Sum64(); got != 0xa8f95641f5f2b791 {
			t.Errorf("on %d threads the pairs have the digest %#x", threads, got)
		}
	}
}
