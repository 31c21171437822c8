package main

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/morsel/morsel/internal/testutil/need"
)

var shellBlock = regexp.MustCompile("(?ms)^ *```sh\n(.*?)^ *```")

// prelude lets a page speak of the checkout from an empty folder. The program
// under test stands in for go run. Lines that would build or test, this test
// included, only have to name packages that exist; scripts/release_test.go
// installs for real.
const prelude = `set -Eeuo pipefail
go() {
	if [ "$1 ${2-}" = "run ./cmd/morsel" ]; then
		morsel "${@:3}"
		return
	fi
	local word packages
	for word; do
		if [[ $word == ./* ]]; then
			packages=$(command go -C "$CHECKOUT" list "$word")
			test -n "$packages"
		fi
	done
}
`

func TestShellBlocksOfTheDocs(t *testing.T) {
	if testing.Short() {
		t.Skip("runs every example of the manual")
	}
	checkout, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	need.Program(t, "bash")
	pages, _ := filepath.Glob(filepath.Join(checkout, "docs", "*.md"))
	blocks := 0
	for _, page := range append(pages, filepath.Join(checkout, "README.md")) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			w := newDesk(t)
			w.installProgram()
			t.Setenv("CHECKOUT", checkout)
			script := prelude + `trap 'echo "failed: $BASH_COMMAND"' ERR` + "\n"
			for _, block := range shellBlock.FindAllStringSubmatch(w.read(page), -1) {
				script += block[1]
				blocks++
			}
			if strings.Contains(script, "\npython3 ") {
				script = fmt.Sprintf("python3() { %q \"$@\"; }\n", need.Python(t, "numpy", "scipy")) + script
			}
			output, err := exec.CommandContext(t.Context(), "bash", "-c", script).CombinedOutput()
			if err != nil {
				t.Errorf("%v\n%s", err, output)
			}
		})
	}
	if blocks == 0 {
		t.Error("no page has a shell block")
	}
}

func TestTheReferenceIsComplete(t *testing.T) {
	w := &desk{T: t}
	pages, err := filepath.Glob("../../docs/*.md")
	if err != nil {
		t.Fatal(err)
	}
	var reference string
	for _, page := range pages {
		reference += w.read(page)
	}
	mentions := func(pattern, name string) {
		if !regexp.MustCompile(strings.ReplaceAll(pattern, "NAME", name)).MatchString(reference) {
			t.Errorf("the reference does not mention %s", name)
		}
	}
	for _, cmd := range commands(newApp(nil, nil, nil).root()) {
		mentions("NAME", cmd.CommandPath())
		cmd.Flags().VisitAll(func(f *pflag.Flag) { mentions(`--NAME[^a-z-]`, f.Name) })
	}
	for _, r := range []result{infoResult{}, compressResult{}, encodeResult{}, hodgeResult{}, reduceResult{}, morsifyResult{}, verifyResult{}, demoResult{}, benchResult{}} {
		for _, field := range reflect.VisibleFields(reflect.TypeOf(r)) {
			if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" {
				mentions("`NAME`", name)
			}
		}
	}
}
