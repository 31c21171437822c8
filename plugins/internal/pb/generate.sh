#!/bin/sh
# Regenerates the Go and Python code of the plugin protocol. It needs protoc,
# from Debian's protobuf-compiler.
set -eu
cd "$(dirname "$0")"
tools=$(mktemp -d)
trap 'rm -r "$tools"' EXIT
GOBIN=$tools go install google.golang.org/protobuf/cmd/protoc-gen-go@v1.36.12
GOBIN=$tools go install google.golang.org/grpc/cmd/protoc-gen-go-grpc@v1.6.2
python=../../../cmd/morsel-backend-scipy
PATH=$tools:$PATH protoc --proto_path=../.. \
	--go_out=paths=source_relative:. --go-grpc_out=paths=source_relative:. \
	--python_out=$python --pyi_out=$python \
	morsel_backend_v1.proto
