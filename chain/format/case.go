package format

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/chain/format/internal/signals"
	"github.com/morsel/morsel/chain/format/internal/table"
)

// caseFormat is the name of an OpenFOAM case.
const caseFormat = "openfoam"

// readCase reads the mesh of the fields in a folder of the case in dir.
func readCase(ctx context.Context, dir, folder string) (f *File, err error) {
	f = &File{Format: caseFormat}
	meshes := foam.NewCase(os.DirFS(dir))
	if folder == "" {
		folder, f.Warnings, err = defaultMesh(meshes, dir)
		if err != nil {
			return nil, err
		}
	}
	files, err := meshes.FindMesh(folder)
	if err != nil {
		return nil, err
	}
	if constant, _ := meshes.FindMesh("constant"); files != constant {
		f.Mesh = folder
	}
	f.Case, err = files.Read(ctx, dir)
	if err != nil {
		return nil, err
	}
	f.Complex, err = f.Case.Complex(ctx)
	return f, err
}

// defaultMesh returns the folder of the mesh to read if no field tells: constant,
// or else the only one. It warns if that has other faces at a later time.
func defaultMesh(meshes *foam.Case, dir string) (folder string, warnings []string, err error) {
	const advice = "give a field in its time folder, or one polyMesh folder in place of the case"
	folders := slices.Collect(foam.MeshFolders(dir))
	constant, err := meshes.FindMesh("constant")
	switch {
	case err != nil && len(folders) == 1:
		return folders[0], nil, nil
	case err != nil && len(folders) > 1:
		return "", nil, fmt.Errorf("the case has meshes in %s; %s", table.List(folders), advice)
	}
	for _, folder := range folders {
		if later, _ := meshes.FindMesh(folder); !strings.Contains(folder, "/") && !later.SameFaces(constant) {
			return "constant", []string{fmt.Sprintf("the constant mesh is read, but time %s has another; for that, %s", folder, advice)}, nil
		}
	}
	return "constant", nil, nil
}

// caseSignal returns the values of an OpenFOAM field.
func caseSignal(file foam.File, opt SignalOptions) (*chain.Signal, error) {
	if opt.Source == nil || opt.Source.Case == nil {
		return nil, errors.New("an OpenFOAM field needs its case as the complex: the folder that holds constant and the times")
	}
	field, err := opt.Source.Case.ParseField(file)
	if err != nil {
		return nil, err
	}
	if opt.Degree != nil && *opt.Degree != field.Signal.Degree {
		return nil, fmt.Errorf("a %s has degree %d, not %d", field.Class, field.Signal.Degree, *opt.Degree)
	}
	if len(opt.Columns) > 0 {
		return signals.Choose(field.Signal, opt.Columns)
	}
	if opt.Frame != nil {
		opt.Frame(opt.Source.Case.DeflateFrame(field.Frame))
	}
	if opt.Field != nil {
		opt.Field(field)
	}
	return field.Signal, nil
}
