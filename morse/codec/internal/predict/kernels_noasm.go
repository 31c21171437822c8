//go:build !amd64 || noasm

package predict

const accelerated = false

func filterAVX(s *scan) { s.filterGo() }
