package chain

// An InnerProduct is a symmetric positive-definite form on one degree.
type InnerProduct struct{ size int }

// Size returns the number of coordinates.
func (w *InnerProduct) Size() int { return w.size }
