package bench

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"strconv"
	"testing"
	"time"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/internal/linalg/spmat"
	"github.com/morsel/morsel/internal/testutil/need"
	"github.com/morsel/morsel/internal/testutil/trial"
)

// saveFlows writes NAME.vtk, a shuffled Delaunay mesh with its places, and the flux
// of moving vortices across its edges: one time as NAME.npy and several as NAME-set.npy.
func (f folder) saveFlows(name string, triangles, times int) (first []float64) {
	ctx := f.Context()
	c := trial.Must(generate.Delaunay(ctx, triangles, generate.Options{Shuffle: true}))
	var stream []float64
	for _, p := range c.Vertices().Points {
		for t := range times {
			stream = append(stream, math.Sin(40*p[0]+float64(t)/3)*math.Cos(30*p[1]))
		}
	}
	set := &chain.Signal{Degree: 1, Width: times, Values: make([]float64, times*c.Size(1))}
	spmat.MulT(set.Values, c.Boundary(1), stream, times)
	for i := 0; i < len(set.Values); i += times {
		first = append(first, set.Values[i])
	}
	f.morsel(fmt.Sprintf("generate delaunay --size %d --shuffle -o %s.vtk", triangles, name))()
	for file, s := range map[string]*chain.Signal{".npy": chain.NewSignal(1, first), "-set.npy": set} {
		if err := format.SaveSignal(ctx, f.path(name+file), c, s); err != nil {
			f.Fatal(err)
		}
	}
	return first
}

// BenchmarkBounded times whole commands within a bound of 0.1%, on a million
// triangles and on a tenth of that, and each further signal beside zfp.
func BenchmarkBounded(b *testing.B) {
	const times, bound = 5, 1e-4 // about 0.1% of the flux's range
	f, zfp := newFolder(b), need.Program(b, "zfp")
	f.saveFlows("small", 100_000, 1)
	flux := f.saveFlows("large", 1_000_000, times)
	if err := os.WriteFile(f.path("raw"), trial.Must(binary.Append(nil, binary.LittleEndian, flux)), 0o666); err != nil {
		b.Fatal(err)
	}
	shape := []string{"-d", "-1", strconv.Itoa(len(flux)), "-a", fmt.Sprint(bound), "-q", "-z", "zfp"}
	for _, command := range []struct{ name, line, zfpFlag, zfpFile string }{
		{"compress", "compress %s.vtk --signal %[2]s.npy -o %[2]s.morsel --max-error 0.0001 --keep cycles", "-i", "raw"},
		{"reconstruct", "reconstruct %s.vtk %s.morsel -o back.npy", "-o", "back"},
	} {
		b.Run("command="+command.name, func(b *testing.B) {
			f := folder{b, f.dir}
			large := fmt.Sprintf(command.line, "large", "large")
			t := medians(b, 3, f.morsel(large), f.morsel(fmt.Sprintf(command.line, "small", "small")),
				f.morsel(fmt.Sprintf(command.line, "large", "large-set")), sorting, func() time.Duration {
					_, elapsed := f.run(zfp, append(shape, command.zfpFlag, command.zfpFile)...)
					return elapsed
				})
			b.ReportMetric(t[0], "sec")
			b.ReportMetric(t[0]/t[3], "x-sort")
			b.ReportMetric(t[0]/t[1], "x-tenth")
			b.ReportMetric((t[2]-t[0])/(times-1)/t[4], "further-x-zfp")
			b.ReportMetric(f.peak(large), "MB")
			b.ReportMetric(float64(trial.Must(os.Stat(f.path("zfp"))).Size())/float64(trial.Must(os.Stat(f.path("large.morsel"))).Size()), "x-smaller-than-zfp")
		})
	}
}
