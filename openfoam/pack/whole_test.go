package pack

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/testutil/trial"
)

func TestSubdomainsJoinIntoTheUndividedField(t *testing.T) {
	b := newBench(t, duct)
	b.remove(b.run+"/0.2", b.run+"/0.1/p.gz", b.run+"/processor1/0.1/p")
	trial.Must(b.tryPack(Bounds{}))
	r, m := b.open(), trial.Must(foam.ReadMesh(t.Context(), duct))
	if times := trial.Must(r.AllTimes()); !slices.Equal(times, []string{"0", "0.1", "0.2"}) {
		t.Errorf("the times are %v", times)
	}
	for _, name := range []string{"0.1/U", "0.2/U", "0.2/p", "0.2/phi"} {
		got, want := trial.Must(r.WholeField(name)), trial.Must(m.ReadField(t.Context(), duct+"/"+name)).Signal
		if got.Degree != want.Degree || got.Width != want.Width || !floats.EqualApprox(got.Values, want.Values, 1e-14) {
			t.Errorf("%s is %v, not %v", name, got, want)
		}
	}
	_, err := r.WholeField("0.1/p")
	b.wantError(err, "processor1/0.1/p")
}

func TestAMissingSubdomainIsNotJoined(t *testing.T) {
	b := newBench(t, duct)
	b.remove(b.run+"/0.2", b.run+"/processor1")
	b.pack()
	_, err := b.open().WholeField("0.2/U")
	b.wantError(err, "processor1/0.2/U")
}
