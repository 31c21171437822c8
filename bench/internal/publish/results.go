package main

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A result is one figure of one run of a benchmark.
type result struct {
	name  string   // with the package and the unit
	words []string // the first is the benchmark's function, without "Benchmark"
	value float64
}

type results []result

// procs is the number of processors at the end of a benchmark's name.
var procs = regexp.MustCompile(`-\d+$`)

// parse returns the results in the output of "go test -bench".
func parse(output string) (all results) {
	var pkg string
	for line := range strings.Lines(output) {
		fields := strings.Fields(line)
		if len(fields) == 2 && fields[0] == "pkg:" {
			pkg = path.Base(fields[1])
		}
		if len(fields) < 4 || !strings.HasPrefix(line, "Benchmark") {
			continue
		}
		name := procs.ReplaceAllString(strings.TrimPrefix(fields[0], "Benchmark"), "") + "/" + pkg
		add := func(unit string, value float64) {
			words := append(strings.Split(name, "/"), unit)
			for _, word := range words {
				_, bare, ok := strings.Cut(word, "=")
				if ok {
					words = append(words, bare)
				}
			}
			all = append(all, result{name + " " + unit, words, value})
		}
		for i := 2; i+1 < len(fields); i += 2 {
			value, err := strconv.ParseFloat(fields[i], 64)
			if err != nil {
				break
			}
			add(fields[i+1], value)
			if fields[i+1] == "ns/op" {
				add("sec", value/1e9)
				add("ms", value/1e6)
			}
		}
	}
	return all
}

// ran reports whether one of the words names a benchmark that has results.
func (all results) ran(words []string) bool {
	return slices.ContainsFunc(all, func(r result) bool { return slices.Contains(words, r.words[0]) })
}

// having returns the results that have all the words.
func (all results) having(words ...string) results {
	return slices.DeleteFunc(slices.Clone(all), func(r result) bool {
		return slices.ContainsFunc(words, func(word string) bool { return !slices.Contains(r.words, word) })
	})
}

// median returns the median of results, which must be repeats of one figure.
func (all results) median() (float64, error) {
	var values []float64
	for _, r := range all {
		if r.name != all[0].name {
			return 0, fmt.Errorf("both %q and %q fit", all[0].name, r.name)
		}
		values = append(values, r.value)
	}
	slices.Sort(values)
	return values[len(values)/2], nil
}

// keyed returns the values that a key has in the results' names, in order of appearance.
func (all results) keyed(key string) (values []string) {
	for _, r := range all {
		for _, word := range r.words {
			value, ok := strings.CutPrefix(word, key+"=")
			if ok && !slices.Contains(values, value) {
				values = append(values, value)
			}
		}
	}
	return values
}
