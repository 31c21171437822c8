package main

import (
	"strings"
	"testing"
)

// Two sensors read one number, the second at half the scale.
const sensors = `{"cells": [{"id": "a", "degree": 0, "stalk": 1}, {"id": "b", "degree": 0, "stalk": 1}, {"id": "e", "degree": 1, "stalk": 1}],
"maps": [{"face": "a", "coface": "e", "sign": -1, "matrix": [[1]]}, {"face": "b", "coface": "e", "sign": 1, "matrix": [[2]]}]}`

func TestWeightsKeepTheSectionsOfASheaf(t *testing.T) {
	w := newDesk(t)
	w.write("sheaf.json", sensors)
	w.write("s.csv", "2\n8\n")
	w.write("w0.csv", "1\n3\n")
	w.write("w1.csv", "5\n")
	const weights = " --weights 0=w0.csv --weights 1=w1.csv"

	// The section (2x, x) nearest to the readings minimises (2x − 2)² + 3(x − 8)².
	w.ok("hodge sheaf.json --signal s.csv -o parts.csv" + weights)
	w.warns("degree 1 play no part", "compress sheaf.json --signal s.csv -o a"+weights)
	w.ok("reconstruct sheaf.json a -o back.csv --weights 0=w0.csv")
	for i, want := range []float64{8, 4} {
		w.near("harmonic part", w.column("parts.csv", "harmonic")[i], want, 1e-12)
		w.near("reconstruction", w.column("back.csv", "")[i], want, 1e-12)
	}
	w.ok("verify sheaf.json a --signal s.csv" + weights)
	w.fails(exitFailure, "--weights", "reconstruct sheaf.json a -o back.csv")

	// The Laplacian δ†δ has the eigenvalue 5·(1/1 + 4/3), as with inner products in the file.
	w.write("inner.json", strings.NewReplacer(`"id": "b"`, `"id": "b", "inner": [[3]]`, `"id": "e"`, `"id": "e", "inner": [[5]]`).Replace(sensors))
	for _, input := range []string{"inner.json", "sheaf.json" + weights} {
		w.near("eigenvalue of "+input, w.get("info --eigenvalues 2 %s", input).Eigenvalues[1], 35.0/3, 1e-9)
	}

	w.write("gram.mtx", "%%MatrixMarket matrix array real general\n2 2\n2\n1\n1\n2\n")
	w.fails(exitFailure, `gram.mtx: cell "a"`, "hodge sheaf.json --signal s.csv -o parts.csv --weights 0=gram.mtx")
}
