package network

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/chain/format/internal/table"
	"github.com/morsel/morsel/internal/files/textio"
)

var (
	tntpStart = regexp.MustCompile(`(?i)^\s*(<NUMBER OF |~?\s*(from|tail)\s+(to|head)[\s:]+volume\s+(cost|capacity))`)
	metadata  = regexp.MustCompile(`(?i)^<NUMBER OF (NODES|LINKS)>\s*(\S*)`)

	// The names of columns, as table.Key spells them.
	tailName   = regexp.MustCompile(`^(from|tail|init|source|start|a$|anode)`)
	headName   = regexp.MustCompile(`^(to(node|$)|head|term|target|end|b$|bnode)`)
	volumeName = regexp.MustCompile(`^(vol|flow)`)
)

// SniffTNTP reports whether data starts like a flow or network file of the
// Transportation Networks collection.
func SniffTNTP(data []byte) bool { return tntpStart.Match(textio.Head(data)) }

// A tntpFile is a file cut into its parts.
type tntpFile struct {
	claims map[string]int64 // the counts of NODES and of LINKS
	header []byte           // the last line above the links that names columns
	rows   []tntpRow
	tabbed bool // whether each tab ends a field, so that fields may be empty
}

type tntpRow struct {
	line int
	text []byte
}

// ReadTNTP returns the graph in a flow file, with its volumes as the field
// "Volume", or the graph alone in a network file.
func ReadTNTP(ctx context.Context, data []byte) (*parsed.File, error) {
	t, err := cutTNTP(data)
	if err != nil {
		return nil, err
	}
	if len(t.rows) == 0 {
		return nil, errors.New("lists no links")
	}
	f := new(parsed.File)
	tail, volume, err := t.columns(f)
	if err != nil {
		return nil, err
	}
	l, err := t.links(tail, volume)
	if err != nil {
		return nil, err
	}
	if err := l.graph(ctx, f); err != nil {
		return nil, err
	}
	claimed, ok := t.claims["LINKS"]
	if ok && claimed != int64(len(t.rows)) {
		f.Warnf("the metadata counts %d links, but %d are listed", claimed, len(t.rows))
	}
	claimed, ok = t.claims["NODES"]
	if ok && claimed != int64(f.Complex.Cells(0)) {
		f.Warnf("the metadata counts %d nodes, but the links have %d", claimed, f.Complex.Cells(0))
	}
	return f, nil
}

func cutTNTP(data []byte) (*tntpFile, error) {
	text, err := textio.Decode(data)
	if err != nil {
		return nil, err
	}
	t := &tntpFile{claims: map[string]int64{}}
	s := textio.NewScanner(text)
	for s.Next() {
		line := s.Text()
		if line[0]-'0' <= 9 || line[0] == '-' || line[0] == '+' {
			t.rows = append(t.rows, tntpRow{s.Line(), line})
			continue
		}
		names := table.Keys(words(nil, line))
		switch claim := metadata.FindSubmatch(line); {
		case claim != nil:
			t.claims[strings.ToUpper(string(claim[1]))], err = textio.ParseInt(claim[2])
			s.Fail(err)
		case len(names) == 0 || line[0] == '<' || line[0] == '~' && t.rows != nil:
		case t.rows != nil:
			s.Failf("%s is not a node number", textio.Quote(words(nil, line)[0]))
		case names[0] == "node" || names[0] == "origin":
			s.Failf("this TNTP file lists nodes or trips, not links; use the flow file")
		case tailColumn(names) >= 0, tailColumn(t.names()) < 0 && (slices.Contains(names, "volume") || slices.Contains(names, "capacity")):
			t.header = line
		}
	}
	t.tabbed = t.isTabbed()
	return t, s.Err()
}

// words appends the words of a line, without TNTP's punctuation.
func words(dst [][]byte, line []byte) [][]byte {
	isGap := func(r rune) bool { return r == ' ' || r == '\t' || r == ':' || r == ';' || r == '~' }
	return slices.AppendSeq(dst, bytes.FieldsFuncSeq(line, isGap))
}

// cells appends what stands between the tabs of a line.
func cells(dst [][]byte, line []byte) [][]byte {
	line = bytes.TrimLeft(bytes.TrimSuffix(line, []byte(";")), "~ \t")
	for cell := range bytes.SplitSeq(bytes.TrimSuffix(bytes.TrimRight(line, " "), []byte("\t")), []byte("\t")) {
		cell = bytes.TrimSpace(cell)
		if string(cell) != ":" {
			dst = append(dst, cell)
		}
	}
	return dst
}

