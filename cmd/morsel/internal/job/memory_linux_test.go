package job

import (
	"errors"
	"testing"

	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/internal/sys/headroom"
)

func TestAffordRefusesWhatNoMachineHas(t *testing.T) {
	c, err := generate.Torus(t.Context(), 100, generate.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if err := Afford(c, Estimate(c).Hodge); err != nil {
		t.Errorf("a small run is refused: %v", err)
	}
	if err := Afford(c, 1<<60); !errors.Is(err, headroom.ErrMemory) {
		t.Errorf("a huge run gives %v", err)
	}
}
