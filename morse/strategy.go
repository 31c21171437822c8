package morse

import (
	"fmt"
	"strings"

	"github.com/morsel/morsel/morse/internal/cumulative"
	"github.com/morsel/morsel/morse/internal/greedy"
	"github.com/morsel/morsel/morse/internal/random"
)

// A Strategy chooses the pairs of a compression.
type Strategy interface {
	// Name returns the name by which users know the strategy.
	Name() string

	// Choose takes pairs in w until w is done or no wanted pair is left. For
	// cells with several coordinates it is called twice more: with weaker
	// blocks allowed, and then with each coordinate as a cell. It must choose
	// the same pairs for the same seed, since it may be run more than once.
	Choose(w *Workspace) error
}

// Greedy takes the pair of least conditional loss at every step, and breaks
// ties by the seed. It is Algorithm 2 of the paper, and takes the very pairs
// that calling [Workspace.Best] again and again would.
//
// On surfaces and graphs it takes close to linear time. On volumes the boundary
// fills in towards the end, and [LeastEnergy] is the better choice.
type Greedy struct{}

// Name returns "greedy".
func (Greedy) Name() string { return "greedy" }

// Choose implements [Strategy].
func (Greedy) Choose(w *Workspace) error { return greedy.Choose(w.state) }

// Cumulative takes at every step the pair after which the total loss of the
// Morse lift is least, so that later errors can cancel earlier ones. For a set
// of signals, their losses so far are brought up to date at growing intervals.
// It fills in on volumes as [Greedy] does.
type Cumulative struct{}

// Name returns "cumulative".
func (Cumulative) Name() string { return "cumulative" }

// Choose implements [Strategy].
func (Cumulative) Choose(w *Workspace) error { return cumulative.Choose(w.state) }

// Random pairs a random upper cell with a random face, whatever the signal.
// It is the baseline that the other strategies are measured against.
//
// It avoids two kinds of face where it can: those whose pivot is small, since
// rounding would build up, and those that have gathered hundreds of cofaces,
// since moving these again and again would take quadratic time.
type Random struct{}

// Name returns "random".
func (Random) Name() string { return "random" }

// Choose implements [Strategy].
func (Random) Choose(w *Workspace) error { return random.Choose(w.state) }

// Strategies returns the built-in strategies, the default first.
func Strategies() []Strategy { return []Strategy{LeastEnergy{}, Greedy{}, Cumulative{}, Random{}} }

// StrategyByName returns the built-in strategy of that name.
func StrategyByName(name string) (Strategy, error) {
	var names []string
	for _, s := range Strategies() {
		if s.Name() == name {
			return s, nil
		}
		names = append(names, s.Name())
	}
	return nil, fmt.Errorf("unknown strategy %q: the choices are %s", name, strings.Join(names, ", "))
}
