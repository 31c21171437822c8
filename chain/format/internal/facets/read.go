// Package facets reads and writes facet lists: one simplex a line, or the
// bracketed lists of GAP and of other programming languages.
package facets

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/internal/keys"
	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/internal/sys/mem"
)

// opening matches the start of a bracketed list and any name that it is given.
var opening = regexp.MustCompile(`^(?:[\w.]+\s*:?=\s*)?(?:$|[\[({])`)

// firstLine returns the first line of text that is neither blank nor a comment.
func firstLine(text []byte) []byte {
	s := textio.NewScanner(text)
	s.Comment = '#'
	s.Next()
	return s.Text()[:min(len(s.Text()), 256)]
}

// IsBracketed reports whether text starts like a bracketed list.
func IsBracketed(text []byte) bool {
	line := firstLine(text)
	return len(line) > 0 && opening.Match(line)
}

// Read returns the simplicial complex with the facets in data. If guessed is
// set, it warns of rows that look more like weighted edges.
func Read(ctx context.Context, data []byte, guessed bool) (*parsed.File, error) {
	text, err := textio.Decode(data)
	if err != nil {
		return nil, err
	}
	var facets simplicial.Facets
	if IsBracketed(text) {
		facets, err = readBracketed(text)
	} else {
		facets, err = readLines(ctx, text)
	}
	if err != nil {
		return nil, err
	}
	f, err := build(ctx, facets)
	if err == nil && guessed && !IsBracketed(text) && looksWeighted(facets, f.Complex) {
		f.Warnf("the rows are read as triangles, but look like weighted edges; --format edges reads them so, and --format facets confirms this reading")
	}
	return f, err
}

// looksWeighted reports whether triangles are more likely two nodes and a weight.
// The triangles of a surface have 1.5 edges each and those of a strip 2, while
// weights that vary make nearly 3. Weights that vary little are told by their
// few values. Either way, the pairs of nodes must be distinct and hang together.
func looksWeighted(facets simplicial.Facets, c *chain.Complex) bool {
	const sample = 1000 // rows
	rows := len(facets.Labels) / 3
	if facets.Start != nil || facets.Width != 3 || rows < 3 {
		return false
	}
	pairs, nodes, weights := map[[2]int64]bool{}, map[int64]bool{}, map[int64]bool{}
	for row := range slices.Chunk(facets.Labels[:3*min(rows, sample)], 3) {
		pairs[[2]int64{row[0], row[1]}], nodes[row[0]], nodes[row[1]], weights[row[2]] = true, true, true, true
	}
	loose := 2*c.Cells(1) > 5*rows
	few := 4*len(weights) <= len(nodes)
	connected := len(nodes) <= len(pairs)+1 || rows > sample && c.Cells(0) <= 2*rows
	return len(pairs) == min(rows, sample) && connected && (loose || few)
}

func build(ctx context.Context, facets simplicial.Facets) (*parsed.File, error) {
	c, err := simplicial.FromFacets(ctx, facets)
	if err != nil {
		return nil, err
	}
	f := &parsed.File{Complex: c}
	if len(facets.Labels) == 0 {
		f.Warnf("lists no facets, so the complex is empty")
	}
	f.Listing = func(_ context.Context, n int) ([]keys.Match, error) { return listing(c, facets, n), nil }
	return f, nil
}

// listing returns the facets of degree n as cells of c.
func listing(c *chain.Complex, facets simplicial.Facets, n int) []keys.Match {
	var listed []int64
	if facets.Start == nil && facets.Width == n+1 {
		listed = facets.Labels
	}
	for i := 1; i < len(facets.Start); i++ {
		facet := facets.Labels[facets.Start[i-1]:facets.Start[i]]
		if len(facet) == n+1 {
			listed = append(listed, facet...)
		}
	}
	if len(listed) < (n+1)*c.Cells(n) {
		return nil
	}
	labels, simplices := keys.NewLabels(c), keys.NewSimplices(c, n)
	var matches []keys.Match
	var vertices []int32
	for batch := range slices.Chunk(listed, keys.Batch*(n+1)) {
		vertices = vertices[:0]
		for _, label := range batch {
			vertices = append(vertices, labels.Find(label))
		}
		matches = simplices.Find(matches, vertices)
	}
	return matches
}

// check returns what is wrong with a facet. It is cheap, and catching a fault
// here means that the text need not be kept to find its line.
func check(facet []int64) error {
	if len(facet) > simplicial.MaxFacet {
		return fmt.Errorf("a facet of %d vertices is over the limit of %d", len(facet), simplicial.MaxFacet)
	}
	for i := 1; i < len(facet); i++ {
		if slices.Contains(facet[:i], facet[i]) {
			return fmt.Errorf("vertex %d is repeated", facet[i])
		}
	}
	return nil
}

