package foam

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/morsel/morsel/internal/files/textio"
)

// A Patch is a run of boundary faces.
type Patch struct {
	Name string
	Type string // such as patch, wall, empty, cyclic or processor

	// The patch has the faces from Start up to Start+Size.
	Start, Size int

	// Partner is the position in Mesh.Patches of the other half of a cyclic
	// patch, whose faces match this one's in order, or −1. It is −1 for halves
	// that interpolate, such as those of cyclicAMI, and unless the patch names
	// its other half. [Mesh.CyclicPairs] knows every kind.
	Partner int

	// Processor is the number of the subdomain on the other side, or −1.
	Processor int

	groups      []string
	partnerName string
	coupleGroup string // which names the other half if partnerName does not
}

func (m *Mesh) parseBoundary(s *scanner, _ string) {
	asText := *s
	asText.binary = false
	m.Patches = s.patches()
	if s.err != nil && s.binary { // tools that edit the file leave its header as it was
		if patches := asText.patches(); asText.err == nil {
			m.Patches, s.err = patches, nil
		}
	}
}

func (s *scanner) patches() []Patch {
	var patches []Patch
	n := s.count()
	s.expect('(')
	for s.nextEntry(')') {
		s.words, s.bytes = 0, 0 // the limits are those of one patch
		patches = append(patches, s.patch())
	}
	s.checkLength(len(patches), n)
	return patches
}

func (s *scanner) patch() Patch {
	p := Patch{Name: strings.Trim(s.word(), `"`), Start: -1, Size: -1, Partner: -1, Processor: -1}
	s.expect('{')
	for s.nextEntry('}') {
		key := s.word()
		words := s.entry()
		value := strings.Trim(strings.Join(words, " "), `"`)
		number := func() int {
			n, err := strconv.ParseUint(value, 10, 31)
			if err != nil {
				s.failf("%s is %s, which is not a count", key, textio.Quote(value))
			}
			return int(n)
		}
		switch key {
		case "type":
			p.Type = value
		case "startFace":
			p.Start = number()
		case "nFaces":
			p.Size = number()
		case "neighbProcNo":
			p.Processor = number()
		case "neighbourPatch":
			p.partnerName = value
		case "coupleGroup":
			p.coupleGroup = value
		case "inGroups":
			p.groups = words
		}
	}
	if p.Type == "" || p.Start < 0 || p.Size < 0 {
		s.failf("patch %s needs a type, nFaces and startFace", textio.Quote(p.Name))
	}
	return p
}

// checkPatches checks the names and places of the patches, and finds their partners.
func (m *Mesh) checkPatches() error {
	positions := m.patchPositions()
	for i := range m.Patches {
		p := &m.Patches[i]
		name := textio.Quote(p.Name)
		if positions[p.Name] != i {
			return fmt.Errorf("two patches have the name %s", name)
		}
		if p.Size == 0 { // OpenFOAM lets it start anywhere
			p.Start = min(max(p.Start, len(m.Neighbour)), len(m.Owner))
		}
		if p.partnerName == "" || !p.isCyclic() {
			continue
		}
		j, ok := positions[p.partnerName]
		if !ok || j == i || m.Patches[j].Size != p.Size || m.Patches[j].partnerName != p.Name {
			return fmt.Errorf("cyclic patch %s has no other half %s of the same size", name, textio.Quote(p.partnerName))
		}
		p.Partner = j
	}
	return m.checkTiling()
}

// checkTiling checks that each boundary face is in one patch.
func (m *Mesh) checkTiling() error {
	next := len(m.Neighbour)
	for _, p := range slices.SortedStableFunc(slices.Values(m.Patches), func(p, q Patch) int { return p.Start - q.Start }) {
		if p.Size > 0 && p.Start != next {
			return fmt.Errorf("patch %s starts at face %d, but the faces before it end at %d", textio.Quote(p.Name), p.Start, next)
		}
		next += p.Size
	}
	if next != len(m.Owner) {
		return fmt.Errorf("the patches end at face %d, but the mesh has %d faces", next, len(m.Owner))
	}
	return nil
}

func (p *Patch) isCyclic() bool { return p.Type == "cyclic" || p.Type == "cyclicSlip" }

// CyclicPairs returns the pairs of boundary faces that are the two sides of one
// periodic face, so that a flux is opposite on them. The halves are two cyclic
// patches or, in foam-extend and before OpenFOAM 2, the two halves of one.
func (m *Mesh) CyclicPairs() [][2]int32 {
	var pairs [][2]int32
	add := func(first, second, size int) {
		for k := range size {
			pairs = append(pairs, [2]int32{int32(first + k), int32(second + k)})
		}
	}
	waiting := map[string]Patch{} // the first half of each couple group
	for i, p := range m.Patches {
		other, found := waiting[p.coupleGroup]
		switch {
		case !p.isCyclic():
		case p.Partner > i:
			add(p.Start, m.Patches[p.Partner].Start, p.Size)
		case p.Partner >= 0:
		case found && other.Size == p.Size:
			add(other.Start, p.Start, p.Size)
			delete(waiting, p.coupleGroup)
		case p.coupleGroup != "":
			waiting[p.coupleGroup] = p
		case p.Size%2 == 0:
			add(p.Start, p.Start+p.Size/2, p.Size/2)
		}
	}
	return pairs
}

// inGroup reports whether the patch is in a group. A wall or a constraint patch
// is in that of its type without saying so.
func (p *Patch) inGroup(name string) bool {
	return slices.Contains(p.groups, name) || name == p.Type && name != "patch" || name == "wall" && p.Type == "mappedWall"
}

func (m *Mesh) patchPositions() map[string]int {
	positions := make(map[string]int, len(m.Patches))
	for i, p := range m.Patches {
		positions[p.Name] = i
	}
	return positions
}

// fieldType returns the type that a computed field has on the patch. OpenFOAM
// requires that of a constraint patch to be the patch's own.
func (p *Patch) fieldType() string {
	constraints := []string{"empty", "wedge", "symmetry", "symmetryPlane", "overset", "internal"}
	for _, family := range []string{"cyclic", "processor", "nonConformal"} {
		if strings.HasPrefix(p.Type, family) {
			return p.Type
		}
	}
	if slices.Contains(constraints, p.Type) {
		return p.Type
	}
	return "calculated"
}

// part returns the patch's share of values, which has width numbers for each face.
func (p *Patch) part(values []float64, width int) []float64 {
	return values[p.Start*width : (p.Start+p.Size)*width]
}
