package pack

import (
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse/codec"
)

var update = flag.Bool("update", false, "write the golden pack anew, which only an unreleased version may need")

const (
	golden      = "testdata/v1"
	codedFields = 3 * (3 + 5) // in the case and two subdomains, at two times
)

func TestGoldenPack(t *testing.T) {
	b := newBench(t)
	b.Case, b.Pack = duct, golden
	if *update {
		b.check(os.RemoveAll(golden))
		b.pack()
	}
	trial.Must(b.unpack())
	if n, faults := wantPromises(t, duct, b.back), b.faults(); n != codedFields || faults != "" {
		t.Errorf("%d fields are coded, and verify finds %q", n, faults)
	}
}

func TestEveryPromiseIsKept(t *testing.T) {
	b := newBench(t)
	b.roundTrip()
	if n := wantPromises(t, b.Case, b.back); n != codedFields || b.warnings != "" {
		t.Errorf("%d fields are coded, with the warnings %q", n, b.warnings)
	}
	if files := changed(tree(duct), tree(b.Case)); len(files) > 0 {
		t.Errorf("packing changed %v", files)
	}
	var sides [2][]float64
	for i := range sides {
		dir := fmt.Sprintf("%s/processor%d", b.back, i)
		m := trial.Must(foam.ReadMesh(t.Context(), dir))
		sides[i] = trial.Must(m.ReadField(t.Context(), dir+"/0.2/phi")).Signal.Values[m.Patches[len(m.Patches)-1].Start:]
	}
	if len(sides[0]) != 15 || !slices.EqualFunc(sides[0], sides[1], func(a, b float64) bool { return a == -b && a != 0 }) {
		t.Errorf("the shared faces have %v", sides)
	}
}

func TestGivenPatchValuesStayAndComputedOnesAreBounded(t *testing.T) {
	b := newBench(t)
	b.roundTrip()
	m := trial.Must(foam.ReadMesh(t.Context(), duct))
	values := func(dir string) map[string][]float64 {
		lists := map[string][]float64{}
		f := trial.Must(m.ReadField(t.Context(), dir+"/0.2/k"))
		trial.Must(m.EditPatchValues(f.Frame, func(_ foam.Patch, condition string, v []float64) { lists[condition] = v }))
		return lists
	}
	was, is := values(duct), values(b.back)
	near := func(a, b float64) bool { return math.Abs(a-b) <= a/100 }
	if !slices.Equal(was["fixedValue"], is["fixedValue"]) || slices.Equal(was["calculated"], is["calculated"]) ||
		!slices.EqualFunc(was["calculated"], is["calculated"], near) {
		t.Errorf("%v became %v", was, is)
	}
}

func TestBoundsByField(t *testing.T) {
	b := newBench(t)
	bounds := tenthPercent
	bounds.KeptError = &Bound{}
	bounds.Fields = map[string]Bound{"p": {}, "U": {codec.Bound{Value: 1e-7}}, "k": {codec.Bound{Value: 1e300}}, "Tx": {}}
	rows := map[string]Row{}
	for _, row := range trial.Must(b.Write(t.Context(), bounds)).Fields {
		rows[row.Name] = row
	}
	trial.Must(b.unpack())
	if u := rows["U"].MaxError; u > 1e-7 || u < 5e-8 || read(b.back+"/0.2/p.gz") != read(duct+"/0.2/p.gz") || b.faults() != "" {
		t.Errorf("got %+v and the faults %q", rows, b.faults())
	}
	if want := "--field Tx: the case has no field of that name\n"; b.warnings != want {
		t.Errorf("the warnings are %q", b.warnings)
	}
	_, err := b.Write(t.Context(), tenthPercent)
	b.wantError(err, "begun with other bounds (--max-error 0.1% --kept-error 0 --field Tx=0")
}

func TestAnyNumberOfRanksGivesTheSameBytes(t *testing.T) {
	alone := newBench(t)
	alone.roundTrip()
	for _, size := range []int{3, 20} {
		b, pieces := newBench(t), 0
		for i := range size {
			b.Rank = Rank{size - 1 - i, size}
			pieces += b.pack().Pieces
		}
		for i := range size {
			b.Rank = Rank{i, size}
			trial.Must(b.unpack())
		}
		files := append(changed(tree(alone.Pack), tree(b.Pack)), changed(tree(alone.back), tree(b.back))...)
		if len(files) > 0 || pieces != 13 {
			t.Errorf("%d ranks made %d pieces, and %v differ", size, pieces, files)
		}
	}
}

