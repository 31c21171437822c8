package grid

import "testing"

// The backends' conformance suite covers the grid at small sizes.
func TestLinesMayOutgrowAChunk(t *testing.T) {
	const cols = chunkLen + 100
	g := New(2, cols)
	for j := range int32(cols) {
		g.Insert(0, j, float64(j))
		if j%3 == 0 {
			g.Insert(1, j, -float64(j))
		}
	}
	for j := int32(0); j < cols; j += 2 {
		g.Clear(Cols, j)
	}
	for row, want := range []int32{cols / 2, (cols + 2) / 6} {
		if g.Len(Rows, int32(row)) != want {
			t.Errorf("row %d has %d entries, want %d", row, g.Len(Rows, int32(row)), want)
		}
		for p, e := range g.Line(Rows, int32(row)) {
			twin := g.Line(Cols, e.Cell)[e.twin]
			if e.Cell%2 == 0 || e.Value != float64(e.Cell)*float64(1-2*row) || twin != (Entry{int32(row), int32(p), e.Value}) {
				t.Fatalf("entry %d of row %d is %v, and its twin %v", p, row, e, twin)
			}
		}
	}
}
