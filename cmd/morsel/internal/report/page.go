package report

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"html/template"
	"io"
	"strings"

	"github.com/morsel/morsel/cmd/morsel/internal/report/scene"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/morse/codec"
)

//go:embed page
var assets embed.FS

// scripts are the page's, in the order in which they are joined.
var scripts = []string{"util.js", "raster.js", "stage.js", "arrows.js", "panel.js", "charts.js", "main.js"}

// WritePage writes the report as one HTML file.
func (r *Report) WritePage(w io.Writer) error {
	layout, layoutErr := template.ParseFS(assets, "page/page.html")
	style, styleErr := join("style.css")
	script, scriptErr := join(scripts...)
	data, dataErr := pack(r.pageData())
	if err := errors.Join(layoutErr, styleErr, scriptErr, dataErr); err != nil {
		return err
	}
	script = "'use strict';\n" + script
	c, x := r.complex, r.signal
	var cells []string
	for n := range c.Dim() + 1 {
		cells = append(cells, scene.Count(c, n))
	}
	carrier, kind, trip := scene.Cells(c, x.Degree), "complex", ""
	if !c.IsScalar() {
		kind = "sheaf"
	}
	if r.in.Field != nil {
		carrier = scene.Cells(c, r.in.Field.Degree)
	}
	described := fmt.Sprintf("the %s of a %s with %s", carrier, kind, cmp.Or(strings.Join(cells, ", "), "no cells"))
	if r.in.Case != nil {
		described = r.describeCase()
	}
	if r.partFields != nil {
		trip = fmt.Sprintf("%.2g%%", 100*r.trip)
	}
	return layout.Execute(w, struct {
		Title, Method, Kept, Policy    string
		Carrier, Trip                  string
		Width                          int
		Notes                          []string
		Drawn, Hodge, Vectors, Bounded bool
		Flux, Wide                     bool
		Style                          template.CSS
		Script                         template.JS
		Data                           template.HTML
	}{
		Title: strings.ToValidUTF8(r.in.Title, "\ufffd"), Method: r.method, Kept: r.promise(), Bounded: r.in.Bounded != nil,
		// The browser then runs nothing else, and fetches nothing.
		Policy:  fmt.Sprintf("default-src 'none'; img-src data:; style-src %s; script-src %s", digest(style), digest(script)),
		Carrier: described, Trip: trip, Vectors: r.in.Field != nil, Width: x.Width, Notes: r.notes,
		Drawn: r.scene != nil, Hodge: r.parts != nil, Flux: r.isFlux(), Wide: r.scene != nil && r.scene.IsWide(),
		Style: template.CSS(style), Script: template.JS(script), Data: template.HTML(data),
	})
}

// promise returns the sentence that says what is kept.
func (r *Report) promise() string {
	keep, how := codec.Cocycles, "exactly"
	if r.keep == morse.Cycles {
		keep = codec.Cycles
	}
	if r.in.Bounded != nil {
		keep, how = r.in.Bounded.Keep.Primal(r.in.Complex), "to within the kept error"
	}
	switch {
	case r.keepsCells():
		return "The net flux of each cell is kept " + how + "."
	case r.frames[r.chosen].Promises != "":
		return ""
	case keep == codec.Nothing:
		return "Only the bound on each value is kept."
	case keep == codec.Balance:
		return "Each net flow is kept " + how + "."
	case keep == codec.Cycles:
		return "The curl and harmonic parts are kept " + how + "."
	case r.signal.Degree == 0:
		return "The harmonic part is kept " + how + "."
	}
	return "The gradient and harmonic parts are kept " + how + "."
}

// join returns the text of some assets, with line ends as a browser hashes them.
func join(names ...string) (string, error) {
	var all []byte
	for _, name := range names {
		text, err := assets.ReadFile("page/" + name)
		if err != nil {
			return "", err
		}
		all = append(all, text...)
	}
	return strings.ReplaceAll(string(all), "\r\n", "\n"), nil
}

func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

// pack returns data as gzipped JSON in base 64, which cannot be taken for markup.
func pack(data pageData) (string, error) {
	var packed bytes.Buffer
	zip, err := gzip.NewWriterLevel(&packed, 4)
	if err != nil {
		return "", err
	}
	if err := errors.Join(json.NewEncoder(zip).Encode(data), zip.Close()); err != nil {
		return "", err
	}
	return base64.StdEncoding.EncodeToString(packed.Bytes()), nil
}
