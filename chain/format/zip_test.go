package format_test

import (
	"archive/zip"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/internal/testutil/trial"
)

// zipped returns an archive of the given names and contents.
func zipped(method uint16, namesAndContents ...string) string {
	var b strings.Builder
	z := zip.NewWriter(&b)
	for member := range slices.Chunk(namesAndContents, 2) {
		trial.Must(io.WriteString(trial.Must(z.CreateHeader(&zip.FileHeader{Name: member[0], Method: method})), member[1]))
	}
	z.Close()
	return b.String()
}

// numberFormats are the codes of a workbook's styles from 3. Style 1 is the
// built-in short date, and style 2 a built-in Japanese one.
var numberFormats = []string{
	"d mmm yyyy", `[$-409]dddd\,\ mmmm\ d;@`, "yyyymmdd", "dd.mm", "h:mm AM/PM", "[h]:mm", "mm:ss.0", "YYYY-MM-DD HH:MM:SS", "mmm",
	`0.0 "days"`, "0.00E+00", `[Red]General\ \m`, "0.0 mm", `#,##0_);(#,##0)`,
}

var styles = func() string {
	codes, cells := "", `<xf/><xf numFmtId="14"/><xf numFmtId="31"/>`
	for i, code := range numberFormats {
		codes += fmt.Sprintf(`<numFmt numFmtId="%d" formatCode='%s'/>`, 164+i, code)
		cells += fmt.Sprintf(`<xf numFmtId="%d"/>`, 164+i)
	}
	return "<styleSheet><numFmts>" + codes + "</numFmts><cellXfs>" + cells + "</cellXfs></styleSheet>"
}()

// workbook returns the least that opens as one, with the sheets s1, s2 and so on.
func workbook(sheets ...string) string { return workbookWith("word", sheets...) }

// workbookWith also takes the one string that cells can share.
func workbookWith(shared string, sheets ...string) string {
	const office = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
	var members []string
	var list, links string
	for i, rows := range sheets {
		list += fmt.Sprintf(`<sheet name="s%d" sheetId="%[1]d" r:id="r%[1]d"/>`, i+1)
		links += fmt.Sprintf(`<Relationship Id="r%d" Type="%s/worksheet" Target="worksheets/sheet%[1]d.xml"/>`, i+1, office)
		members = append(members, fmt.Sprintf("xl/worksheets/sheet%d.xml", i+1), "<worksheet><sheetData>"+rows+"</sheetData></worksheet>")
	}
	relationships := func(links string) string {
		return `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">` + links + `</Relationships>`
	}
	return zipped(zip.Deflate, append(members,
		"_rels/.rels", relationships(`<Relationship Id="r" Type="`+office+`/officeDocument" Target="xl/workbook.xml"/>`),
		"xl/_rels/workbook.xml.rels", relationships(links),
		"xl/styles.xml", styles,
		"xl/sharedStrings.xml", `<sst xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><si><t>`+shared+"</t></si></sst>",
		"xl/workbook.xml", `<workbook xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main" xmlns:r="`+office+`"><sheets>`+list+`</sheets></workbook>`)...)
}

// sheet returns the rows of a table whose fields need no quotes.
func sheet(table string) string {
	var b strings.Builder
	for line := range strings.Lines(table) {
		b.WriteString("<row>")
		for field := range strings.SplitSeq(strings.TrimSpace(line), ",") {
			if _, err := strconv.ParseFloat(field, 64); err == nil {
				b.WriteString("<c><v>" + field + "</v></c>")
			} else {
				b.WriteString(`<c t="inlineStr"><is><t>` + field + "</t></is></c>")
			}
		}
		b.WriteString("</row>")
	}
	return b.String()
}

func TestWorkbookSheets(t *testing.T) {
	path := files(t, "a.xlsx", workbook("", sheet("from,to,f\na,b,1\n"), sheet("from,to,g\nb,a,0.30000000000000004\n"), sheet("from,to,h\n\na,b,#DIV/0!\n")))
	f := read(t, path, format.Options{})
	wantWarning(t, "several", strings.Join(f.Warnings, ""), `sheet "s2" is read`)
	s := trial.Must(f.Signal(t.Context(), "", format.SignalOptions{Sheet: "S3"}))
	if s.Values[0] != -0.30000000000000004 {
		t.Errorf("the signal's sheet gives %v", s)
	}
	for name, want := range map[string]string{"4": `a.xlsx:3: column "h": "#DIV/0!" is not a number`, "x": `no sheet "x"`} {
		_, err := format.Read(t.Context(), path, format.Options{Sheet: name})
		wantError(t, name, err, want)
	}
}

