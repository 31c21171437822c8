package predict

import "math"

// kriging finds the best linear prediction of a Gaussian random field from a few
// earlier neighbours (A. V. Vecchia, "Estimation and model identification for
// continuous spatial processes", 1988).
//
// It works in coordinates in which the neighbourhood is round, since a mesh is
// stretched along the directions in which its flow changes slowly.
type kriging struct {
	*search
	method  Method
	samples []sample // the neighbours, nearest first
	matrix  []float64
	weights []float64

	// The covariance of two directions at a distance d has the terms below.
	across, along float64
}

type sample struct {
	site             int32
	score            float64
	place, direction Vector
}

func newKriging(s *Sites, method Method, n int) *kriging {
	return &kriging{search: newSearch(s), method: method, samples: make([]sample, 0, n+1), matrix: make([]float64, n*n), weights: make([]float64, n)}
}

// A frame is the Cholesky factor L of the covariance of a neighbourhood's
// offsets, as factorize stores it. In the coordinates L⁻¹x it is round.
type frame [9]float64

// frameOf returns the frame of the sites around centre, and whether they lie in a plane.
func (k *kriging) frameOf(centre *Vector, sites []int32) (f frame, flat bool) {
	for _, j := range sites {
		d := k.Places[j].Minus(centre)
		for a := range 3 {
			for b := range a + 1 {
				f[3*a+b] += float64(d[a] * d[b])
			}
		}
	}
	// Without this floor, the bend of a surface would count as much as its extent.
	floor := tReg
	if k.Curved {
		floor = 1e-2
	}
	floor = float64(floor * (f[0] + f[4] + f[8]))
	for a := range 3 {
		f[4*a] += floor
	}
	for a := range f {
		f[a] /= float64(len(sites))
	}
	factorize(f[:], 3)
	floor /= float64(len(sites))
	return f, floor*max(f[0]*f[0], f[4]*f[4], f[8]*f[8]) > 0.1
}

// vector returns L⁻¹x, which is how an offset or an edge transforms.
func (f *frame) vector(x *Vector) Vector {
	a := float64(x[0] * f[0])
	b := float64((x[1] - float64(f[3]*a)) * f[4])
	c := float64((x[2] - float64(f[6]*a) - float64(f[7]*b)) * f[8])
	return Vector{a, b, c}
}

// normal returns Lᵀx, which is how the normal of a face transforms.
func (f *frame) normal(x *Vector) Vector {
	return Vector{x[0]/f[0] + float64(f[3]*x[1]) + float64(f[6]*x[2]), x[1]/f[4] + float64(f[7]*x[2]), x[2] / f[8]}
}

func (k *kriging) sample(f *frame, centre *Vector, j int32) sample {
	offset := k.Places[j].Minus(centre)
	s := sample{site: j, place: f.vector(&offset), direction: Vector{1}}
	switch {
	case k.method == Samples:
	case k.Normals:
		s.direction = f.normal(&k.Directions[j])
	default:
		s.direction = f.vector(&k.Directions[j])
	}
	return s
}

// weigh fills in the neighbours of site i and their weights.
func (k *kriging) weigh(i int32, index []int32, weights, gains []float32) {
	sites, ring := k.around(i, int(tPool*float64(len(index))))
	centre := &k.Places[i]
	f, flat := k.frameOf(centre, sites[:min(len(sites), max(ring, int(tX)))])
	k.across, k.along = 0, 0
	switch {
	case k.method != Conserved:
	case !k.Normals:
		k.along = -tBeta
	case flat:
		k.across, k.along = tBeta, tBeta
	default:
		k.across, k.along = tBeta/2, tBeta/2
	}
	target := k.sample(&f, centre, i)
	k.samples = k.samples[:0]
	for _, j := range sites {
		if j < i {
			k.consider(k.sample(&f, centre, j), &target, len(index))
		}
	}
	n := len(k.samples)
	for a := range n {
		s := &k.samples[a]
		for b := range a + 1 {
			k.matrix[a*n+b] = k.covariance(s, &k.samples[b])
		}
		k.matrix[a*n+a] += float64(tNugget * s.direction.Dot(&s.direction))
		k.weights[a] = k.covariance(s, &target)
	}
	factorize(k.matrix, n)
	solve(k.matrix, k.weights[:n])
	for a := range n {
		index[a], weights[a] = k.samples[a].site, finite(k.weights[a])
	}
	k.gains(i, index, gains)
}

// consider keeps s if it is among the n samples that say most about the target.
func (k *kriging) consider(s sample, target *sample, n int) {
	along := s.direction.Dot(&target.direction)
	cosine2 := along * along / (s.direction.Dot(&s.direction) * target.direction.Dot(&target.direction))
	s.score = s.place.Dot(&s.place) * (1 - float64(tPar*cosine2))
	at := len(k.samples)
	if s.score != s.score || at == n && s.score >= k.samples[n-1].score {
		return
	}
	k.samples = append(k.samples, s)
	for ; at > 0 && k.samples[at-1].score > s.score; at-- {
		k.samples[at] = k.samples[at-1]
	}
	k.samples[at] = s
	k.samples = k.samples[:min(len(k.samples), n)]
}

func (k *kriging) covariance(a, b *sample) float64 {
	d := a.place.Minus(&b.place)
	r2 := d.Dot(&d)
	r := math.Sqrt(r2)
	// f = -r2*lin + cub*r3 - rough*r
	f := tMean - tRange*r2 + r2*r - tSmooth*r
	g := -2*tRange + 3*r
	return (f+k.across*g*r2)*a.direction.Dot(&b.direction) - k.along*g*a.direction.Dot(&d)*b.direction.Dot(&d)
}

// gains fills in the factors that carry the neighbours' errors over to site i:
// the share of each one's direction that lies along that of i.
func (k *kriging) gains(i int32, index []int32, gains []float32) {
	for a := range min(len(gains), len(k.samples)) {
		gains[a] = 1
		if k.method != Samples {
			d := &k.Directions[index[a]]
			gains[a] = finite(k.Directions[i].Dot(d) / d.Dot(d))
		}
	}
}
