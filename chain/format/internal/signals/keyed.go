package signals

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/keys"
	"github.com/morsel/morsel/chain/format/internal/table"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/internal/sys/mem"
)

// A locator tells the coordinate of a row from its keys.
type locator struct {
	degree int

	// The keys are in these columns, as integers or as names.
	intCols, nameCols []int

	// key appends the current row's key to dst, and find appends the
	// coordinates of a batch of keys.
	key  func(dst []int32, r *table.Rows) []int32
	find func(dst []keys.Match, keys []int32) []keys.Match
}

// byVertices returns the locator of rows that list the vertices of a simplex.
func (q Request) byVertices(cols []int) (*locator, error) {
	c, n := q.Complex, len(cols)-1
	simplices := keys.NewSimplices(c, n)
	switch {
	case q.Degree != nil && *q.Degree != n:
		return nil, fmt.Errorf("its %d key columns are for degree %d, not %d", n+1, n, *q.Degree)
	case n > c.Dim() && c.Dim() >= 2 && keys.NewSimplices(c, c.Dim()) == nil:
		return nil, fmt.Errorf("its %d key columns are for degree %d, and only simplices have keys; drop them and list the values in cell order", n+1, n)
	case n > max(c.Dim(), 0):
		return nil, fmt.Errorf("its %d key columns are for degree %d, but the complex has dimension %d", n+1, n, c.Dim())
	case simplices == nil:
		return nil, fmt.Errorf("the %d-cells of this complex are not told by %d vertices each; drop the keys and list the values in cell order", n, n+1)
	}
	l := &locator{degree: n, find: simplices.Find}
	list := c.Degree(0).Names
	if list != nil {
		names := keys.NewNames(list)
		l.nameCols = cols
		l.key = func(dst []int32, r *table.Rows) []int32 {
			for _, j := range cols {
				dst = append(dst, names.Find(r.Name(j)))
			}
			return dst
		}
		return l, nil
	}
	labels := keys.NewLabels(c)
	l.intCols = cols
	l.key = func(dst []int32, r *table.Rows) []int32 {
		for _, label := range r.Ints {
			dst = append(dst, labels.Find(label))
		}
		return dst
	}
	return l, nil
}

// byName returns the locator of rows that name a cell and perhaps a coordinate.
func (q Request) byName(t *table.Table, cols []int) (*locator, error) {
	c := q.Complex
	l := &locator{nameCols: cols[:1], intCols: cols[1:]}
	var names keys.Names
	best, tied := -1, false
	for n := range c.Dim() + 1 {
		if q.Degree != nil && *q.Degree != n || c.Degree(n).Names == nil {
			continue
		}
		candidate, hits := keys.NewNames(c.Degree(n).Names), 0
		for _, field := range t.Sample(cols[0]) {
			if candidate.Find(table.ParseName(field)) >= 0 {
				hits++
			}
		}
		if hits >= best && candidate != nil {
			names, l.degree, best, tied = candidate, n, hits, hits == best
		}
	}
	layout := c.Layout(l.degree)
	switch {
	case names == nil:
		return nil, fmt.Errorf("the column %q needs cells with distinct names, which this complex lacks", t.Header[cols[0]])
	case tied && best > 0:
		return nil, fmt.Errorf("its cells' names occur in degree %d and in another; give the degree", l.degree)
	case len(cols) == 1 && !layout.IsScalar():
		return nil, fmt.Errorf(`cells of degree %d have several coordinates, so the table needs a column "coordinate"`, l.degree)
	}
	l.key = func(dst []int32, r *table.Rows) []int32 {
		cell, offset := int(names.Find(r.Name(cols[0]))), int64(0)
		if len(r.Ints) > 0 {
			offset = r.Ints[0]
		}
		if cell < 0 {
			return append(dst, -1)
		}
		if offset < 0 || offset >= int64(layout.Dim(cell)) {
			r.Failf("cell %s has %d coordinates, counted from 0, so not %d", textio.Quote(r.Text(cols[0])), layout.Dim(cell), offset)
		}
		return append(dst, int32(layout.Start(cell))+int32(offset))
	}
	l.find = func(dst []keys.Match, coordinates []int32) []keys.Match {
		for _, i := range coordinates {
			dst = append(dst, keys.NewMatch(i))
		}
		return dst
	}
	return l, nil
}

func (q Request) locator(t *table.Table, cols []int) (*locator, error) {
	names, c := t.Keys(), q.Complex
	switch {
	case names[cols[0]] == "cell":
		return q.byName(t, cols)
	case len(cols) == 1 && c.Degree(0).Names != nil, names[cols[len(cols)-1]] == "coordinate":
		if q.Degree != nil && *q.Degree != 0 {
			return nil, fmt.Errorf("its keys are for degree 0, not %d", *q.Degree)
		}
		q.Degree = new(0)
		return q.byName(t, cols)
	}
	return q.byVertices(cols)
}

// A part is the rows of one chunk.
type part struct {
	matches []keys.Match
	values  []float64
}

