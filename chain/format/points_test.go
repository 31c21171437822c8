package format_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/morsel/morsel/chain/format"
)

func TestReadPoints(t *testing.T) {
	const numbered, named = "from,to\n5,9\n", "from,to\nOslo,Rome\n"
	for _, test := range []struct {
		network, points string
		z               float64
		fault           string
	}{
		{network: numbered, points: "x,y\n1,2\n3,4\n"},
		{network: numbered, points: "1 2 0\n3 4 7\n", z: 7},
		{network: numbered, points: "x;y\n1,0;2,0\n3,0;4,0\n"},
		{network: numbered, points: "Node\tX\tY\t;\r\n9\t3\t4\t;\r\n6\t0\t0\t;\r\n5\t1\t2\t;\r\n"},
		{network: numbered, points: "node x y ;\n9 3 4 ;\n5 1 2;\n"},
		{network: named, points: "lat,lon,z,id\n4,3,7,Rome\n2,1,0,Oslo\n", z: 7},
		{network: numbered, points: "", fault: "no points"},
		{network: numbered, points: "x,y\n1,2\n", fault: "1 points for 2 vertices"},
		{network: numbered, points: "a,b\n1,2\n3,4\n", fault: "no columns x,y"},
		{network: numbered, points: "x,y\n1,2\nNaN,4\n", fault: "NaN"},
		{network: numbered, points: "id,x,y\n5,1,2\n", fault: `no row for vertex "9"`},
		{network: numbered, points: "id,x,y\n5,1,2\n9,3,4\n5,1,2\n", fault: "on line 2 too"},
	} {
		f, err := format.Read(t.Context(), "-", format.Options{Stdin: strings.NewReader(test.network)})
		if err != nil {
			t.Fatal(err)
		}
		got, err := format.ReadPoints(t.Context(), "-", f.Complex, strings.NewReader(test.points))
		if test.fault != "" {
			if err == nil || !strings.Contains(err.Error(), test.fault) {
				t.Errorf("%q: got the error %v, want %q", test.points, err, test.fault)
			}
		} else if err != nil || !slices.Equal(got, [][3]float64{{1, 2}, {3, 4, test.z}}) {
			t.Errorf("%q: got %v and the error %v", test.points, got, err)
		}
	}
}
