package greedy

import (
	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/morse/internal/queue"
)

// blockScorer serves cells of any dimension. It keeps the Gram matrix of each column.
type blockScorer struct {
	*greedy
	grams []float64
	start []int // of each column's Gram matrix
	best  queue.Choice
}

func newBlockScorer(g *greedy) *blockScorer {
	start := make([]int, len(g.slots)+1)
	for upper := range g.slots {
		dim := g.Job.Upper.Dim(upper)
		start[upper+1] = start[upper] + dim*dim
	}
	return &blockScorer{greedy: g, start: start, grams: mem.Make[float64](start[len(g.slots)])}
}

func (s *blockScorer) key(upper int32, faces []int32, blocks []float64) (key uint64, hint int32) {
	s.best = queue.NewChoice(s.Job.Seed, upper)
	s.EachLoss(upper, faces, blocks, s.best.Offer)
	copy(s.grams[s.start[upper]:], s.Gram)
	return s.best.Key(), s.best.Lower
}

func (s *blockScorer) face(int32, []int32, []float64) int32 { return s.best.Lower }

// update scores afresh the columns that changed. In the others only the signal
// changed, on the pair's faces, so it scores just those blocks.
func (s *blockScorer) update(backend.Pair) error {
	if err := s.Visit(s.Changes.Rows.Cells, s.rescore); err != nil {
		return err
	}
	if err := s.Op.Cofaces(&s.rows, s.Eased); err != nil {
		return err
	}
	for n, face := range s.Eased {
		cofaces, blocks := s.rows.Line(n)
		dim := s.Job.Lower.Dim(int(face))
		for _, upper := range cofaces {
			size := dim * s.Job.Upper.Dim(int(upper))
			if size == dim*dim {
				s.lower(upper, face, s.Loss(face, blocks[:size], s.grams[s.start[upper]:]))
			}
			blocks = blocks[size:]
		}
	}
	return nil
}

func (s *blockScorer) prefetch(uppers, lowers []int32) {
	mem.Prefetch(s.start, uppers)
	s.cells = s.cells[:0]
	for _, lower := range lowers {
		s.cells = append(s.cells, int32(s.Job.Lower.Start(int(lower))*s.Job.Width))
	}
	mem.Prefetch(s.Signal, s.cells)
}
