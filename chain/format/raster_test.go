package format_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"image"
	"image/color"
	"image/png"
	"testing"

	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/format"
)

func encode(t testing.TB, img image.Image) []byte {
	t.Helper()
	var b bytes.Buffer
	if err := png.Encode(&b, img); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

func TestGrids(t *testing.T) {
	pair, six := image.Rect(0, 0, 2, 1), image.Rect(0, 0, 3, 2)
	picture := func(img image.Image) string { return string(encode(t, img)) }
	for _, test := range [][3]string{
		{picture(&image.Gray{Pix: []byte{1, 2, 3, 4, 5, 6}, Stride: 3, Rect: six}), "6,7,2", "[1 2 3 4 5 6]"},
		{picture(&image.Gray16{Pix: []byte{1, 0, 255, 255}, Stride: 4, Rect: pair}), "2,1", "[256 65535]"},
		{picture(&image.NRGBA{Pix: []byte{1, 2, 3, 0, 4, 5, 6, 128}, Stride: 8, Rect: pair}), "2,1", "[1 2 3 4 5 6]"},
		{picture(&image.Paletted{Pix: []byte{1, 0}, Stride: 2, Rect: pair, Palette: color.Palette{color.Black, color.White}}), "2,1", "[255 0]"},
		{array("|u1", "False", "2, 3", "\x01\x02\x03\x04\x05\x06"), "6,7,2", "[1 2 3 4 5 6]"},
		{array("|u1", "True", "2, 3", "\x01\x04\x02\x05\x03\x06"), "6,7,2", "[1 2 3 4 5 6]"},
		{array("|u1", "True", "2, 2, 2", "\x00\x04\x02\x06\x01\x05\x03\x07"), "8,12,6,1", "[0 1 2 3 4 5 6 7]"},
		{array("|b1", "False", "2L,", "\x01\x00"), "2,1", "[1 0]"},
		{array(">i2", "False", "2,", "\xff\xfe\x01\x00"), "2,1", "[-2 256]"},
		{array("<u4", "False", "2,", "\xff\xff\xff\xff\x01\x00\x00\x00"), "2,1", "[4.294967295e+09 1]"},
		{array("<f2", "False", "2,", "\x00\xc1\x01\x00"), "2,1", "[-2.5 5.960464477539063e-08]"},
	} {
		path := files(t, "grid", test[0])
		f := read(t, path, format.Options{})
		own, err := f.Signal(t.Context(), "", format.SignalOptions{})
		if err != nil || cells(f.Complex) != test[1] || fmt.Sprint(own.Values) != test[2] {
			t.Errorf("got %s cells and %v, %v; want %s and %s", cells(f.Complex), own, err, test[1], test[2])
		}
		if s, err := format.ReadSignal(t.Context(), path, f.Complex, format.SignalOptions{}); err != nil || fmt.Sprint(s.Values) != test[2] {
			t.Errorf("as a signal: got %v, %v; want %s", s, err, test[2])
		}
	}

	wide := parse(t, array("|u1", "False", "2, 3", "123456"))
	_, err := signalFrom(t, wide, array("|u1", "False", "3, 2", "123456"), format.SignalOptions{})
	wantError(t, "transposed array", err, "3 rows")
	_, err = signalFrom(t, wide, picture(image.NewGray(image.Rect(0, 0, 2, 3))), format.SignalOptions{})
	wantError(t, "transposed image", err, "2×3 pixels")
}

func TestImageClaims(t *testing.T) {
	for side, want := range map[uint32]string{1 << 20: "over the limit", 5000: "cannot hold"} {
		data := encode(t, image.NewGray(image.Rect(0, 0, 1, 1)))
		binary.BigEndian.PutUint32(data[16:], side)
		binary.BigEndian.PutUint32(data[20:], side)
		binary.BigEndian.PutUint32(data[29:], crc32.ChecksumIEEE(data[12:29]))
		_, err := format.Read(t.Context(), files(t, "a.png", string(data)), format.Options{})
		wantError(t, "claim", err, want)
	}
}

func TestWritePNG(t *testing.T) {
	write := func(f *format.File, s *chain.Signal) (file []byte, warnings string, err error) {
		var b bytes.Buffer
		err = format.WriteOptions{Source: f, Warn: func(w string) { warnings += w }}.WriteSignal(t.Context(), &b, "png", f.Complex, s)
		return b.Bytes(), warnings, err
	}
	column, six := image.Rect(0, 0, 1, 2), image.Rect(0, 0, 3, 2)
	for _, img := range []image.Image{
		&image.Gray{Pix: []byte{1, 2, 3, 4, 5, 255}, Stride: 3, Rect: six},
		&image.Gray16{Pix: []byte{0, 1, 0, 2}, Stride: 2, Rect: column},
		&image.NRGBA{Pix: []byte{1, 2, 3, 255, 4, 5, 6, 255}, Stride: 4, Rect: column},
		&image.NRGBA64{Pix: []byte{1, 2, 3, 4, 5, 6, 255, 255}, Stride: 8, Rect: image.Rect(0, 0, 1, 1)},
		&image.Paletted{Pix: []byte{1, 0}, Stride: 1, Rect: column, Palette: color.Palette{color.Black, color.NRGBA{1, 2, 3, 255}}},
	} {
		want := encode(t, img)
		f := read(t, files(t, "a.png", string(want)), format.Options{})
		if got, warnings, err := write(f, f.Fields[0].Signal); err != nil || warnings != "" || !bytes.Equal(got, want) {
			t.Errorf("%T has changed: %v %s", img, err, warnings)
		}
	}

	grid := read(t, files(t, "a.npy", array("|u1", "False", "2, 3", "123456")), format.Options{Format: "npy"})
	file, warnings, err := write(grid, chain.NewSignal(0, []float64{-3, 0.4, 1.6, 300, 4, 5}))
	wantWarning(t, "fractions", warnings, "3 value(s) are rounded or clipped to whole levels from 0 to 65535, by up to 3")
	if s, readErr := signalFrom(t, grid.Complex, string(file), format.SignalOptions{}); err != nil || readErr != nil || fmt.Sprint(s.Values) != "[0 0 2 300 4 5]" {
		t.Errorf("got %v, %v, %v", s, err, readErr)
	}
	for want, s := range map[string]*chain.Signal{
		"do not fit":    chain.NewSignal(0, []float64{0, 0, 0, 0, 0, 1e6}),
		"not of degree": chain.NewSignal(2, []float64{1, 2}),
		"and not 2":     {Width: 2, Values: make([]float64, 12)},
	} {
		_, _, err := write(grid, s)
		wantError(t, want, err, want)
	}
	_, _, err = write(&format.File{Complex: parse(t, square)}, chain.NewSignal(0, make([]float64, 4)))
	wantError(t, "triangles", err, "grid of an image")
}
