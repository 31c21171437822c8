package predict

import (
	"math"

	"github.com/morsel/morsel/morse/codec/internal/regress"
)

// kriging finds the best linear prediction of a Gaussian random field from a few
// earlier neighbours (A. V. Vecchia, "Estimation and model identification for
// continuous spatial processes", 1988).
//
// It works in coordinates in which the neighbourhood is round, since a mesh is
// stretched along the directions in which its flow changes slowly.
type kriging struct {
	*search
	method     Method
	candidates int
	samples    []sample
	nearest    []ranked // the best of the samples, in order
	matrix     []float64
	weights    []float64

	// The shares of the two terms that make the covariance that of a conserved field.
	across, along float64

	local bool // whether the fit of a uniform field favours the nearest samples
}

// A sample is a site in the neighbourhood's coordinates.
type sample struct {
	place, direction Vector
	site             int32
}

type ranked struct {
	score  float64
	sample *sample
}

const (
	// frameSites is the most sites that give the neighbourhood's coordinates.
	frameSites = 72

	// parallelBonus shortens the squared distance of a parallel cell by this share.
	parallelBonus = 0.6

	// The covariance at a distance r is mean − slope·r² + r³ − roughness·r. The
	// cube makes it a spline, and the first two terms let that follow constant
	// and linear fields. The last one and the nugget damp the values' rounding.
	mean, slope, roughness, nugget = 1e6, 20, 8, 0.5

	// A frame is at least this thick, relative to its squared extent. The second
	// keeps the bend of a surface from counting as much as its extent.
	leastThickness, curvedThickness = 1e-8, 1e-2
)

func newKriging(s *Sites, method Method, e effort) *kriging {
	n := e.neighbours
	return &kriging{search: newSearch(s), method: method, candidates: e.candidates, matrix: make([]float64, n*n), weights: make([]float64, n)}
}

// A frame is the Cholesky factor L of the covariance of a neighbourhood's
// offsets, as regress.Factorize stores it. In the coordinates L⁻¹x it is round.
type frame [9]float64

// frameOf returns the frame of the sites around centre, and whether they lie in a plane.
func (k *kriging) frameOf(centre *Vector, sites []int32) (f frame, flat bool) {
	var xx, yx, yy, zx, zy, zz float64
	for _, j := range sites {
		p := &k.Places[j]
		x, y, z := p[0]-centre[0], p[1]-centre[1], p[2]-centre[2]
		xx += float64(x * x)
		yx += float64(y * x)
		yy += float64(y * y)
		zx += float64(z * x)
		zy += float64(z * y)
		zz += float64(z * z)
	}
	floor, n := leastThickness, float64(len(sites))
	if k.Curved {
		floor = curvedThickness
	}
	floor = floor * (xx + yy + zz) / n
	f = frame{xx/n + floor, 0, 0, yx / n, yy/n + floor, 0, zx / n, zy / n, zz/n + floor}
	regress.Factorize(f[:], 3)
	return f, floor*max(f[0]*f[0], f[4]*f[4], f[8]*f[8]) > 0.1
}

// vector sets dst to L⁻¹(x, y, z), which is how an offset or an edge transforms.
func (f *frame) vector(dst *Vector, x, y, z float64) {
	x = float64(x * f[0])
	y = float64((y - float64(f[3]*x)) * f[4])
	z = float64((z - float64(f[6]*x) - float64(f[7]*y)) * f[8])
	dst[0], dst[1], dst[2] = x, y, z
}

// normal sets dst to Lᵀ(x, y, z), which is how the normal of a face transforms.
func (f *frame) normal(dst *Vector, x, y, z float64) {
	dst[0] = x/f[0] + float64(f[3]*y) + float64(f[6]*z)
	dst[1] = y/f[4] + float64(f[7]*z)
	dst[2] = z / f[8]
}

// take sets s to site j in the frame at centre.
func (k *kriging) take(s *sample, j int32, f *frame, centre *Vector) {
	p := &k.Places[j]
	s.site = j
	f.vector(&s.place, p[0]-centre[0], p[1]-centre[1], p[2]-centre[2])
	if k.method == Samples {
		s.direction = Vector{1}
		return
	}
	d := &k.Directions[j]
	if k.Normals {
		f.normal(&s.direction, d[0], d[1], d[2])
	} else {
		f.vector(&s.direction, d[0], d[1], d[2])
	}
}

