package codec

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/internal/sys/par"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/codec/internal/predict"
	"github.com/morsel/morsel/morse/internal/sweep"
)

// A Coder encodes and decodes the signals of one degree of a complex. The first
// signal pays for the analysis of the complex, and later ones share it. A Coder
// is safe for concurrent use.
type Coder struct {
	engine morse.Engine
	problem
	*plan
	signalDegree int // which is not the problem's if that has moved to the primal complex

	valueModels    [predict.Conserved + 1]par.Lazy[*predict.Model] // by method
	residualModel  par.Lazy[*predict.Model]
	survey         par.Lazy[*predict.Survey]
	secondPatterns par.Lazy[*patterns] // for version 2, where the three above are for version 1
	matching       par.Lazy[*moves]
}

// New returns the coder for a degree of c. Encoding finds its matching on the
// engine's backend. Decoding needs no backend.
func New(ctx context.Context, e morse.Engine, c *chain.Complex, degree int, o Options) (*Coder, error) {
	switch {
	case c == nil:
		return nil, errors.New("the complex is nil")
	case degree < 0 || degree > c.Dim():
		return nil, fmt.Errorf("a complex of dimension %d has no signals of degree %d", c.Dim(), degree)
	}
	if err := o.Check(c.Size(degree)); err != nil {
		return nil, err
	}
	coder := &Coder{engine: e, problem: problem{c, degree, o}, signalDegree: degree}
	if o.Keep >= Balance {
		coder.problem = coder.primal()
	}
	if o.Keep == Balance && len(coder.complex.Boundary(coder.degree).Index) == 0 {
		coder.Keep = Nothing
	}
	coder.plan = newPlan(&coder.problem)
	return coder, ctx.Err()
}

// A siteSource gives the sites of the values. Those take much memory, so one call
// of Encode or Decode makes them if it needs them, and nothing keeps them.
type siteSource func() *predict.Sites

func (c *Coder) newSiteSource() siteSource {
	primal := c.primal()
	return sync.OnceValue(func() *predict.Sites { return primal.sites(c.order[c.held:]) })
}

// models returns the predictor's models of the values, by the given method, and of the laws' residuals.
func (c *Coder) models(ctx context.Context, sites siteSource, method predict.Method) (values, residuals *predict.Model, err error) {
	values, err = c.valueModels[method].Get(func() (*predict.Model, error) {
		if !sites().Allows(method) {
			return nil, ErrMismatch
		}
		return predict.NewModel(ctx, sites(), method)
	})
	if err != nil {
		return nil, nil, err
	}
	residuals, err = c.residualModel.Get(func() (*predict.Model, error) { return predict.NewModel(ctx, c.lawSites(), predict.Adjacency) })
	return values, residuals, err
}

// patterns returns those of the predictor of version 2.
func (c *Coder) patterns(ctx context.Context) (*patterns, error) {
	return c.secondPatterns.Get(func() (p *patterns, err error) {
		sites := c.newSiteSource()()
		p = &patterns{method: predict.Adjacency}
		switch degree := c.primal().degree; {
		case sites.Directions != nil && degree < c.complex.Dim():
			p.method = predict.Conserved
		case sites.Places != nil:
			p.method = predict.Samples
		}
		if c.complex.Dim() == 1 {
			// The points of a graph fill a volume if they have over four neighbours. Larger hubs are the corners of a surface.
			entries := len(sites.Hubs.Index)
			sites.Solid, sites.Curved = 2*entries > 9*sites.Hubs.Rows, sites.Curved && entries > 2*sites.Hubs.Cols
		}
		if p.values, err = predict.NewPatterns(ctx, sites, p.method); err != nil {
			return nil, err
		}
		p.imbalances, err = predict.NewPatterns(ctx, c.lawSites(), predict.Adjacency)
		if err != nil {
			return nil, err
		}
		p.fingerprint = p.values.Fingerprint(c.order) + 3*p.imbalances.Fingerprint(nil)
		return p, nil
	})
}

// MatchOn lets a coder encode although its complex lacks the degrees below the signal's.
// Only the matching needs those, so they need not stay in memory, and a decoder never
// needs them. Unless c has its matching, it finds that on the complex that whole gives.
func (c *Coder) MatchOn(ctx context.Context, whole func() (*chain.Complex, error)) error {
	if c == nil || c.plan == nil {
		return errNoCoder
	}
	if _, err := c.patterns(ctx); err != nil { // now, while the matching takes no memory yet
		return err
	}
	_, err := c.matching.Get(func() (*moves, error) {
		complex, err := whole()
		if err != nil {
			return nil, err
		}
		if complex == nil || complex.Size(c.degree) != c.size() {
			return nil, errors.New("the whole complex has other cells than the coder's")
		}
		return c.findMoves(ctx, problem{complex, c.degree, c.Options})
	})
	return err
}

func (c *Coder) match(ctx context.Context) (*moves, error) {
	return c.matching.Get(func() (*moves, error) { return c.findMoves(ctx, c.problem) })
}

// findMoves returns the changes of the rows that keep the kept part, paired with the free rows.
func (c *Coder) findMoves(ctx context.Context, p problem) (*moves, error) {
	if c.engine.Backend == nil {
		return nil, errors.New("the engine has no backend")
	}
	changes, relations := p.changes()
	changes = c.inOrder(changes)
	if c.Keep == Balance && (c.degree == 1 || changes.Cols == 0) {
		laws, _ := c.problem.laws()
		var err error
		changes, err = sweep.Cycles(ctx, c.inOrder(laws), c.plan.laws)
		if err != nil {
			return nil, err
		}
		relations = spmat.Zero(changes.Cols, 0)
	}
	skip := make([]bool, len(c.roles))
	for i, r := range c.roles {
		skip[i] = r != free || i < c.held
	}
	found, err := sweep.Match(ctx, c.engine.Backend, changes, relations, skip)
	if err != nil {
		return nil, err
	}
	byRow := spmat.Transpose(found.Matrix)
	byRow.Value = nil
	return &moves{found.Matrix, byRow, found.First}, nil
}

var errNoCoder = errors.New("the coder was not made by New")

func (c *Coder) checkSignal(s *chain.Signal) error {
	if s == nil || s.Degree != c.signalDegree {
		return fmt.Errorf("the coder takes signals of degree %d", c.signalDegree)
	}
	return c.complex.CheckSignal(&chain.Signal{Degree: c.degree, Width: s.Width, Values: s.Values, Names: s.Names})
}

func (c *Coder) newSignal(width int) *chain.Signal {
	return &chain.Signal{Degree: c.signalDegree, Width: width, Values: mem.Make[float64](width * c.size())}
}

// getColumn sets rows to signal j of a set, in the order of the rows.
func (c *Coder) getColumn(rows []float64, s *chain.Signal, j int) {
	for row, i := range c.order {
		rows[row] = s.Values[int(i)*s.Width+j]
	}
}

func (c *Coder) setColumn(s *chain.Signal, j int, rows []float64) {
	for row, i := range c.order {
		s.Values[int(i)*s.Width+j] = rows[row]
	}
}

func (c *Coder) progress(stage string, done, total int) {
	if c.engine.Progress != nil {
		c.engine.Progress(stage, done, total)
	}
}
