package pack

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strconv"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format/foam"
)

// AllTimes returns the names of the time folders of the case and of its subdomains, in order.
func (r *Reader) AllTimes() (all []string, err error) {
	for _, folder := range append(r.Subdomains(), top) {
		times, err := r.Times(folder)
		if err != nil {
			return nil, err
		}
		all = unionOfTimes(all, times)
	}
	return all, nil
}

// WholeField returns the values of the field at a path such as 0.2/U, on the undivided mesh.
// If only the subdomains have the field, it joins theirs as reconstructPar does.
func (r *Reader) WholeField(name string) (*chain.Signal, error) {
	f, _, err := r.Field(name)
	if err == nil {
		return f.Signal, nil
	}
	if !errors.Is(err, fs.ErrNotExist) || r.processors() == 0 {
		return nil, err
	}
	whole := new(joiner)
	for k, count := 0, r.processors(); k < count; k++ {
		local := fmt.Sprintf("processor%d/%s", k, name)
		f, m, err := r.Field(local)
		if err != nil {
			return nil, err
		}
		for _, patch := range m.Patches {
			count = max(count, patch.Processor+1) // so that a missing last subdomain is noticed
		}
		addresses, err := r.addressing(local, f.Signal.Degree)
		if err == nil {
			err = whole.add(f.Signal, addresses)
		}
		if err != nil {
			return nil, fmt.Errorf("%s cannot be joined with the other subdomains: %w", local, err)
		}
	}
	if slices.Contains(whole.set, false) {
		return nil, fmt.Errorf("the subdomains of %s do not cover the mesh", name)
	}
	return &whole.Signal, nil
}

var collatedCount = regexp.MustCompile(`^processors(\d+)`)

// processors returns the number of subdomains, of which a collated folder holds several.
func (r *Reader) processors() int {
	for _, folder := range r.store.top.Subdomains {
		if match := collatedCount.FindStringSubmatch(folder); match != nil {
			count, _ := strconv.Atoi(match[1])
			return count
		}
	}
	return len(r.store.top.Subdomains)
}

// addressing returns where the points, faces or cells of a subdomain's field lie in the
// undivided mesh. Only the list beside the faces in force at its time tells that.
func (r *Reader) addressing(field string, degree int) ([]int32, error) {
	n, _, err := r.findField(field)
	if err != nil {
		return nil, err
	}
	files, _, err := n.catalog.finder().find(n.Path)
	if err != nil {
		return nil, err
	}
	kind := map[int]string{0: "point", 2: "face", 3: "cell"}[degree]
	name := path.Join(head(field), path.Dir(files[1].Path), kind+"ProcAddressing")
	n, block, err := r.findField(name)
	if err != nil {
		return nil, pathError("read", name, err)
	}
	file, err := n.catalog.decoder(r.ctx).text(n.entry, block)
	if err != nil {
		return nil, err
	}
	return foam.ParseLabels(file)
}

// A joiner gathers the values of subdomains.
type joiner struct {
	chain.Signal
	set []bool // by row
}

func (j *joiner) add(s *chain.Signal, addresses []int32) error {
	if len(addresses)*s.Width != len(s.Values) || j.set != nil && (s.Degree != j.Degree || s.Width != j.Width) {
		return errors.New("its size fits neither its addressing nor theirs")
	}
	j.Degree, j.Width, j.Names = s.Degree, s.Width, s.Names
	for i, address := range addresses {
		row, turned := int(address), false
		if s.Degree == 2 { // Face f has the address f+1, or −(f+1) if the subdomain turns it round.
			row, turned = max(row, -row)-1, row < 0
		}
		if row < 0 {
			return fmt.Errorf("its addressing has the entry %d", address)
		}
		if missing := row + 1 - len(j.set); missing > 0 {
			j.set = append(j.set, make([]bool, missing)...)
			j.Values = append(j.Values, make([]float64, missing*s.Width)...)
		}
		// Of the two sides of a shared face, the one that does not turn it counts.
		if turned && j.set[row] {
			continue
		}
		j.set[row] = true
		copy(j.Values[row*s.Width:], s.Values[i*s.Width:(i+1)*s.Width])
		if turned && s.Width == 1 {
			j.Values[row] = -j.Values[row] // a flux
		}
	}
	return nil
}
