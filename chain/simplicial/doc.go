// Package simplicial builds simplicial complexes of any dimension from their
// facets, and the clique complexes of graphs.
//
// Missing faces are added, and a simplex that is listed twice counts once. The
// simplices of a degree are ordered lexicographically by their sorted vertices
// and oriented by increasing vertex, so the result does not depend on the order
// of the facets or of the vertices within one.
//
// # Limits
//
// A few large facets or one dense graph can have more faces than any machine
// holds. A facet may therefore have at most [MaxFacet] vertices, and the
// boundaries of a complex may together have at most 2²⁵ entries plus 64 for
// each vertex number in the input. No mesh of dimension 6 or less reaches that
// bound. One boundary has fewer than 2³¹ entries. Going over a limit gives an
// error that wraps [ErrTooLarge], before the memory is allocated.
package simplicial
