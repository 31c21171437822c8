package report

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/cubical"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/internal/testutil/sample"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
	"github.com/morsel/morsel/sheaf"
)

func TestPage(t *testing.T) {
	browser := startBrowser(t)
	for _, test := range []struct {
		name string
		run  func(context.Context, *testing.T)
	}{
		{"faults are noticed", testFaultsAreNoticed},
		{"slider", testSlider},
		{"turning", testTurning},
		{"colours", testColors},
		{"names stay text", testNames},
		{"odd inputs", testOddInputs},
		{"road network", testRoads},
		{"vector field", testVectorField},
		{"bounds", testBounds},
	} {
		t.Run(test.name, func(t *testing.T) { test.run(browser, t) })
	}
}

// The other tests rest on this one.
func testFaultsAreNoticed(browser context.Context, t *testing.T) {
	b := load(browser, t, []byte(`<body data-state="ready"><img src="absent.png"><script>console.error(1); absent()</script>`))
	for _, kind := range []string{"console: error", "exception: ", "request: file:", "log: "} {
		if !strings.Contains(b.gathered(), kind) {
			t.Errorf("%q is not among\n%s", kind, b.gathered())
		}
	}
}

func (b *tab) wantFrame(f frame) {
	b.t.Helper()
	loss, err := strconv.ParseFloat(b.text("loss"), 64)
	if pairs := strings.ReplaceAll(b.text("pairs"), ",", ""); err != nil || pairs != strconv.Itoa(f.Pairs) || math.Abs(loss-f.Loss) > 1e-3*f.Loss {
		b.t.Errorf("the page shows %s pairs and the loss %s, want %d and %v", pairs, b.text("loss"), f.Pairs, f.Loss)
	}
	if size := strings.ReplaceAll(b.text("bytes"), ",", ""); size != fmt.Sprint(f.Bytes, " bytes") {
		b.t.Errorf("the page shows %s, want %d", size, f.Bytes)
	}
}

func testSlider(browser context.Context, t *testing.T) {
	r := build(t, generated(t, "alpha", 100, 1))
	b := open(browser, t, r)
	b.wantFrame(r.frames[r.chosen])
	before := map[string]int{}
	for _, panel := range []string{"signal", "compressed", "reconstruction", "error", "matching"} {
		before[panel] = b.picture(panel)
	}
	parts := b.text("parts-table")
	b.press("#slider", kb.End)
	b.wantFrame(r.frames[len(r.frames)-1])
	for panel, picture := range before {
		if same := b.picture(panel) == picture; same != (panel == "signal") {
			t.Errorf("after sliding, panel %s is the same: %v", panel, same)
		}
	}
	if b.text("parts-table") == parts {
		t.Error("the Hodge parts do not follow the slider")
	}
	b.press("#slider", kb.Home)
	if b.wantFrame(r.frames[0]); b.picture("reconstruction") != before["signal"] {
		t.Error("with no pairs, the reconstruction does not look like the signal")
	}
}

func testTurning(browser context.Context, t *testing.T) {
	b := open(browser, t, build(t, generated(t, "torus", 60, 0)))
	const fine = "(c => c.width > 1.5 * c.clientWidth)(document.querySelector('canvas'))"
	before := b.picture("error")
	x, y := b.place("signal", 0.5, 0.5)
	b.do(chromedp.DragAndDropXY(x, y, x+60, y+20))
	b.await("document.getElementById('hint').textContent.endsWith('View: -5,30') && " + fine)
	if b.picture("error") == before {
		t.Error("turning one panel leaves another as it was")
	}
	b.do(chromedp.Click(chromedp.CSS("#reset")))
	b.await("document.getElementById('hint').textContent.endsWith('View: 25,20') && " + fine)
	if b.picture("error") != before {
		t.Error("resetting does not restore the view")
	}
}

// An image's first row is at the top, in the colours that the figures use.
func testColors(browser context.Context, t *testing.T) {
	in := on(trial.Must(cubical.New(t.Context(), 2, 2)), 0)
	in.Signal.Values, in.Drawing.Image = []float64{1, 2, 3, 4}, true
	r := build(t, in)
	b := open(browser, t, r)
	for i, v := range in.Signal.Values {
		across, down := 0.35+0.45*float64(i%2), 0.2+0.45*float64(i/2)
		got := eval[uint32](b, fmt.Sprintf("(c => %s[Math.round(%v * c.height) * c.width + Math.round(%v * c.width)])(document.querySelector('canvas'))", pixels("signal"), down, across))
		want := r.signals[0].Color(v)
		if max(math.Abs(float64(got&255)-float64(want.R)), math.Abs(float64(got>>8&255)-float64(want.G)), math.Abs(float64(got>>16&255)-float64(want.B))) > 2 {
			t.Errorf("the value %v has the colour %08x, want %v", v, got, want)
		}
		x, y := b.place("signal", across, down)
		b.do(chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, x, y))
		b.await(fmt.Sprintf(`document.getElementById('tip').textContent.includes('signal: %v\n')`, v))
	}
}

