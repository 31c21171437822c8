package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/cmd/morsel/internal/report"
	"github.com/morsel/morsel/cmd/morsel/internal/report/figure"
	"github.com/morsel/morsel/cmd/morsel/internal/report/scene"
	"github.com/morsel/morsel/internal/files/atomicfile"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/morse"
)

// drawingFlags say how to draw a complex.
type drawingFlags struct {
	view scene.View
	dpi  int
}

func (d *drawingFlags) add(cmd *cobra.Command) {
	const maxDPI = 1200
	d.view, d.dpi = scene.DefaultView, figure.DefaultDPI
	f := cmd.Flags()
	f.Var(value{"TURN,TILT", fmt.Sprintf("%v,%v", d.view.Turn, d.view.Tilt), d.setView}, "view", "the direction from which a complex in space is seen, in degrees")
	f.Var(value{"N", strconv.Itoa(d.dpi), func(text string) (err error) {
		d.dpi, err = parseInteger(text, 10)
		if err != nil || d.dpi > maxDPI {
			return fmt.Errorf("want a whole number from 10 to %d", maxDPI)
		}
		return nil
	}}, "dpi", "the resolution of PNG figures")
}

func (d *drawingFlags) setView(text string) error {
	first, second, _ := strings.Cut(text, ",")
	turn, turnErr := strconv.ParseFloat(first, 64)
	tilt, tiltErr := strconv.ParseFloat(second, 64)
	d.view = scene.View{Turn: turn, Tilt: tilt}
	if turnErr != nil || tiltErr != nil || !(math.Abs(turn) <= 360 && math.Abs(tilt) <= 360) {
		return errors.New("want two angles from -360 to 360, such as 25,20")
	}
	return nil
}

// drawingOf returns how to draw the complex of f.
func (a *app) drawingOf(f *format.File) scene.Options {
	isImage := f.Format == "png" || f.Format == "npy"
	return scene.Options{Image: isImage && a.source.Points == "", Headings: f.Format == "g2o"}
}

// addFiles adds files to a folder, and returns their paths.
func (a *app) addFiles(dir string, files []atomicfile.File) (paths []string) {
	for _, f := range files {
		paths = append(paths, filepath.Join(dir, f.Path))
		a.files.Add(paths[len(paths)-1], func(_ context.Context, w io.Writer) error { return f.Write(w) })
	}
	return paths
}

type reportCommand struct {
	*app
	method         methodFlags
	drawing        drawingFlags
	plane          scene.Plane
	figures, title string
}

func (a *app) report() *cobra.Command {
	x := &reportCommand{app: a}
	cmd := &cobra.Command{
		Use:   "report COMPLEX [--signal FILE] -o PAGE",
		Short: "Show a compression as a web page, or as figures",
		Long: `Report compresses a signal as compress does, and writes one HTML file that works
offline. It draws the signal, its compression, its reconstruction, the error and
the pairs, with a slider over the number of pairs, and charts the loss, the Hodge
parts and the sizes. With --max-error the slider runs over the bound.
--figures writes the same as SVG and PNG files.`,
		Example: `  morsel report mesh.off --signal flow.csv --ratio 0.3 -o report.html
  morsel report roads_flow.tntp --fill triangles --points roads_node.tntp -o roads.html
  morsel report mesh.off --signal flow.csv --strategy greedy --lift morse --figures figures`,
		Args: arguments("COMPLEX"),
		RunE: a.action(x.run),
	}
	a.addOutput(cmd, "PAGE", "the HTML file to write")
	cmd.Flags().Var(text("FOLDER", &x.figures), "figures", "write the figures there, as SVG and PNG")
	cmd.MarkFlagsOneRequired("output", "figures")
	cmd.Flags().Var(text("TEXT", &x.title), "title", "the page's title (default: the names of the files)")
	cmd.Flags().Var(value{kind: "AXIS[=AT]", set: x.setPlane}, "cut", "the plane in which an OpenFOAM case is drawn, such as y or z=0.5")
	x.drawing.add(cmd)
	a.addSignalFlags(cmd)
	a.addKindFlags(cmd)
	a.addMethodFlags(cmd, &x.method)
	a.addComplexFlags(cmd)
	return cmd
}

func (x *reportCommand) setPlane(text string) error {
	axis, place, placed := strings.Cut(text, "=")
	at, err := strconv.ParseFloat(place, 64)
	if !slices.Contains([]string{"x", "y", "z"}, axis) || placed && (err != nil || math.IsNaN(at)) {
		return errors.New("want x, y or z, or a plane such as z=0.5")
	}
	x.plane = scene.Plane{Axis: axis}
	if placed {
		x.plane.At = &at
	}
	return nil
}