func (q Request) readKeyed(ctx context.Context, s *chain.Signal, t *table.Table, keyCols, cols []int) error {
	l, err := q.locator(t, keyCols)
	if err != nil {
		return textio.Errorf(t.HeaderLine, "%w", err)
	}
	selection, err := t.Select(l.intCols, cols)
	if err != nil {
		return err
	}
	selection.Texts, selection.Positive = l.nameCols != nil, q.Weights
	offsets := make([]int, len(selection.Chunks)+1)
	for i, chunk := range selection.Chunks {
		offsets[i+1] = offsets[i] + selection.Room(chunk)
	}
	k, parts := s.Width, make([]part, len(selection.Chunks))
	room := part{mem.Make[keys.Match](offsets[len(parts)]), mem.Make[float64](k * offsets[len(parts)])}
	err = textio.Each(ctx, len(parts), func(i int) (err error) {
		from, to := offsets[i], offsets[i+1]
		parts[i], err = l.read(selection, selection.Chunks[i], part{room.matches[from:from:to], room.values[k*from : k*from : k*to]})
		return err
	})
	if err != nil {
		return err
	}
	s.Degree = l.degree
	if err := q.checkCover(selection, parts, l.degree); err != nil {
		return err
	}
	var matches [][]keys.Match
	for _, p := range parts {
		matches = append(matches, p.matches)
	}
	q.tellSigns(l.degree, matches...)
	s.Values = mem.Make[float64](k * q.Complex.Size(l.degree))
	return textio.Each(ctx, len(parts), func(i int) error {
		values := parts[i].values
		for p, m := range parts[i].matches {
			sign := 1.0
			if !q.Unoriented {
				sign = m.Sign()
			}
			for j, v := range values[k*p : k*(p+1)] {
				s.Values[k*m.Cell()+j] = sign * v
			}
		}
		return nil
	})
}

// read appends the rows of a chunk to p.
func (l *locator) read(selection *table.Selection, chunk textio.Chunk, p part) (part, error) {
	r := selection.Rows(chunk)
	var batch []int32
	for rows := keys.Batch; rows == keys.Batch; {
		for batch, rows = batch[:0], 0; rows < keys.Batch && r.Next(); rows++ {
			batch, p.values = l.key(batch, r), append(p.values, r.Floats...)
		}
		p.matches = l.find(p.matches, batch)
	}
	row := slices.Index(p.matches, keys.None)
	if row >= 0 {
		again := selection.Rows(chunk)
		for range row + 1 {
			again.Next()
		}
		l.key(nil, again)
		again.Failf("the complex has no %d-cell %s", l.degree, l.spell(again))
		return p, again.Err()
	}
	return p, r.Err()
}

// spell returns the current row's cell as the file has it.
func (l *locator) spell(r *table.Rows) string {
	var words []string
	for _, j := range l.nameCols {
		words = append(words, textio.Quote(r.Text(j)))
	}
	for i := 0; l.nameCols == nil && i < len(r.Ints); i++ {
		words = append(words, strconv.FormatInt(r.Ints[i], 10))
	}
	if len(words) == 1 {
		return words[0]
	}
	return "(" + strings.Join(words, ",") + ")"
}

// checkCover returns an error unless every coordinate of degree n has exactly one row.
func (q Request) checkCover(selection *table.Selection, parts []part, n int) error {
	size := q.Complex.Size(n)
	seen, rows := make([]uint64, size/64+1), 0
	for _, p := range parts {
		for _, m := range p.matches {
			i := uint(m.Cell())
			if seen[i/64]&(1<<(i%64)) != 0 {
				return textio.Errorf(selection.Line(rows), "%s is repeated from line %d", Describe(q.Complex, n, m.Cell()), selection.Line(firstRow(parts, m.Cell())))
			}
			seen[i/64] |= 1 << (i % 64)
			rows++
		}
	}
	for i := 0; rows < size; i++ {
		if seen[i/64]&(1<<(i%64)) == 0 {
			return fmt.Errorf("%s is missing: the table has %d of the %d rows needed", Describe(q.Complex, n, i), rows, size)
		}
	}
	return nil
}

func firstRow(parts []part, coordinate int) (row int) {
	for _, p := range parts {
		i := slices.IndexFunc(p.matches, func(m keys.Match) bool { return m.Cell() == coordinate })
		if i >= 0 {
			return row + i
		}
		row += len(p.matches)
	}
	return row
}

// Describe returns what to call a coordinate of degree n in a message.
func Describe(c *chain.Complex, n, coordinate int) string {
	layout := c.Layout(n)
	cell := layout.Cell(coordinate)
	name := c.CellName(n, cell)
	if c.Degree(n).Names != nil || c.Degree(0).Names != nil {
		name = textio.Quote(name)
	}
	if layout.IsScalar() {
		return fmt.Sprintf("%d-cell %s", n, name)
	}
	return fmt.Sprintf("coordinate %d of %d-cell %s", coordinate-layout.Start(cell), n, name)
}
