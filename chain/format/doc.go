// Package format reads complexes, signals, weights, matrices and matchings from
// the files that users have, and writes results.
//
// [Read] takes a facet list, a mesh, a network, an image or array, a point
// cloud or boundary matrices. [ReadSignal] and [ReadWeights] then take values
// on its cells, and [File.Signal] also those stored with the complex.
//
// Wherever a path is read, "-" is standard input and gzip is undone. Text may
// be in any usual encoding, and a table may be a sheet of a workbook. An
// [Error] names the file, the line if there is one, and the cause. Sizes that a
// file claims are checked before anything is allocated for them. On Linux, a
// file that would need more memory than the process may take gives [ErrMemory].
//
// Functions named Write take a writer. Those named Save take a path, and write
// it whole or leave what was there untouched.
//
// The page docs/formats.md gives each format's cell order, orientation and limits.
package format
