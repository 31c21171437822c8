package parity

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"syscall"
	"testing"

	"github.com/morsel/morsel/internal/testutil/trial"
)

func newFile(length int) (content, file []byte) {
	content = make([]byte, length)
	trial.Must(rand.NewChaCha8([32]byte{}).Read(content))
	var b bytes.Buffer
	trial.Must(0, Write(&b, bytes.NewReader(content), int64(length)))
	return content, b.Bytes()
}

func readAll(file io.ReaderAt, size int) (content []byte, damaged bool, err error) {
	r, err := NewReader(file, int64(size))
	if err != nil {
		return nil, true, err
	}
	content, err = io.ReadAll(io.NewSectionReader(r, 0, r.Size()))
	err = errors.Join(err, r.Check())
	return content, r.Damaged, err
}

func wantMended(t *testing.T, content, file []byte, where int) {
	t.Helper()
	got, damaged, err := readAll(bytes.NewReader(file), len(file))
	if err != nil || !damaged || !bytes.Equal(got, content) {
		t.Fatalf("%d bytes, damaged at %d: the error is %v, and the damage was seen: %v", len(content), where, err, damaged)
	}
}

func TestAnyByteIsMended(t *testing.T) {
	for _, length := range []int{0, 1, 5, 17, 1000} {
		content, file := newFile(length)
		if _, damaged, err := readAll(bytes.NewReader(file), len(file)); damaged || err != nil {
			t.Fatalf("a sound file of %d bytes gives %v", length, err)
		}
		for i := range file {
			file[i] ^= 1 << (i % 8)
			wantMended(t, content, file, i)
			file[i] ^= 1 << (i % 8)
		}
		wantMended(t, content, file[:len(file)-1], -1)
		wantMended(t, content, append(file, 0), -1)
	}
}

func TestASectorOfALargeFileIsMended(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, length := range []int{Large, 254_999, 600_000, mostShards*sector + 1} {
		content, file := newFile(length)
		for _, at := range []int{0, rng.IntN(length), length/2 - 1000, len(file) - sector} {
			holed := bytes.Clone(file)
			clear(holed[at:][:sector])
			wantMended(t, content, holed, at)
		}
		wantMended(t, content, file[:len(file)-sector], -1)
	}
}

func TestParityTakesAtMostThreePercent(t *testing.T) {
	for length := int64(Large); length < 1<<40; length += length / 997 {
		l := newLayout(length)
		most := 0.03
		if length > 1e6 {
			most = 0.016
		}
		if share := float64(l.fileSize()-length) / float64(length); share > most || l.shards() > 256 {
			t.Fatalf("%+v takes %.4f more", l, share)
		}
	}
}

// A badDisk fails every read that touches one byte.
type badDisk struct {
	io.ReaderAt
	at int64
}

func (d badDisk) ReadAt(p []byte, offset int64) (int, error) {
	if offset <= d.at && d.at < offset+int64(len(p)) {
		return 0, syscall.EIO
	}
	return d.ReaderAt.ReadAt(p, offset)
}

func TestAnUnreadableSectorIsMended(t *testing.T) {
	content, file := newFile(Large)
	got, damaged, err := readAll(badDisk{bytes.NewReader(file), 70_000}, len(file))
	if err != nil || !damaged || !bytes.Equal(got, content) {
		t.Errorf("the error is %v, and the damage was seen: %v", err, damaged)
	}
}

func TestALossCostsOnlyItsOwnBytes(t *testing.T) {
	content, file := newFile(50_000)
	clear(file[20_000:30_000])
	r := trial.Must(NewReader(bytes.NewReader(file), int64(len(file))))
	part := make([]byte, 15_000)
	for offset, want := range map[int64]error{0: nil, 10_000: ErrLost, 35_000: nil} {
		_, err := r.ReadAt(part, offset)
		if !errors.Is(err, want) || err == nil && !bytes.Equal(part, content[offset:][:len(part)]) {
			t.Errorf("reading at %d gives %v, want %v", offset, err, want)
		}
	}
}
