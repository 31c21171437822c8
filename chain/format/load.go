package format

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/morsel/morsel/chain/format/internal/foreign"
	"github.com/morsel/morsel/chain/format/internal/xlsx"
	"github.com/morsel/morsel/internal/files/textio"
)

// A content is a file that is ready to be parsed.
type content struct {
	data     []byte
	name     string // whose extension may tell the format
	warnings []string
}

// load reads a file, and makes UTF-8 text of a workbook's sheet or of a table
// in a legacy code page.
func (opt Options) load(ctx context.Context, path string) (content, error) {
	data, err := textio.ReadFile(ctx, path, opt.Stdin)
	if err != nil {
		return content{}, err
	}
	c := content{data: data, name: path}
	isWorkbook := xlsx.Sniff(data) || (textio.IsZip(data) || len(data) == 0) && extension(path) == ".xlsx"
	if isWorkbook && !opt.isAdded(path, data) {
		c.name = "sheet.csv"
		c.data, c.warnings, err = xlsx.Text(ctx, data, opt.Sheet)
		return c, in(path, err)
	}
	if opt.Sheet != "" {
		c.warnings = []string{"the sheet is ignored, since this is no workbook"}
	}
	if opt.Encoding == "" {
		return c, nil
	}
	r, marked := opt.marked(path, data)
	if !marked || slices.Contains([]string{edgeFormat, pointFormat, "tntp"}, r.Name) {
		c.data, err = textio.Recode(data, opt.Encoding)
	}
	return c, in(path, err)
}

// isAdded reports whether a file is for one of the caller's own readers.
func (opt Options) isAdded(path string, data []byte) bool {
	return slices.ContainsFunc(opt.Readers, func(r Reader) bool {
		return r.Name == opt.Format || slices.Contains(r.Extensions, extension(path)) || r.Sniff != nil && r.Sniff(data)
	})
}

// explain replaces an error by the name of a foreign format, if the file seems to
// be in one and the reader does not know it as its own.
func explain(err error, r Reader, path string, data []byte) error {
	isJSON := jsonStart.Match(textio.Head(data)) // one syntax for many formats
	if r.Sniff != nil && r.Sniff(data) && !isJSON || errors.Is(err, context.Canceled) {
		return err
	}
	return cmp.Or(foreign.ByContent(data), foreign.ByExtension(extension(path)), err)
}
