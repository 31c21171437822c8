package pack

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"sync"
	"testing"
	"testing/fstest"

	"github.com/morsel/morsel/chain/format/foam"
	"github.com/morsel/morsel/internal/testutil/trial"
)

func (b *bench) open() *Reader { return trial.Must(Open(b.Context(), b.packed, b.Options)) }

// wantReaderGives compares the files and the sizes of a reader with those that were unpacked.
func (b *bench) wantReaderGives(want map[string]string) {
	b.Helper()
	r, got := b.open(), map[string]string{}
	b.check(fs.WalkDir(r, ".", func(name string, d fs.DirEntry, err error) error {
		switch {
		case err != nil:
		case d.IsDir():
			got[name] = "a folder"
		case d.Type() == fs.ModeSymlink:
			got[name] = "a link to " + trial.Must(r.ReadLink(name))
		default:
			got[name] = string(trial.Must(fs.ReadFile(r, name))[:trial.Must(d.Info()).Size()])
		}
		return err
	}))
	if files := changed(got, want); len(files) > 0 {
		b.Errorf("the reader differs in %v", files)
	}
}

func TestAReaderIsTheUnpackedCase(t *testing.T) {
	b := newBench(t, duct)
	b.check(os.Symlink("../0.1/p.gz", b.run+"/0/q"))
	b.pack()
	for _, b.packed = range []string{b.packed, golden1} {
		b.wantReaderGives(b.unpacked())
		b.check(fstest.TestFS(b.open(), "0.2/U.gz", "processor1/0.1/phi", "constant/polyMesh/boundary"))
	}
}

func TestListingDecodesNothing(t *testing.T) {
	r := trial.Must(Open(t.Context(), golden2, Options{}))
	files := 0
	trial.Must(0, fs.WalkDir(r, ".", func(_ string, d fs.DirEntry, err error) error {
		if !d.IsDir() && trial.Must(d.Info()).Size() > 0 {
			files++
		}
		return err
	}))
	if n := len(r.store.blobs.items) + len(r.store.meshes.items); n > 0 || files < 70 {
		t.Errorf("listing %d files has decoded %d things", files, n)
	}
}

func TestAFieldHasTheValuesOfItsFile(t *testing.T) {
	b := newBench(t, duct)
	b.collate()
	b.remove(b.run + "/processor1")
	b.roundTrip()
	r := b.open()
	if times := trial.Must(r.Times("processors2")); !slices.Equal(times, []string{"0.1", "0.2"}) || !slices.Equal(r.Subdomains(), []string{"processor0", "processors2"}) {
		t.Errorf("got the times %v and the subdomains %v", times, r.Subdomains())
	}
	for _, name := range []string{"0/U", "0.2/U", "0.1/phi.gz"} {
		want := trial.Must(trial.Must(foam.ReadMesh(t.Context(), duct)).ReadField(t.Context(), b.back+"/"+name))
		for range 2 {
			f, m, err := r.Field(name)
			if err != nil || !slices.Equal(f.Signal.Values, want.Signal.Values) || m.Cells != 120 {
				t.Fatalf("%s differs, or gives %v", name, err)
			}
			clear(f.Signal.Values) // which are the caller's
		}
	}
	f, m, err := r.Field("processor1/0.2/k")
	b.check(err)
	if want := trial.Must(m.ReadField(t.Context(), duct+"/processor1/0.2/k")); !near(f.Signal.Values, want.Signal.Values) {
		t.Error("a block of a collated file is not its subdomain's field")
	}
	for _, name := range []string{"0.2/T", "processor2/0.2/k"} {
		if _, _, err := r.Field(name); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%s gives %v", name, err)
		}
	}
}

func TestReadersShareASmallCache(t *testing.T) {
	b := newRun(t, groupSize)
	want := b.roundTrip()
	b.CacheBytes = 5000
	r := b.open()
	var wg sync.WaitGroup
	for time := 1; time <= groupSize; time++ {
		wg.Go(func() {
			name := fmt.Sprint(time, "/phi")
			if got, err := fs.ReadFile(r, name); string(got) != want[name] {
				t.Errorf("%s differs, or gives %v", name, err)
			}
		})
	}
	wg.Wait()
	if size, meshes := r.store.blobs.size, len(r.store.meshes.items); size > b.CacheBytes || meshes != 1 {
		t.Errorf("the cache has %d bytes and %d meshes", size, meshes)
	}
}
