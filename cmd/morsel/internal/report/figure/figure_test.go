package figure

import (
	"bytes"
	"encoding/xml"
	"image/color"
	"image/png"
	"math"
	"slices"
	"testing"

	"github.com/morsel/morsel/chain/cubical"
	"github.com/morsel/morsel/chain/generate"
	"github.com/morsel/morsel/cmd/morsel/internal/report/curve"
	"github.com/morsel/morsel/cmd/morsel/internal/report/scene"
	"github.com/morsel/morsel/internal/testutil/trial"
)

// render returns a figure as SVG and as PNG.
func render(t *testing.T, f Figure) (data [2]bytes.Buffer) {
	for i, file := range Files(50, f) {
		if err := file.Write(&data[i]); err != nil {
			t.Fatal(err)
		}
	}
	return data
}

func TestDrawingShowsTheValues(t *testing.T) {
	for _, side := range []int{12, 100} {
		for _, image := range []bool{false, true} {
			c := trial.Must(cubical.New(t.Context(), side, side))
			s := trial.Must(scene.New(c, 0, scene.Options{Image: image}))
			field := s.Signal(trial.Must(generate.Signal(c, "height", 0, 0)), 0)
			data := render(t, Field(s, scene.DefaultView, field))
			if pixels := bytes.Contains(data[0].Bytes(), []byte("<image")); pixels == s.Detailed {
				t.Errorf("side %d: the SVG has pixels: %v", side, pixels)
			}
			picture := trial.Must(png.Decode(&data[1]))
			// value returns the share of the scale whose colour is nearest to a pixel's.
			value := func(y int) (best float64) {
				got, least := color.RGBAModel.Convert(picture.At(110, y)).(color.RGBA), math.Inf(1)
				for share := 0.0; share <= 1; share += 0.01 {
					want := field.Ramp.At(share)
					if d := math.Hypot(float64(got.R)-float64(want.R), float64(got.G)-float64(want.G)); d < least {
						best, least = share, d
					}
				}
				return best
			}
			top, bottom := value(40), value(152)
			if image {
				top, bottom = bottom, top
			}
			if top < 0.8 || bottom > 0.2 {
				t.Errorf("side %d, image %v: the last and first rows show %.2f and %.2f", side, image, top, bottom)
			}
		}
	}
}

func TestTitleStaysText(t *testing.T) {
	var c curve.Curve
	c.Add(0, 0)
	data := render(t, Loss("<script>a&b\x00</script>", []curve.Curve{c}))
	var svg struct {
		Texts []string `xml:"g>text"`
	}
	if err := xml.Unmarshal(data[0].Bytes(), &svg); err != nil || !slices.Contains(svg.Texts, "<script>a&b </script>") {
		t.Errorf("got the texts %q and the error %v", svg.Texts, err)
	}
}

func TestTicks(t *testing.T) {
	for _, test := range []struct {
		low, high float64
		want      []string
	}{
		{-0.15, 0.32, []string{"-0.1", "0", "0.1", "0.2", "0.3"}},
		{1.59e6, 2.25e6, []string{"1600000", "1800000", "2000000", "2200000"}},
		{0, 2.5e-200, []string{"0", "5e-201", "1e-200", "1.5e-200", "2e-200", "2.5e-200"}},
		{1e20, 1e20 + 16384, nil},
	} {
		var got []string
		for _, tick := range ticks(test.low, test.high) {
			got = append(got, tick.Label)
		}
		if !slices.Equal(got, test.want) {
			t.Errorf("from %v to %v: got %q", test.low, test.high, got)
		}
	}
}
