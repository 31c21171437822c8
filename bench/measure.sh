#!/usr/bin/env bash
# Measures every figure of docs/performance.md, writes them into that page and
# redraws its plots. It wants a quiet machine. Name some parts to measure only those:
#
#	bench/measure.sh [targets] [peers] [scaling] [study] [plugins] [reading]
#
# The page lists the Debian packages that it needs.
set -euo pipefail
cd "$(dirname "$0")/.."

work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
images=$PWD/docs/images

bench() { go test -run '^$' -timeout 0 -bench "$@"; }

targets() { bench Target ./bench; }

peers() { bench Peer ./bench; }

scaling() { bench Scaling ./bench -plot "$images/scaling.png"; }

study() {
	go build -tags cholmod -o "$work" ./cmd/morsel-backend-cholmod
	export MORSEL_PLUGIN_PATH=$work:$PWD/cmd/morsel-backend-scipy
	bench 'Study//shuffled////n=1000$' ./bench -benchtime 50ms -backends dense,csr,block,scipy,cholmod
	bench 'Study//shuffled/(reconstruct|hodge|product)/(least-energy|none)//n=30000$' ./bench -benchtime 1x -backends csr,block,scipy,cholmod
	bench 'Study//shuffled/pair///n=30000$' ./bench -benchtime 1x -backends block
}

plugins() { bench 'Start|Greedy|Morsify' ./plugins -benchtime 500ms; }

reading() { bench '^BenchmarkRead$/(1000000|encoding)/(facets|matrices|edges|n=1000000)' -p 1 ./chain/format/... -benchtime 1x; }

(($#)) || set -- targets peers scaling study plugins reading
failed=0
for part in "$@"; do
	echo "== $part (at $SECONDS s)" >&2
	"$part" | tee -a "$work/results" >&2 || failed=1
done
go run ./bench/internal/publish docs/performance.md "$images/study.png" <"$work/results"
exit "$failed"
