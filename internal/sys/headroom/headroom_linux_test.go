package headroom

import (
	"errors"
	"testing"
)

func TestCheck(t *testing.T) {
	if err := Check(2 * small); err != nil {
		t.Errorf("16 MiB are refused: %v", err)
	}
	if err := Check(1 << 50); !errors.Is(err, ErrMemory) {
		t.Errorf("a petabyte gives %v", err)
	}
	if room := Bytes(); room <= 0 || room >= 1<<50 {
		t.Errorf("%d bytes are left", room)
	}
}

func TestProcessesShareTheMemory(t *testing.T) {
	if err := Share(1 << 20).Check(2 * small); !errors.Is(err, ErrMemory) {
		t.Errorf("16 MiB for each of a million processes give %v", err)
	}
}
