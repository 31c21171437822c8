package format

import (
	"context"
	"errors"
	"fmt"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/chain/format/internal/signals"
)

// caseFormat is the name of an OpenFOAM case, which is a folder with constant/polyMesh.
const caseFormat = "openfoam"

func readCase(ctx context.Context, dir string) (*File, error) {
	mesh, err := foam.ReadMesh(ctx, dir)
	if err != nil {
		return nil, err
	}
	c, err := mesh.Complex(ctx)
	if err != nil {
		return nil, err
	}
	return &File{Format: caseFormat, Complex: c, Case: mesh}, nil
}

// caseSignal returns the values of an OpenFOAM field.
func caseSignal(file foam.File, opt SignalOptions) (*chain.Signal, error) {
	if opt.Source == nil || opt.Source.Case == nil {
		return nil, errors.New("an OpenFOAM field needs its case as the complex: the folder with constant/polyMesh")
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
	return field.Signal, nil
}
