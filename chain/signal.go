package chain

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/internal/linalg/spmat"
)

// A Signal is a set of one or more vectors of one degree.
// It implements [mat.Matrix], with a column for each vector.
type Signal struct {
	Degree int

	// Values holds the Width values of each coordinate side by side.
	Width  int
	Values []float64

	// Names optionally names each vector.
	Names []string
}

// NewSignal returns the single vector with the given values, which it keeps.
func NewSignal(degree int, values []float64) *Signal {
	return &Signal{Degree: degree, Width: 1, Values: values}
}

// SignalOf returns a copy of the columns of m, which are none if it is nil.
func SignalOf(degree int, m mat.Matrix) *Signal {
	if spmat.IsNil(m) {
		return &Signal{Degree: degree}
	}
	rows, cols := m.Dims()
	s := &Signal{Degree: degree, Width: cols, Values: make([]float64, 0, rows*cols)}
	for i := range rows {
		for j := range cols {
			s.Values = append(s.Values, m.At(i, j))
		}
	}
	return s
}

// Dims returns the numbers of coordinates and of vectors.
func (s *Signal) Dims() (rows, cols int) { return len(s.Values) / max(s.Width, 1), s.Width }

// At returns coordinate i of vector j.
func (s *Signal) At(i, j int) float64 { return s.Values[i*s.Width : (i+1)*s.Width][j] }

// T returns the implicit transpose.
func (s *Signal) T() mat.Matrix { return mat.Transpose{Matrix: s} }

// CheckSignal returns an error unless s is a set of finite vectors on c.
func (c *Complex) CheckSignal(s *Signal) error {
	switch {
	case c == nil:
		return errors.New("complex is nil")
	case s == nil || s.Width < 1:
		return errors.New("signal has no vectors")
	case s.Degree < 0:
		return fmt.Errorf("signal has degree %d", s.Degree)
	case s.Names != nil && len(s.Names) != s.Width:
		return fmt.Errorf("signal has %d names for %d vectors", len(s.Names), s.Width)
	case len(s.Values) != c.Size(s.Degree)*s.Width:
		return fmt.Errorf("signal has %d values, but degree %d needs %d", len(s.Values), s.Degree, c.Size(s.Degree)*s.Width)
	}
	for i, v := range s.Values {
		if v-v != 0 {
			cell := c.Layout(s.Degree).Cell(i / s.Width)
			return fmt.Errorf("signal is %v on %d-cell %s", v, s.Degree, c.CellName(s.Degree, cell))
		}
	}
	return nil
}
