package pack

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/sys/headroom"
	"github.com/morsel/morsel/internal/testutil/trial"
)

func TestAFileThatNoLongerParsesReplacesNothing(t *testing.T) {
	for name, spoil := range map[string]func(string) string{
		"0.2/U.gz":                           func(string) string { return "" },
		"0.2/k":                              func(s string) string { return strings.Replace(s, "1e-06", "1e-0x", 1) },
		"processor0/0.1/phi":                 func(s string) string { return s[:len(s)/2] },
		"0/U":                                func(s string) string { return s[:strings.Index(s, "boundaryField")] },
		"system/fvSchemes":                   func(s string) string { return s[:len(s)-9] },
		"processor0/constant/polyMesh/faces": func(s string) string { return s[:2000] },
	} {
		b := newBench(t, duct)
		b.remove(b.run+"/processor1", b.run+"/0.1", b.run+"/processor0/0.2")
		want := b.roundTrip()
		spoiled := spoil(read(b.run + "/" + name))
		b.write(b.run+"/"+name, spoiled)
		for range 2 {
			b.roundTrip()
			b.wantSame(b.back, want)
			b.wantWarnings(name + " no longer parses")
		}
		b.wantError(b.verify(b.run), name+" is not in the pack as it is now")
		b.Revision = 2
		if b.unpacked()[name] != spoiled {
			t.Errorf("%s cannot be had as it is now", name)
		}
	}
}

func TestARerunKeepsTheTimesThatItReplaces(t *testing.T) {
	b := newRun(t, 3)
	first := b.roundTrip()
	b.remove(b.run)
	b.Times = trial.Must(ParseRange("1"))
	trial.Must(Unpack(t.Context(), b.packed, b.run, b.Options))
	b.Times = Range{}
	b.solve(2, 1)
	s := b.pack()
	b.wantWarnings("changed since it was packed", "case/2/p, ", "case/2/phi;")
	if got := s.Revisions["2/p"]; len(s.Revisions) != 2 || len(got) != 2 || got[0].Current || !got[1].Current {
		t.Errorf("the revisions are %v", s.Revisions)
	}
	// What came from the pack is not coded again, and what only the pack has is no fault.
	if files := changed(first, b.unpacked()); !slices.Equal(files, []string{"2/p", "2/phi"}) {
		t.Errorf("%v have changed", files)
	}
	b.check(b.verify(b.run))
	b.remove(b.back + "/3")
	if n := wantPromises(t, b.run, b.back); n != 2 {
		t.Errorf("%d of the new fields are coded", n)
	}
	b.Revision = 1
	b.unpacked()
	b.wantSame(b.back, first)

	// Nor does an earlier revision get a second error when it becomes the current one again.
	b.Revision = 0
	b.remove(b.run)
	b.check(os.Rename(b.back, b.run))
	b.roundTrip()
	b.wantSame(b.back, first)
}

func TestALogOnlyGrows(t *testing.T) {
	b := newRun(t, 1)
	log := make([]byte, chunkBytes+1000)
	trial.Must(rand.NewChaCha8([32]byte{}).Read(log[chunkBytes-50_000:]))
	for _, size := range []int{0, 10, chunkBytes + 900, len(log)} {
		b.write(b.run+"/log", string(log[:size]))
		if s := b.pack(); len(s.Revisions) > 0 || s.PackBytes > 70_000 {
			t.Errorf("the pack has %d bytes and the revisions %v", s.PackBytes, s.Revisions)
		}
	}
	b.wantWarnings()
	b.check(b.verify(b.run))
	if b.unpacked()["log"] != string(log) {
		t.Error("the log is wrong")
	}
	b.wantReaderGives(tree(b.back))
	b.write(b.run+"/log", "another run")
	b.pack()
	b.wantWarnings("changed since it was packed")
}

func TestAnUnfinishedTimeWaitsAndIsAFault(t *testing.T) {
	t.Parallel()
	for sign, spoil := range map[string]func(b *bench){
		"4 lacks phi":        func(b *bench) { b.remove(b.run + "/4/phi") },
		"4/p is cut short":   func(b *bench) { b.check(os.Truncate(b.run+"/4/p", 300)) },
		"4/phi is cut short": func(b *bench) { b.write(b.run+"/4/phi", "") },
	} {
		b := newRun(t, 3)
		b.pack()
		b.live = true
		b.solve(4, 0)
		spoil(b)
		s, err := b.tryPack(tenthPercent)
		b.wantError(err, "time 4 is not packed: "+sign)
		if !slices.Equal(s.Waiting, []string{"4"}) || b.unpacked()["4"] != "" {
			t.Errorf("%s, but the times %v wait", sign, s.Waiting)
		}
		b.wantWarnings(sign)
		b.check(b.verify(""))
		b.wantError(b.verify(b.run), "case/4 is not in the pack")
		b.live = false
		b.solve(4, 0)
		b.pack()
		b.check(b.verify(b.run))
		b.wantWarnings()
	}
}

