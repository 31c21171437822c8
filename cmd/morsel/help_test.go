package main

import (
	"strings"
	"testing"
)

func TestHelpLeadsWithTheBound(t *testing.T) {
	w := newDesk(t)
	for _, want := range []string{"--max-error 0.1% -o flow.morsel", "morsel pack case"} {
		if !strings.Contains(w.ok("--help"), want) {
			t.Errorf("the root help lacks %q", want)
		}
	}
	for _, command := range []string{"compress", "report", "verify"} {
		_, flags, _ := strings.Cut(w.ok("%s --help", command), "\nFlags:\n")
		sections := strings.Split(flags, "\n\n")
		for flag, want := range map[string]int{"json": 0, "max-error": 1, "local-error": 1, "ratio": 2, "seed": 2, "signal": 3, "fill": 4, "backend": 5} {
			if !strings.Contains(sections[want], "   --"+flag+" ") {
				t.Errorf("%s: --%s is not in\n%s", command, flag, sections[want])
			}
		}
	}
	compress := newApp(nil, nil, nil).compress()
	for _, group := range flagGroups() {
		for _, name := range group.names {
			if compress.Flags().Lookup(name) == nil {
				t.Errorf("the help groups --%s, which is no flag", name)
			}
		}
	}
}

func TestFlagsOfTheOtherModeAndABareCompressWarn(t *testing.T) {
	w := newMeshDesk(t)
	const compress = "compress mesh.txt --signal s.csv -o a "
	w.warns("--max-error 0.1% bounds every value", compress)
	w.warns("no limit was given", compress+"--keep cycles")
	w.warns("--error-scale has no effect", "verify mesh.txt a --signal s.csv --error-scale s.csv")
	for _, flag := range []string{"--seed 1", "--memory-limit 1GB", "--curve-points 5"} {
		w.warns(strings.Fields(flag)[0]+" has no effect with --max-error", compress+"--max-error 0.01 %s", flag)
	}
	w.warns("--seed has no effect", "verify mesh.txt a --seed 1")
	w.warns("--seed has no effect", "report mesh.txt --signal s.csv --max-error 0.01 --seed 1 -o page.html")
	for _, flags := range []string{"--ratio 0.3 --seed 1", "--max-loss 0.1", "--strategy greedy", "--max-error 0.01"} {
		code, _, stderr := w.run(compress+"%s", flags)
		w.same("the exit code and the warnings with "+flags, []any{code, stderr}, []any{0, ""})
	}
}
