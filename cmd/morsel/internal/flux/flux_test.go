package flux

import (
	"reflect"
	"slices"
	"testing"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/morse/codec"
)

func TestEachKindOfPatch(t *testing.T) {
	m := &foam.Mesh{Patches: []foam.Patch{
		{Type: "wall", Start: 0, Size: 1, Partner: -1, Processor: -1},
		{Type: "patch", Start: 1, Size: 1, Partner: -1, Processor: -1},
		{Type: "cyclic", Start: 2, Size: 2, Partner: 3, Processor: -1},
		{Type: "cyclic", Start: 4, Size: 2, Partner: 2, Processor: -1},
		{Type: "processor", Start: 6, Size: 1, Partner: -1, Processor: 0},
		{Type: "patch", Start: 7, Size: 0, Partner: -1, Processor: -1},
	}}
	closed := Closed(m, chain.NewSignal(2, []float64{0, 0, 1, 0, -1, 0, 0}))
	if !slices.Equal(closed, []int{1}) {
		t.Errorf("the closed patches are %v", closed)
	}
	want := codec.Conditions{
		Fixed: []int32{6}, Walls: []int32{0, 1},
		Totals: [][]int32{{2, 3}, {4, 5}}, Opposite: [][2]int32{{2, 4}, {3, 5}},
	}
	if got := Conditions(m, closed); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
