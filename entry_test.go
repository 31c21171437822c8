package morsel

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"io/fs"
	"path"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/backend/block"
	"github.com/morsel/morsel/backend/csr"
	"github.com/morsel/morsel/backend/dense"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/array"
	"github.com/morsel/morsel/chain/cubical"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/chain/geometry"
	"github.com/morsel/morsel/chain/polyhedral"
	"github.com/morsel/morsel/chain/simplicial"
	"github.com/morsel/morsel/hodge"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/codec"
	"github.com/morsel/morsel/morse/verify"
	"github.com/morsel/morsel/openfoam"
	"github.com/morsel/morsel/openfoam/pack"
	"github.com/morsel/morsel/sheaf"
)

// entryFunctions are the exported functions that take a complex or a matrix.
var entryFunctions = []any{
	archive.Encode, archive.New, archive.NewFrom, archive.NewOrientation, csr.FromSparse,
	cubical.IsGrid, chain.New, chain.Gram, chain.SignalOf,
	format.ReadPoints, format.ReadSignal, format.ReadWeights, format.SaveFacets, format.SaveMatrixFolder, format.SaveSignal,
	format.WriteFacets, format.WriteMatrix, format.WriteSignal, format.WriteSparse, format.WriteVectors,
	generate.Signal, geometry.New, polyhedral.FillCycles, polyhedral.NewIndex, simplicial.Cliques,
	hodge.Decompose, hodge.DecomposeCochain, hodge.Down, hodge.Full, hodge.LeastPotential, hodge.NewBasis, hodge.NewSolver, hodge.Up,
	morse.CheckMemory, morse.EstimateMemory, codec.New, codec.Sizes, verify.Bounded, verify.Kept,
	sheaf.Connection, sheaf.Constant, sheaf.Flat, sheaf.FromComplex, sheaf.Noisy, sheaf.Random, sheaf.Weigh,
}

// zeroReceivers are the exported types that have a method which returns an error.
var zeroReceivers = []any{
	&archive.Archive{}, &archive.Orientation{}, &backend.Matrix{}, &backend.Request{}, &backend.System{}, &block.Backend{}, &csr.Backend{}, &dense.Backend{},
	&array.Array{}, &chain.Complex{}, &chain.InnerProduct{}, &format.File{}, &format.Options{}, &format.WriteOptions{}, &foam.Case{}, &foam.Mesh{}, &foam.MeshFiles{}, &geometry.Mesh{},
	&hodge.Basis{}, &hodge.Laplacian{}, &hodge.Solver{},
	&morse.Engine{}, &morse.Map{}, &morse.Matching{}, &morse.Retraction{},
	&codec.Coder{}, &codec.Limits{}, &codec.Options{}, &verify.Case{},
	&openfoam.Coder{}, &openfoam.Mixture{}, new(openfoam.Promise), &openfoam.Report{}, &pack.Bounds{},
	&sheaf.Options{}, &sheaf.Sheaf{},
}

// A caller calls functions with a sound argument for each type that it knows,
// and the zero value for any other.
type caller struct {
	*testing.T
	sound []any
}

func newCaller(t *testing.T) caller {
	t.Chdir(t.TempDir())
	ctx, engine := t.Context(), morse.Engine{Backend: csr.Backend{}}
	c := trial.Must(simplicial.New(ctx, [][]int{{0, 1, 2}}))
	s := chain.NewSignal(1, []float64{1, 2, 4})
	trial.Must(0, format.SaveSignal(ctx, "csv", c, s))
	r := trial.Must(engine.Compress(ctx, c, s, morse.Options{}))
	return caller{t, []any{
		ctx, io.Discard, strings.NewReader(""), "csv", 1, s.Values, []bool{false, false, false},
		c, s, c.Boundary(1), &engine, engine, engine.Backend, r.Compressed, r.Retraction,
		trial.Must(archive.New(c, r.Compressed)), func(int) mat.Matrix { return trial.Identity(1) },
	}}
}

// call calls f, with the first of the values that fits in each place. It also
// calls the methods of what f returns, if f has no error to return.
func (c caller) call(name string, f reflect.Value, values ...any) {
	defer func() {
		cause := recover()
		if cause != nil {
			c.Errorf("%s panics: %v", name, cause)
		}
	}()
	var args []reflect.Value
	for in := range f.Type().Ins() {
		if f.Type().IsVariadic() && len(args) == f.Type().NumIn()-1 {
			in = in.Elem()
		}
		arg := reflect.Zero(in)
		for _, v := range slices.Backward(slices.Concat(values, c.sound)) {
			if reflect.TypeOf(v).AssignableTo(in) {
				arg = reflect.ValueOf(v)
			}
		}
		args = append(args, arg)
	}
	results := f.Call(args)
	if len(values) > 0 && !returnsError(f.Type()) && len(results) == 1 && results[0].Kind() == reflect.Pointer && !results[0].IsNil() {
		c.callMethods(name+", and then ", results[0])
	}
}