func testNames(browser context.Context, t *testing.T) {
	const name = `</script></title><i id="planted">{{.}}"'&amp;<!--</i><img src=x onerror=console.log(1)>`
	s := trial.Must(sheaf.New(t.Context(), []sheaf.Cell{{ID: name, Stalk: 1, Point: []float64{0, 0}}}, nil))
	signal := &chain.Signal{Width: 2, Values: []float64{1, 0}, Names: []string{name, "second"}}
	r := build(t, Input{Title: name, Complex: s.Complex(), Signal: signal})
	r.notef("%s", name)
	b := open(browser, t, r)
	x, y := b.place("signal", 0.5, 0.5)
	left := eval[float64](b, "document.querySelector('canvas').clientWidth - document.querySelector('canvas').clientHeight + 34")
	b.do(chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, x+left/2, y-17))
	b.await("!document.getElementById('tip').hidden")
	for _, selector := range []string{"title", "h1", "#vector option", "#tip b", "#notes li:last-child"} {
		if text := eval[string](b, fmt.Sprintf("document.querySelector(%q).textContent", selector)); !strings.HasPrefix(text, name) {
			t.Errorf("%s holds %q", selector, text)
		}
	}
	if n := eval[int](b, "document.querySelectorAll('#planted, img').length"); n > 0 {
		t.Errorf("a name made %d elements", n)
	}
	before := b.picture("signal")
	if b.press("#vector", kb.ArrowDown); b.picture("signal") == before {
		t.Error("the second signal looks like the first")
	}
}

func testOddInputs(browser context.Context, t *testing.T) {
	for name, in := range oddInputs(t) {
		if testing.Short() && !strings.HasPrefix(name, "no ") {
			continue
		}
		t.Run(name, func(t *testing.T) {
			r := build(t, in)
			b := open(browser, t, r)
			b.wantFrame(r.frames[r.chosen])
			if n := eval[int](b, "document.querySelectorAll('#curves polyline').length"); n != 3 {
				t.Errorf("%d curves", n)
			}
			if r.scene == nil && !strings.Contains(b.text("notes"), "Nothing is drawn") {
				t.Errorf("the notes are %q", b.text("notes"))
			}
			if r.scene != nil && !eval[bool](b, pixels("signal")+".some(p => Math.abs((p & 255) - (p >> 16 & 255)) > 40)") {
				t.Error("the drawing has no colour")
			}
		})
	}
}

func testRoads(browser context.Context, t *testing.T) {
	ctx := t.Context()
	f := trial.Must(format.Read(ctx, sample.Path(t, "flows/SiouxFalls_flow.tntp"), format.Options{Fill: format.Fill{Cycles: 6}}))
	in := Input{Complex: f.Complex, Signal: trial.Must(f.Signal(ctx, "", format.SignalOptions{}))}
	in.Drawing.Points = trial.Must(format.ReadPoints(ctx, sample.Path(t, "flows/SiouxFalls_node.tntp"), f.Complex, nil))
	r := build(t, in)
	b := open(browser, t, r)
	before := b.picture("error")
	b.press("#slider", kb.ArrowLeft)
	if b.wantFrame(r.frames[r.chosen-1]); b.picture("error") == before {
		t.Error("the slider does not change the error")
	}
}

func testVectorField(browser context.Context, t *testing.T) {
	b := open(browser, t, build(t, vortex(t)))
	coloured := func(panel string) int {
		return eval[int](b, pixels(panel)+".filter(p => Math.abs((p & 255) - (p >> 16 & 255)) > 40).length")
	}
	if gradient, curl := coloured("gradient"), coloured("curl"); curl < 1000 || gradient > curl/100 {
		t.Errorf("the arrows of a vortex cover %d pixels as gradient and %d as curl", gradient, curl)
	}
	if text := eval[string](b, "document.querySelector('header').textContent"); !strings.Contains(text, "61 vertices, 156 edges, 96 triangles") {
		t.Errorf("the header is %q", text)
	}
}

func testBounds(browser context.Context, t *testing.T) {
	r := build(t, bounded(t))
	b := open(browser, t, r)
	before := b.picture("error")
	if b.text("bound") != "1%" || !strings.Contains(b.text("sizes-table"), "input file12,345") {
		t.Errorf("the page shows the bound %s and the sizes %s", b.text("bound"), b.text("sizes-table"))
	}
	b.press("#slider", kb.Home)
	if b.text("bound") != "0.01%" || b.picture("error") == before {
		t.Errorf("the slider leads to the bound %s, or leaves the error as it was", b.text("bound"))
	}
}

func TestSamePageEveryTime(t *testing.T) {
	in := generated(t, "alpha", 30, 1)
	in.Options.Strategy = morse.Random{}
	var pages [2]bytes.Buffer
	for i := range pages {
		if err := build(t, in).WritePage(&pages[i]); err != nil {
			t.Fatal(err)
		}
	}
	if !bytes.Equal(pages[0].Bytes(), pages[1].Bytes()) {
		t.Error("two pages of one input differ")
	}
}
