package pack

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse/codec"
)

func TestLaunchedRank(t *testing.T) {
	const job = "SLURM_JOB_ID=9 SLURM_NTASKS=8 "
	for environment, want := range map[string]Rank{
		"": {},
		"OMPI_COMM_WORLD_RANK=2 OMPI_COMM_WORLD_SIZE=3":               {2, 3},
		"PMI_RANK=1 PMI_SIZE=4":                                       {1, 4},
		"SLURM_PROCID=5 SLURM_NTASKS=8":                               {5, 8},
		job + "SLURM_PROCID=1 SLURM_STEP_ID=0 SLURM_STEP_NUM_TASKS=2": {1, 2},
		job + "SLURM_PROCID=0":                                        {}, // the batch script
		job + "SLURM_PROCID=0 SLURM_STEP_ID=4294967290":               {}, // the shell of salloc
		job + "SLURM_PROCID=1 SLURM_STEP_ID=0 PMI_RANK=6 PMI_SIZE=7":  {6, 7},
	} {
		variables := map[string]string{}
		for pair := range strings.FieldsSeq(environment) {
			key, value, _ := strings.Cut(pair, "=")
			variables[key] = value
		}
		if got, err := LaunchedRank(func(key string) string { return variables[key] }); got != want || err != nil {
			t.Errorf("%s: got %v and %v, want %v", environment, got, err, want)
		}
	}
	if _, err := LaunchedRank(func(string) string { return "3" }); err == nil {
		t.Error("rank 3 of 3 passes")
	}
}

func TestRanksShareEveryPieceOnceAndEvenly(t *testing.T) {
	for _, c := range [][3]int{{1, 7, 3}, {4, 5, 3}, {4, 5, 6}, {5, 1, 9}, {100, 3, 100}, {7, 2, 1000}} {
		subdomains, pieces, size := c[0], make([]string, c[1]), c[2]
		shares, total := make([]int, size), 0
		for index := range size {
			r := Rank{index, size}
			for i := range subdomains {
				if r.touches(i, subdomains) {
					shares[index] += len(r.share(i, subdomains, pieces))
				}
			}
			total += shares[index]
		}
		if total != subdomains*len(pieces) || slices.Max(shares) > slices.Min(shares)+1 {
			t.Errorf("%v: the shares are %v", c, shares)
		}
	}
}

func TestSharedFacesRoundOppositely(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		l := codec.Limits{MaxError: codec.Bound{Value: math.Pow(10, -12*rng.Float64()), Percent: rng.IntN(2) == 0}}
		values := trial.Noise(rng, 1+rng.IntN(300))
		values[0] *= math.Pow(10, 6*rng.Float64())
		here, there := slices.Clone(values), make([]float64, len(values))
		for i, v := range values {
			there[i] = -v
		}
		roundShared(here, l)
		roundShared(there, l)
		kept, drift := l.MaxError.Of(values)/1e4, 0.0
		for i, v := range values {
			drift += here[i] - v
			if here[i] != -there[i] || math.Abs(here[i]-v) > kept || math.Abs(drift) > kept {
				t.Fatalf("%v became %v and %v, with a drift of %g and a kept error of %g", v, here[i], there[i], drift, kept)
			}
		}
	}
}

func TestRoundingNoiseIsNotStored(t *testing.T) {
	velocity := &chain.Signal{Degree: 3, Width: 3, Values: []float64{1, 1e-5, 1e-17, -1, 0, -2e-17}}
	s, _, _ := prepareCells(velocity, allow(velocity, tenthPercent.MaxError.Bound))
	if want := []float64{1, 1e-5, 0, -1, 0, 0}; !slices.Equal(s.Values, want) {
		t.Errorf("got %v, want %v", s.Values, want)
	}
}

func TestDeltaFilter(t *testing.T) {
	data := []byte("odd")
	for i := range uint32(50_000) {
		data = binary.LittleEndian.AppendUint32(data, 1000+7*i)
	}
	lag := bestLag(bytes.NewReader(data), int64(len(data)))
	differences := trial.Must(io.ReadAll(filtered(bytes.NewReader(data), lag, (*delta).subtract)))
	if got := binary.LittleEndian.Uint32(differences[3+4*999:]); lag == 0 || int(got) != 7*lag/4 {
		t.Errorf("the lag %d gives the difference %d", lag, got)
	}
	back := trial.Must(io.ReadAll(filtered(iotest.HalfReader(bytes.NewReader(differences)), lag, (*delta).add)))
	if !bytes.Equal(back, data) {
		t.Error("adding does not undo subtracting")
	}
}
