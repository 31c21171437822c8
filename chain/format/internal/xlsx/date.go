package xlsx

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/morsel/morsel/chain/format/internal/table"
)

// styles tell how cells are shown. Nothing else tells a date from a number, since
// it is stored as a count of days.
type styles struct {
	Formats []struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	} `xml:"numFmts>numFmt"`
	Cells []struct {
		Format int `xml:"numFmtId,attr"`
	} `xml:"cellXfs>xf"`
}

func (s styles) dateFormats() []dateFormat {
	formats := map[int]dateFormat{}
	for id := 27; id <= 81; id++ {
		if id <= 36 || 50 <= id && id <= 58 || id >= 71 { // the dates of East Asia and Thailand
			formats[id] = parseDateFormat("yyyy-mm-dd hh:mm:ss")
		}
	}
	for id, code := range map[int]string{
		14: "mm-dd-yy", 15: "d-mmm-yy", 16: "d-mmm", 17: "mmm-yy", 18: "h:mm AM/PM", 19: "h:mm:ss AM/PM",
		20: "hh:mm", 21: "hh:mm:ss", 22: "m/d/yy hh:mm", 45: "mm:ss", 46: "[h]:mm:ss", 47: "mm:ss.0",
	} {
		formats[id] = parseDateFormat(code)
	}
	for _, f := range s.Formats {
		formats[f.ID] = parseDateFormat(f.Code)
	}
	byStyle := make([]dateFormat, len(s.Cells))
	for i, c := range s.Cells {
		byStyle[i] = formats[c.Format]
	}
	return byStyle
}

// A dateFormat is a format code such as d mmm yyyy, cut into its symbols.
type dateFormat []string

var (
	symbol      = regexp.MustCompile(`(?is)"[^"]*"|[\\_*].|\[[^]]*]|general|standard|am/pm|a/p|aaa+|y+|e+|m+|d+|h+|s+(\.0+)?|.`)
	dateSymbol  = regexp.MustCompile(`(?i)^(aaa|[ymdh]|s+(\.0+)?$|\[(h+|m+|s+)])`)
	digitSymbol = regexp.MustCompile(`(?i)^([0#?]|general|standard)`)

	// layouts has package time's spelling of each symbol. A minute is n.
	layouts = map[string]string{
		"y": "06", "yy": "06", "yyy": "2006", "yyyy": "2006", "e": "2006", "ee": "2006",
		"m": "1", "mm": "01", "mmm": "Jan", "mmmm": "January", "mmmmm": "Jan",
		"d": "2", "dd": "02", "ddd": "Mon", "dddd": "Monday", "aaa": "Mon", "aaaa": "Monday",
		"n": "4", "nn": "04", "s": "5", "ss": "05", "ss.0": "05.0", "ss.00": "05.00", "ss.000": "05.000",
		"am/pm": "PM", "a/p": "PM",
	}
)

// parseDateFormat returns the first section of a format code, or nil if that shows a number.
func parseDateFormat(code string) dateFormat {
	const longest = 255 // as in Excel
	symbols := symbol.FindAllString(code, longest)
	if end := slices.Index(symbols, ";"); end >= 0 {
		symbols = symbols[:end]
	}
	// A number's digits come before any unit, as in 0.0 m.
	first := slices.IndexFunc(symbols, dateSymbol.MatchString)
	if first < 0 || slices.ContainsFunc(symbols[:first], digitSymbol.MatchString) {
		return nil
	}
	// An m is a minute if it follows an hour or precedes a second.
	var before *string
	for i := range symbols {
		s := &symbols[i]
		if (*s)[0] != '"' && (*s)[0] != '\\' { // which start text
			*s = strings.ToLower(*s)
		}
		if !dateSymbol.MatchString(*s) {
			continue
		}
		switch {
		case before == nil:
		case (*s == "m" || *s == "mm") && strings.Contains(*before, "h"):
			*s = strings.ReplaceAll(*s, "m", "n")
		case (*before == "m" || *before == "mm") && strings.Contains(*s, "s"):
			*before = strings.ReplaceAll(*before, "m", "n")
		}
		before = s
	}
	return symbols
}

// show returns a count of days as the format shows it, in English. Where that would
// pass for a number, as with yyyymmdd or dd.mm, it returns the date in full.
func (f dateFormat) show(days float64, from1904 bool) string {
	const lastDay = 2958466 // the end of the year 9999
	if !(math.Abs(days) < lastDay) {
		return "invalid date"
	}
	epoch := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	switch {
	case from1904:
		epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	case days < 60: // Excel counts a 29 February 1900
		epoch = epoch.AddDate(0, 0, 1)
	}
	elapsed := int64(math.Round(days * 24 * 60 * 60 * 1000))
	t := time.UnixMilli(epoch.UnixMilli() + elapsed).UTC()
	hour := t.Hour()
	if slices.Contains(f, "am/pm") || slices.Contains(f, "a/p") {
		hour = (hour+11)%12 + 1
	}
	var b strings.Builder
	for _, s := range f {
		switch unit := map[string]int64{"[h": 3600e3, "[m": 60e3, "[s": 1e3}[s[:min(len(s), 2)]]; {
		case layouts[s] != "":
			b.WriteString(t.Format(layouts[s]))
		case s[0] == 'h':
			fmt.Fprintf(&b, "%0*d", len(s), hour)
		case unit > 0 && dateSymbol.MatchString(s):
			fmt.Fprintf(&b, "%0*d", len(s)-2, elapsed/unit)
		case s[0] != '[' && s[0] != '_' && s[0] != '*': // not a colour, a locale or padding
			b.WriteString(strings.Trim(s, `"\`))
		}
	}
	if table.IsValue([]byte(b.String())) {
		return t.Format(time.DateTime)
	}
	return b.String()
}
