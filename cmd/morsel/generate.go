package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/cmd/morsel/internal/job"
	"github.com/morsel/morsel/cmd/morsel/internal/output"
	"github.com/morsel/morsel/sheaf"
)

type generateCommand struct {
	*app
	recipe  job.Recipe
	degree  int
	points  string
	signals []signalFile
}

// A signalFile is a file of generated signals, one in each column.
type signalFile struct {
	names []string
	path  string
}

func (a *app) generate() *cobra.Command {
	x := &generateCommand{app: a, recipe: job.Recipe{Size: 1000, Stalk: 2, Noise: 0.1}, degree: 1}
	cmd := &cobra.Command{
		Use:   "generate FAMILY -o FILE",
		Short: "Make a complex or a sheaf, with signals on it",
		Long: `Generate makes a member of a family: ` + strings.Join(job.Families(), ", ") + `.

The name of the output tells its format: .vtk or .vtu is a mesh with its points,
.json a sheaf, a folder or a name that ends in / boundary matrices, and .txt or
no extension a facet list. The signals are ` + strings.Join(generate.Signals(), ", ") + `.`,
		Example: `  morsel generate alpha --size 5000 -o mesh.txt --signal height=flow.csv
  morsel generate cubical --size 1e4 -o grid.vtk --signal normal,uniform=two.csv
  morsel generate torus --sheaf flat --stalk 3 -o sheaf.json --signal normal=s.csv`,
		Args:      arguments("FAMILY"),
		ValidArgs: job.Families(),
		RunE:      a.action(x.run),
	}
	f, r := cmd.Flags(), &x.recipe
	a.requireOutput(cmd, "FILE", "the complex to write")
	f.Var(integer("N", &r.Size, 1), "size", "about how many cells the top degree has")
	addSeed(cmd, &r.Seed)
	f.BoolVar(&r.Shuffle, "shuffle", false, "number the vertices at random")
	f.Var(value{kind: "NAMES=FILE", set: x.setSignal}, "signal", "write signals, a column for each of the names; may be repeated")
	f.Var(integer("N", &x.degree, 0), "degree", "the degree of the signals")
	f.Var(text("FILE", &x.points), "points", "write the places of the vertices as CSV")
	addChoice(cmd, "sheaf", "", job.Sheaves(), "put a sheaf on the complex", func(i int) { r.Sheaf = job.Sheaves()[i] })
	f.Var(integer("N", &r.Stalk, 0), "stalk", "the dimension of its stalks, or the largest for a random sheaf")
	f.Var(magnitude("RADIANS", &r.Noise), "noise", "the error in the rotations of a noisy sheaf")
	a.addMatrixFormat(cmd)
	a.addBackendFlags(cmd)
	a.addJSON(cmd)
	return cmd
}

func (x *generateCommand) setSignal(text string) error {
	names, path, _ := strings.Cut(text, "=")
	if path == "" {
		return errors.New("want NAMES=FILE, such as height=flow.csv")
	}
	file := signalFile{strings.Split(names, ","), path}
	for _, name := range file.names {
		if !slices.Contains(generate.Signals(), name) {
			return notAmong(name, generate.Signals())
		}
	}
	x.signals = append(x.signals, file)
	return output.CheckSignalPath(path)
}

// toFolder reports whether the complex is to be written as a matrix folder.
func (x *generateCommand) toFolder() bool {
	info, err := os.Stat(x.out)
	return os.IsPathSeparator(x.out[len(x.out)-1]) || err == nil && info.IsDir()
}

func (x *generateCommand) prepare() error {
	r, extension := x.recipe, output.Extension(x.out)
	isSheaf := r.Sheaf != "" || r.Family == job.Mobius
	switch {
	case !slices.Contains(job.Families(), r.Family):
		return usagef("unknown family %q: %w", r.Family, notAmong(r.Family, job.Families()))
	case r.Size > generate.MaxSize:
		return usagef("--size is over the limit of %d", generate.MaxSize)
	case r.Family == job.Mobius && r.Sheaf != "":
		return usagef("%s is a sheaf already", r.Family)
	case r.Sheaf == "" && x.flags.Changed("stalk"), r.Sheaf != "noisy" && x.flags.Changed("noise"):
		return usagef("--stalk needs --sheaf, and --noise needs --sheaf noisy")
	case x.toFolder():
	case isSheaf != (extension == "json") && !output.IsStdout(x.out):
		return usagef("sheaves, and only sheaves, are written to .json files")
	case !slices.Contains([]string{"", "txt", "vtk", "vtu", "json"}, extension):
		return usagef("cannot write a complex as .%s; use .txt, .vtk, .vtu, .json or a folder", extension)
	}
	paths := []string{x.points}
	for _, file := range x.signals {
		paths = append(paths, file.path)
	}
	if !x.toFolder() {
		paths = append(paths, x.out)
	} else if err := x.files.AddFolder(x.out); err != nil {
		return err
	}
	return x.writes(paths...)
}

func (x *generateCommand) run(ctx context.Context, args []string) error {
	x.recipe.Family = args[0]
	if err := x.prepare(); err != nil {
		return err
	}
	if err := x.useBackend(ctx, ""); err != nil {
		return err
	}
	x.console.Stage("generating")
	c, s, err := x.recipe.Make(ctx)
	if err != nil {
		return err
	}
	if err := x.addComplex(c, s); err != nil {
		return err
	}
	keyed := c
	if x.toFolder() {
		keyed, err = job.WithoutKeys(c)
		if err != nil {
			return err
		}
	}
	for _, file := range x.signals {
		signal, err := job.Signals(c, file.names, x.degree, x.recipe.Seed)
		if err != nil {
			return err
		}
		x.files.AddSignal(file.path, keyed, signal)
		x.recipe.Seed += uint64(len(file.names))
	}
	if x.points != "" && c.Vertices().Points == nil {
		return fmt.Errorf("the vertices of %s have no places", x.recipe.Family)
	}
	x.files.Add(x.points, output.Points(c.Vertices().Points))
	return x.finish(ctx, generateResult{byDegree(c.Dim(), c.Cells)})
}

func (x *generateCommand) addComplex(c *chain.Complex, s *sheaf.Sheaf) error {
	shapes := c.Degree(2).Shapes
	switch {
	case x.toFolder():
		x.files.AddComplex(x.out, c)
	case s != nil:
		x.files.Add(x.out, s.WriteJSON)
	case output.Extension(x.out) == "vtk", output.Extension(x.out) == "vtu":
		height, err := job.Signals(c, []string{"height"}, 0, 0)
		if err != nil {
			return err
		}
		x.files.AddSignal(x.out, c, height)
	case shapes != nil && shapes.Len() > 0 && len(shapes.Cell(0)) > 3:
		return usagef("a facet list holds simplices only; write %s to a .vtk file or a folder/", x.recipe.Family)
	default:
		x.files.Add(x.out, func(ctx context.Context, w io.Writer) error { return format.WriteFacets(ctx, w, c) })
	}
	return nil
}

type generateResult struct {
	Cells []int `json:"cells"`
}

func (r generateResult) print(t *table) { t.row("cells", list("%d", r.Cells)) }
