//go:build unix

package main

import (
	"flag"
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

var update = flag.Bool("update", false, "redraw docs/images/introduction.svg")

// kiteEdges are the edges of docs/introduction.md, in cell order.
var kiteEdges = [][2]int{{0, 1}, {0, 2}, {1, 2}, {1, 3}, {2, 3}}

// The page's own commands must give the numbers in its table, text and picture.
func TestTheIntroductionIsTrue(t *testing.T) {
	docs, err := filepath.Abs("../../docs")
	w := newDesk(t)
	w.check(err)
	w.installProgram()
	page := w.read(filepath.Join(docs, "introduction.md"))
	for _, block := range shellBlock.FindAllStringSubmatch(page, -1) {
		code, _, stderr := w.shell("set -e\n" + block[1])
		w.same("the exit code and the warnings", []any{code, stderr}, []any{0, ""})
	}
	const compress = "compress kite.txt --signal flow.csv --matching pair.csv -o a --lift %s"
	says := []string{
		fmt.Sprintf("%.3f for the orthogonal lift", w.get(compress, "orthogonal").Loss),
		fmt.Sprintf("%.3f for the Morse lift", w.get(compress, "morse").Loss),
	}
	w.ok("reconstruct kite.txt a -o stored.csv")
	columns := [][]float64{
		w.column("flow.csv", ""), w.column("parts.csv", "gradient"), w.column("parts.csv", "harmonic"),
		w.column("parts.csv", "curl"), w.column("stored.csv", ""), w.column("lifted.csv", ""),
	}
	heights := []float64{0, 4, 6, 12}
	for e, ends := range kiteEdges {
		row := fmt.Sprintf("| %d→%d |", ends[0], ends[1])
		for _, column := range columns {
			row += " " + decimal(column[e]) + " |"
		}
		says = append(says, row)
		w.near("a difference of heights", columns[1][e], heights[ends[1]]-heights[ends[0]], 1e-9)
	}
	says = append(says, w.roundByHand()...)
	for _, text := range says {
		if !strings.Contains(page, text) {
			t.Errorf("the page does not say %q", text)
		}
	}
	picture := filepath.Join(docs, "images", "introduction.svg")
	if *update {
		w.write(picture, drawKites(columns))
	}
	if w.read(picture) != drawKites(columns) {
		t.Error("the picture is out of date; run this test with -update")
	}
}

// roundByHand follows the page's steps for the bounded flux, and returns what the page must say of them.
func (w *desk) roundByHand() (says []string) {
	const bound = 0.5
	flux := w.column("flux.csv", "")
	net := func(values []float64) []float64 {
		sums := make([]float64, 4)
		for e, ends := range kiteEdges {
			sums[ends[0]] -= values[e]
			sums[ends[1]] += values[e]
		}
		return sums
	}
	w.near("the flux's distance from the stated balance", floats.Distance(net(flux), []float64{-10, 0, 0, 10}, 2), 0, 1e-12)
	balancedWith := func(e01, e12 float64) []float64 { return []float64{e01, 10 - e01, e12, e01 - e12, 10 - e01 + e12} }
	coarse := balancedWith(math.Round(flux[0]), math.Round(flux[2]))
	balanced := balancedWith(math.Round(flux[0]), math.Round(2*flux[2])/2)
	for name, values := range map[string][]float64{"by hand": balanced, "coded": w.column("coded.csv", "")} {
		w.near("the largest error "+name, floats.Distance(values, flux, math.Inf(1)), 0, bound)
		w.near("the largest leak "+name, floats.Distance(net(values), net(flux), math.Inf(1)), 0, 3*bound/10_000)
	}
	for e, ends := range kiteEdges {
		says = append(says, fmt.Sprintf("| %d→%d | %v | %v | %v |", ends[0], ends[1], flux[e], math.Round(flux[e]), balanced[e]))
	}
	return append(says,
		fmt.Sprintf("%v units reach vertex 1, and %v leave it", math.Round(flux[0]), math.Round(flux[2])+math.Round(flux[3])),
		fmt.Sprintf("to %v would force %v on 1→3, which is %s off", coarse[2], coarse[3], decimal(coarse[3]-flux[3])),
		fmt.Sprintf("off by more than %s.", decimal(floats.Distance(balanced, flux, math.Inf(1)))))
}

// decimal writes v to six decimals at most, with a true minus sign.
func decimal(v float64) string {
	millionths := int(math.Round(v * 1e6))
	return strings.Replace(fmt.Sprint(float64(millionths)/1e6), "-", "−", 1)
}

// drawKites draws the columns of the page's table.
func drawKites(columns [][]float64) string {
	var b strings.Builder
	text := func(x, y, size int, color, s string) {
		fmt.Fprintf(&b, `<text x="%d" y="%d" font-size="%d" fill="%s">%s</text>`+"\n", x, y+size/3, size, color, s)
	}
	b.WriteString(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 920 440" font-family="sans-serif" text-anchor="middle">
<marker id="tip" viewBox="0 0 10 10" refX="24" refY="5" markerWidth="5" markerHeight="5" orient="auto"><path d="M0 0 10 5 0 10z" fill="#444"/></marker>
<rect width="920" height="440" fill="white"/>
`)
	vertices := [][2]int{{30, 120}, {115, 60}, {115, 180}, {200, 120}}
	labels := [][2]int{{62, 76}, {62, 164}, {131, 120}, {170, 76}, {170, 164}}
	for _, panel := range []struct {
		column, x, y int
		title, sign  string
	}{
		{0, 0, 0, "flow", "="}, {1, 230, 0, "gradient", "+"}, {2, 460, 0, "harmonic", "+"}, {3, 690, 0, "curl", ""},
		{0, 115, 220, "pair the face with 0→1", "→"}, {4, 345, 220, "stored: four values", "→"}, {5, 575, 220, "lifted: gradient + harmonic", ""},
	} {
		fmt.Fprintf(&b, `<g transform="translate(%d %d)">`+"\n", panel.x, panel.y)
		paired, face := panel.y > 0 && panel.column != 5, "#dbe7f3"
		if paired {
			face = "#fbdcbf"
		}
		fmt.Fprintf(&b, `<path d="M30 120 115 60 115 180z" fill="%s"/>`+"\n", face)
		for e, ends := range kiteEdges {
			from, to, style := vertices[ends[0]], vertices[ends[1]], `stroke="#444"`
			if paired && e == 0 {
				style = `stroke="#c55a00" stroke-dasharray="5 3"`
			}
			fmt.Fprintf(&b, `<path d="M%d %d %d %d" %s stroke-width="2" marker-end="url(#tip)"/>`+"\n", from[0], from[1], to[0], to[1], style)
			text(labels[e][0], labels[e][1], 18, "#14508c", decimal(columns[panel.column][e]))
		}
		for v, at := range vertices {
			fmt.Fprintf(&b, `<circle cx="%d" cy="%d" r="11" fill="#444"/>`+"\n", at[0], at[1])
			text(at[0], at[1], 13, "white", fmt.Sprint(v))
		}
		text(115, 24, 16, "black", panel.title)
		text(230, 120, 24, "black", panel.sign)
		b.WriteString("</g>\n")
	}
	return b.String() + "</svg>\n"
}
