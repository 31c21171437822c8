package lossless

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"hash/crc32"
	"io"
)

// gzipHeader is how zlib, and so OpenFOAM, begins a file.
const gzipHeader = "\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03"

// maxInflated is the most that is taken out of a gzipped file of some size.
func maxInflated(size int) int { return 64 * min(size, MaxGroup/64) }

// gunzip undoes gzip, if gzipAsZlib can do it again byte for byte.
func gunzip(data []byte) ([]byte, bool) {
	if !bytes.HasPrefix(data, []byte(gzipHeader)) {
		return data, false
	}
	r, _ := gzip.NewReader(bytes.NewReader(data)) // the header is good
	inflated, err := io.ReadAll(io.LimitReader(r, int64(maxInflated(len(data)))))
	if err != nil || !bytes.Equal(gzipAsZlib(inflated), data) {
		return data, false
	}
	return inflated, true
}

// Deflate (RFC 1951) leaves many choices open. These are those of zlib at its default level.
const (
	minMatch, maxMatch = 3, 258
	reach              = 1<<15 - maxMatch - minMatch - 1
	shortReach         = 4096 // of a match of minMatch bytes
	maxChain           = 128  // the most places that are tried
	goodMatch          = 8    // a quarter as many are tried to beat this one
	lazyMatch          = 16   // none are tried to beat this one
	niceMatch          = 128  // this one ends the search
	blockTokens        = 1<<14 - 1
)

// A token is a match, or with no distance a literal byte.
type token struct{ value, distance int }

// gzipAsZlib compresses by lazy matching: a match is put off by a byte if a longer one starts there.
func gzipAsZlib(data []byte) []byte {
	var newest, older [1 << 15]int32 // chains of the places with the same hash, which end in 0
	insert := func(at int) int {
		if at+minMatch > len(data) {
			return 0
		}
		h := (int(data[at])<<10 ^ int(data[at+1])<<5 ^ int(data[at+2])) % len(newest)
		older[at%len(older)], newest[h] = newest[h], int32(at)
		return int(older[at%len(older)])
	}
	w := bitWriter{data: []byte(gzipHeader)}
	var tokens []token
	var waiting token // the best match at the byte before, if that is still to be written
	for at := 0; at < len(data); at++ {
		best := token{value: max(waiting.value, minMatch-1)}
		tries, most := maxChain>>(2*number(best.value >= goodMatch)), min(maxMatch, len(data)-at)
		from := insert(at)
		for limit := reach; waiting.value < lazyMatch && from > 0 && at-from <= limit && tries > 0 && best.value < min(niceMatch, most); limit = reach - 1 {
			if data[from+best.value] == data[at+best.value] {
				n := 0
				for n < most && data[from+n] == data[at+n] {
					n++
				}
				if n > best.value {
					best = token{n, at - from}
				}
			}
			from, tries = int(older[from%len(older)]), tries-1
		}
		if best.distance == 0 || best.value == minMatch && best.distance > shortReach {
			best = token{value: 1}
		}
		switch {
		case waiting.distance > 0 && best.distance == 0:
			tokens, best = append(tokens, waiting), token{}
			for range waiting.value - 2 {
				at++
				insert(at)
			}
		case waiting.value > 0:
			tokens = append(tokens, token{value: int(data[at-1])})
		}
		waiting = best
		if len(tokens) == blockTokens {
			w.block(tokens, false)
			tokens = tokens[:0]
		}
	}
	if waiting.value > 0 {
		tokens = append(tokens, token{value: int(data[len(data)-1])})
	}
	w.block(tokens, true)
	w.write(0, 7)
	return binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(w.data, crc32.ChecksumIEEE(data)), uint32(len(data)))
}