// weigh is a weigher.
func (k *kriging) weigh(i int32, index []int32, weights, gains, uniform []float32) {
	target := k.chooseNeighbours(i, len(index))
	n := len(k.nearest)
	for a, r := range k.nearest {
		row := k.matrix[a*n:][:a+1]
		for b := range row {
			row[b] = k.covariance(r.sample, k.nearest[b].sample)
		}
		row[a] += float64(nugget * r.sample.direction.Dot(&r.sample.direction))
		k.weights[a] = k.covariance(r.sample, target)
	}
	regress.Factorize(k.matrix, n)
	regress.Solve(k.matrix, k.weights[:n])
	for a, r := range k.nearest {
		index[a], weights[a] = r.sample.site, finite(k.weights[a])
	}
	if len(uniform) > 0 {
		k.fitUniform(target, uniform)
	}
	// An error carries over as far as the neighbour's direction lies along the site's.
	for a := range min(len(gains), n) {
		gains[a] = 1
		if k.method != Samples {
			d := &k.Directions[index[a]]
			gains[a] = finite(k.Directions[i].Dot(d) / d.Dot(d))
		}
	}
}

// fitUniform fits a uniform field to the nearest samples by least squares. A sample
// with direction a then has the weight aᵀM⁻¹t/|a|² in the value of a target with
// direction t, where M = Σ aaᵀ/|a|². It fills in those weights less kriging's.
func (k *kriging) fitUniform(target *sample, weights []float32) {
	const ridge = 1e-6 // for directions that lie in a plane
	m := [9]float64{0: ridge, 4: ridge, 8: ridge}
	for _, r := range k.nearest {
		a, norm := &r.sample.direction, k.norm(r)
		for row := range 3 {
			for col := range row + 1 {
				m[3*row+col] += a[row] * a[col] / norm
			}
		}
	}
	x := target.direction
	regress.Factorize(m[:], 3)
	regress.Solve(m[:], x[:])
	for p, r := range k.nearest {
		weights[p] = finite(r.sample.direction.Dot(&x)/k.norm(r) - k.weights[p])
	}
}

// norm returns the |a|² of fitUniform. In a local fit it grows as the fourth power of the distance.
func (k *kriging) norm(r ranked) float64 {
	norm := r.sample.direction.Dot(&r.sample.direction)
	if k.local {
		ratio := r.score / k.nearest[0].score
		norm = norm * ratio * ratio
	}
	return norm
}

// chooseNeighbours finds the n earlier sites that say most about site i, and returns its own sample.
func (k *kriging) chooseNeighbours(i int32, n int) (target *sample) {
	sites, centre := k.around(i, k.candidates), &k.Places[i]
	f, flat := k.frameOf(centre, sites[:min(len(sites), frameSites)])
	switch {
	case k.method != Conserved:
	case !k.Normals:
		k.along = -1
	case flat:
		k.across, k.along = 1, 1
	default:
		k.across, k.along = 0.5, 0.5
	}
	if len(k.samples) <= len(sites) {
		k.samples = make([]sample, 2*len(sites)+1)
	}
	target, k.nearest = &k.samples[len(sites)], k.nearest[:0]
	k.take(target, i, &f, centre)
	bonus := parallelBonus / target.direction.Dot(&target.direction)
	for p, j := range sites {
		if j >= i {
			continue
		}
		s := &k.samples[p]
		k.take(s, j, &f, centre)
		along := s.direction.Dot(&target.direction)
		k.rank(ranked{s.place.Dot(&s.place) * (1 - bonus*along*along/s.direction.Dot(&s.direction)), s}, n)
	}
	return target
}

// rank inserts r among the nearest, of which it keeps n. It passes over a degenerate cell.
func (k *kriging) rank(r ranked, n int) {
	switch {
	case math.IsNaN(r.score):
		return
	case len(k.nearest) < n:
		k.nearest = append(k.nearest, r)
	case r.score >= k.nearest[n-1].score:
		return
	}
	at := len(k.nearest) - 1
	for ; at > 0 && k.nearest[at-1].score > r.score; at-- {
		k.nearest[at] = k.nearest[at-1]
	}
	k.nearest[at] = r
}

// covariance returns aᵀK(d)b for the directions a and b and the offset d. With f
// the covariance of a scalar, K is f·I for unrelated components. With g = f′/r,
// it is f·I + g·ddᵀ for a field without curl, and f·I + g·(r²I − ddᵀ)/(D − 1)
// for one without divergence in D dimensions.
func (k *kriging) covariance(a, b *sample) float64 {
	d := a.place.Minus(&b.place)
	square := d.Dot(&d)
	r := math.Sqrt(square)
	f := mean + float64((r-slope)*square) - float64(roughness*r)
	if k.along == 0 {
		return float64(f * a.direction.Dot(&b.direction))
	}
	g := float64(3*r) - 2*slope // of the smooth terms
	f += float64(k.across * g * square)
	return float64(f*a.direction.Dot(&b.direction)) - float64(k.along*g*a.direction.Dot(&d)*b.direction.Dot(&d))
}