// Day 45296 is Friday 5 January 2024.
func TestDatesAreNeverNumbers(t *testing.T) {
	before := sheet("from,to,f\n" + strings.Repeat("a,b,0\n", 200))
	for style, shown := range []string{
		"", "01-05-24", "2024-01-05 15:00:00", "5 Jan 2024", "Friday, January 5", "2024-01-05 15:00:00", "2024-01-05 15:00:00",
		"3:00 PM", "1087119:00", "00:00.0", "2024-01-05 15:00:00", "Jan", "", "", "", "", "",
	} {
		last := strings.Replace(sheet("a,b,45296.625"), "<c>", fmt.Sprintf(`<c s="%d">`, style), 1)
		f, err := format.Read(t.Context(), files(t, "a.xlsx", workbook(before+last)), format.Options{})
		switch {
		case shown != "":
			wantError(t, shown, err, fmt.Sprintf(`a.xlsx:202: column "f": %q is not a number`, shown))
		case err != nil || f.Fields[0].Signal.Values[0] != 45296.625:
			t.Errorf("style %d gives %v, %v", style, f, err)
		}
	}
}

func TestDatesInText(t *testing.T) {
	f := read(t, files(t, "a.csv", "from,to,day\na,b,20240105\nb,c,20240229\n"), format.Options{})
	wantWarning(t, "compact dates", strings.Join(f.Warnings, ""), `column "day" looks like dates`)
	f = read(t, files(t, "a.edgelist", "a b {'year': np.datetime64('2024'), 'flow': np.float64(2.5)}\n"), format.Options{})
	if len(f.Fields) != 1 || f.Fields[0].Signal.Values[0] != 2.5 {
		t.Errorf("the fields are %v", f.Fields)
	}
}

func TestUntidySheets(t *testing.T) {
	f := read(t, files(t, "a.xlsx", workbook(sheet(",,from,to,f ,\n,0,a,b,7\n,1,b,c,8\n"))), format.Options{})
	if len(f.Fields) != 1 || f.Fields[0].Name != "f" || !slices.Equal(f.Fields[0].Signal.Values, []float64{7, 8}) {
		t.Errorf("the fields are %v", f.Fields)
	}
	for want, content := range map[string]string{"workbook": "", `sheet "s1" is read`: workbook(sheet("Notes\nnone\n"), sheet("from,to\na,b\n"))} {
		_, err := format.Read(t.Context(), files(t, "a.xlsx", content), format.Options{})
		wantError(t, want, err, want)
	}
}

func TestCellsKeepTheirPlaces(t *testing.T) {
	const rows = `<row r="2"><c r="B2" t="s"><v>0</v></c><c t="str"><f>A1</f><v>to</v></c><c r="D2" t="inlineStr"><is><r><t>f</t></r><r><t>_x0041_</t></r><rPh><t>no</t></rPh></is></c></row>
		<row r="5"><c r="A5" s="1"/><c r="B5"><v>1</v></c><c><v>2</v></c><c r="D5" t="b"><v>1</v></c></row>`
	f := read(t, files(t, "a.xlsx", workbookWith("from", rows)), format.Options{})
	if len(f.Fields) != 1 || f.Fields[0].Name != "fA" || !slices.Equal(f.Fields[0].Signal.Values, []float64{1}) {
		t.Errorf("the fields are %v", f.Fields)
	}
	for _, c := range [][3]string{
		{`r="5"`, `r="2"`, "row 2 follows row 2"}, {`r="D5"`, `r="A5"`, "out of place"}, {`r="D5"`, `r="ZZZZ5"`, "out of place"},
		{"<v>0", "<v>1", "which the workbook lacks"}, {"</row>", "", "XML syntax error"}, {"<v>1</v></c></row>", "<v>x</v></c></row>" + sheet(",1,3,4"), "a.xlsx:5: "},
	} {
		f, err := format.Read(t.Context(), files(t, "a.xlsx", workbookWith("from", strings.Replace(rows, c[0], c[1], 1))), format.Options{})
		if err == nil {
			_, err = f.Signal(t.Context(), "", format.SignalOptions{})
		}
		wantError(t, c[1], err, c[2])
	}
}

func TestBundlesReadBack(t *testing.T) {
	c := parse(t, square)
	for _, names := range [][]string{nil, {"a", "b"}} {
		s := &chain.Signal{Degree: 2, Width: 2, Values: []float64{1, 2, 3, 0.1}, Names: names}
		var b strings.Builder
		if err := format.WriteSignal(t.Context(), &b, "npz", c, s); err != nil {
			t.Fatal(err)
		}
		got, err := signalFrom(t, c, b.String(), format.SignalOptions{})
		if err != nil || !reflect.DeepEqual(got, s) {
			t.Errorf("got %v, %v; want %v", got, err, s)
		}
		got, err = signalFrom(t, c, b.String(), format.SignalOptions{Columns: []string{"2"}})
		if err != nil || fmt.Sprint(got.Values) != "[2 0.1]" {
			t.Errorf("second column: %v, %v", got, err)
		}
	}
}

