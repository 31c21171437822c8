// Package lossless codes the files that a pack keeps byte for byte.
//
// A file is taken apart into its lists of numbers and the text around them. A list
// is taken out only if printing it gives the same bytes. Each part has its own model:
//
//   - The faces, owners and neighbours of a mesh are coded together, face by face.
//   - Its points are predicted from the points that share their edges and faces.
//   - Any other list is predicted from its own rows, and from an earlier time.
//   - Text is predicted from the text before it. Long or noisy text goes to zstd,
//     and so does a gzipped file.
//
// # Format
//
// A group is the length of a zstd stream as a varint, that stream, and the output of
// one range coder. The zstd stream holds the text of the plain files, in order.
// The range coder holds:
//
//  1. For each file: whether it is plain; the number of its lists, and then the
//     length of its text; and each list's shape, form, sizes, digits, place in the
//     text and rows.
//  2. For each folder with the lists of a mesh: whether their labels are in range,
//     and then its faces and its points.
//  3. For each file: its other lists, and its text unless it is plain.
//
// The decoder repeats every step of the models, and takes the earlier files apart
// again. So all of this package's arithmetic is part of the format.
// Products are converted before they are added, which keeps arm64 from fusing them.
package lossless