func (x *reportCommand) prepare(ctx context.Context, complex string) error {
	if x.title == "" {
		x.title = filepath.Base(textio.Name(complex))
		signal := x.source.Signal
		if signal != "" && signal != complex {
			x.title = filepath.Base(textio.Name(signal)) + " on " + x.title
		}
	}
	if err := x.reads(complex, x.method.matching, x.method.bounds.scale); err != nil {
		return err
	}
	if err := x.readMethod(ctx, &x.method); err != nil {
		return err
	}
	if err := x.files.AddFolder(x.figures); err != nil {
		return err
	}
	return x.writes(x.out)
}

// read returns what to report on, with the compression by pairs that was asked for.
func (x *reportCommand) read(ctx context.Context) (in report.Input, err error) {
	if err := x.followMatching(x.method.Matching); err != nil {
		return in, err
	}
	f, err := x.load(ctx)
	if err != nil {
		return in, err
	}
	x.console.Stage("reading the signal")
	p, err := x.source.ReadProblem(ctx, f)
	if err != nil {
		return in, err
	}
	if p.Case == nil && x.plane.Axis != "" {
		return in, usagef("--cut needs an OpenFOAM case")
	}
	x.followCase(&x.method, p)
	in = report.Input{
		Title: x.title, Complex: p.Complex, Signal: p.Signal, Options: x.method.On(p.Complex),
		Origin: p.Origin, Mesh: p.Mesh, Field: p.Field, Drawing: x.drawingOf(f), View: &x.drawing.view,
		InputBytes: x.source.SignalBytes(), Case: p.Case, Plane: x.plane,
	}
	if p.Foam != nil {
		in.Class = p.Foam.Class
	}
	in.Drawing.Signs = p.Signs
	switch {
	case x.method.bounds.on:
		request, err := x.request(ctx, &x.method.bounds, p)
		in.Bounded = &request
		in.Encode = func(ctx context.Context, e morse.Engine, r archive.Request) (report.Encoded, error) {
			z, err := encodeRequest(ctx, e, p, r)
			if err != nil {
				return report.Encoded{}, err
			}
			return report.Encoded{Archive: z.stored, Back: z.back, Promises: z.promises.String()}, nil
		}
		return in, err
	case x.method.Optimal:
		in.Given = "optimal matching"
	case x.method.Matching != nil:
		in.Given = "given matching"
	}
	x.console.Stage("pairing")
	in.Result, err = x.method.Compress(ctx, x.engine, in.Complex, in.Signal)
	return in, err
}

func (x *reportCommand) run(ctx context.Context, args []string) error {
	if err := x.prepare(ctx, args[0]); err != nil {
		return err
	}
	in, err := x.read(ctx)
	if err != nil {
		return err
	}
	r, err := report.New(ctx, x.engine, in)
	if err != nil {
		return err
	}
	result := reportResult{Notes: append([]string{}, r.Notes()...), page: x.out, folder: x.figures}
	result.Loss, result.SignalNorm = r.Outcome()
	if in.Bounded != nil {
		result.MaxError = in.Bounded.MaxError.String()
	} else {
		result.Pairs = len(in.Result.Retraction.Matching())
	}
	x.files.Add(x.out, func(_ context.Context, w io.Writer) error { return r.WritePage(w) })
	if x.figures != "" {
		result.Figures = x.addFiles(x.figures, figure.Files(x.drawing.dpi, r.Figures()...))
	}
	return x.finish(ctx, result)
}

type reportResult struct {
	Pairs      int      `json:"pairs"`
	MaxError   string   `json:"max_error,omitempty"`
	Loss       float64  `json:"loss"`
	SignalNorm float64  `json:"signal_norm"`
	Figures    []string `json:"figures,omitempty"`
	Notes      []string `json:"notes"`

	page, folder string
}

func (r reportResult) print(t *table) {
	if r.MaxError != "" {
		t.row("bound", r.MaxError)
	} else {
		t.field("pairs", "%d", r.Pairs)
	}
	t.field("loss", "%.9g, %.3g%% of the norm %.9g", r.Loss, 100*share(r.Loss, r.SignalNorm), r.SignalNorm)
	if r.page != "" {
		t.row("page", r.page)
	}
	if r.folder != "" {
		t.field("figures", "%s in %s", plural(len(r.Figures), "file"), r.folder)
	}
	for _, note := range r.Notes {
		t.row("note", note)
	}
}
