package pack

import (
	"fmt"
	"strconv"
	"strings"
)

// A Rank is a process's place among those that share a job. The zero value is a
// process on its own.
type Rank struct {
	Index, Size int

	// Local is the number of ranks that share this machine's memory, or 0 if that is not known.
	Local int

	// Launched means that the ranks run at the same time, and are all ended once one of
	// them fails. A rank with a fault then waits for the others before it returns.
	Launched bool
}

// ParseRank reads a rank such as "2/8", the third of eight.
func ParseRank(text string) (Rank, error) {
	indexText, sizeText, _ := strings.Cut(text, "/")
	index, indexErr := strconv.ParseUint(indexText, 10, 31)
	size, sizeErr := strconv.ParseUint(sizeText, 10, 31)
	if indexErr != nil || sizeErr != nil || index >= size {
		return Rank{}, fmt.Errorf("want RANK/SIZE with RANK from 0 to SIZE−1, not %q", text)
	}
	return Rank{Index: int(index), Size: int(size)}, nil
}

// Alone reports whether the process has the whole job.
func (r Rank) Alone() bool { return r.Size <= 1 }

// sharers returns the first rank that works on subdomain i of n, and how many do. Ranks
// and subdomains are both spread evenly over one line. So a rank meets as few meshes
// as it can, and need not look into the other subdomains at all.
func (r Rank) sharers(i, n int) (first, count int) {
	size := max(r.Size, 1)
	first = i * size / n
	return first, ((i+1)*size+n-1)/n - first
}

// A share is a rank's part of the work on one subdomain. Its sharers take the groups in
// turn, so that a group keeps its rank while the run grows.
type share struct {
	folder      string
	turn, turns int
}

// shares returns the rank's part of the top folder, and of the subdomains that it works on.
func (r Rank) shares(subdomains []string) []share {
	shares := []share{{top, r.Index, max(r.Size, 1)}}
	for i, folder := range subdomains {
		if first, count := r.sharers(i, len(subdomains)); first <= r.Index && r.Index < first+count {
			shares = append(shares, share{folder, r.Index - first, count})
		}
	}
	return shares
}
