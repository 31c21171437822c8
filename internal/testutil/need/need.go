// Package need finds the outside programs and Python modules that tests use.
// A test that lacks one is skipped, unless MORSEL_TEST_ALL is 1: then it fails.
package need

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
)

// All reports whether every test must run, as in continuous integration.
func All() bool { return os.Getenv("MORSEL_TEST_ALL") == "1" }

// Found ends the test if err, the result of looking for something that it needs, is not nil.
func Found(t testing.TB, err error) {
	t.Helper()
	switch {
	case err == nil:
	case All():
		t.Fatal(err)
	default:
		t.Skip(err)
	}
}

// Program returns the path of a program, which may go by several names.
func Program(t testing.TB, name string, otherNames ...string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	for _, other := range otherNames {
		if err != nil {
			path, err = exec.LookPath(other)
		}
	}
	Found(t, err)
	return path
}

// Python returns the path of an interpreter that has all the modules. It tries the
// system's first, since that is the one for which Debian's packages install them,
// and last the one that MORSEL_PYTHON names.
func Python(t testing.TB, modules ...string) string {
	t.Helper()
	const hasAll = "import importlib.util, sys; sys.exit(not all(map(importlib.util.find_spec, sys.argv[1:])))"
	for _, name := range []string{"/usr/bin/python3", "python3", os.Getenv("MORSEL_PYTHON")} {
		probe := exec.Command(name, append([]string{"-c", hasAll}, modules...)...)
		if probe.Run() == nil {
			return probe.Path
		}
	}
	Found(t, fmt.Errorf("no python3 has the modules [%s]", strings.Join(modules, ", ")))
	return ""
}