func TestASecondRunDoesOnlyWhatIsMissing(t *testing.T) {
	b := newBench(t)
	b.roundTrip()
	whole, back := tree(b.Pack), tree(b.back)
	b.check(os.Remove(b.Pack + "/processor0/0.1.piece"))
	b.write(b.Pack+"/0.2.piece", strings.Replace(whole["0.2.piece"], whole["0.2.piece"][20:30], "0123456789", 1))
	b.write(b.Pack+"/processor1/constant.piece", whole["processor1/constant.piece"][:999])
	if s := b.pack(); s.Pieces-s.Skipped != 3 || len(changed(whole, tree(b.Pack))) > 0 {
		t.Errorf("%d of %d pieces were skipped, and %v differ", s.Skipped, s.Pieces, changed(whole, tree(b.Pack)))
	}

	b.check(os.Remove(b.back + "/0.2/phi.gz"))
	kept := trial.Must(os.Stat(b.back + "/0.2/U.gz"))
	trial.Must(b.unpack())
	if len(changed(back, tree(b.back))) > 0 || !os.SameFile(kept, trial.Must(os.Stat(b.back+"/0.2/U.gz"))) {
		t.Errorf("%v differ, or U was written again", changed(back, tree(b.back)))
	}

	b.write(b.back+"/system/controlDict", "edited")
	_, err := b.unpack()
	b.wantError(err, "controlDict differs from what the pack holds")
	if read(b.back+"/system/controlDict") != "edited" {
		t.Error("a file was replaced")
	}
}

func TestAPackFollowsAGrowingRun(t *testing.T) {
	b := newBench(t)
	b.pack()
	b.check(os.Rename(b.Case+"/0.1", b.Case+"/0.3"))
	b.write(b.Case+"/log", "more")
	for _, want := range []string{"0.3 is not in the pack", "log is not in the pack"} {
		if !strings.Contains(b.faults(), want) {
			t.Errorf("verify finds %q, want %q", b.faults(), want)
		}
	}
	b.roundTrip()
	if read(b.back+"/0.1/p.gz") != read(b.back+"/0.3/p.gz") || read(b.back+"/log") != "more" {
		t.Error("the old or the new time is wrong")
	}

	b.check(os.Remove(b.Case + "/0.2/k"))
	_, err := b.Write(t.Context(), tenthPercent)
	b.wantError(err, "0.2/k is in the pack but no longer in the case")

	boundary := b.Case + "/constant/polyMesh/boundary"
	b.write(boundary, strings.Replace(read(boundary), "inlet", "intake", 1))
	_, err = b.Write(t.Context(), tenthPercent)
	b.wantError(err, "is not the one that")
}

func TestPackingAnUnpackedCaseAgainAddsNoError(t *testing.T) {
	b := newBench(t)
	b.roundTrip()
	first := tree(b.back)
	b.Case, b.back = b.back, b.back+"2"
	b.write(b.Case+"/0.2/new", "new")
	b.write(b.Case+"/0.2/k", strings.Replace(first["0.2/k"], "zeroGradient", "slip", 1))
	b.roundTrip()
	if files := changed(first, tree(b.back)); !slices.Equal(files, []string{"0.2/k", "0.2/new"}) {
		t.Errorf("%v changed", files)
	}
}

func TestOneTimeNeedsNoOther(t *testing.T) {
	b := newBench(t)
	b.pack()
	b.check(os.Remove(b.Pack + "/0.1.piece"))
	b.Times = trial.Must(ParseRange("0.15:"))
	s := trial.Must(b.unpack())
	files := tree(b.back)
	if !slices.Equal(s.Times, []string{"0.2"}) || files["0"]+files["processor0/0.1"] != "" || files["system/fvSchemes"] == "" {
		t.Errorf("unpacked the times %v", s.Times)
	}
	b.Times = trial.Must(ParseRange("7"))
	_, err := b.unpack()
	b.wantError(err, "no time in the range 7")
	_, err = b.Write(t.Context(), tenthPercent)
	b.wantError(err, "no time in the range 7")
}

