package morse_test

import (
	"errors"
	"testing"

	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/morse"
)

func TestCheckMemoryRefusesWhatNoMachineHas(t *testing.T) {
	c, err := generate.Torus(t.Context(), 100, generate.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if err := morse.CheckMemory(c, morse.EstimateMemory(c).Hodge); err != nil {
		t.Errorf("a small run is refused: %v", err)
	}
	if err := morse.CheckMemory(c, 1<<60); !errors.Is(err, morse.ErrMemory) {
		t.Errorf("a huge run gives %v", err)
	}
}
