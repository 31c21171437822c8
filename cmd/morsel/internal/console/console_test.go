package console

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestProgressIsDrawnOnlyWhenAnimated(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const line = "  0.2s pairing [=====               ] 25%"
		for animated, want := range map[bool]string{
			false: "morsel: warning: one\\x1b[2J\n",
			true:  "\r" + line + "\r\r" + strings.Repeat(" ", len(line)) + "\rmorsel: warning: one\\x1b[2J\n",
		} {
			var screen strings.Builder
			c := New(&screen)
			if animated {
				go c.animate(time.Now())
			}
			c.Progress("pairing", 1, 4)
			time.Sleep(refresh * 3 / 2)
			c.Warn("one\x1b[2J")
			c.Warn("one\x1b[2J")
			c.Close()
			time.Sleep(2 * refresh)
			if screen.String() != want {
				t.Errorf("got %q, want %q", screen.String(), want)
			}
		}
	})
}
