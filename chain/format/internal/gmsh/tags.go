package gmsh

import "github.com/morsel/morsel/chain/format/internal/mesh"

// tags maps the tags of nodes or of elements to their positions in the file.
type tags struct {
	noun  string
	count int32

	// Positions count from 1 here. Tags below limit are in dense.
	limit  int64
	dense  []int32
	sparse map[int64]int32
}

func newTags(noun string, fileSize int) tags {
	return tags{noun: noun, limit: int64(fileSize / 8), sparse: make(map[int64]int32)}
}

func (t *tags) get(tag int64) int32 {
	if tag >= 0 && tag < int64(len(t.dense)) {
		return t.dense[tag]
	}
	return t.sparse[tag]
}

func (t *tags) add(s *mesh.Stream, tag int64) {
	t.count++
	position := t.count
	if t.get(tag) != 0 {
		// Some writers repeat the tags of elements, which matters only to data.
		position = -1
		if t.noun == "node" {
			s.Failf("node %d is listed twice", tag)
		}
	}
	if tag < 0 || tag >= t.limit {
		t.sparse[tag] = position
		return
	}
	for int64(len(t.dense)) <= tag {
		t.dense = append(t.dense, 0)
	}
	t.dense[tag] = position
}

func (t *tags) find(s *mesh.Stream, tag int64) int32 {
	position := t.get(tag)
	if position == 0 {
		s.Failf("there is no %s %d", t.noun, tag)
	} else if position < 0 {
		s.Failf("%s %d is listed twice", t.noun, tag)
	}
	return position - 1
}
