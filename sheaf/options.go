package sheaf

import "fmt"

// Options adjust the making of a sheaf. Their methods are the functions of the
// same names, which use the zero value.
type Options struct {
	// Tolerance is the relative error of the restrictions, such as 1e-6 for maps
	// that were saved as float32. Squares must commute to this share of their
	// largest term, or to 1e-9 if that is more. The sheaf's cohomology and sections
	// count what is smaller as zero. Zero means 1e-9.
	Tolerance float64
}

func (o Options) check() error {
	if !(o.Tolerance >= 0 && o.Tolerance < 1) {
		return fmt.Errorf("tolerance is %v, but must be from 0 to below 1", o.Tolerance)
	}
	return nil
}
