package main

import (
	"errors"
	"os"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// drawStudy draws the smallest size of the study, if that was run, with a panel
// for each kind of work.
func drawStudy(all results, path string) error {
	study := all.having("Study", "order=shuffled", "ms")
	if len(study) == 0 {
		return nil
	}
	study = study.having("n=" + study.keyed("n")[0])
	var panels []*plot.Plot
	for _, work := range study.keyed("work") {
		p, err := panel(study, work)
		if err != nil {
			return err
		}
		panels = append(panels, p)
	}
	image := vgimg.New(28*vg.Centimeter, 15*vg.Centimeter)
	tiles := draw.Tiles{Rows: 1, Cols: len(panels), PadX: 4 * vg.Millimeter, PadLeft: 2 * vg.Millimeter, PadRight: 4 * vg.Millimeter}
	for n, p := range panels {
		p.Draw(tiles.At(draw.New(image), n, 0))
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = vgimg.PngCanvas{Canvas: image}.WriteTo(file)
	return errors.Join(err, file.Close())
}

// panel has a line for each family and strategy, with a mark for each backend.
func panel(study results, work string) (*plot.Plot, error) {
	p := plot.New()
	p.Title.Text, p.X.Label.Text = work, "milliseconds"
	p.X.Scale, p.X.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: -1}
	p.Add(plotter.NewGrid())

	backends := study.keyed("backend")
	points := make([]plotter.XYs, len(backends))
	var labels []string // from the bottom up
	for _, family := range slices.Backward(study.keyed("family")) {
		cases := study.having("work="+work, "family="+family)
		for _, strategy := range slices.Backward(cases.keyed("strategy")) {
			for n, name := range backends {
				for _, r := range cases.having("strategy="+strategy, "backend="+name) {
					points[n] = append(points[n], plotter.XY{X: r.value, Y: float64(len(labels))})
				}
			}
			label := family
			if strategy != "none" {
				label += ", " + strategy
			}
			labels = append(labels, label)
		}
	}
	p.NominalY(labels...)
	p.Y.Min, p.Y.Max = -0.5, float64(len(labels))-0.5

	for n, name := range backends {
		marks, err := plotter.NewScatter(points[n])
		if err != nil {
			return nil, err
		}
		marks.Color, marks.Shape, marks.Radius = plotutil.DarkColors[n%len(plotutil.DarkColors)], plotutil.Shape(n), vg.Points(3.5)
		p.Add(marks)
		if work == "hodge" { // whose few lines leave room
			p.Legend.Add(name, marks)
			p.Y.Min = -2
		}
	}
	return p, nil
}
