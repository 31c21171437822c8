package delaunay

import (
	"math"
	"math/big"
	"math/bits"

	"github.com/morsel/morsel/internal/sys/mem"
)

// A site is a point, scaled by a power of two into the unit cube so that no
// floating-point determinant overflows.
type site struct {
	at [3]float64
	id int32
}

// A geometry answers questions about sites with exact signs. It tries floating
// point first, and turns to integers if rounding could have changed the sign.
type geometry struct {
	dim    int
	points [][3]float64
	sites  []site

	matrix [5][4]big.Int
	minors [16]big.Int
	term   big.Int
}

func newGeometry(points [][3]float64, dim int) *geometry {
	largest := 0.0
	for _, p := range points {
		largest = max(largest, math.Abs(p[0]), math.Abs(p[1]), math.Abs(p[2]))
	}
	_, exponent := math.Frexp(largest)
	scale := math.Ldexp(1, -max(exponent, -1000))
	g := &geometry{dim: dim, points: points, sites: mem.Make[site](len(points))}
	for i, p := range points {
		g.sites[i] = site{[3]float64{p[0] * scale, p[1] * scale, p[2] * scale}, int32(i)}
	}
	return g
}

// An estimate is a computed sum of products and the sum of their magnitudes.
type estimate struct{ value, size float64 }

func cross(ax, ay, bx, by float64) estimate {
	l, r := ax*by, ay*bx
	return estimate{l - r, math.Abs(l) + math.Abs(r)}
}

func (e estimate) times(x float64) estimate { return estimate{e.value * x, e.size * math.Abs(x)} }

func (e estimate) plus(f estimate) estimate { return estimate{e.value + f.value, e.size + f.size} }

// sign returns 0 if the sign is in doubt. No product here passes through as
// many as 32 roundings, and the constant term covers underflow.
func (e estimate) sign() int {
	switch bound := 0x1p-48*e.size + 0x1p-1000; {
	case e.value > bound:
		return 1
	case e.value < -bound:
		return -1
	}
	return 0
}

func (g *geometry) offset(v, origin int32) (x, y, z float64) {
	a, o := &g.sites[v].at, &g.sites[origin].at
	return a[0] - o[0], a[1] - o[1], a[2] - o[2]
}

// orient returns the sign of the determinant of the sites less the last one.
func (g *geometry) orient(v *[4]int32) int {
	origin := v[g.dim]
	ax, ay, az := g.offset(v[0], origin)
	bx, by, bz := g.offset(v[1], origin)
	det := cross(ax, ay, bx, by)
	if g.dim == 3 {
		cx, cy, cz := g.offset(v[2], origin)
		det = det.times(cz).plus(cross(bx, by, cx, cy).times(az)).plus(cross(cx, cy, ax, ay).times(bz))
	}
	s := det.sign()
	if s != 0 {
		return s
	}
	return g.exact(v[:g.dim], origin, 0, g.dim)
}

// inSphere is positive if p lies inside the sphere through the positively
// oriented sites, and zero if it lies on it.
func (g *geometry) inSphere(v *[4]int32, p int32) int {
	ax, ay, az := g.offset(v[0], p)
	bx, by, bz := g.offset(v[1], p)
	cx, cy, cz := g.offset(v[2], p)
	a, b, c := ax*ax+ay*ay+az*az, bx*bx+by*by+bz*bz, cx*cx+cy*cy+cz*cz
	ab, bc, ca := cross(ax, ay, bx, by), cross(bx, by, cx, cy), cross(cx, cy, ax, ay)
	var det estimate
	if g.dim == 2 {
		det = bc.times(a).plus(ca.times(b)).plus(ab.times(c))
	} else {
		dx, dy, dz := g.offset(v[3], p)
		ad, bd, cd := cross(ax, ay, dx, dy), cross(bx, by, dx, dy), cross(cx, cy, dx, dy)
		abc := bc.times(az).plus(ca.times(bz)).plus(ab.times(cz))
		abd := bd.times(az).plus(ad.times(-bz)).plus(ab.times(dz))
		acd := cd.times(az).plus(ad.times(-cz)).plus(ca.times(-dz))
		bcd := cd.times(bz).plus(bd.times(-cz)).plus(bc.times(dz))
		det = abc.times(dx*dx + dy*dy + dz*dz).plus(abd.times(-c)).plus(acd.times(b).plus(bcd.times(-a)))
	}
	s := det.sign()
	if s != 0 {
		return s
	}
	return g.exact(v[:g.dim+1], p, 0, g.dim)
}

// extendsFirst reports whether site p lies outside the affine span of the first k.
func (g *geometry) extendsFirst(k, p int32) bool {
	rows := []int32{0, 1, 2}[:k]
	for axis := range 3 {
		if k == 0 || g.exact(rows, p, axis, int(k)) != 0 {
			return true
		}
	}
	return false
}

// exact returns the sign of the determinant whose rows are the sites less the
// origin, in n coordinates from the given axis on, cyclically. With n+1 rows,
// the last column holds their squared lengths.
func (g *geometry) exact(rows []int32, origin int32, axis, n int) int {
	var exponents [5][3]int
	least := math.MaxInt
	for i := range len(rows) + 1 {
		v := origin
		if i < len(rows) {
			v = rows[i]
		}
		for j := range n {
			mantissa, exponent := split(g.points[g.sites[v].id][(axis+j)%3])
			g.matrix[i][j].SetInt64(mantissa)
			exponents[i][j] = exponent
			if mantissa != 0 {
				least = min(least, exponent)
			}
		}
	}
	for i := len(rows); i >= 0; i-- {
		length := g.matrix[i][n].SetInt64(0)
		for j := range n {
			x := &g.matrix[i][j]
			if x.Sign() != 0 {
				x.Lsh(x, uint(exponents[i][j]-least))
			}
			if i < len(rows) {
				x.Sub(x, &g.matrix[len(rows)][j])
				length.Add(length, g.term.Mul(x, x))
			}
		}
	}
	return g.determinant(len(rows)).Sign()
}

// determinant expands the leading n×n block of the matrix by minors. The minor
// of a set of k columns has the first k rows.
func (g *geometry) determinant(n int) *big.Int {
	g.minors[0].SetInt64(1)
	for set := uint(1); set < 1<<n; set++ {
		minor, row := g.minors[set].SetInt64(0), &g.matrix[bits.OnesCount(set)-1]
		for rest := set; rest != 0; rest &= rest - 1 {
			j := bits.TrailingZeros(rest)
			minor.Sub(g.term.Mul(&row[j], &g.minors[set&^(1<<j)]), minor)
		}
	}
	return &g.minors[1<<n-1]
}

// split returns the odd or zero mantissa and the exponent of x.
func split(x float64) (mantissa int64, exponent int) {
	fraction, exponent := math.Frexp(x)
	mantissa = int64(fraction * (1 << 53))
	zeros := bits.TrailingZeros64(uint64(mantissa))
	return mantissa >> zeros, exponent + zeros - 53
}
