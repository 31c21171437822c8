package off

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/morsel/morsel/internal/files/textio"
)

// Geomview's language puts objects in braces, lists and commands, as in
//
//	(geometry name { appearance { +edge } LIST { = OFF ... } { OFF ... } })

var (
	token = regexp.MustCompile(`#.*|[{}()=]|[^\s{}()=#]+`)

	wrapperStarts = []string{"{", "(", "=", "appearance", "define", "LIST", "INST"}
	otherObject   = regexp.MustCompile(`^(<.*|[CNUZ4n]*(VECT|QUAD|POLY|MESH|SKEL)|(ST)?SPHERE|C?BEZ\d*(_ST)?|(ST)?BBP)$`)
)

// firstKeyword returns where the keyword is, if text starts with it or with a wrapper around it.
func firstKeyword(text []byte) (at int, ok bool) {
	const wrapperSize = 64 << 10
	text = text[:min(len(text), wrapperSize)]
	for end, wrapped := 0, false; ; {
		span := token.FindIndex(text[end:])
		if span == nil {
			return 0, false
		}
		at, end = end+span[0], end+span[1]
		switch word := text[at:end]; {
		case keyword.Match(word):
			return at, true
		case word[0] == '#':
		case wrapped || slices.Contains(wrapperStarts, string(word)):
			wrapped = true
		default:
			return 0, false
		}
	}
}

// binaryObject returns data without its wrappers, if the word BINARY follows the keyword.
func binaryObject(data []byte) (object []byte, ok bool) {
	at, ok := firstKeyword(data)
	s := textio.NewScanner(data[at:])
	s.Comment = '#'
	s.Next()
	s.Word()
	if !ok || string(s.Word()) != "BINARY" {
		return nil, false
	}
	open := 0
	for _, word := range token.FindAll(data[:at], -1) {
		open += strings.Count("{(", string(word)) - strings.Count("})", string(word))
	}
	object = data[at:]
	for ; open > 0; open-- {
		object = object[:max(bytes.LastIndexAny(object, "})"), 0)]
	}
	return object, true
}

// unwrap returns the OFF objects in text, which is the only one if it has no wrapper.
func unwrap(text []byte) (objects []textio.Chunk, warnings []string) {
	at, ok := firstKeyword(text)
	wrapped := slices.ContainsFunc(token.FindAll(text[:at], -1), func(word []byte) bool { return word[0] != '#' })
	if !ok || !wrapped {
		return []textio.Chunk{{Text: text, Line: 1}}, nil
	}
	var others, transforms bool
	line := 1
	advance := func(n int) {
		line += bytes.Count(text[:n], []byte{'\n'})
		text = text[n:]
	}
	for span := token.FindIndex(text); span != nil; span = token.FindIndex(text) {
		advance(span[0])
		word := text[:span[1]-span[0]]
		if keyword.Match(word) {
			word = text[:objectEnd(text)]
			objects = append(objects, textio.Chunk{Text: word, Line: line})
		} else {
			others = others || otherObject.Match(word)
			transforms = transforms || bytes.HasPrefix(word, []byte("transform"))
		}
		advance(len(word))
	}
	if others {
		warnings = append(warnings, "objects that are not OFF, or that lie in other files, are left out")
	}
	if transforms {
		warnings = append(warnings, "transforms are ignored")
	}
	return objects, warnings
}

// objectEnd returns the place of the first bracket outside a comment.
func objectEnd(text []byte) int {
	for end := 0; ; {
		n := bytes.IndexAny(text[end:], "{}()#")
		if n < 0 {
			return len(text)
		}
		end += n
		if text[end] != '#' {
			return end
		}
		comment, _ := textio.CutLine(text[end:])
		end += len(comment)
	}
}
