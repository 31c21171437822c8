package textio

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"

	"github.com/morsel/morsel/internal/sys/headroom"
)

// codePageAliases are the names by which Windows and Python know some code pages.
var codePageAliases = map[string]string{
	"cp932": "shift_jis", "shiftjis": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5", "cp874": "windows-874",
	"latin-1": "latin1", "mac-roman": "macintosh", "macroman": "macintosh", "utf-8-sig": "utf-8",
}

// CodePage returns the encoding with a name such as shift-jis, cp1251 or latin2.
func CodePage(name string) (encoding.Encoding, error) {
	lower := strings.ToLower(name)
	dashed := strings.ReplaceAll(lower, "_", "-")
	for _, spelling := range []string{codePageAliases[dashed], lower, dashed} {
		e, err := htmlindex.Get(spelling)
		if err == nil && e != encoding.Replacement {
			return e, nil
		}
		e, err = ianaindex.IANA.Encoding(spelling)
		if err == nil && e != nil {
			return e, nil
		}
	}
	return nil, fmt.Errorf("%q is not a known code page, such as shift-jis, gbk, big5, euc-kr, windows-1251 or cp850", name)
}

// Recode returns text in the named code page as UTF-8. It leaves alone what is
// binary or already Unicode, so that one name serves for a mix of files.
func Recode(data []byte, name string) ([]byte, error) {
	page, err := CodePage(name)
	if err != nil {
		return nil, err
	}
	if !IsLegacy(data) || bytes.IndexByte(data, 0) >= 0 {
		return data, nil
	}
	if err := headroom.Check(3 * int64(len(data))); err != nil {
		return nil, err
	}
	text, err := page.NewDecoder().Bytes(data)
	if err != nil {
		return nil, err
	}
	before, _, faulty := bytes.Cut(text, []byte(string(utf8.RuneError)))
	if faulty {
		return nil, Errorf(1+bytes.Count(before, newline), "text is not in the encoding %s", name)
	}
	return text, nil
}
