package main

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"math"
	"os/exec"
	"strings"
	"testing"

	"github.com/morsel/morsel/chain/array"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/internal/testutil/need"
	"github.com/morsel/morsel/internal/testutil/trial"
)

// writeWave writes 30×40 float32 in Fortran order, of which the first is as given.
func (w *desk) writeWave(name string, first float64) {
	a := &array.Array{Type: "<f4", Shape: []int{30, 40}, Fortran: true, Data: make([]byte, 4*30*40)}
	for i := range a.Len() {
		a.SetBits(i, a.Type.Nearest(math.Sin(float64(i%30)/5+float64(i/30)/7)))
	}
	a.SetBits(0, a.Type.Nearest(first))
	var file bytes.Buffer
	w.check(format.WriteArray(&file, "npy", a))
	w.write(name, file.String())
}

func TestNumPyGetsItsArraysBack(t *testing.T) {
	python, w := need.Python(t, "numpy"), newDesk(t)
	const script = `
import sys, numpy as np
wave = np.sin(np.arange(6 * 7 * 8).reshape(6, 7, 8) / 30)
arrays = [(100 + 90 * wave).astype(t) for t in "? u1 i1 >u2 i2 u4 >i4 u8 >i8 f2 >f2 f4 >f4 f8".split()]
arrays += [np.asfortranarray(wave), np.array(2.5), np.zeros((0, 3)), wave.reshape([1] * 25 + [6, 7, 8]), 10**18 + 1 + np.arange(50)]
for n, a in enumerate(arrays):
    if sys.argv[1] == "write":
        np.save(f"{n}.npy", a)
        print(n)
        continue
    exact, near = np.load(f"{n}-0.npy"), np.load(f"{n}-3.npy")
    for b in exact, near:
        assert (b.dtype, b.shape, b.flags.f_contiguous) == (a.dtype, a.shape, a.flags.f_contiguous), n
    assert exact.tobytes() == a.tobytes(), n
    assert all(abs(x - y) <= 3 for x, y in zip(a.ravel().tolist(), near.ravel().tolist())), n
`
	for name := range strings.FieldsSeq(string(trial.Must(exec.Command(python, "-c", script, "write").Output()))) {
		for _, bound := range []int{0, 3} {
			w.ok("compress %s.npy --max-error %d -o a", name, bound)
			w.ok("reconstruct a -o %s-%d.npy", name, bound)
			w.ok("verify %s.npy a", name)
		}
	}
	if out, err := exec.Command(python, "-c", script, "check").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
}

func TestAnArrayFromTheCommandLine(t *testing.T) {
	w := newDesk(t)
	w.writeWave("in.npy", -9999)
	w.warns("-9999 lies far from the other values", "compress in.npy --max-error 1%% --local-error 5%% -o a")
	var info map[string]any
	w.json(&info, "info a")
	w.same("the header", []any{info["dtype"], info["shape"], info["fortran_order"], info["max_error"], info["local_error"], info["keep"]},
		[]any{"<f4", []any{30.0, 40.0}, true, "1%", "5%", "cocycles"})
	w.ok("verify a")
	w.ok("verify in.npy a")
	w.ok("verify in.npy --max-error 1%% --keep nothing")
	w.writeWave("other.npy", -999)
	w.fails(exitFailure, "1 of 5 checks failed", "verify other.npy a")
	w.fails(exitFailure, "write .npy", "reconstruct a -o back.png")

	// With its grid, the array is a signal: a float64 for each vertex, row by row.
	w.ok("reconstruct in.npy a -o flat.npy")
	w.same("the flat header", strings.Contains(w.read("flat.npy"), "'<f8', 'fortran_order': False, 'shape': (1200,)"), true)
	w.ok("reconstruct in.npy a -o back.csv")
	w.near("the second value", w.column("back.csv", "value")[1], math.Sin(1.0/7), 0.02)
	w.warns("keeps the array's shape", "reconstruct a -o alone.csv")
	w.same("the table", w.read("alone.csv"), w.read("back.csv"))
	w.ok("generate torus --size 2400 -o torus.txt --signal normal=s.csv")
	w.fails(exitFailure, "another complex", "reconstruct torus.txt a -o back.csv")
	w.ok("compress torus.txt --signal s.csv --max-error 1%% -o b")
	w.fails(exitUsage, "COMPLEX is missing", "reconstruct b -o back.npy")

	w.writeWave("nan.npy", math.NaN())
	w.stdin = w.read("nan.npy")
	w.ok("compress - --max-error 0 -o a")
	w.same("the file", w.ok("reconstruct a -o -"), w.stdin)
	w.fails(exitFailure, "reconstruct it alone", "reconstruct nan.npy a -o back.csv")
}

func TestAnImageOpensAlone(t *testing.T) {
	w := newDesk(t)
	img := image.NewNRGBA64(image.Rect(0, 0, 9, 5))
	for i := range 45 {
		img.SetNRGBA64(i%9, i/9, color.NRGBA64{R: uint16(i), G: uint16(i * i % 200), B: 7, A: 0xffff}) // would fit 8 bits
	}
	var file bytes.Buffer
	w.check(png.Encode(&file, img))
	w.write("in.png", file.String())
	w.ok("compress in.png --max-error 0 -o a")
	for _, complex := range []string{"", "in.png"} {
		w.ok("reconstruct %s a -o back.png", complex)
		w.same("the image", w.read("back.png"), file.String())
	}
	w.ok("reconstruct in.png a -o back.csv")
	w.same("a green level", w.column("back.csv", "green")[20], 0.0)
}