func TestATimeThatIsBeingWrittenIsNoFault(t *testing.T) {
	t.Parallel()
	for name, goOn := range map[string]func(b *bench){
		"finishes it":        func(b *bench) { b.solve(4, 0) },
		"starts a later one": func(b *bench) { b.solve(5, 0) },
	} {
		b := newRun(t, 4)
		b.live = true
		b.remove(b.run + "/4/phi")
		b.Engine.Warn = func(string) { goOn(b) }
		if s := b.pack(); !slices.Equal(s.Waiting, []string{"4"}) {
			t.Errorf("the solver %s, and the times %v wait", name, s.Waiting)
		}
	}
}

func TestATimeWaitsInAllSubdomains(t *testing.T) {
	t.Parallel()
	b := newBench(t, duct)
	b.live = true
	b.remove(b.run+"/0.2", b.run+"/processor1/0.2")
	s, err := b.tryPack(tenthPercent)
	b.wantError(err, "processor1 does not have it yet")
	if !slices.Equal(s.Waiting, []string{"processor0/0.2"}) {
		t.Errorf("the times %v wait", s.Waiting)
	}
}

func TestAPurgedTimeLeavesNoHole(t *testing.T) {
	// It vanishes during one run, or after a run that was killed.
	for _, killed := range []bool{false, true} {
		b := newRun(t, 3)
		ctx, kill := context.WithCancel(t.Context())
		b.age()
		o := b.Options
		o.Rank = Rank{Size: 2} // which lists the times, but takes only the mesh
		trial.Must(Write(ctx, b.packed, b.run, tenthPercent, o))
		b.wantError(b.verify(""), "not complete: 1 is missing")
		j := trial.Must(openJob(ctx, b.packed, b.run, b.Options))
		b.check(j.openForWriting(tenthPercent, nil))
		j.tally.worked = map[string]bool{}
		j.each("", nil, func(s share) (*plan, error) {
			p, err := j.planPacking(s, trial.Must(j.listTop()), nil)
			b.remove(b.run + "/1")
			if killed {
				kill()
			}
			return p, err
		})
		if _, err := j.result(); killed != (err != nil) {
			t.Errorf("the run gives %v", err)
		}
		if killed {
			b.pack()
		}
		if s := trial.Must(b.unpack()); !slices.Equal(s.Times, []string{"2", "3"}) || b.verify(b.run) != nil {
			t.Errorf("the pack has the times %v, and verify gives %v", s.Times, b.verify(b.run))
		}
		kill()
	}
}

func TestTheMeshInForceComesAlong(t *testing.T) {
	b := newRun(t, 1)
	b.copy(duct+"/constant/polyMesh", b.run+"/2/polyMesh") // which has twice the cells
	for _, time := range []string{"/2", "/3", "/4"} {
		b.copy(duct+"/0.2", b.run+time)
	}
	b.write(b.run+"/3/polyMesh/points.gz", read(duct+"/constant/polyMesh/points.gz"))
	want := func() {
		t.Helper()
		files := b.unpacked()
		if files["2/polyMesh/faces.gz"] == "" || files["3/polyMesh/points.gz"] == "" || files["2/k"]+files["1"] != "" {
			t.Errorf("the files differ from the case's in %v", changed(files, tree(b.run)))
		}
		if files["4/k"] == read(duct+"/0.2/k") {
			t.Error("k is not coded")
		}
		b.check(b.verify(b.run))
		b.wantWarnings()
	}
	last := trial.Must(ParseRange("4"))
	b.Times = last
	b.pack()
	want()
	b.Times = Range{}
	b.wantError(b.verify(b.run), "case/1 is not in the pack")
	b.pack()
	b.Times = last
	want()

	// The solver keeps its mesh when the folder with it is purged.
	b.remove(b.run+"/2", b.run+"/3")
	b.copy(duct+"/0.2", b.run+"/5")
	b.Times = Range{}
	if b.roundTrip()["5/k"] == read(duct+"/0.2/k") {
		t.Error("k is not coded")
	}
	b.wantWarnings()
}

func TestAnotherMeshIsRefused(t *testing.T) {
	b := newBench(t, duct)
	b.pack()
	boundary := b.run + "/constant/polyMesh/boundary"
	b.write(boundary, strings.Replace(read(boundary), "wall;", "patch;", 1))
	b.roundTrip()
	b.wantWarnings("changed since it was packed: " + boundary)
	b.write(b.run+"/processor0/constant/polyMesh/owner", read(duct+"/processor1/constant/polyMesh/owner")+"\n")
	_, err := b.tryPack(tenthPercent)
	b.wantError(err, "is not the one that")
}

// A capped budget refuses any request for more than so many bytes.
type capped int64

func (c capped) Bytes() int64 { return int64(c) }

