package cholesky

const (
	// MaxWork is the most multiplications that are worth waiting for.
	MaxWork = 4e11

	// stepWork is the number of multiplications that factoring does in the time
	// that a step of an iteration spends on one entry of its matrix.
	stepWork = 20
)

// Budget is Morsel's one rule for choosing between a factor and an iteration:
// a factor may take as long as the steps that it is expected to save. It returns
// that time in multiplications, for steps that each pass over so many entries.
func Budget(steps, entries int) float64 {
	return min(stepWork*float64(steps)*float64(entries+1), MaxWork)
}