// sparse returns a file of SciPy whose arrays are single bytes.
func sparse(layout, shape string, namesAndBytes ...string) []string {
	members := []string{"format.npy", array("|S3", "False", "", layout), "shape.npy", array("<i4", "False", "2,", shape)}
	for member := range slices.Chunk(namesAndBytes, 2) {
		members = append(members, member[0]+".npy", array("|i1", "False", fmt.Sprint(len(member[1]), ","), member[1]))
	}
	return members
}

const twoByTwo = "\x02\x00\x00\x00\x02\x00\x00\x00"

func TestZipLimits(t *testing.T) {
	zeros := strings.Repeat("\x00", 33<<20)
	half := array("|u1", "False", fmt.Sprint(len(zeros), ","), zeros)
	stored := zipped(zip.Store, "a.npy", array("|u1", "False", "2,", "12"))
	for _, test := range [][3]string{
		{"a.npz", zipped(zip.Deflate, "a.npy", half, "b.npy", half), "past the limit of 64 MiB"},
		{"a.xlsx", workbook(zeros, zeros), "past the limit of 64 MiB"},
		{"a.xlsx", workbookWith(strings.Repeat("a", 1<<20), "<row>"+strings.Repeat(`<c t="s"><v>0</v></c>`, 70)+"</row>"), "sheet expands past the limit"},
		{"a.npz", strings.Replace(stored, "\n12", "\n13", 1), "checksum"},
		{"a.npz", zipped(zip.Store, sparse("coo", "\xff\xff\xff\x7f\x01\x00\x00\x00", "data", "")...), "over the limit"},
		{"a.npz", zipped(zip.Store, sparse("csr", twoByTwo, "data", "\x01", "indices", "\x02", "indptr", "\x00\x01\x01")...), "(0, 2) lies outside"},
		{"a.npz", zipped(zip.Store, sparse("csc", twoByTwo, "data", "\x01", "indices", "\x01", "indptr", "\x00\x01\x05")...), "do not fit"},
	} {
		_, err := format.Read(t.Context(), files(t, test[0], test[1]), format.Options{})
		wantError(t, test[0], err, test[2])
	}
}

// fuzzFile checks that whatever reads is a complex.
func fuzzFile(t *testing.T, data string, opt format.Options) {
	opt.Stdin = strings.NewReader(data)
	f, err := format.Read(t.Context(), "-", opt)
	if err == nil && f.Complex.Check() != nil {
		t.Fatal(f.Complex.Check())
	}
}

// FuzzBundle varies the members, since a changed archive only fails its checksum.
func FuzzBundle(f *testing.F) {
	const between = "\n--\n"
	for _, members := range [][]string{
		sparse("csr", twoByTwo, "data", "\x01", "indices", "\x01", "indptr", "\x00\x01\x01"),
		sparse("coo", twoByTwo, "data", "\x01", "row", "\x01", "col", "\x00"),
		append(sparse("dia", twoByTwo, "offsets", "\x01"), "data.npy", array("|i1", "False", "1, 2", "12")),
		append(sparse("bsr", twoByTwo, "indices", "\x00", "indptr", "\x00\x01"), "data.npy", array("|i1", "False", "1, 2, 1", "12")),
		{"points.npy", array("|u1", "False", "3, 2", "121342"), "faces.npy", array("|u1", "False", "1, 3", "\x00\x01\x02"), "a.npy", array("|u1", "False", "1,", "7")},
	} {
		f.Add(strings.Join(members, between))
	}
	c := parse(f, square)
	f.Fuzz(func(t *testing.T, text string) {
		members := strings.Split(text, between)
		members = members[:len(members)&^1]
		for i := 0; i < len(members); i += 2 {
			members[i] = strings.ReplaceAll(members[i][:min(len(members[i]), 99)], "/", "")
		}
		data := zipped(zip.Store, members...)
		for _, name := range []string{"", "adjacency", "facets", "edges"} {
			fuzzFile(t, data, format.Options{Format: name})
		}
		s, err := signalFrom(t, c, data, format.SignalOptions{})
		if err == nil {
			readsBack(t, c, s)
		}
	})
}

func FuzzWorkbook(f *testing.F) {
	f.Add(sheet("from,to,f\na,b,1\n"))
	f.Add(`<row r="3"><c r="B3" s="1" t="s"><v>0</v></c><c t="b"><f>A1</f><v>1</v></c></row>`)
	f.Fuzz(func(t *testing.T, rows string) { fuzzFile(t, workbook(rows), format.Options{}) })
}
