package pack

import (
	"cmp"
	"math"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	// top is the folder of the case itself, which is treated like a subdomain.
	top = "."

	constant = "constant"

	// groupSize is the most times whose fields are predicted from each other.
	groupSize = 17
)

var (
	subdomainPattern = regexp.MustCompile(`^processor(\d+|s\d*(_\d+-\d+)?)$`)
	timePattern      = regexp.MustCompile(`^-?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)
)

// timeOf returns the time that a folder is named after. Any other name precedes all times.
func timeOf(name string) (float64, bool) {
	t, err := strconv.ParseFloat(name, 64)
	if err != nil || !timePattern.MatchString(name) {
		return math.Inf(-1), false
	}
	return t, true
}

func isTime(name string) bool {
	_, ok := timeOf(name)
	return ok
}

func compareTimes(a, b string) int {
	s, _ := timeOf(a)
	t, _ := timeOf(b)
	return cmp.Or(cmp.Compare(s, t), cmp.Compare(a, b))
}

// unionOfTimes returns the distinct names of folders, in order of time.
func unionOfTimes(lists ...[]string) []string {
	distinct := slices.Compact(slices.Sorted(slices.Values(slices.Concat(lists...))))
	slices.SortFunc(distinct, compareTimes)
	return distinct
}

// compareNumbered puts processor9 before processor10.
func compareNumbered(a, b string) int { return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b)) }

func unionOfNumbered(lists ...[]string) []string {
	return slices.Compact(slices.SortedFunc(slices.Values(slices.Concat(lists...)), compareNumbered))
}

// filter returns the elements of a list that pass a test.
func filter[T any](list []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(list), func(x T) bool { return !keep(x) })
}

// head returns the first name of a path within a subdomain, such as its time.
func head(name string) string {
	first, _, _ := strings.Cut(name, "/")
	return first
}

// fieldName returns what a file in a time folder is called in tables and flags.
func fieldName(name string) string {
	_, rest, _ := strings.Cut(name, "/")
	return strings.TrimSuffix(rest, ".gz")
}

// isNamed reports whether a name that the user gave stands for a field.
func isNamed(field, name string) bool { return field == name || path.Base(field) == name }

// isOfMesh reports whether a path is within a mesh's folder. Openfoam.org keeps part of a mesh in fvMesh.
func isOfMesh(name string) bool {
	return strings.Contains(name, "/polyMesh/") || strings.Contains(name, "/fvMesh/")
}

// gzipTwin returns the other name under which OpenFOAM would look for a file.
func gzipTwin(name string) string {
	if plain, ok := strings.CutSuffix(name, ".gz"); ok {
		return plain
	}
	return name + ".gz"
}

// A group is the unit of work: up to groupSize times of a subdomain, in order. The
// group without times stands for all that is outside the time folders.
type group []string

// groupsOf cuts up a subdomain's times. A run that grows keeps its groups.
func groupsOf(times []string) []group {
	return append([]group{nil}, slices.Collect(slices.Chunk(group(times), groupSize))...)
}

// meshInForce returns the paths, among those given, of the mesh files that a range of
// times needs from before it. As in OpenFOAM, each comes from the last time that has it.
func meshInForce(paths []string, times []string, r Range) []string {
	first := slices.IndexFunc(times, r.admits)
	if first <= 0 {
		return nil
	}
	latest := map[string]string{}
	for _, name := range paths {
		if !isOfMesh(name) || !isTime(head(name)) || compareTimes(head(name), times[first]) > 0 {
			continue
		}
		if known, ok := latest[fieldName(name)]; !ok || compareTimes(head(known), head(name)) < 0 {
			latest[fieldName(name)] = name
		}
	}
	return filter(paths, func(name string) bool { return latest[fieldName(name)] == name && !r.admits(head(name)) })
}

// withFolders returns the set of the paths and of the folders above them.
func withFolders(paths []string) map[string]bool {
	set := map[string]bool{}
	for _, name := range paths {
		for ; name != "."; name = path.Dir(name) {
			set[name] = true
		}
	}
	return set
}

// isCollated reports whether a subdomain's folder is that of several, such as processors8.
func isCollated(folder string) bool { return strings.HasPrefix(folder, "processors") }
