package pack

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse/codec"
)

func TestEveryPromiseIsKept(t *testing.T) {
	b := newBench(t, duct)
	b.roundTrip()
	if n := wantPromises(t, b.run, b.back); n != codedFields {
		t.Errorf("%d fields are coded", n)
	}
	b.check(b.verify(b.run))
	b.wantWarnings()
	b.wantSame(b.run, tree(duct))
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

func TestBoundsByField(t *testing.T) {
	b := newBench(t, duct)
	b.write(b.run+"/0.2/p_0_0.gz", read(duct+"/0.2/p.gz"))
	bounds := tenthPercent
	bounds.Fields = map[string]codec.Bound{"p": {}, "U": {Value: 1e-7}, "Tx": {}}
	rows := map[string]Row{}
	for _, row := range trial.Must(b.tryPack(bounds)).Fields {
		rows[row.Name] = row
	}
	files := b.unpacked()
	if u := rows["U"]; u.MaxError > 1e-7 || u.MaxError < 1e-8 || u.Bound != "1e-07" || len(u.Promises) == 0 {
		t.Errorf("got %+v", u)
	}
	if want := read(duct + "/0.2/p.gz"); files["0.2/p.gz"] != want || files["0.2/p_0_0.gz"] != want {
		t.Error("p or its old time has changed")
	}
	b.check(b.verify(b.run))
	b.wantWarnings("--field Tx: the case has no field of that name")
	_, err := b.tryPack(tenthPercent)
	b.wantError(err, "begun with other bounds (--max-error 0.1% --local-error 1% --field Tx=0")
}

func TestTheMostParticularBoundCounts(t *testing.T) {
	b := Bounds{Fields: map[string]codec.Bound{"p": {Value: 1}, "p_0_0": {Value: 2}, "air/p": {Value: 3}}}
	for field, want := range map[string]float64{"p_0": 1, "p_0_0": 2, "oil/p_0": 1, "air/p_0": 3, "p_rgh": 0} {
		if got := b.limits(field).MaxError.Value; got != want {
			t.Errorf("%s has the bound %v, want %v", field, got, want)
		}
	}
}

func TestAnyNumberOfRanksGivesTheSameBytes(t *testing.T) {
	b := newRun(t, 36)
	b.copy(duct+"/processor0", b.run+"/processor0")
	b.copy(duct+"/processor1", b.run+"/processor1")
	back, packed := b.roundTrip(), tree(b.packed)
	for _, size := range []int{3, 7} {
		b.remove(b.packed, b.back)
		pieces := 0
		for i := range size {
			if i == 1 && b.verify("") == nil {
				t.Errorf("the work of one rank of %d passes for a pack", size)
			}
			s, err := Write(t.Context(), b.packed, b.run, tenthPercent, Options{Engine: b.Engine, Rank: Rank{Index: size - 1 - i, Size: size}})
			b.check(err)
			pieces += s.Pieces
		}
		for i := range size {
			trial.Must(Unpack(t.Context(), b.packed, b.back, Options{Rank: Rank{Index: i, Size: size}}))
		}
		b.wantSame(b.packed, packed)
		b.wantSame(b.back, back)
		if pieces != 8 {
			t.Errorf("%d ranks made %d pieces", size, pieces)
		}
	}
}

func TestRanksShareEveryGroupOnce(t *testing.T) {
	for _, c := range [][2]int{{1, 3}, {4, 3}, {4, 6}, {5, 9}, {100, 100}, {7, 1000}} {
		var subdomains []string
		for i := range c[0] {
			subdomains = append(subdomains, fmt.Sprint("processor", i))
		}
		const groups = 5
		taken := map[string]int{}
		for index := range c[1] {
			for _, s := range (Rank{Index: index, Size: c[1]}).shares(subdomains) {
				for k := s.turn; k < groups; k += s.turns {
					taken[fmt.Sprint(s.folder, "/", k)]++
				}
			}
		}
		for group, n := range taken {
			if n != 1 || len(taken) != groups*(c[0]+1) {
				t.Fatalf("%v: %d groups are taken, and %s %d times", c, len(taken), group, n)
			}
		}
	}
}

func TestASecondRunDoesOnlyWhatIsMissing(t *testing.T) {
	b := newBench(t, duct)
	back, whole := b.roundTrip(), tree(b.packed)
	b.remove(b.packed + "/processor0/0.1_0.2.piece")
	b.write(b.packed+"/0_0.2.piece", whole["0_0.2.piece"][:len(whole["0_0.2.piece"])-500])
	b.write(b.packed+"/processor1/constant.piece", whole["processor1/constant.piece"][:99])
	if s := b.pack(); s.Pieces-s.Skipped != 3 {
		t.Errorf("%d of %d pieces were skipped", s.Skipped, s.Pieces)
	}
	b.wantSame(b.packed, whole)

	b.remove(b.back + "/0.2/phi.gz")
	kept := trial.Must(os.Stat(b.back + "/0.2/U.gz"))
	trial.Must(Unpack(t.Context(), b.packed, b.back, b.Options))
	b.wantSame(b.back, back)
	if !os.SameFile(kept, trial.Must(os.Stat(b.back+"/0.2/U.gz"))) {
		t.Error("U was written again")
	}

	b.write(b.back+"/system/controlDict", "edited")
	_, err := Unpack(t.Context(), b.packed, b.back, b.Options)
	b.wantError(err, "controlDict differs from what the pack holds")
	if read(b.back+"/system/controlDict") != "edited" {
		t.Error("a file was replaced")
	}
}

func TestAGrowingPackPredictsWithinItsGroups(t *testing.T) {
	b := newRun(t, 0)
	for time := 1; time <= groupSize+2; time++ {
		b.solve(time, 0)
		b.pack()
		b.remove(fmt.Sprint(b.run, "/", time))
	}
	c := trial.Must(newStore(b.packed, Options{}, 0).catalog(top))
	for _, p := range c.pieces {
		if startsAGroup := p.name == "1" || p.name == "18" || p.name == constant; startsAGroup != (len(p.needs) == 0) {
			t.Errorf("the piece %s refers to %d others", p.name, len(p.needs))
		}
	}
	for time := 1; time <= groupSize+2; time++ {
		b.solve(time, 0)
	}
	b.unpacked()
	if n := wantPromises(t, b.run, b.back); n != 2*(groupSize+2) {
		t.Errorf("%d fields are coded", n)
	}
	b.wantWarnings()
}

func TestSomeTimesAndFields(t *testing.T) {
	b := newRun(t, 20)
	whole := b.roundTrip()
	b.remove(b.packed + "/1_17.piece")
	b.Times, b.Fields = trial.Must(ParseRange("18.5:")), []string{"p"}
	files := b.unpacked()
	if files["19/p"] != whole["19/p"] || files["20/uniform/time"] == "" || files["19/phi"]+files["18"] != "" || files["constant/polyMesh/faces"] == "" {
		t.Errorf("the files differ from all in %v", changed(files, whole))
	}
	b.Fields = []string{"p", "T"}
	_, err := b.unpack()
	b.wantError(err, "no field named T")
	b.Times = trial.Must(ParseRange("70"))
	_, err = b.unpack()
	b.wantError(err, "no time in the range 70")
	_, err = b.tryPack(tenthPercent)
	b.wantError(err, "no time in the range 70")
}

func TestNothingIsDropped(t *testing.T) {
	b := newBench(t, duct)
	outside := filepath.Join(filepath.Dir(b.run), "outside")
	b.check(os.Rename(b.run+"/constant", outside))
	b.check(os.Mkdir(b.run+"/0.2/empty", 0o777))
	for _, file := range []string{"other", "7", "case.foam", "caf\xe9 50%", "a\nb", ".hidden/x", "0.2/lagrangian/cloud/d"} {
		b.write(b.run+"/"+file, strings.TrimSuffix(file, "case.foam"))
	}
	b.check(os.Chmod(b.run+"/other", 0o700))
	links := map[string]string{"constant": "../outside", "0.orig": "0", "0/q": "p", "broken": "nowhere", "up": "..", "0.1/self": "."}
	for link, target := range links {
		b.check(os.Symlink(target, b.run+"/"+link))
	}
	b.roundTrip()
	if mode := trial.Must(os.Stat(b.back + "/other")).Mode(); mode != 0o700 {
		t.Errorf("the mode is %v", mode)
	}
	b.check(b.verify(b.run))
	// A link to the outside comes back as what it pointed to.
	b.check(os.Remove(b.run + "/constant"))
	b.check(os.Rename(outside, b.run+"/constant"))
	if n := wantPromises(t, b.run, b.back); n != codedFields {
		t.Errorf("%d fields are coded", n)
	}
}

func TestFieldsThatCannotBeCodedAreKeptWithAWarning(t *testing.T) {
	b := newBench(t, duct)
	b.write(b.run+"/0.2/T", strings.Replace(read(duct+"/0.2/k"), "1e-06", "nan", 1))
	b.write(b.run+"/0.2/solid/T2", read(duct+"/0.2/k"))
	b.write(b.run+"/0.2/T3", read(duct+"/processor0/0.2/k"))
	b.roundTrip()
	if n := wantPromises(t, b.run, b.back); n != codedFields {
		t.Errorf("%d fields are coded", n)
	}
	b.wantWarnings(`0.2/T:4: found "nan"`, "0.2/solid/T2: there is no mesh", "the field has 60 values, but the mesh has 120 cells")
}

func TestRegionsAndMovingPoints(t *testing.T) {
	b := newBench(t, duct)
	b.copy(duct+"/processor0/constant", b.run+"/constant/solid")
	b.copy(duct+"/processor0/0.2", b.run+"/0.2/solid")
	b.write(b.run+"/0.1/polyMesh/points.gz", read(duct+"/constant/polyMesh/points.gz"))
	if n := len(changed(tree(b.run), b.roundTrip())); n != codedFields+5 {
		t.Errorf("%d fields are coded", n)
	}
	b.check(b.verify(b.run))
	b.wantWarnings()
}

// collate adds the folder processors2, with the files of the two subdomains joined as OpenFOAM joins them.
func (b *bench) collate() {
	first, second := tree(duct+"/processor0"), tree(duct+"/processor1")
	for name, block := range first {
		if block == "a folder" {
			continue
		}
		_, body, _ := strings.Cut(second[name], "}")
		b.write(b.run+"/processors2/"+name, fmt.Sprintf(
			"FoamFile\n{\n format binary;\n class decomposedBlockData;\n}\n\n// Processor0\n%d\n(%s)\n\n// Processor1\n%d\n(%s)\n",
			len(block), block, len(body), body))
	}
}

func TestCollatedFilesAreCodedLikeOthers(t *testing.T) {
	b := newBench(t, duct)
	b.collate()
	files := b.roundTrip()
	for name, content := range tree(duct + "/processor0") {
		if content == "a folder" {
			continue
		}
		blocks := trial.Must(foam.SplitCollated(foam.File{Data: []byte(files["processors2/"+name])}))
		for i := range 2 {
			_, got, _ := strings.Cut(string(blocks.Block(i).Data), "}")
			_, want, _ := strings.Cut(files[fmt.Sprintf("processor%d/%s", i, name)], "}")
			if got != want {
				t.Errorf("block %d of %s is not the file of that subdomain", i, name)
			}
		}
	}
	b.check(b.verify(b.run))
	b.check(b.verify(b.back))
	b.wantWarnings()
}

func TestFoldersThatAreRefused(t *testing.T) {
	b := newBench(t, duct)
	try := func(packDir, caseDir, want string) {
		t.Helper()
		_, err := Write(t.Context(), packDir, caseDir, tenthPercent, b.Options)
		b.wantError(err, want)
	}
	b.check(os.Symlink(b.run+"/system", b.back))
	try(b.run, b.run, "within the input")
	try(b.back+"/new/pack", b.run, "within the input")
	try(filepath.Dir(b.run), b.run, "neither empty nor a pack")
	try(b.packed, b.run+"/system", "not an OpenFOAM case")
	b.wantSame(b.run, tree(duct))
	b.remove(b.run + "/processor0")
	b.Rank = Rank{Size: 2}
	try(b.packed, b.run, "has processor1 but no processor0")
}

func TestAnEmptyFileBeforeOneOfItsName(t *testing.T) {
	b := newRun(t, 0)
	b.write(b.run+"/a/x", "")
	b.write(b.run+"/b/x", "text")
	b.roundTrip()
	b.wantSame(b.back, tree(b.run))
}
