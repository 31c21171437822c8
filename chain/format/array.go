package format

import (
	"fmt"
	"io"

	"github.com/morsel/morsel/chain/array"
	"github.com/morsel/morsel/chain/format/internal/npy"
	"github.com/morsel/morsel/chain/format/internal/raster"
)

// WriteArray writes a with its shape and type, in the format "npy" or "png".
func WriteArray(w io.Writer, format string, a *array.Array) error {
	switch err := a.Check(); {
	case err != nil:
		return err
	case format == "npy":
		return npy.WriteArray(w, a)
	case format == "png":
		return raster.WriteArray(w, a)
	}
	return fmt.Errorf("%w %q for an array (known: npy, png)", ErrUnknown, format)
}