func (c capped) Check(bytes int64) error {
	if bytes > int64(c) {
		return headroom.ErrMemory
	}
	return nil
}

func TestALaterRunCodesWhatWasStoredWhole(t *testing.T) {
	b := newRun(t, 3)
	b.pack()
	coded := tree(b.packed)
	b.remove(b.packed + "/1_3.piece")
	for range 2 {
		j := trial.Must(newJob(t.Context(), b.packed, b.run, b.Options))
		j.memory = capped(100_000)
		trial.Must(j.write(tenthPercent))
	}
	b.wantWarnings("stored without loss until a run has more memory: 1/p, 1/phi, 2/p", "not enough memory")
	b.unpacked()
	b.wantSame(b.back, tree(b.run))
	b.remove(b.run + "/1") // which is then coded from the pack
	b.pack()
	b.wantSame(b.packed, coded)
}

// A seenFile is a file as a run that succeeded saw it.
type seenFile struct{ name, content string }

func TestAllThatWasEverPackedCanBeUnpacked(t *testing.T) {
	for seed := range uint64(3) {
		b, rng := newRun(t, 1), rand.New(rand.NewPCG(seed, 23))
		seen, latest, steps := map[seenFile]bool{}, 1, ""
		for range 30 {
			some := 1 + rng.IntN(latest)
			step := []string{"solve", "solve", "rerun", "delete", "edit", "spoil", "pack", "pack", "kill"}[rng.IntN(9)]
			steps += fmt.Sprint(" ", step, some)
			switch step {
			case "solve":
				for range 1 + rng.IntN(5) {
					latest++
					b.solve(latest, 0)
				}
				b.write(b.run+"/log", strings.Repeat("a step\n", latest))
			case "rerun":
				b.solve(some, rng.Float64())
			case "delete":
				b.remove(fmt.Sprint(b.run, "/", some))
			case "edit":
				b.write(b.run+"/system/controlDict", fmt.Sprintf("FoamFile { class dictionary; }\nendTime %d;\n", rng.IntN(3)))
			case "spoil":
				_ = os.Truncate(fmt.Sprint(b.run, "/", some, "/p"), rng.Int64N(500)) // unless it is deleted
			case "kill":
				b.packUntil(rng.Int64N(200))
			case "pack":
				b.pack()
				for name, content := range tree(b.run) {
					seen[seenFile{name, content}] = true
				}
			}
		}
		revisions := 1
		for _, list := range b.pack().Revisions {
			revisions = max(revisions, len(list))
		}
		b.check(b.verify(""))
		for b.Revision = 1; b.Revision <= revisions; b.Revision++ {
			files := b.unpacked()
			for f := range seen {
				if got, ok := files[f.name]; ok && standsFor(t, got, f.content) {
					delete(seen, f)
				}
			}
		}
		for f := range seen {
			t.Errorf("after%s, a revision of %s is lost", steps, f.name)
		}
	}
}

// A doomed context is cancelled once it has been asked often enough, which stops a run at any point.
type doomed struct {
	context.Context
	left *atomic.Int64
}

func (d doomed) Err() error {
	if d.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

func (b *bench) packUntil(checks int64) {
	ctx := doomed{b.Context(), new(atomic.Int64)}
	ctx.left.Store(checks)
	b.age()
	if _, err := Write(ctx, b.packed, b.run, tenthPercent, b.Options); ctx.Err() == nil {
		b.check(err)
	}
}

// standsFor reports whether a file that came back is the original, the log that it grew into, or its field within 0.1%.
func standsFor(t *testing.T, back, original string) bool {
	if back == original || strings.HasPrefix(original, "a step") && strings.HasPrefix(back, original) {
		return true
	}
	m := trial.Must(foam.ReadMesh(t.Context(), duct+"/processor0"))
	is, err := m.ParseField(foam.File{Data: []byte(back)})
	was, originalErr := m.ParseField(foam.File{Data: []byte(original)})
	return err == nil && originalErr == nil && near(is.Signal.Values, was.Signal.Values)
}

func TestWhatCountsAsComplete(t *testing.T) {
	const (
		dictionary = "FoamFile { class dictionary; }\n// * * * //\n"
		field      = "FoamFile { class volScalarField; }\ndimensions [0 0 0 0 0 0 0];\n"
		end        = "\n// ************ //\n"
	)
	for text, want := range map[string]bool{
		dictionary:                               false,
		dictionary + end:                         true,
		dictionary + "a { b \"}\"; } /* ( */":    true,
		dictionary + "a { b 1;":                  false,
		dictionary + "a 1;\n#includeFunc flow\n": true,
		field + "internalField uniform 0;":       false,
		strings.Replace(field, "Field", "Field::Internal", 1) + "value uniform 0;": true,
	} {
		if isComplete(t.Context(), []byte(text)) != want {
			t.Errorf("%q should give %v", text, want)
		}
	}
}