// callMethods calls those methods of a value that can refuse, or that take nothing to refuse.
func (c caller) callMethods(prefix string, receiver reflect.Value) {
	for method, f := range receiver.Methods() {
		if returnsError(f.Type()) || f.Type().NumIn() == 0 {
			c.call(prefix+receiver.Type().Elem().String()+"."+method.Name, f)
		}
	}
}

func returnsError(f reflect.Type) bool {
	return f.NumOut() > 0 && f.Out(f.NumOut()-1) == reflect.TypeFor[error]()
}

func functionName(f any) string {
	return path.Base(runtime.FuncForPC(reflect.ValueOf(f).Pointer()).Name())
}

func TestNilArgumentsDoNotPanic(t *testing.T) {
	c := newCaller(t)
	entries := map[string]reflect.Value{}
	for _, f := range entryFunctions {
		entries[functionName(f)] = reflect.ValueOf(f)
	}
	for _, receiver := range slices.Concat(zeroReceivers, c.sound) {
		v := reflect.ValueOf(receiver)
		if v.Kind() == reflect.Pointer && strings.HasPrefix(v.Type().Elem().PkgPath(), module) {
			for method, f := range v.Methods() {
				entries[v.Type().Elem().String()+"."+method.Name] = f
			}
		}
	}
	for name, f := range entries {
		for _, bad := range []any{(*chain.Complex)(nil), (*mat.Dense)(nil), (*mat.SymDense)(nil), (*sparse.CSR)(nil), (*backend.Matrix)(nil)} {
			takesIt := slices.ContainsFunc(slices.Collect(f.Type().Ins()), func(in reflect.Type) bool {
				return reflect.TypeOf(bad).AssignableTo(in) || in.Kind() == reflect.Slice && reflect.TypeOf(bad).AssignableTo(in.Elem())
			})
			if takesIt {
				c.call(name+" of a nil "+reflect.TypeOf(bad).String(), f, bad)
			}
		}
	}
}

func TestZeroReceiversDoNotPanic(t *testing.T) {
	c := newCaller(t)
	for _, receiver := range zeroReceivers {
		c.callMethods("the zero ", reflect.New(reflect.TypeOf(receiver).Elem()))
	}
}

func TestEveryEntryPointIsListed(t *testing.T) {
	// Only an engine makes a workspace and calls a strategy, and only pack.Open a reader.
	listed := map[string]bool{"morse.Workspace": true, "pack.Reader": true}
	for _, s := range morse.Strategies() {
		listed[reflect.TypeOf(s).String()] = true
	}
	for _, f := range entryFunctions {
		listed[functionName(f)] = true
	}
	for _, receiver := range zeroReceivers {
		listed[reflect.TypeOf(receiver).Elem().String()] = true
	}
	// The zero Host of package plugins would start programs.
	outside := []string{"internal", "testdata", "cmd", "plugins", ".git"}
	err := filepath.WalkDir(".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && slices.Contains(outside, entry.Name()) {
			return filepath.SkipDir
		}
		if err != nil || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		for _, declaration := range file.Decls {
			name := entryPoint(declaration)
			if ast.IsExported(name) && !listed[file.Name.Name+"."+name] {
				listed[file.Name.Name+"."+name] = true
				t.Errorf("add %s.%s to entryFunctions or zeroReceivers", file.Name.Name, name)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

// entryPoint returns the name of the function or the receiver that a
// declaration calls for in the lists above, if any.
func entryPoint(declaration ast.Decl) string {
	f, ok := declaration.(*ast.FuncDecl)
	if !ok || !f.Name.IsExported() || f.Name.Name == "Unwrap" {
		return ""
	}
	has := func(fields *ast.FieldList, kinds ...string) bool {
		return fields != nil && slices.ContainsFunc(fields.List, func(field *ast.Field) bool {
			return slices.Contains(kinds, strings.TrimLeft(types.ExprString(field.Type), "*.[]"))
		})
	}
	switch {
	case f.Recv == nil && has(f.Type.Params, "chain.Complex", "Complex", "mat.Matrix"):
		return f.Name.Name
	case f.Recv != nil && has(f.Type.Results, "error"):
		return strings.TrimPrefix(types.ExprString(f.Recv.List[0].Type), "*")
	}
	return ""
}
