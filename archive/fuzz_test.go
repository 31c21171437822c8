package archive_test

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/internal/testutil/trial"
	"github.com/morsel/morsel/morse"
)

// seal appends the checksum, so that what lies behind it is reached.
func seal(body []byte) []byte {
	return binary.LittleEndian.AppendUint32(slices.Clone(body), crc32.ChecksumIEEE(body))
}

// forge returns a sealed archive with the given degree, width, size, size of
// the partners' degree and number of pairs.
func forge(counts [5]uint64, rest ...byte) []byte {
	body := append([]byte("\x89MOR\x01\x00"), make([]byte, 8)...)
	for _, n := range counts {
		body = binary.AppendUvarint(body, n)
	}
	return seal(append(body, rest...))
}

func TestClaimsAreCheckedBeforeAllocating(t *testing.T) {
	const huge = math.MaxInt32 - 1
	nan := binary.LittleEndian.AppendUint64([]byte{0}, math.Float64bits(math.NaN()))
	c := bare(3, 3)
	for _, test := range []struct {
		data []byte
		want string
	}{
		{forge([5]uint64{0, 1, 1e12, 3, 0}, 0), "size that no complex has"},
		{forge([5]uint64{0, 1, huge, 3, 0}, 0), "number of values"},
		{forge([5]uint64{0, 1, huge, huge, huge}, 0), "another complex"},
		{forge([5]uint64{0, 2, huge, huge, huge}, 0, 0), "over the limit"},
		{forge([5]uint64{0, huge, 3, 3, 3}, 0), "number of signals"},
		{forge([5]uint64{0, 1, huge, huge, 1e9}, 0, 0, 0xff), "set of cells"},
		{forge([5]uint64{0, 1, 3, 3, 1}, 0, 0, 0b1000), "set of cells"},
		{forge([5]uint64{0, 1, 3, 3, 4}, 0), "more pairs than cells"},
		{forge([5]uint64{0, 1, 3, 3, 3}, 0xff, 0xff, 0xff, 0x7f), "ends early"},
		{forge([5]uint64{0, 1, 1, 0, 0}, nan...), "not finite"},
		{seal([]byte("\x89MOR\x01\x10")), "unknown flags"},
		{seal([]byte("\x89MOR\x02\x80\x21")), "unknown flags"}, // a local error before version 3
		{seal([]byte("\x89MOR\x03\x80\x20")), "unknown flags"}, // and one without a bound
		{seal([]byte("\x89MOR\x04")), "unknown archive version 4"},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		a, err := archive.Parse(test.data)
		if err == nil {
			_, err = a.Compressed(c)
		}
		runtime.ReadMemStats(&after)
		if err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("got %v, want %q", err, test.want)
		}
		if used := after.TotalAlloc - before.TotalAlloc; used > 1<<20 {
			t.Errorf("%s: allocated %d bytes", test.want, used)
		}
	}
}

func FuzzParse(f *testing.F) {
	c := trial.Must(generate.Torus(f.Context(), 18, generate.Options{}))
	for _, o := range []morse.Options{{}, {Limit: morse.Pairs(0)}, {Limit: morse.Pairs(2), Lift: morse.Morse}, {Keep: morse.Cycles}} {
		data := trial.Must(archive.New(c, compress(f, c, o))).Bytes()
		f.Add(data[:len(data)-crc32.Size])
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		a, err := archive.Parse(seal(body))
		var z *morse.Compressed
		if err == nil {
			z, err = a.Compressed(c)
		}
		if err != nil {
			reasons := []error{archive.ErrFormat, archive.ErrVersion, archive.ErrDamaged, archive.ErrComplex, archive.ErrWeights}
			if !slices.ContainsFunc(reasons, func(reason error) bool { return errors.Is(err, reason) }) {
				t.Fatalf("refused for no listed reason: %v", err)
			}
			return
		}
		again := trial.Must(trial.Must(archive.New(c, z)).Compressed(c))
		if !slices.Equal(again.Dropped, z.Dropped) || !slices.Equal(again.Partners, z.Partners) || !slices.Equal(again.Values.Values, z.Values.Values) {
			t.Fatalf("%+v is stored as %+v", z, again)
		}
		// Sets that are no matching may be refused, but must not cause a panic.
		_, _ = engine.Reconstruct(t.Context(), c, z)
		_, _ = a.Retraction(t.Context(), engine, c)
	})
}
