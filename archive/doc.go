// Package archive stores a compressed signal as bytes.
//
// [Encode] stores signals within a bound on each value, and [New] stores the
// critical values of a [morse.Compressed] exactly. [Archive.Reconstruct] opens
// both kinds. An archive does not hold the complex, only fingerprints of it and of
// the places and the inner product that reconstruction needs, so that it is never
// opened on the wrong one. That of an array, from [EncodeArray], needs no complex.
//
// A checksum covers every byte. Sizes that an archive claims are checked
// against its length and its complex before anything is allocated for them.
//
// The page docs/archive.md gives the layout.
package archive
