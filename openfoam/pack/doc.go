// Package pack stores a whole OpenFOAM case in a folder of pieces, and gives it back.
//
// [Write] makes a pack or adds to it, [Verify] checks it, [Repair] mends it, and
// [Unpack] writes the case again. [Open] reads it in place, as a file system.
//
// A piece holds up to 17 consecutive times of one subdomain, or what the subdomain
// has besides its times. Its bytes depend on nothing but those files, the mesh, the
// bounds and the pieces that were there before. So many processes can share the work
// without hearing of each other. What a piece holds is never replaced: a file that
// has changed becomes a new revision in a new piece. docs/pack.md has the layout.
package pack
