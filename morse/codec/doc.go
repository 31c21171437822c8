// Package codec compresses signals with a bound on the error of every value,
// and conserves a chosen part of them far more closely than that.
//
// A Morse matching splits a signal as s = ΦΨs + ∂u. The first term holds the
// kept part and is stored finely. The second is a boundary whatever u is, so u
// can be stored coarsely without harm to the kept part. With a bound E and a
// kept error K, a reconstruction
//
//   - differs from the signal by at most E in each value, and
//   - is within K, value by value, of a signal that has exactly the original's
//     kept part. So a net flow over n cells moves by at most nK.
//
// A [Coder] analyses a complex once, and then encodes and decodes any number of
// signals on it. Its bytes decode to the same bits on every architecture.
// [Coder.EncodeGiven] also takes a limit for each value, and known signals to
// predict from.
//
// Package archive stores the bytes with what identifies the complex.
package codec
