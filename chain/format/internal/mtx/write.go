package mtx

import (
	"context"
	"fmt"
	"io"
	"strconv"

	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/internal/files/textio"
	"github.com/morsel/morsel/internal/linalg/spmat"
)

// Write lists the entries of m column by column, as integers if they all are.
func Write(ctx context.Context, w io.Writer, m *backend.Matrix) error {
	field, appendValue := "real", textio.AppendFloat
	if spmat.IsInteger(m) {
		field, appendValue = "integer", func(dst []byte, v float64) []byte { return strconv.AppendInt(dst, int64(v), 10) }
	}
	if _, err := fmt.Fprintf(w, "%%%%MatrixMarket matrix coordinate %s general\n%d %d %d\n", field, m.Rows, m.Cols, len(m.Index)); err != nil {
		return err
	}
	return textio.WriteRows(ctx, w, m.Cols, func(dst []byte, j int) []byte {
		rows, values := m.Column(j)
		for p, i := range rows {
			dst = append(strconv.AppendInt(dst, int64(i)+1, 10), ' ')
			dst = append(strconv.AppendInt(dst, int64(j)+1, 10), ' ')
			dst = append(appendValue(dst, values[p]), '\n')
		}
		return dst
	})
}
