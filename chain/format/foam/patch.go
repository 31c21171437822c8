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
	// that interpolate, such as those of cyclicAMI.
	Partner int

	// Processor is the number of the subdomain on the other side, or −1.
	Processor int

	groups      []string
	partnerName string
}

func (m *Mesh) parseBoundary(s *scanner, _ string) {
	s.binary = false // the list of patches is text in either format
	n := s.count()
	s.expect('(')
	for s.until(')') {
		m.Patches = append(m.Patches, s.patch())
	}
	s.checkLength(len(m.Patches), n)
}

func (s *scanner) patch() Patch {
	p := Patch{Name: s.word(), Start: -1, Size: -1, Partner: -1, Processor: -1}
	s.expect('{')
	for s.until('}') {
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
		case "inGroups":
			p.groups = words
		}
	}
	if p.Type == "" || p.Start < 0 || p.Size < 0 {
		s.failf("patch %s needs a type, nFaces and startFace", textio.Quote(p.Name))
	}
	return p
}

// checkPatches checks that the patches tile the boundary, and finds their partners.
func (m *Mesh) checkPatches() error {
	positions := m.patchPositions()
	next := len(m.Neighbour)
	for i := range m.Patches {
		p := &m.Patches[i]
		name := textio.Quote(p.Name)
		if positions[p.Name] != i {
			return fmt.Errorf("two patches have the name %s", name)
		}
		if p.Start != next {
			return fmt.Errorf("patch %s starts at face %d, but the faces before it end at %d", name, p.Start, next)
		}
		next += p.Size
		if p.partnerName == "" || p.Type != "cyclic" && p.Type != "cyclicSlip" {
			continue
		}
		j, ok := positions[p.partnerName]
		if !ok || j == i || m.Patches[j].Size != p.Size || m.Patches[j].partnerName != p.Name {
			return fmt.Errorf("cyclic patch %s has no other half %s of the same size", name, textio.Quote(p.partnerName))
		}
		p.Partner = j
	}
	if next != len(m.Owner) {
		return fmt.Errorf("the patches end at face %d, but the mesh has %d faces", next, len(m.Owner))
	}
	return nil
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
