package morse

import "github.com/morsel/morsel/internal/sys/mem"

// blockScorer keeps the Gram matrix of each column.
type blockScorer struct {
	*greedy
	grams []float64
	start []int
	ahead []int32
	best  chooser
}

func newBlockScorer(g *greedy) *blockScorer {
	s := &blockScorer{greedy: g, start: make([]int, g.w.Uppers()+1)}
	for cell := range g.w.Uppers() {
		dim := g.w.job.Upper.Dim(cell)
		s.start[cell+1] = s.start[cell] + dim*dim
	}
	s.grams = mem.Make[float64](s.start[g.w.Uppers()])
	return s
}

func (s *blockScorer) key(upper int32, faces []int32, blocks []float64) (key uint64, hint int32) {
	s.best = s.w.chooser(upper)
	s.w.eachLoss(upper, faces, blocks, s.best.offer)
	copy(s.grams[s.start[upper]:], s.w.gram)
	return s.best.key(), s.best.lower
}

func (s *blockScorer) face(int32, []int32, []float64) int32 { return s.best.lower }

func (s *blockScorer) update() error {
	w := s.w
	if err := w.visitColumns(&s.lines, w.changes.Rows.Cells, s.rescore); err != nil {
		return err
	}
	if err := w.op.Cofaces(&s.lines, w.eased); err != nil {
		return err
	}
	for n, face := range w.eased {
		cofaces, blocks := s.lines.Line(n)
		dim := w.job.Lower.Dim(int(face))
		for _, upper := range cofaces {
			size := dim * w.job.Upper.Dim(int(upper))
			if size == dim*dim && w.inverter.Quick(blocks[:size], dim) > 0 {
				w.y = w.solve(w.y, face, dim)
				s.lower(upper, face, w.loss(s.grams[s.start[upper]:], w.y, dim))
			}
			blocks = blocks[size:]
		}
	}
	return nil
}

func (s *blockScorer) prefetch(uppers, lowers []int32) {
	mem.Prefetch(s.start, uppers)
	s.ahead = s.ahead[:0]
	for _, lower := range lowers {
		s.ahead = append(s.ahead, int32(s.w.job.Lower.Start(int(lower))*s.w.job.Width))
	}
	mem.Prefetch(s.w.signal, s.ahead)
}
