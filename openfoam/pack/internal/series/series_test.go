package series

import (
	"slices"
	"testing"

	"github.com/morsel/morsel/openfoam"
)

func TestEachStepRefersOnlyToWhatIsKnown(t *testing.T) {
	for stored := range 17 {
		for n := stored + 1; n <= 17; n++ {
			e := &encoder{times: make([]float64, n), files: make([]File, n)}
			known := map[[2]int]bool{} // by time, and then 0 or 1 for the old levels
			for time := range n {
				e.at = append(e.at, map[string]int{"U": time})
				if time < stored {
					e.files[time].Stored = func() (*openfoam.Decoded, error) { return nil, nil }
					known[[2]int{time, 0}], known[[2]int{time, 1}] = true, true
				}
			}
			for _, s := range e.plan() {
				level := 0
				if s.old {
					level = 1
				}
				unknown := slices.ContainsFunc(s.from, func(u int) bool { return !known[[2]int{u, level}] }) ||
					slices.ContainsFunc(s.around, func(u int) bool { return !known[[2]int{u, 0}] })
				if unknown || known[[2]int{s.time, level}] || s.time > 0 && len(s.from) == 0 {
					t.Fatalf("with %d of %d times stored, there is the step %+v", stored, n, s)
				}
				known[[2]int{s.time, level}] = true
			}
			if len(known) != 2*n {
				t.Errorf("with %d of %d times stored, %d levels are known in the end", stored, n, len(known))
			}
		}
	}
}
