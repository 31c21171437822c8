package predict

// Each site has a row of lanes: its value in the signal, and then in each reference.
// The first few are the main ones, which the filter also sees at the neighbours.
const (
	lanes     = 1 + MaxReferences
	mainLanes = 4

	// The filter looks at so many neighbours behind, and opposite the first few of them.
	mostTaps, tapsAhead = 12, 3
)

// A view has the inputs of the filter at one site, or their weights. A lane's local mean
// and its guess by kriging are weighted sums of the site's earlier neighbours.
type view struct {
	innovation [lanes]float32 // the value less the guess by kriging, or anything in the signal's own lane
	slope      [lanes]float32 // that guess less the local mean
	level      [lanes]float32 // the local mean less that of the signal

	behind [mostTaps][mainLanes]float32  // the neighbours' innovations
	ahead  [tapsAhead][mainLanes]float32 // the values there less those here
	misses [mainLanes]float32            // of the first references that have any
}

// A scan is the work of a kernel at one site. The assembly depends on this layout.
type scan struct {
	inputs  view
	weights *view
	pattern []neighbour
	ahead   [tapsAhead]int32 // how far on those sites are, or 0

	values      [][lanes]float32
	innovations [][mainLanes]float32
	site        int

	// If affine, the sums are of the differences from the first neighbour, so that a
	// constant has itself as its mean.
	affine bool

	// The results: the signal's local mean, and the filter's output.
	mean, output float32
}

// filter fills in the inputs but for the misses, the innovations of the site, and the results.
func (s *scan) filter() {
	if accelerated {
		filterAVX(s)
		return
	}
	s.filterGo()
}

// filterGo adds in the same order as the assembly.
func (s *scan) filterGo() {
	x, w, here := &s.inputs, s.weights, &s.values[s.site]
	var base, mean, sums [lanes]float32
	if s.affine {
		base = s.values[s.site-int(s.pattern[0].back)]
	}
	for lane := range lanes {
		var means, slopes [2]float32 // of the even and the odd neighbours
		for a, n := range s.pattern {
			v := s.values[s.site-int(n.back)][lane] - base[lane]
			means[a%2] += float32(n.mean * v)
			slopes[a%2] += float32(n.sharp * v)
		}
		mean[lane], x.slope[lane] = base[lane]+(means[0]+means[1]), slopes[0]+slopes[1]
		x.innovation[lane], x.level[lane] = (here[lane]-mean[lane])-x.slope[lane], mean[lane]-mean[0]
		sums[lane] = float32(x.innovation[lane]*w.innovation[lane]) + float32(x.slope[lane]*w.slope[lane]) + float32(x.level[lane]*w.level[lane])
	}
	var total [mainLanes]float32
	for lane := range mainLanes {
		sum := float32(x.misses[lane] * w.misses[lane])
		for a, on := range s.ahead {
			x.ahead[a][lane] = s.values[s.site+int(on)][lane] - here[lane]
			sum += float32(x.ahead[a][lane] * w.ahead[a][lane])
		}
		for a := min(len(s.pattern), mostTaps) - 1; a >= 0; a-- {
			x.behind[a][lane] = s.pattern[a].gain * s.innovations[s.site-int(s.pattern[a].back)][lane]
			sum += float32(x.behind[a][lane] * w.behind[a][lane])
		}
		total[lane] = sum + (sums[lane] + sums[lane+mainLanes])
	}
	s.innovations[s.site] = [mainLanes]float32(x.innovation[:])
	s.mean, s.output = mean[0], (total[0]+total[1])+(total[2]+total[3])
}
