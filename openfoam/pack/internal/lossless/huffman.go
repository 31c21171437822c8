package lossless

import (
	"math/bits"
	"slices"
)

// A bitWriter writes the blocks of deflate (RFC 1951, section 3.2).
type bitWriter struct {
	data       []byte
	bits, size int // not yet in data
}

func (w *bitWriter) write(v, n int) {
	w.bits |= v << w.size
	for w.size += n; w.size >= 8; w.size -= 8 {
		w.data, w.bits = append(w.data, byte(w.bits)), w.bits>>8
	}
}

// A symbol belongs to one of three alphabets, and may have extra bits after it.
type symbol struct{ alphabet, value, extra, size int }

const (
	literals = iota
	distances
	codeLengths
)

// split writes v as a symbol from first on, of which 2^k share each number of extra bits.
func split(alphabet, first, v, k int) symbol {
	size := max(bits.Len(uint(v))-k-1, 0)
	return symbol{alphabet, first + size<<k + v>>size, v & (1<<size - 1), size}
}

// block writes tokens under the fixed codes or under their own, whichever is shorter.
func (w *bitWriter) block(tokens []token, last bool) {
	symbols := make([]symbol, 0, 2*len(tokens)+1)
	for _, t := range tokens {
		switch {
		case t.distance == 0:
			symbols = append(symbols, symbol{value: t.value})
		case t.value == maxMatch:
			symbols = append(symbols, symbol{value: 285}, split(distances, 0, t.distance-1, 1))
		default:
			symbols = append(symbols, split(literals, 257, t.value-minMatch, 2), split(distances, 0, t.distance-1, 1))
		}
	}
	symbols = append(symbols, symbol{value: 256})

	own := [3][]int{huffman(symbols, literals, 15), huffman(symbols, distances, 15)}
	header := append(runs(own[literals]), runs(own[distances])...)
	own[codeLengths] = huffman(header, codeLengths, 7)
	var order []int
	for _, s := range []int{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15} {
		order = append(order, append(own[codeLengths], make([]int, 19)...)[s])
	}
	for len(order) > 4 && order[len(order)-1] == 0 {
		order = order[:len(order)-1]
	}
	header = append(header, symbols...)
	run := func(length, n int) []int { return slices.Repeat([]int{length}, n) }
	fixed := [3][]int{slices.Concat(run(8, 144), run(9, 112), run(7, 24), run(8, 8)), run(5, 30)}

	w.write(number(last), 1)
	if (cost(symbols, fixed)+10)/8 <= (cost(header, own)+14+3*len(order)+10)/8 {
		w.write(1, 2)
		w.symbols(symbols, fixed)
		return
	}
	w.write(2|(len(own[literals])-257)<<2|(len(own[distances])-1)<<7|(len(order)-4)<<12, 16)
	for _, length := range order {
		w.write(length, 3)
	}
	w.symbols(header, own)
}

func cost(symbols []symbol, lengths [3][]int) (sum int) {
	for _, s := range symbols {
		sum += lengths[s.alphabet][s.value] + s.size
	}
	return sum
}

// symbols writes under the canonical codes of the given lengths.
func (w *bitWriter) symbols(symbols []symbol, lengths [3][]int) {
	var codes [3][288]uint16
	for alphabet := range lengths {
		for length, code := 1, uint16(0); length <= 15; length, code = length+1, 2*code {
			for v, l := range lengths[alphabet] {
				if l == length {
					codes[alphabet][v], code = bits.Reverse16(code)>>(16-l), code+1
				}
			}
		}
	}
	for _, s := range symbols {
		w.write(int(codes[s.alphabet][s.value]), lengths[s.alphabet][s.value])
		w.write(s.extra, s.size)
	}
}

// runs writes code lengths, with symbol 16 for a run of the last and 17 or 18 for one of zeros.
func runs(lengths []int) (symbols []symbol) {
	for i := 0; i < len(lengths); {
		l, n := lengths[i], 1
		for i+n < len(lengths) && lengths[i+n] == l && n < 138 {
			n++
		}
		switch {
		case n < 3 || l > 0 && (i == 0 || lengths[i-1] != l):
			symbols, n = append(symbols, symbol{codeLengths, l, 0, 0}), 1
		case l > 0:
			n = min(n, 6)
			symbols = append(symbols, symbol{codeLengths, 16, n - 3, 2})
		case n < 11:
			symbols = append(symbols, symbol{codeLengths, 17, n - 3, 3})
		default:
			symbols = append(symbols, symbol{codeLengths, 18, n - 11, 7})
		}
		i += n
	}
	return symbols
}

// huffman returns the code lengths of an alphabet, up to its last symbol that occurs.
// Ties fall as in zlib: to the shallower tree, and then as a binary heap has them.
func huffman(symbols []symbol, alphabet, longest int) []int {
	type node struct{ count, height, parent, depth int }
	nodes := make([]node, 286, 2*286)
	for _, s := range symbols {
		nodes[s.value].count += number(s.alphabet == alphabet)
	}
	var heap []int
	top := -1
	for v, n := range nodes {
		if n.count > 0 {
			heap, top = append(heap, v), v
		}
	}
	for len(heap) < 2 { // a code needs two symbols
		v := (top + 1) * number(top < 2)
		heap, top, nodes[v].count = append(heap, v), max(top, v), 1
	}
	before := func(i, j int) bool {
		a, b := nodes[heap[i]], nodes[heap[j]]
		return a.count < b.count || a.count == b.count && a.height <= b.height
	}
	sink := func(i int) {
		for j := 2*i + 1; j < len(heap); i, j = j, 2*j+1 {
			if j += number(j+1 < len(heap) && before(j+1, j)); before(i, j) {
				return
			}
			heap[i], heap[j] = heap[j], heap[i]
		}
	}
	for i := len(heap)/2 - 1; i >= 0; i-- {
		sink(i)
	}
	var joined []int // every node but the root, the rarest first
	for len(heap) > 1 {
		a := heap[0]
		heap[0], heap = heap[len(heap)-1], heap[:len(heap)-1]
		sink(0)
		b := heap[0]
		nodes[a].parent, nodes[b].parent, heap[0] = len(nodes), len(nodes), len(nodes)
		nodes = append(nodes, node{count: nodes[a].count + nodes[b].count, height: max(nodes[a].height, nodes[b].height) + 1})
		joined = append(joined, a, b)
		sink(0)
	}

	lengths, leaves, excess := make([]int, top+1), make([]int, longest+1), 0
	for _, v := range slices.Backward(joined) {
		depth := nodes[nodes[v].parent].depth + 1
		excess += number(depth > longest)
		if nodes[v].depth = min(depth, longest); v <= top {
			lengths[v] = nodes[v].depth
			leaves[lengths[v]]++
		}
	}
	if excess == 0 {
		return lengths
	}
	// A leaf that is too deep becomes the sibling of the deepest one that has room.
	for ; excess > 0; excess -= 2 {
		depth := longest - 1
		for leaves[depth] == 0 {
			depth--
		}
		leaves[depth]--
		leaves[depth+1] += 2
		leaves[longest]--
	}
	for _, v := range joined {
		for v <= top && leaves[longest] == 0 {
			longest--
		}
		if v <= top {
			lengths[v] = longest
			leaves[longest]--
		}
	}
	return lengths
}
