package xlsx

import (
	"archive/zip"
	"bytes"
	"cmp"
	"context"
	"encoding/xml"
	"fmt"
	"io"
	"path"
	"regexp"
	"strconv"
	"strings"

	"github.com/morsel/morsel/internal/files/textio"
)

// A book is a workbook, which is a zip archive of XML parts (ECMA-376).
type book struct {
	parts map[string]*zip.File // by name, in lower case

	Properties struct {
		Date1904 bool `xml:"date1904,attr"`
	} `xml:"workbookPr"`
	Sheets []struct {
		Name  string `xml:"name,attr"`
		State string `xml:"state,attr"`
		ID    string `xml:"id,attr"`
	} `xml:"sheets>sheet"`

	links   map[string]string // see [book.linksOf]
	strings []richText        // that cells share
	dates   []dateFormat      // by style, or nil where that shows a number
}

// A richText is a string, whole or in runs.
type richText struct {
	Text string   `xml:"t"`
	Runs []string `xml:"r>t"`
}

// escape matches how a string spells a character that XML lacks.
var escape = regexp.MustCompile(`_x[0-9a-fA-F]{4}_`)

func (r richText) String() string {
	return escape.ReplaceAllStringFunc(r.Text+strings.Join(r.Runs, ""), func(code string) string {
		char, _ := strconv.ParseUint(code[2:6], 16, 16) // as the pattern ensures
		return string(rune(char))
	})
}

func openBook(ctx context.Context, z *zip.Reader) (*book, error) {
	b := &book{parts: map[string]*zip.File{}}
	for _, f := range z.File {
		b.parts[strings.ToLower(strings.ReplaceAll(f.Name, `\`, "/"))] = f
	}
	root, err := b.linksOf(ctx, "")
	if err != nil {
		return nil, err
	}
	workbook := cmp.Or(root["officeDocument"], "xl/workbook.xml")
	b.links, err = b.linksOf(ctx, workbook)
	if err != nil {
		return nil, err
	}
	var shared struct {
		Items []richText `xml:"si"`
	}
	var look styles
	err = cmp.Or(
		b.open(ctx, workbook, func(d *xml.Decoder) error { return d.Decode(b) }),
		b.open(ctx, cmp.Or(b.links["sharedStrings"], "xl/sharedStrings.xml"), func(d *xml.Decoder) error { return d.Decode(&shared) }),
		b.open(ctx, cmp.Or(b.links["styles"], "xl/styles.xml"), func(d *xml.Decoder) error { return d.Decode(&look) }),
	)
	b.strings, b.dates = shared.Items, look.dateFormats()
	return b, err
}

// linksOf returns the parts that a part refers to, by the id of each link and by
// the last word of its type.
func (b *book) linksOf(ctx context.Context, part string) (map[string]string, error) {
	var list struct {
		Relationship []struct {
			ID     string `xml:"Id,attr"`
			Type   string `xml:",attr"`
			Target string `xml:",attr"`
		}
	}
	folder, name := path.Split(part)
	err := b.open(ctx, folder+"_rels/"+name+".rels", func(d *xml.Decoder) error { return d.Decode(&list) })
	links := map[string]string{}
	for _, r := range list.Relationship {
		target, absolute := strings.CutPrefix(strings.ReplaceAll(r.Target, `\`, "/"), "/")
		if !absolute {
			target = path.Join(folder, target)
		}
		links[r.ID], links[path.Base(r.Type)] = target, target
	}
	return links, err
}

// open gives read the XML of a part, if the workbook has that.
func (b *book) open(ctx context.Context, part string, read func(*xml.Decoder) error) error {
	member := b.parts[strings.ToLower(part)]
	if member == nil {
		return nil
	}
	data, err := textio.ReadMember(ctx, member)
	if err == nil {
		data, err = textio.Decode(data)
	}
	if err == nil {
		d := xml.NewDecoder(textio.WithContext(ctx, bytes.NewReader(data)))
		d.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
		err = read(d)
	}
	if err != nil {
		return fmt.Errorf("workbook, in %s: %w", textio.Quote(part), err)
	}
	return nil
}
