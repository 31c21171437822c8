package scene

import "math"

// A View is the direction from which a scene in space is seen, in degrees: turned
// about the y axis, which points up, and then tilted.
type View struct {
	Turn float64 `json:"turn"`
	Tilt float64 `json:"tilt"`
}

// DefaultView faces the corner that is cut from a volume.
var DefaultView = View{Turn: 25, Tilt: 20}

// Camera returns the map from a point to its place across, up and towards the
// viewer. A planar scene is seen as it is.
func (s *Scene) Camera(v View) func([3]float64) [3]float64 {
	if s.Planar {
		return func(p [3]float64) [3]float64 { return [3]float64{p[0], p[1]} }
	}
	sinTurn, cosTurn := math.Sincos(v.Turn * math.Pi / 180)
	sinTilt, cosTilt := math.Sincos(v.Tilt * math.Pi / 180)
	return func(p [3]float64) [3]float64 {
		x, z := p[0]*cosTurn-p[2]*sinTurn, p[0]*sinTurn+p[2]*cosTurn
		return [3]float64{x, p[1]*cosTilt - z*sinTilt, p[1]*sinTilt + z*cosTilt}
	}
}

// Extent returns the bounding box of the scene as it is seen.
func (s *Scene) Extent(v View) (low, high [2]float64) {
	camera, seen := s.Camera(v), make([][3]float64, len(s.Points))
	for i, p := range s.Points {
		seen[i] = camera(p)
	}
	l, h := bounds(seen)
	return [2]float64(l[:]), [2]float64(h[:])
}
