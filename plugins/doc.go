// Package plugins runs backends as separate programs, written in any language.
//
// A program that uses backends calls [Host.Open] with the name that its user
// chose. That finds a registered backend or else starts a plugin, which then
// works like any other [backend.Backend]. Everything that a plugin returns is
// checked. One that dies, hangs or breaks the protocol is stopped, and every
// call on it from then on returns an error that names it.
//
// A plugin written in Go passes its backend to [Serve]. One in another
// language implements morsel_backend_v1.proto, in this folder, and the
// handshake of github.com/hashicorp/go-plugin. The guide is docs/plugins.md.
//
// Plugins need a Unix system.
package plugins