var errTooMany = errors.New("more vertex labels than 32-bit indices can count")

func readLines(ctx context.Context, text []byte) (simplicial.Facets, error) {
	chunks := textio.Split(text, 1)
	if len(chunks) == 0 {
		return simplicial.Facets{}, nil
	}

	// Each chunk gets room for lines as wide as the last one of the file.
	// Mostly that is exact, and the labels are parsed into their final place.
	tail := bytes.TrimSpace(text)
	width := len(bytes.Fields(firstLine(tail[bytes.LastIndexByte(tail, '\n')+1:])))
	offsets := make([]int, len(chunks)+1)
	for i, c := range chunks {
		offsets[i+1] = offsets[i] + min(c.Lines*width, len(c.Text)/2+1)
	}
	room := mem.Make[int64](offsets[len(chunks)])
	parts := make([]part, len(chunks))
	err := textio.Each(ctx, len(chunks), func(i int) (err error) {
		parts[i], err = readPart(chunks[i], room[offsets[i]:offsets[i]:offsets[i+1]])
		return err
	})
	if err != nil {
		return simplicial.Facets{}, err
	}

	var all simplicial.Facets
	total, count, fits, uniform := 0, 0, true, true
	for i, p := range parts {
		total, count = total+len(p.labels), count+len(p.widths)
		fits = fits && len(p.labels) <= offsets[i+1]-offsets[i]
		uniform = uniform && bytes.Count(p.widths, []byte{byte(width)}) == len(p.widths)
	}
	if total >= math.MaxInt32 {
		return all, errTooMany
	}
	if !fits {
		room = mem.Make[int64](total)
	}
	all.Labels = room[:0]
	for _, p := range parts {
		all.Labels = append(all.Labels, p.labels...)
	}
	if uniform {
		all.Width = width
		return all, nil
	}
	all.Start = make([]int32, 1, count+1)
	for _, p := range parts {
		for _, w := range p.widths {
			all.Start = append(all.Start, all.Start[len(all.Start)-1]+int32(w))
		}
	}
	return all, nil
}

// A part is the facets of one chunk.
type part struct {
	labels []int64
	widths []byte
}

func readPart(chunk textio.Chunk, labels []int64) (part, error) {
	widths := make([]byte, 0, chunk.Lines)
	for text, line := chunk.Text, chunk.Line; len(text) > 0; line++ {
		from := len(labels)
		for len(text) > 0 && text[0] != '\n' {
			v, n := textio.IntPrefix(text)
			if n > 0 && n < len(text) && (text[n] == ' ' || text[n] == '\t') {
				labels, text = append(labels, v), text[n+1:]
			} else if n > 0 && n < len(text) && text[n] == '\n' {
				labels, text = append(labels, v), text[n:]
			} else {
				var err error
				labels, text, err = readWord(labels, text)
				if err != nil {
					return part{}, textio.Errorf(line, "%w", err)
				}
			}
		}
		text = text[min(1, len(text)):]
		facet := labels[from:]
		if len(facet) > 0 {
			if err := check(facet); err != nil {
				return part{}, textio.Errorf(line, "%w", err)
			}
			widths = append(widths, byte(len(facet)))
		}
	}
	return part{labels, widths}, nil
}

// readWord consumes a separator, a comment, or a label that it appends to labels.
func readWord(labels []int64, text []byte) ([]int64, []byte, error) {
	const ends = " \t\v\f\u00a0,;#\n[](){}"
	if text[0] == ' ' || text[0] == ',' {
		return labels, text[1:], nil
	}
	v, n := textio.IntPrefix(text)
	if n > 0 && n < len(text) && text[n] < utf8.RuneSelf && strings.IndexByte(ends, text[n]) >= 0 {
		return append(labels, v), text[n:], nil
	}
	n = bytes.IndexAny(text, ends)
	switch {
	case text[0] == '#':
		comment, _ := textio.CutLine(text)
		return labels, text[len(comment):], nil
	case n < 0:
		n = len(text)
	case n == 0:
		rest := bytes.TrimLeft(text, " \t\v\f\u00a0,;")
		if len(rest) < len(text) {
			return labels, rest, nil
		}
		n = 1
	}
	v, err := textio.ParseInt(text[:n])
	if err != nil {
		return nil, nil, fmt.Errorf("facet list: %w", err)
	}
	return append(labels, v), text[n:], nil
}
