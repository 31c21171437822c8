package report

import (
	"bytes"
	"context"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

// startBrowser starts headless Chromium for as long as the test runs.
func startBrowser(t *testing.T) context.Context {
	path, err := exec.LookPath("chromium")
	if err != nil {
		path, err = exec.LookPath("chromium-browser")
	}
	if err != nil && os.Getenv("MORSEL_TEST_ALL") == "1" {
		t.Fatal(err)
	} else if err != nil {
		t.Skip(err)
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(path), chromedp.DisableGPU, chromedp.WindowSize(1100, 900), chromedp.WSURLReadTimeout(time.Minute),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	ctx, cancel := chromedp.NewExecAllocator(context.Background(), options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	if err := chromedp.Do(ctx); err != nil {
		t.Fatal(err)
	}
	return ctx
}

// A tab shows a page, and gathers what a page should never do.
type tab struct {
	t   *testing.T
	ctx context.Context

	mu     sync.Mutex
	faults []string
}

// load opens a file with the given content in a new tab.
func load(browser context.Context, t *testing.T, content []byte) *tab {
	path := filepath.Join(t.TempDir(), "report.html")
	if err := os.WriteFile(path, content, 0o666); err != nil {
		t.Fatal(err)
	}
	address := (&url.URL{Scheme: "file", Path: filepath.ToSlash(path)}).String()
	b := &tab{t: t}
	ctx, closeTab := chromedp.NewContext(browser, chromedp.WithListener(func(event any) { b.listen(event, address) }))
	t.Cleanup(closeTab)
	ctx, cancel := context.WithTimeout(ctx, 3*time.Minute)
	t.Cleanup(cancel)
	b.ctx = ctx
	b.do(chromedp.Navigate(address))
	b.await("document.body.dataset.state !== undefined")
	return b
}

// open shows a report, and fails the test if the page is ever at fault.
func open(browser context.Context, t *testing.T, r *Report) *tab {
	var content bytes.Buffer
	if err := r.WritePage(&content); err != nil {
		t.Fatal(err)
	}
	b := load(browser, t, content.Bytes())
	t.Cleanup(func() {
		if text := eval[string](b, "document.querySelector('main').innerHTML + document.querySelector('dl').innerHTML"); strings.Contains(text, "NaN") || strings.Contains(text, "undefined") {
			t.Error("the page shows NaN or undefined")
		}
		if faults := b.gathered(); faults != "" {
			t.Error(faults)
		}
	})
	return b
}

func (b *tab) listen(event any, address string) {
	var fault string
	switch e := event.(type) {
	case *runtime.EventConsoleAPICalled:
		fault = fmt.Sprint("console: ", e.Type)
	case *runtime.EventExceptionThrown:
		fault = "exception: " + e.ExceptionDetails.Text
		if thrown := e.ExceptionDetails.Exception; thrown != nil {
			fault += " " + thrown.Description
		}
	case *log.EventEntryAdded:
		// Reading the canvas, as only these tests do, draws advice on speed.
		if !strings.Contains(e.Entry.Text, "willReadFrequently") {
			fault = "log: " + e.Entry.Text
		}
	case *page.EventJavascriptDialogOpening:
		fault = "dialog: " + e.Message
	case *network.EventRequestWillBeSent:
		if e.Request.URL != address && e.Request.URL != "data:," {
			fault = "request: " + e.Request.URL
		}
	}
	if fault != "" {
		b.mu.Lock()
		defer b.mu.Unlock()
		b.faults = append(b.faults, fault)
	}
}

func (b *tab) gathered() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return strings.Join(b.faults, "\n")
}

func (b *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
}

func eval[T any](b *tab, expression string) T {
	b.t.Helper()
	v, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](expression))
	if err != nil {
		b.t.Fatalf("%s: %v\n%s", expression, err, b.gathered())
	}
	return v
}

// await waits until a condition holds, or the tab's time is up.
func (b *tab) await(condition string) {
	b.t.Helper()
	for !eval[bool](b, condition) {
		time.Sleep(20 * time.Millisecond)
	}
}

func (b *tab) text(id string) string {
	b.t.Helper()
	return eval[string](b, fmt.Sprintf("document.getElementById(%q).textContent", id))
}

// pixels returns an expression for the pixels of a panel, as 0xAABBGGRR.
func pixels(panel string) string {
	return fmt.Sprintf(`(c => new Uint32Array(c.getContext('2d').getImageData(0, 0, c.width, c.height).data.buffer))(document.querySelector('#%s canvas'))`, panel)
}

// picture returns a hash of what a panel shows.
func (b *tab) picture(panel string) int {
	b.t.Helper()
	return eval[int](b, pixels(panel)+".reduce((h, p) => Math.imul(h, 31) + p | 0, 0)")
}

// press gives an element the focus and types some keys.
func (b *tab) press(selector, keys string) {
	b.t.Helper()
	b.do(chromedp.Focus(chromedp.CSS(selector)), chromedp.KeyEvent(keys))
}

// place returns where in the window some shares of a panel's width and height are.
func (b *tab) place(panel string, across, down float64) (x, y float64) {
	b.t.Helper()
	box := eval[[4]float64](b, fmt.Sprintf("(r => [r.x, r.y, r.width, r.height])(document.querySelector('#%s canvas').getBoundingClientRect())", panel))
	return box[0] + across*box[2], box[1] + down*box[3]
}
