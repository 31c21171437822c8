package bench

import (
	"image/color"
	"math"
	"strconv"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"

	"github.com/morsel/morsel/backend/dense"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
)

// rescanning is Algorithm 2 as the paper prints it: Algorithm 1 again and again.
type rescanning struct{}

func (rescanning) Name() string { return "rescanning" }

func (rescanning) Choose(w *morse.Workspace) error {
	for !w.Done() {
		best, ok, err := w.Best()
		if err != nil || !ok {
			return err
		}
		if err := w.Pair(best.Upper, best.Lower); err != nil {
			return err
		}
	}
	return nil
}

// A curve is the time of one method against the number of triangles.
type curve struct {
	name, label string
	engine      morse.Engine
	options     morse.Options
	largest     int
	points      plotter.XYs
}

// exponent fits a power law to the upper half of the sizes, past fixed costs.
func (c *curve) exponent() float64 {
	var x, y []float64
	for _, p := range c.points[len(c.points)/2:] {
		x, y = append(x, math.Log(p.X)), append(y, math.Log(p.Y))
	}
	_, slope := stat.LinearRegression(x, y, nil, false)
	return slope
}

// crossover returns the size from which c stays faster than other, interpolated
// between measurements. It is the least size if c is always faster.
func (c *curve) crossover(other *curve) float64 {
	lead := func(n int) float64 { return math.Log(other.points[n].Y / c.points[n].Y) }
	n := min(len(c.points), len(other.points)) - 1
	if lead(n) <= 0 {
		return math.Inf(1)
	}
	for ; n > 0; n-- {
		before, after := lead(n-1), lead(n)
		if before <= 0 {
			return c.points[n-1].X * math.Pow(c.points[n].X/c.points[n-1].X, before/(before-after))
		}
	}
	return c.points[0].X
}

// BenchmarkScaling measures the paper's complexity claims on Delaunay complexes.
func BenchmarkScaling(b *testing.B) {
	rescan := morse.Options{Strategy: rescanning{}, Lift: morse.Morse}
	once := rescan
	once.Limit = morse.Pairs(1)
	most := 1_000_000
	if *large {
		most = 3_000_000
	}
	curves := []*curve{
		{name: "algorithm1", label: "Algorithm 1: one pair", engine: onCSR, options: once, largest: most},
		{name: "rescanning", label: "Algorithm 2, rescanning", engine: onCSR, options: rescan, largest: 3000},
		{name: "greedy", label: "greedy on csr", engine: onCSR, options: papers, largest: most},
		{name: "dense", label: "greedy on dense", engine: morse.Engine{Backend: dense.Backend{}}, options: papers, largest: 3000},
		{name: "defaults", label: "defaults, half the pairs", engine: onCSR, largest: most},
	}
	var runs []func() time.Duration
	for step := 2; ; step++ {
		n := []int{1, 3}[step%2] * int(math.Pow10(step/2))
		if n > most {
			break
		}
		w := trial.Must(delaunay.workload(b.Context(), n, true))
		for _, c := range curves {
			if n > c.largest {
				continue
			}
			o, repeats := c.options, 1+1000/n
			if o.Strategy == nil {
				o.Limit = morse.Pairs(n / 2)
			}
			run := timed(func() {
				for range repeats {
					trial.Must(c.engine.Compress(b.Context(), w.complex, w.signal, o))
				}
			})
			c.points = append(c.points, plotter.XY{X: float64(w.complex.Cells(2)), Y: float64(len(runs))})
			runs = append(runs, func() time.Duration { return run() / time.Duration(repeats) })
		}
	}
	seconds := medians(b, 3, runs...)
	for _, c := range curves {
		for n := range c.points {
			c.points[n].Y = seconds[int(c.points[n].Y)] // until now, the number of its run
		}
		b.ReportMetric(c.exponent(), c.name+"-exponent")
	}
	b.ReportMetric(curves[2].crossover(curves[3]), "dense-overtaken")
	b.ReportMetric(curves[2].crossover(curves[1]), "rescanning-overtaken")
	if *plotFile != "" {
		if err := draw(curves, *plotFile); err != nil {
			b.Fatal(err)
		}
	}
}

func draw(curves []*curve, path string) error {
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text = "triangles", "seconds"
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: -1}
	}
	p.Legend.Padding, p.Legend.YOffs = vg.Millimeter, 2*vg.Millimeter
	p.Add(plotter.NewGrid())
	okabeIto := []color.RGBA{{0, 0, 0, 255}, {213, 94, 0, 255}, {0, 114, 178, 255}, {230, 159, 0, 255}, {0, 158, 115, 255}}
	for n, c := range curves {
		line, marks, err := plotter.NewLinePoints(c.points)
		if err != nil {
			return err
		}
		line.Color, marks.Color, marks.Shape = okabeIto[n], okabeIto[n], plotutil.Shape(n)
		p.Add(line, marks)
		p.Legend.Add(c.label+", slope "+strconv.FormatFloat(c.exponent(), 'f', 2, 64), line, marks)
	}
	return p.Save(18*vg.Centimeter, 12*vg.Centimeter, path)
}

func TestFitsRecoverPowerLaws(t *testing.T) {
	linear, quadratic := new(curve), new(curve)
	for _, n := range []float64{10, 100, 1000, 10_000} {
		linear.points, quadratic.points = append(linear.points, plotter.XY{X: n, Y: 250 * n}), append(quadratic.points, plotter.XY{X: n, Y: n * n})
	}
	e, x := quadratic.exponent(), linear.crossover(quadratic)
	if math.Abs(e-2) > 1e-9 || math.Abs(x-250) > 1e-9 {
		t.Errorf("the exponent is %v and the crossover %v, want 2 and 250", e, x)
	}
	x = quadratic.crossover(linear)
	if !math.IsInf(x, 1) {
		t.Errorf("the slower curve takes over at %v", x)
	}
}
