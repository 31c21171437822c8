package network

import (
	"bytes"
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/morsel/morsel/chain/format/internal/parsed"
	"github.com/morsel/morsel/internal/files/textio"
)

var tntpStart = regexp.MustCompile(`(?i)^\s*(<NUMBER OF |~?\s*(from|tail)\s+(to|head)[\s:]+volume\s+(cost|capacity))`)

// SniffTNTP reports whether data starts like a flow or network file of the
// Transportation Networks collection.
func SniffTNTP(data []byte) bool { return tntpStart.Match(textio.Head(data)) }

// ReadTNTP returns the graph in a flow file, with its volumes as the field
// "Volume", or the graph alone in a network file.
func ReadTNTP(ctx context.Context, data []byte) (*parsed.File, error) {
	text, err := textio.Decode(data)
	if err != nil {
		return nil, err
	}
	var l links
	volume, claimed, width := 2, int64(-1), 0
	s := textio.NewScanner(text)
	for s.Next() {
		line := s.Text()
		words := bytes.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(" \t:;~", r) })
		if _, n := textio.IntPrefix(line); n == 0 {
			is := func(name string) func([]byte) bool {
				return func(word []byte) bool { return bytes.EqualFold(word, []byte(name)) }
			}
			switch count, ok := bytes.CutPrefix(bytes.ToUpper(line), []byte("<NUMBER OF LINKS>")); {
			case ok:
				claimed, err = textio.ParseInt(bytes.TrimSpace(count))
				s.Fail(err)
			case len(words) == 0 || line[0] == '<' || line[0] == '~' && len(l.ends) > 0:
			case len(l.ends) > 0:
				s.Failf("%s is not a node number", textio.Quote(words[0]))
			case is("node")(words[0]) || is("origin")(words[0]):
				s.Failf("this TNTP file lists nodes or trips, not links; use the flow file")
			case slices.ContainsFunc(words, is("volume")):
				if volume = slices.IndexFunc(words, is("volume")); volume < 2 {
					s.Failf("the two nodes must come before the volume")
				}
			case slices.ContainsFunc(words, is("capacity")):
				volume = -1
			}
			continue
		}
		if width == 0 {
			width = max(len(words), volume+1, 2)
		}
		if len(words) != width {
			s.Failf("link has %d fields, not %d", len(words), width)
			break
		}
		for _, word := range words[:2] {
			node, err := textio.ParseInt(word)
			l.ends = append(l.ends, node)
			s.Fail(err)
		}
		if volume >= 0 {
			v, err := textio.ParseFloat(words[volume])
			l.values, l.fields = append(l.values, v), []string{"Volume"}
			s.Fail(err)
		}
	}
	if s.Err() != nil {
		return nil, s.Err()
	}
	f := new(parsed.File)
	if found := int64(len(l.ends) / 2); claimed >= 0 && claimed != found {
		f.Warnf("the metadata counts %d links, but %d are listed", claimed, found)
	}
	return f, l.graph(ctx, f)
}
