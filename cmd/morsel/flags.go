package main

import (
	"encoding/csv"
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/plugins"
)

// signalFormats ends the help of a flag that names a signal to write.
const signalFormats = ".csv, .tsv, .npy, .npz, .mtx, .vtk, .vtu or .png"

func (a *app) addJSON(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&a.json, "json", false, "print the result as one JSON object")
}

func (a *app) addOutput(cmd *cobra.Command, kind, usage string) {
	cmd.Flags().VarP(text(kind, &a.out), "output", "o", usage)
}

func (a *app) requireOutput(cmd *cobra.Command, kind, usage string) {
	a.addOutput(cmd, kind, usage)
	must(cmd.MarkFlagRequired("output"))
}

func (a *app) addDegree(cmd *cobra.Command, usage string) {
	cmd.Flags().Var(value{kind: "N", set: func(text string) error {
		n, err := parseInteger(text, 0)
		a.source.Degree = &n
		return err
	}}, "degree", usage)
}

// addSignalFlags adds the flags that choose a signal.
func (a *app) addSignalFlags(cmd *cobra.Command) {
	f := cmd.Flags()
	f.Var(text("FILE", &a.source.Signal), "signal", "the signal's file, or a field of COMPLEX (default: the signal that COMPLEX carries)")
	f.StringArrayVar(&a.source.Columns, "column", nil, "take only the column with this `NAME`, or number from 1; may be repeated")
	f.Var(text("NAME", &a.source.SignalSheet), "signal-sheet", "the signal's sheet in a workbook, by name or number from 1")
	a.addDegree(cmd, "the signal's degree, where its keys or its length do not tell")
	cmd.PreRun = func(*cobra.Command, []string) { a.source.NeedsSignal = true }
}

// addComplexFlags adds the flags that say how to read a complex and where to compute on it.
func (a *app) addComplexFlags(cmd *cobra.Command) {
	f, o := cmd.Flags(), &a.source.Options
	a.addMetricFlags(cmd)
	formats := o.Formats()
	addChoice(cmd, "format", "", formats, "the format of COMPLEX", func(i int) { o.Format = formats[i] })
	f.Var(value{kind: "CELLS", set: func(text string) (err error) {
		o.Fill, err = format.ParseFill(text)
		return err
	}}, "fill", "add cells to a graph: triangles, cliques:DIMENSION or cycles:LENGTH")
	complete(cmd, "fill", func() []string { return []string{"none", "triangles", "cliques:3", "cycles:4"} })
	f.Var(number("R", &o.Radius, "above 0", func(v float64) bool { return v > 0 }),
		"radius", "the radius of a point cloud's alpha complex; inf gives its Delaunay triangulation")
	a.addFileFlags(cmd)
	a.engine.Tolerance = morse.DefaultTolerance
	f.Var(fraction("REL", &a.engine.Tolerance).then(func() { a.source.UseTolerance(a.engine.Tolerance) }),
		"tolerance", "the relative error of the complex's coefficients: a smaller pivot counts as zero")
	a.addBackendFlags(cmd)
	a.addJSON(cmd)
}

// addFileFlags adds the flags for what a file does not say about itself.
func (a *app) addFileFlags(cmd *cobra.Command) {
	f, s := cmd.Flags(), a.source
	if f.Lookup("points") == nil {
		f.Var(text("FILE", &s.Points), "points", "the places of the vertices: a table x,y or x,y,z, or a TNTP node file")
	}
	f.Var(value{kind: "FROM,TO", set: func(text string) (err error) {
		s.Options.Ends, err = csv.NewReader(strings.NewReader(text)).Read()
		if err != nil || len(s.Options.Ends) != 2 {
			return errors.New("want two columns, by name or number from 1, with a comma between them")
		}
		return nil
	}}, "ends", "the two columns of an edge list that hold the ends of a link")
	f.Var(value{kind: "NAME", set: func(text string) error {
		s.Options.Encoding = text
		_, err := textio.CodePage(text)
		return err
	}}, "encoding", "the code page of tables that are not in Unicode, such as shift-jis (default windows-1252)")
	f.Var(text("NAME", &s.Options.Sheet), "sheet", "the sheet of COMPLEX in a workbook, by name or number from 1")
	orders := []format.Order{format.CellOrder, format.FileOrder}
	addChoice(cmd, "order", "", []string{"cell", "file"}, "whether rows without keys follow cell order or the cells as COMPLEX lists them",
		func(i int) { s.Output.Order = orders[i] })
	f.BoolVar(&s.Output.PlainNames, "plain-names", false, "write names such as 08:00 without the apostrophe that guards them in a spreadsheet")
	a.files.Signals = &s.Output
}

// addMatrixFormat adds the flag of a command that writes a folder of matrices.
func (a *app) addMatrixFormat(cmd *cobra.Command) {
	addChoice(cmd, "matrix-format", "mtx", []string{"mtx", "npz"}, "the format of the matrices in the folder", func(i int) { a.files.Sparse = i == 1 })
}

// addBackendFlags adds --backend, unless the command has one of its own.
func (a *app) addBackendFlags(cmd *cobra.Command) {
	f := cmd.Flags()
	if f.Lookup("backend") == nil {
		f.Var(text("NAME", &a.backendName), "backend", "where to compute: a name from 'morsel backends', or plugin:PATH (default csr, or block for a sheaf)")
	}
	complete(cmd, "backend", a.host.Names)
	a.addPluginTimeout(cmd)
}

func (a *app) addPluginTimeout(cmd *cobra.Command) {
	a.host.Timeout = plugins.DefaultTimeout
	cmd.Flags().Var(duration(&a.host.Timeout), "plugin-timeout", "how long a plugin may stay idle before it counts as hung")
}
