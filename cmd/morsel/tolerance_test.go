package main

import (
	"regexp"
	"strconv"
	"testing"
)

// saveAsFloat32 writes a copy of a text file whose long numbers are rounded.
func (w *desk) saveAsFloat32(from, to string) {
	w.write(to, regexp.MustCompile(`-?\d\.\d{6,}(e-\d+)?`).ReplaceAllStringFunc(w.read(from), func(number string) string {
		v, err := strconv.ParseFloat(number, 32)
		w.check(err)
		return strconv.FormatFloat(v, 'g', -1, 64)
	}))
}

// advisedTolerance returns the flag with which info says that a complex would be read.
func (w *desk) advisedTolerance(complex string) string {
	code, _, refusal := w.run("info %s", complex)
	advice := regexp.MustCompile(`--tolerance \S+`).FindString(refusal)
	if code != exitFailure || advice == "" {
		w.Fatalf("exit %d and %q", code, refusal)
	}
	return advice
}

func TestMatricesSavedAsFloat32(t *testing.T) {
	w := newDesk(t)
	w.ok("generate torus --size 60 --sheaf flat --stalk 3 -o maps/")
	w.saveAsFloat32("maps/d1.mtx", "maps/d1.mtx")
	w.saveAsFloat32("maps/d2.mtx", "maps/d2.mtx")
	w.same("the homology", w.get("info maps %s", w.advisedTolerance("maps")).Betti, []int{3, 6, 3})
}

// The sheaf in full precision is the reference for its copy in float32.
func TestASheafSavedAsFloat32(t *testing.T) {
	w := newDesk(t)
	w.ok("generate torus --size 60 --sheaf flat --stalk 3 -o double.json --signal normal=s.csv")
	w.saveAsFloat32("double.json", "single.json")
	advice := w.advisedTolerance("single.json")
	info := w.get("info single.json %s", advice)
	w.same("the cohomology", info.Betti, []int{3, 6, 3})
	w.writeColumn("w.csv", info.Coordinates[1], positive)
	for _, line := range []string{"hodge %s --signal s.csv %s", "compress %s --signal s.csv --weights 1=w.csv -o a %s"} {
		want, got := w.get(line, "double.json", ""), w.get(line, "single.json", advice)
		w.near(line+": the harmonic part", got.Harmonic, want.Harmonic, 1e-5)
		w.near(line+": the loss", got.Loss, want.Loss, 1e-5)
	}
	w.ok("reconstruct single.json a --weights 1=w.csv -o back.csv %s", advice)
	w.ok("verify single.json --signal s.csv --threshold 1e-5 %s", advice)
	w.ok("reduce single.json --free 1 -o reduced %s", advice)
}
