// Package archive stores a compressed signal as bytes.
//
// An archive holds the critical values exactly, the two sets of paired cells in
// at most a bit for each cell, and the names of the signals. It does not hold
// the complex, only a fingerprint of it and another of the inner product that
// reconstruction needs, so that it is never lifted to the wrong one.
//
// A checksum covers every byte. Sizes that an archive claims are checked
// against its length and its complex before anything is allocated for them.
//
// The page docs/archive.md gives the layout.
package archive
