// Package generate makes complexes and signals for experiments and benchmarks.
//
// Each family takes the number of cells that it should have in its top degree,
// and comes close to it. The result depends on that size and the [Options]
// alone, not on the number of threads. Every vertex has a point in the unit
// square or cube.
package generate
