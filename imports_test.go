package morsel

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/morsel/morsel/"

func TestImportsRunOneWay(t *testing.T) {
	layers := []string{"backend", "chain", "hodge", "morse", "sheaf", "cmd"}
	layer := func(path string) int {
		top, _, _ := strings.Cut(strings.TrimPrefix(path, module), "/")
		return slices.Index(layers, top)
	}
	out, err := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Deps " "}}`, "./...").Output()
	if err != nil {
		t.Fatal(err)
	}
	checked := 0
	for line := range strings.Lines(string(out)) {
		paths := strings.Fields(line)
		own := layer(paths[0])
		if own < 0 {
			continue
		}
		checked++
		for _, dependency := range paths[1:] {
			concrete := paths[0] == module+"morse" && strings.HasPrefix(dependency, module+"backend/")
			if strings.HasPrefix(dependency, module) && (layer(dependency) > own || concrete) {
				t.Errorf("%s depends on %s", paths[0], dependency)
			}
		}
	}
	if checked < len(layers) {
		t.Errorf("only %d packages were listed", checked)
	}
}