// names returns the keys of the header's columns.
func (t *tntpFile) names() []string {
	if t.tabbed {
		return table.Keys(cells(nil, t.header))
	}
	// Names may have blanks, as "Init node" does.
	names := slices.DeleteFunc(table.Keys(cells(nil, t.header)), func(name string) bool { return name == "" })
	if tailColumn(names) >= 0 && len(names) > 2 {
		return names
	}
	names = table.Keys(words(nil, t.header))
	return slices.DeleteFunc(names, func(name string) bool { return name == "node" })
}

// tailColumn returns the place of a link's tail, which its head follows, or −1.
func tailColumn(names []string) int {
	for j := 0; j+1 < len(names); j++ {
		next := names[j+1]
		if next == "node" && j+2 < len(names) {
			next = names[j+2]
		}
		if j < 3 && tailName.MatchString(names[j]) && headName.MatchString(next) {
			return j
		}
	}
	return -1
}

// isTabbed reports whether all rows have as many cells as the header, or as
// each other if there is none, with at most a word in each and none empty by
// mere alignment.
func (t *tntpFile) isTabbed() bool {
	if len(t.rows) == 0 {
		return false
	}
	width, someFull := len(cells(nil, t.rows[0].text)), false
	var fields [][]byte
	for _, row := range t.rows {
		fields = cells(fields[:0], row.text)
		if len(fields) != width || slices.ContainsFunc(fields, func(f []byte) bool { return bytes.ContainsAny(f, " :") }) {
			return false
		}
		someFull = someFull || !slices.ContainsFunc(fields, func(f []byte) bool { return len(f) == 0 })
	}
	if t.header == nil {
		return someFull
	}
	return len(cells(nil, t.header)) == width
}

func (t *tntpFile) fields(dst [][]byte, row tntpRow) [][]byte {
	if t.tabbed {
		return cells(dst, row.text)
	}
	return words(dst, row.text)
}

// columns returns the place in a row of the tail, and of the volume or −1.
func (t *tntpFile) columns(f *parsed.File) (tail, volume int, err error) {
	names, width := t.names(), len(t.fields(nil, t.rows[0]))
	tail, volume = max(tailColumn(names), 0), slices.IndexFunc(names, volumeName.MatchString)
	if volume > 0 && names[volume-1] == "free" { // the free flow time
		volume = -1
	}
	if tail == 0 && t.isNumbered(len(names), width) {
		f.Warnf("the first field of each row is taken as the link's number")
		tail++
		if volume >= 0 {
			volume++
		}
	}
	switch {
	case t.header == nil && width > tail+2:
		volume = tail + 2
		f.Warnf("no header names the columns, so the field after the two nodes is taken as the volume")
	case volume >= 0 && volume < tail+2:
		return 0, 0, errors.New("the two nodes must come before the volume")
	}
	return tail, volume, nil
}

// isNumbered reports whether the rows start with a number that the header does
// not name. They must count up, and either the header is one name short or the
// count of the nodes says so.
func (t *tntpFile) isNumbered(named, width int) bool {
	if width < 3 || t.header != nil && named >= width {
		return false
	}
	first, _ := textio.IntPrefix(t.rows[0].text)
	for i, row := range t.rows {
		number, _ := textio.IntPrefix(row.text)
		if first > 1 || number != first+int64(i) {
			return false
		}
	}
	nodes := func(tail int) int64 {
		l, err := t.links(tail, -1)
		if err != nil {
			return -1
		}
		slices.Sort(l.ends)
		return int64(len(slices.Compact(l.ends)))
	}
	claimed, ok := t.claims["NODES"]
	plain, numbered := nodes(0), nodes(1)
	if ok && (plain == claimed) != (numbered == claimed) {
		return numbered == claimed
	}
	return numbered > 0 && named == width-1
}

func (t *tntpFile) links(tail, volume int) (*links, error) {
	l := new(links)
	if volume >= 0 {
		l.fields = []string{"Volume"}
	}
	width := max(len(t.fields(nil, t.rows[0])), volume+1, tail+2)
	var fields [][]byte
	for _, row := range t.rows {
		// A missing field shifts those after it, which matters only to a volume.
		fields = t.fields(fields[:0], row)
		if len(fields) < tail+2 || volume >= 0 && len(fields) != width {
			return nil, textio.Errorf(row.line, "link has %d fields, not %d", len(fields), width)
		}
		from, fromErr := textio.ParseInt(fields[tail])
		to, toErr := textio.ParseInt(fields[tail+1])
		l.ends = append(l.ends, from, to)
		err := cmp.Or(fromErr, toErr)
		if volume >= 0 && err == nil {
			var v float64
			v, err = textio.ParseFloat(fields[volume])
			l.values = append(l.values, v)
		}
		if err != nil {
			return nil, textio.Errorf(row.line, "%w", err)
		}
	}
	return l, nil
}
