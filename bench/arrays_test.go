//go:build linux

package bench

import (
	"encoding/json"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/morsel/morsel/internal/testutil/need"
	"github.com/morsel/morsel/internal/testutil/trial"
)

// cpuTime returns the processor time that this process, or its children, have used.
func cpuTime(who int) time.Duration {
	var usage syscall.Rusage
	trial.Must(0, syscall.Getrusage(who, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// inCPUTime returns fn as measured by [cpuTime] rather than by the clock.
func inCPUTime(who int, fn func() time.Duration) func() time.Duration {
	return func() time.Duration {
		start := cpuTime(who)
		fn()
		return cpuTime(who) - start
	}
}

// BenchmarkArrays runs whole commands beside SZ3. The coder was not tuned on shell, lognormal or coffee.
func BenchmarkArrays(b *testing.B) {
	python, script := need.Python(b, "numpy", "pysz", "skimage"), trial.Must(filepath.Abs("arrays.py"))
	trial.Must(command())
	for _, name := range []string{"waves", "shell", "kolmogorov", "lognormal", "camera", "coffee", "jump"} {
		for _, percent := range []string{"1", "0.1", "0.01"} {
			b.Run("array="+name+"/percent="+percent, func(b *testing.B) {
				f := newFolder(b)
				f.run(python, script, "make", name, "in.npy")
				var sz3 struct{ Bytes, Compress, Decompress float64 }
				out, _ := f.run(python, script, "sz3", "in.npy", percent)
				if err := json.Unmarshal(out, &sz3); err != nil {
					b.Fatal(err)
				}
				line := "compress in.npy -o a --max-error " + percent + "%"
				t := medians(b, 3, inCPUTime(syscall.RUSAGE_SELF, sorting), inCPUTime(syscall.RUSAGE_CHILDREN, f.morsel(line)),
					inCPUTime(syscall.RUSAGE_CHILDREN, f.morsel("reconstruct a -o back.npy")))
				f.morsel("verify in.npy a")()
				b.ReportMetric(float64(trial.Must(os.Stat(f.path("a"))).Size()), "bytes")
				b.ReportMetric(sz3.Bytes, "sz3-bytes")
				b.ReportMetric(t[1]/t[0], "compress-x-sort")
				b.ReportMetric(t[2]/t[0], "reconstruct-x-sort")
				b.ReportMetric(sz3.Compress/t[0], "sz3-compress-x-sort")
				b.ReportMetric(sz3.Decompress/t[0], "sz3-decompress-x-sort")
				b.ReportMetric(f.peak(line), "MB")
			})
		}
	}
}
