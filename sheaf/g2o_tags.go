package sheaf

// A record is a kind of line in a g2o file.
type record struct {
	ids int // 1 for a pose, 2 for an edge, and 0 for a line without bearing on rotations
	dim int
}

// recordOf knows every tag that g2o registers for a landmark, a prior, a sensor
// or its data. Its other kinds of pose and of edge between poses are unknown,
// since to pass over them would give another graph.
func recordOf(tag string) (r record, known bool) {
	switch tag {
	case "VERTEX_SE2":
		return record{1, 2}, true
	case "EDGE_SE2":
		return record{2, 2}, true
	case "VERTEX_SE3:QUAT":
		return record{1, 3}, true
	case "EDGE_SE3:QUAT":
		return record{2, 3}, true
	case
		// Landmarks.
		"VERTEX_XY", "VERTEX_XYZ", "VERTEX_TRACKXYZ", "VERTEX_SEGMENT2D", "VERTEX_LINE2D", "VERTEX_LINE3D", "VERTEX_PLANE",
		// Their sightings in the plane,
		"EDGE_SE2_XY", "EDGE_BEARING_SE2_XY", "EDGE_SE2_XY_CALIB", "EDGE_SE2_POINTXY_OFFSET", "EDGE_SE2_TWOPOINTSXY",
		"EDGE_SE2_LOTSOFXY", "EDGE_SE2_SEGMENT2D", "EDGE_SE2_SEGMENT2D_LINE", "EDGE_SE2_SEGMENT2D_POINTLINE", "EDGE_SE2_LINE2D",
		// in space,
		"EDGE_SE3_TRACKXYZ", "EDGE_SE3_LOTSOF_XYZ", "EDGE_SE3_LINE3D", "EDGE_SE3_PLANE_CALIB",
		// and by a camera.
		"EDGE_PROJECT_DISPARITY", "EDGE_PROJECT_DEPTH", "EDGE_PROJECT_P2MC", "EDGE_PROJECT_P2MC_INTRINSICS", "EDGE_PROJECT_P2SC",
		"EDGE_PROJECT_XYZ2UV:EXPMAP", "EDGE_PROJECT_XYZ2UVU:EXPMAP", "EDGE_SE3_PROJECT_XYZ:EXPMAP",
		"EDGE_SE3_PROJECT_XYZONLYPOSE:EXPMAP", "EDGE_STEREO_SE3_PROJECT_XYZ:EXPMAP", "EDGE_STEREO_SE3_PROJECT_XYZONLYPOSE:EXPMAP",
		"EDGE_PROJECT_SIM3_XYZ:EXPMAP", "EDGE_PROJECT_INVERSE_SIM3_XYZ:EXPMAP",
		// Edges between landmarks.
		"EDGE_POINTXY", "EDGE_POINTXYZ", "EDGE_LINE2D", "EDGE_LINE2D_POINTXY", "EDGE_LINE3D", "EDGE_PLANE",
		// Priors.
		"FIX", "EDGE_PRIOR_SE2", "EDGE_PRIOR_SE2_XY", "EDGE_PRIOR_XY", "EDGE_SE3_PRIOR", "EDGE_SE3_XYZ_PRIOR", "EDGE_POINTXYZ_PRIOR",
		// Sensors and their data.
		"PARAMS_SE2OFFSET", "PARAMS_SE3OFFSET", "PARAMS_CAMERACALIB", "PARAMS_STEREOCAMERACALIB", "PARAMS_CAMERAPARAMETERS",
		"VERTEX_INTRINSICS", "VERTEX_ODOM_DIFFERENTIAL", "VERTEX_TAG", "VERTEX_ELLIPSE", "ROBOTLASER1":
		return record{}, true
	}
	return record{}, false
}
