package format_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/internal/testutil/need"
	"github.com/morsel/morsel/internal/testutil/trial"
)

// runPrograms runs testdata/programs.py in dir, and decodes what it prints.
func runPrograms(t *testing.T, result any, dir string, modules []string, args ...string) {
	t.Helper()
	if testing.Short() {
		t.Skip("starts other programs")
	}
	script := trial.Must(filepath.Abs("testdata/programs.py"))
	cmd := exec.CommandContext(t.Context(), need.Python(t, modules...), append([]string{script}, args...)...)
	var stderr strings.Builder
	cmd.Dir, cmd.Stderr = dir, &stderr
	out, err := cmd.Output()
	if err == nil {
		err = json.Unmarshal(out, result)
	}
	if err != nil {
		t.Fatalf("%v\n%s", err, &stderr)
	}
}

func TestFilesOfOtherPrograms(t *testing.T) {
	for program, modules := range map[string][]string{
		"networkx": {"networkx", "pandas"}, "pandas": {"pandas", "openpyxl", "scipy"}, "scipy": {"scipy"},
		"meshio": {"meshio", "scipy"}, "vtk": {"vtk", "scipy"}, "gmsh": {"meshio"},
	} {
		t.Run(program, func(t *testing.T) {
			t.Parallel()
			if program == "gmsh" {
				need.Program(t, program)
			}
			var cases []struct {
				File, Format, Signal, Cells, Error string
				Values                             map[string][]float64 // by field, or under "" for the signal
			}
			dir := t.TempDir()
			runPrograms(t, &cases, dir, modules, program)
			t.Log(len(cases), "files")
			for _, want := range cases {
				f, err := format.Read(t.Context(), filepath.Join(dir, want.File), format.Options{Format: want.Format})
				if want.Error != "" {
					wantError(t, want.File, errors.Unwrap(err), want.Error)
					continue
				}
				if err != nil {
					t.Error(err)
					continue
				}
				if cells(f.Complex) != want.Cells {
					t.Errorf("%s has the cells %s, want %s", want.File, cells(f.Complex), want.Cells)
				}
				for source, values := range want.Values {
					if source == "" {
						source = filepath.Join(dir, want.Signal)
					}
					s, err := f.Signal(t.Context(), source, format.SignalOptions{})
					if err != nil || !floats.EqualApprox(s.Values, values, 1e-10) {
						t.Errorf("%s: %s is %.80v, %v; want %.80v", want.File, source, fmt.Sprint(s), err, fmt.Sprint(values))
					}
				}
			}
		})
	}
}

func TestOtherProgramsOpenOurs(t *testing.T) {
	t.Parallel()
	c := parse(t, "OFF\n5 2 0\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n2 0 0\n4 0 1 2 3\n3 1 2 4\n")
	two := &chain.Signal{Degree: 2, Width: 2, Values: []float64{1, 2, 3, 0.1}, Names: []string{"a", "b<&"}}
	heat := chain.NewSignal(0, []float64{1, 2, 3, 4, 5})
	dir, want := t.TempDir(), map[string]map[string][]float64{}
	write := func(name string, arrays map[string][]float64, fn func(w io.Writer) error) {
		var b bytes.Buffer
		if err := errors.Join(fn(&b), os.WriteFile(filepath.Join(dir, name), b.Bytes(), 0o600)); err != nil {
			t.Fatal(err)
		}
		want[name] = arrays
	}
	ctx := t.Context()
	for _, kind := range []string{"vtk", "vtu"} {
		write("cells."+kind, map[string][]float64{
			"points": {0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0, 2, 0, 0}, "corners": {0, 1, 2, 3, 1, 2, 4}, "a": {1, 3}, "a_oriented": {1, -3},
		}, func(w io.Writer) error { return format.WriteSignal(ctx, w, kind, c, two) })
		write("vectors."+kind, map[string][]float64{"U": {1, 2, 0, 3, 0.1, 0}, "heat": heat.Values}, func(w io.Writer) error {
			return format.WriteVectors(ctx, w, kind, c, []format.Field{{Name: "U", Signal: two}, {Name: "heat", Signal: heat}})
		})
	}
	// Solids that are known by their faces alone, as OpenFOAM's are, become polyhedra.
	cubes := parse(t, array("|u1", "False", "2, 2, 3", "123456789012"))
	solids := trial.Must(chain.Assemble([]chain.Degree{
		cubes.Degree(0), cubes.Degree(1), cubes.Degree(2), {Layout: cubes.Layout(3), Boundary: cubes.Boundary(3)},
	}, cubes.Vertices()))
	for _, name := range []string{"polyhedra.vtk", "polyhedra.vtu"} {
		write(name, map[string][]float64{"value": {5, 6}, "faces": {6, 6}}, func(w io.Writer) error {
			return format.WriteSignal(ctx, w, format.SignalFormat(name), solids, chain.NewSignal(3, []float64{5, 6}))
		})
		back := read(t, filepath.Join(dir, name), format.Options{})
		if !mat.Equal(back.Complex.Boundary(3), cubes.Boundary(3)) || !slices.Equal(back.Fields[0].Signal.Values, []float64{5, 6}) {
			t.Errorf("%s has changed", name)
		}
	}
	write("columns.npz", map[string][]float64{"a": {1, 3}, "b<&": {2, 0.1}}, func(w io.Writer) error { return format.WriteSignal(ctx, w, "npz", c, two) })
	write("sparse.npz", map[string][]float64{"matrix": mat.DenseCopyOf(c.Boundary(1)).RawMatrix().Data},
		func(w io.Writer) error { return format.WriteSparse(ctx, w, c.Boundary(1)) })

	var got map[string][]map[string][]float64
	runPrograms(t, &got, dir, []string{"meshio", "vtk", "scipy"}, slices.AppendSeq([]string{"open"}, maps.Keys(want))...)
	for file, arrays := range want {
		if len(got[file]) == 0 {
			t.Errorf("%s was not opened", file)
		}
		for _, found := range got[file] {
			for name, values := range arrays {
				if !slices.Equal(found[name], values) {
					t.Errorf("%s: %s is %v, want %v", file, name, found[name], values)
				}
			}
		}
	}
}
