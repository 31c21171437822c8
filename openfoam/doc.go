// Package openfoam codes one OpenFOAM field on one mesh, so that it gives an engineer
// the same answers as the original.
//
// What a field is promised follows from its class, its dimensions and its values,
// and from the [Limits]. Each [Promise] is described at its constant. A [Coder] keeps
// them all, and [Coder.Check] measures them on any two fields.
//
// Package foam reads and writes the files, and package pack deals with whole runs.
package openfoam
