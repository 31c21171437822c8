package morsel

import (
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/morsel/morsel/"

// top returns the module's top-level folder that holds a package, if any does.
func top(path string) string {
	inside, ok := strings.CutPrefix(path, module)
	if !ok {
		return ""
	}
	folder, _, _ := strings.Cut(inside, "/")
	return folder
}

func TestSheafLinksNoSpreadsheetLibrary(t *testing.T) {
	out, err := exec.Command("go", "list", "-deps", "./sheaf").Output()
	if err != nil {
		t.Fatal(err)
	}
	for path := range strings.FieldsSeq(string(out)) {
		if top(path) == "" && regexp.MustCompile(`excel|xls|xuri|spreadsheet`).MatchString(path) {
			t.Errorf("sheaf depends on %s", path)
		}
	}
}

func TestImportsRunOneWay(t *testing.T) {
	layers := []string{"backend", "chain", "morse", "hodge", "morse/verify", "morse/codec/arraycodec", "sheaf", "cmd"}
	aboveInternal := []string{"hodge", "morse", "sheaf", "archive"}
	layer := func(path string) int {
		if own := slices.Index(layers, strings.TrimPrefix(path, module)); own >= 0 {
			return own
		}
		return slices.Index(layers, top(path))
	}
	out, err := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Deps " "}}`, "./...").Output()
	if err != nil {
		t.Fatal(err)
	}
	checked, shared := 0, 0
	for line := range strings.Lines(string(out)) {
		paths := strings.Fields(line)
		if strings.HasPrefix(paths[0], module+"internal/") && !strings.HasPrefix(paths[0], module+"internal/testutil/") {
			shared++
			for _, dependency := range paths[1:] {
				if slices.Contains(aboveInternal, top(dependency)) {
					t.Errorf("%s depends on %s", paths[0], dependency)
				}
			}
		}
		own := layer(paths[0])
		if own < 0 {
			continue
		}
		checked++
		for _, dependency := range paths[1:] {
			concrete := paths[0] == module+"morse" && strings.HasPrefix(dependency, module+"backend/")
			if layer(dependency) > own || concrete {
				t.Errorf("%s depends on %s", paths[0], dependency)
			}
		}
	}
	if checked < len(layers) || shared == 0 {
		t.Errorf("only %d packages in layers and %d under internal were listed", checked, shared)
	}
}
