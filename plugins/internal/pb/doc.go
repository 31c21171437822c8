// Package pb is the code generated from plugins/morsel_backend_v1.proto.
// To regenerate it, install protoc and run go generate ./plugins/internal/pb.
package pb

//go:generate sh generate.sh
