// Package mtx reads and writes matrices in the Matrix Market exchange format,
// and reads them from dense tables.
package mtx

import (
	"bytes"
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/headroom"
)

// Spare is the number of rows and of columns that a matrix may have beyond two
// for each entry. Empty ones cost memory but no text.
const Spare = 1 << 24

// Sniff reports whether data starts with the Matrix Market banner.
func Sniff(data []byte) bool {
	s := textio.NewScanner(textio.Head(data))
	return s.Next() && isBanner(s.Word())
}

func isBanner(word []byte) bool {
	return bytes.EqualFold(word, []byte("%%MatrixMarket")) || bytes.EqualFold(word, []byte("%MatrixMarket"))
}

type header struct {
	dense, pattern, integer bool
	mirror                  float64 // the factor from an entry to its transpose, or 0
	rows, cols, entries     int
}

// Read returns the matrix in data. Entries that are listed twice add up.
func Read(ctx context.Context, data []byte) (*backend.Matrix, error) {
	text, err := textio.Decode(data)
	if err != nil {
		return nil, err
	}
	s := textio.NewScanner(text)
	h := readHeader(s)
	if s.Err() != nil {
		return nil, s.Err()
	}
	if err := headroom.Check(48*int64(h.entries) + 12*int64(h.rows+h.cols)); err != nil {
		return nil, err
	}
	chunks := textio.Split(s.Rest(), s.Line()+1)
	parts := make([][]spmat.Triplet, len(chunks))
	err = textio.Each(ctx, len(chunks), func(i int) (err error) {
		parts[i], err = h.readEntries(chunks[i])
		return err
	})
	if err != nil {
		return nil, err
	}
	terms := slices.Concat(parts...)
	if len(terms) != h.entries {
		return nil, textio.Errorf(s.Line(), "the size line calls for %d entries, but %d follow", h.entries, len(terms))
	}
	if h.dense {
		h.place(terms)
	}
	terms, err = h.reflect(terms)
	if err != nil {
		return nil, err
	}
	m := spmat.FromTriplets(h.rows, h.cols, terms)
	return m, m.Validate()
}

func readHeader(s *textio.Scanner) (h header) {
	if !s.Next() || !isBanner(s.Word()) {
		s.Failf("a Matrix Market file starts with %%%%MatrixMarket")
	}
	one := func(noun string, words ...string) string {
		word := strings.ToLower(string(s.Word()))
		if word == "complex" {
			s.Failf("the matrix is complex, and only real coefficients are supported")
		} else if !slices.Contains(words, word) {
			s.Failf("%s is %s, not one of %s", noun, textio.Quote(word), strings.Join(words, ", "))
		}
		return word
	}
	one("object", "matrix")
	h.dense = one("layout", "coordinate", "array") == "array"
	field := one("field", "real", "double", "integer", "unsigned-integer", "pattern")
	h.pattern, h.integer = field == "pattern", strings.HasSuffix(field, "integer")
	switch one("symmetry", "general", "symmetric", "skew-symmetric", "hermitian") {
	case "symmetric", "hermitian":
		h.mirror = 1
	case "skew-symmetric":
		h.mirror = -1
	}
	if h.dense && h.pattern {
		s.Failf("an array cannot be a pattern")
	}

	s.Comment = '%'
	if !s.Next() {
		s.Failf("the size line is missing")
	}
	h.rows, h.cols = s.Count("rows", math.MaxInt32-1), s.Count("columns", math.MaxInt32-1)
	entries := int64(h.rows) * int64(h.cols)
	if !h.dense {
		entries = s.Int()
	} else if h.mirror != 0 {
		entries = (entries + int64(h.mirror)*int64(h.rows)) / 2
	}
	switch {
	case s.More():
		s.Failf("%s follows the sizes", textio.Quote(s.Text()))
	case h.mirror != 0 && h.rows != h.cols:
		s.Failf("a %d×%d matrix cannot have a symmetry", h.rows, h.cols)
	case entries < 0 || entries > int64(min(len(s.Rest()), math.MaxInt32/2)):
		s.Failf("the size line calls for %d entries, but only %d bytes follow", entries, len(s.Rest()))
	case int64(max(h.rows, h.cols)) > Spare+2*entries:
		s.Failf("a %d×%d matrix with %d entries is over the limit of %d empty rows or columns", h.rows, h.cols, entries, Spare)
	}
	h.entries = int(entries)
	return h
}

func (h *header) readEntries(chunk textio.Chunk) ([]spmat.Triplet, error) {
	terms := make([]spmat.Triplet, 0, min(chunk.Lines, len(chunk.Text)/2+1))
	s := chunk.Scanner()
	if bytes.IndexByte(chunk.Text, '%') >= 0 {
		s.Comment = '%'
	}
	for h.dense && s.More() || s.Next() {
		t := spmat.Triplet{Value: 1}
		if !h.dense {
			i, j := s.Int(), s.Int()
			if i < 1 || i > int64(h.rows) || j < 1 || j > int64(h.cols) {
				s.Failf("entry (%d, %d) lies outside the %d×%d matrix, whose indices start at 1", i, j, h.rows, h.cols)
			}
			t.Row, t.Col = int32(i-1), int32(j-1)
		}
		if !h.pattern {
			t.Value = s.Float()
		}
		switch {
		case h.integer && t.Value != math.Trunc(t.Value):
			s.Failf("%v is not an integer, as the banner says", t.Value)
		case h.dense:
		case s.More():
			s.Failf("%s follows the entry", textio.Quote(s.Text()))
		case h.mirror < 0 && t.Row == t.Col && t.Value != 0:
			s.Failf("a skew-symmetric matrix has a zero diagonal")
		}
		terms = append(terms, t)
	}
	return terms, s.Err()
}

// place gives the entries of an array their places: column by column, and with
// a symmetry from the diagonal down or from just below it.
func (h *header) place(terms []spmat.Triplet) {
	for j := 0; len(terms) > 0; j++ {
		top := 0
		if h.mirror != 0 {
			top = j + int(1-h.mirror)/2
		}
		for i := top; i < h.rows; i++ {
			terms[0].Row, terms[0].Col = int32(i), int32(j)
			terms = terms[1:]
		}
	}
}

// reflect adds the triangle that a symmetry leaves out.
func (h *header) reflect(terms []spmat.Triplet) ([]spmat.Triplet, error) {
	if h.mirror == 0 {
		return terms, nil
	}
	var upper []spmat.Triplet
	for _, t := range terms {
		if t.Row < t.Col {
			upper = append(upper, t)
		}
	}
	if len(upper) > 0 {
		listed := spmat.FromTriplets(h.rows, h.cols, upper)
		if slices.ContainsFunc(terms, func(t spmat.Triplet) bool { return listed.At(int(t.Col), int(t.Row)) != 0 && t.Row > t.Col }) {
			return nil, errors.New("the banner gives a symmetry, but both triangles are listed; call the matrix general")
		}
	}
	for _, t := range terms {
		if t.Row != t.Col {
			terms = append(terms, spmat.Triplet{Row: t.Col, Col: t.Row, Value: h.mirror * t.Value})
		}
	}
	return terms, nil
}