func TestNothingIsDropped(t *testing.T) {
	b := newBench(t)
	outside := filepath.Join(filepath.Dir(b.Case), "outside")
	b.check(os.Rename(b.Case+"/constant", outside))
	b.check(os.Mkdir(b.Case+"/0.2/empty", 0o777))
	for _, file := range []string{"other", "7", "case.foam", "caf\xe9 50%", "a\nb", ".hidden/x", "0.2/lagrangian/cloud/d"} {
		b.write(b.Case+"/"+file, strings.TrimSuffix(file, "case.foam"))
	}
	b.check(os.Chmod(b.Case+"/other", 0o700))
	links := map[string]string{"constant": "../outside", "0.orig": "0", "0/q": "p", "broken": "nowhere", "up": "..", "0.1/self": "."}
	for link, target := range links {
		b.check(os.Symlink(target, b.Case+"/"+link))
	}
	b.roundTrip()
	if mode := trial.Must(os.Stat(b.back + "/other")).Mode(); mode != 0o700 || b.faults() != "" {
		t.Errorf("the mode is %v, and verify finds %q", mode, b.faults())
	}
	// A link to the outside comes back as what it pointed to.
	b.check(os.Remove(b.Case + "/constant"))
	b.check(os.Rename(outside, b.Case+"/constant"))
	if n := wantPromises(t, b.Case, b.back); n != codedFields {
		t.Errorf("%d fields are coded", n)
	}
}

func TestFieldsThatCannotBeCodedAreKeptWithAWarning(t *testing.T) {
	b := newBench(t)
	b.check(os.CopyFS(b.Case+"/processor0/0.2/polyMesh", os.DirFS(duct+"/processor0/constant/polyMesh")))
	b.write(b.Case+"/0.2/T", strings.Replace(read(duct+"/0.2/k"), "1e-06", "nan", 1))
	b.write(b.Case+"/0.2/solid/T2", read(duct+"/0.2/k"))
	b.write(b.Case+"/0.2/T3", read(duct+"/processor0/0.2/k"))
	b.roundTrip()
	if n := wantPromises(t, b.Case, b.back); n != codedFields-5 {
		t.Errorf("%d fields are coded", n)
	}
	for _, want := range []string{
		"the faces of the mesh change at time 0.2", `T:4: found "nan"`, "no mesh in constant/solid/polyMesh",
		"the field has 60 values, but the mesh has 120 cells",
	} {
		if !strings.Contains(b.warnings, want) {
			t.Errorf("%q is not among the warnings\n%s", want, b.warnings)
		}
	}
}

func TestRegionsAndMovingPoints(t *testing.T) {
	b := newBench(t)
	b.check(os.CopyFS(b.Case+"/constant/solid", os.DirFS(duct+"/processor0/constant")))
	b.check(os.CopyFS(b.Case+"/0.2/solid", os.DirFS(duct+"/processor0/0.2")))
	b.write(b.Case+"/0.1/polyMesh/points.gz", read(duct+"/constant/polyMesh/points.gz"))
	b.roundTrip()
	if n := len(changed(tree(b.Case), tree(b.back))); n != codedFields+5 || b.warnings+b.faults() != "" {
		t.Errorf("%d fields are coded, with %q", n, b.warnings+b.faults())
	}
	if read(b.back+"/0.2/solid/U") != read(b.back+"/processor0/0.2/U") {
		t.Error("the region's field is not that of the subdomain that it was copied from")
	}
}

func TestFoldersThatAreRefused(t *testing.T) {
	b := newBench(t)
	try := func(j Job, want string) {
		t.Helper()
		_, err := j.Write(t.Context(), tenthPercent)
		b.wantError(err, want)
	}
	b.check(os.Symlink(b.Case+"/system", b.back))
	try(Job{Case: b.Case, Pack: b.Case}, "within the input")
	try(Job{Case: b.Case, Pack: b.back + "/new/pack"}, "within the input")
	try(Job{Case: b.Case, Pack: filepath.Dir(b.Case)}, "neither empty nor a pack")
	try(Job{Case: b.Case + "/system", Pack: b.Pack}, "not an OpenFOAM case")
	if files := changed(tree(duct), tree(b.Case)); len(files) > 0 {
		t.Errorf("%v changed", files)
	}
	b.check(os.RemoveAll(b.Case + "/processor0"))
	try(Job{Case: b.Case, Pack: b.Pack, Rank: Rank{0, 2}}, "has processor1 but no processor0")
}
