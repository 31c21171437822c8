package main

import "testing"

func TestSharesMayBePercentages(t *testing.T) {
	w := newMeshDesk(t)
	const line = "compress mesh.txt --signal s.csv -o a %s"
	for percent, plain := range map[string]string{"--ratio 30%": "--ratio 0.3", "--max-loss 2.5%": "--max-loss 0.025"} {
		w.same(percent, w.get(line, percent), w.get(line, plain))
	}
	w.warns("5 times the signal's whole norm", line, "--max-loss 5")
	_, _, stderr := w.run(line, "--max-loss 100%")
	w.same("the warnings at 100%", stderr, "")
	for _, bad := range []string{"--ratio 101%", "--ratio 30", "--ratio %", "--max-loss -1%", "--max-loss inf%", "--max-loss 5%%"} {
		w.fails(exitUsage, "a percentage such as 5%", line, bad)
	}
}
