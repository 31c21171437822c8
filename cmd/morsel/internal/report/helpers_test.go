package report

import (
	"testing"

	"github.com/morsel/morsel/backend/block"
	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
)

func engineFor(c *chain.Complex) morse.Engine {
	if c.IsScalar() {
		return morse.Engine{Backend: csr.Backend{}}
	}
	return morse.Engine{Backend: block.Backend{}}
}

// on returns the input that drops a quarter of a random signal on c.
func on(c *chain.Complex, degree int) Input {
	in := Input{Title: "test", Complex: c, Signal: trial.Must(generate.Signal(c, "uniform", degree, 1))}
	if in.Options.Limit = morse.Ratio(0.25); degree == c.Dim() {
		in.Options.Keep = morse.Cycles
	}
	return in
}

func generated(t testing.TB, family string, size, degree int) Input {
	return on(trial.Must(generate.New(t.Context(), family, size, generate.Options{Seed: 1})), degree)
}

func build(t testing.TB, in Input) *Report {
	t.Helper()
	r, err := New(t.Context(), engineFor(in.Complex), in)
	if err != nil {
		t.Fatal(err)
	}
	return r
}
