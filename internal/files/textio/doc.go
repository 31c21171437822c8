// Package textio is the one place that reads input.
//
// [ReadFile] and [ReadAll] load a file whole and undo gzip. [Decode] turns text
// in any usual encoding into UTF-8 with line feeds. A [Scanner] then walks its
// lines, words and numbers without allocating, and [Split] cuts it up for
// several cores.
//
// Parsers see only bytes and report a line with [Errorf]. Whoever opened the
// file adds its name with [In].
package textio
