package archive_test

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"os"
	"reflect"
	"testing"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/chain/array"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse/codec"
	"github.com/morsel/morsel/morse/codec/arraycodec"
	"github.com/morsel/morsel/morse/verify"
)

type arrayFixture struct {
	*array.Array
	codec.Limits
}

// arrayFixtures reach each part of the decoder: gaps, components, a palette, a local bound and shifts.
func arrayFixtures() map[string]arrayFixture {
	fill := func(a array.Array, value func(i int, bowl float64) float64) *array.Array {
		a.Data = make([]byte, a.Len()*a.Type.Size())
		for i := range a.Len() {
			v := value(i, float64((i%21-9)*(i%21-9)+i/21%20*(i/420+2))+jitter(i))
			if a.SetBits(i, uint64(int64(min(v, 1e9)))); a.Type.Kind() == 'f' {
				a.SetBits(i, a.Type.Nearest(v))
			}
		}
		return &a
	}
	volume := []int{16, 20, 21}
	return map[string]arrayFixture{
		"volume": {fill(array.Array{Type: "<f4", Shape: volume}, func(i int, bowl float64) float64 {
			return []float64{math.Inf(1), -9999, bowl - 40}[min(i%700, 2)]
		}), codec.Limits{MaxError: codec.Bound{Value: 1, Percent: true}, LocalError: 0.05}},
		"image": {fill(array.Array{Type: "|u1", Shape: []int{40, 21, 3}, Names: []string{"red", "green", "blue"}}, func(_ int, bowl float64) float64 {
			return min(bowl, 255)
		}), codec.Limits{MaxError: codec.Bound{Value: 3}}},
		"exact":   {Array: fill(array.Array{Type: ">f8", Shape: []int{21, 12}, Fortran: true}, func(_ int, bowl float64) float64 { return max(bowl-20, 0) / 3 })},
		"palette": {Array: fill(array.Array{Type: "<f2", Shape: []int{999}}, func(_ int, bowl float64) float64 { return math.Floor(bowl/16) / 7 })},
	}
}

func TestGoldenArraysDecodeToTheSameBits(t *testing.T) {
	hash := func(a *array.Array) string { return fmt.Sprintf("%x\n", sha256.Sum256(a.Data)) }
	for name, f := range arrayFixtures() {
		path := "testdata/version3-array-" + name
		if *rewrite {
			a, r, err := archive.EncodeArray(t.Context(), f.Array, codec.Cocycles, f.Limits)
			if err := errors.Join(err, a.WriteFile(t.Context(), path+".morsel"), os.WriteFile(path+".sha256", []byte(hash(r.Decoded)), 0o666)); err != nil {
				t.Fatal(err)
			}
		}
		a := trial.Must(archive.ReadFile(t.Context(), path+".morsel"))
		back, err := a.Array(t.Context())
		if err != nil || hash(back) != string(trial.Must(os.ReadFile(path+".sha256"))) || !reflect.DeepEqual(back.Names, f.Names) {
			t.Fatalf("%s decodes to other values: %v", name, err)
		}
		if failed := verify.Failed(trial.Must(arraycodec.Measure(f.Array, back, codec.Cocycles, f.Limits)).Checks, 0); len(failed) > 0 {
			t.Errorf("%s fails %v", name, failed)
		}
		if b := a.Header().Bounds; b.MaxError != f.MaxError || b.KeptError != f.Kept() || b.LocalError != f.LocalError {
			t.Errorf("%s has the bounds %+v", name, b)
		}
	}
}

func FuzzArray(f *testing.F) {
	for _, fixture := range arrayFixtures() {
		a, _, err := archive.EncodeArray(f.Context(), fixture.Array, codec.Cocycles, fixture.Limits)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(a.Bytes()[:len(a.Bytes())-crc32.Size])
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		a, err := archive.Parse(seal(body))
		if err != nil || a.Header().Array == nil || a.Header().Array.Len() > 10_000 {
			return
		}
		if back, err := a.Array(t.Context()); err == nil && back.Check() != nil || err != nil && !errors.Is(err, archive.ErrDamaged) {
			t.Fatalf("it decodes to %v, with the error %v", back, err)
		}
	})
}
