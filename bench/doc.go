// Package bench holds Morsel's performance studies:
//
//	go test -bench . ./bench
//
// The benchmarks take these flags, after the package:
//
//	-large          add 10⁶ cells to the study, and 10⁷ triangles to the targets
//	-backends LIST  the backends to study, plugins included (csr,dense,block)
//	-python PATH    an interpreter with GUDHI, SciPy and petsc4py, for the peers
//	-plot FILE      where BenchmarkScaling draws its measurements
//
// Names have the form key=value throughout, for benchstat. A target is reported
// as a ratio of two times from the same run, such as x-sort. The script
// measure.sh, in this folder, takes the figures of docs/performance.md.
//
// A backend written in Go can also run the study from its own tests, with [Study].
package bench
