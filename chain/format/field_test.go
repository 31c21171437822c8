package format_test

import (
	"fmt"
	"testing"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
)

func TestChoiceOfFields(t *testing.T) {
	f := &format.File{Path: "mesh", Complex: parse(t, "1 2\n"), Fields: []format.Field{
		{Name: "heat", Signal: chain.NewSignal(1, []float64{9})},
		{Name: "heat", Signal: chain.NewSignal(0, []float64{1, 2})},
		{Name: "wind", Signal: &chain.Signal{Width: 2, Values: []float64{3, 4, 5, 6}}},
	}}
	for _, test := range []struct {
		source string
		opt    format.SignalOptions
		want   string
	}{
		{"wind", format.SignalOptions{}, "[wind_1 wind_2] [3 4 5 6]"},
		{"wind", format.SignalOptions{Columns: []string{"2"}}, "[wind_2] [4 6]"},
		{"wind_1", format.SignalOptions{}, "[wind_1] [3 5]"},
		{"", format.SignalOptions{Degree: new(1)}, "[heat] [9]"},
		{"", format.SignalOptions{Degree: new(0), Columns: []string{"heat", "wind_2"}}, "[heat wind_2] [1 4 2 6]"},
		{"heat", format.SignalOptions{}, `mesh: field "heat" lies in degrees 1 and 0; give the degree`},
		{"", format.SignalOptions{}, `mesh: stores several signals; choose among "heat", "heat", "wind"`},
		{"", format.SignalOptions{Degree: new(2)}, "mesh: stores no signal of degree 2"},
	} {
		s, err := f.Signal(t.Context(), test.source, test.opt)
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(s.Names, s.Values)
		}
		if got != test.want {
			t.Errorf("%q: got %s, want %s", test.source, got, test.want)
		}
	}
}
