package bench

import (
	"testing"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/block"
	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/backend/dense"
)

func TestEveryCaseOfTheStudyReachesTheBackend(t *testing.T) {
	for _, f := range families() {
		for _, task := range f.tasks(t.Context(), 100, true) {
			for _, on := range []backend.Backend{dense.Backend{}, csr.Backend{}, block.Backend{}} {
				m, pairs, err := task.metered(on)
				if err != nil {
					t.Fatalf("%s, %s, %s: %v", f.name, task.name, on.Name(), err)
				}
				factored, declined := m.Systems()
				if task.solves && (factored == 0 || declined > 0) || !task.solves && m.Fill(pairs) == 0 && m.Products() != 20 {
					t.Errorf("%s, %s: %s factored %d systems, declined %d and updated %v blocks a pair",
						f.name, task.name, on.Name(), factored, declined, m.Fill(pairs))
				}
			}
		}
	}
}
