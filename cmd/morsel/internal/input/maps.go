package input

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/morsel/morsel/chain/format"
)

var mapName = regexp.MustCompile(`^(psi|phi)(\d{1,3})\.(mtx|mm|csv|tsv|npy|npz)(\.gz)?$`)

// ReadMaps returns the matrices psiN and phiN in a folder, by degree. Those that
// it lacks are nil.
func ReadMaps(ctx context.Context, dir string) (psi, phi []mat.Matrix, err error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, nil, err
	}
	for _, e := range entries {
		match := mapName.FindStringSubmatch(e.Name())
		if match == nil {
			continue
		}
		n, _ := strconv.Atoi(match[2])
		for len(psi) <= n {
			psi, phi = append(psi, nil), append(phi, nil)
		}
		slot := &psi[n]
		if match[1] == "phi" {
			slot = &phi[n]
		}
		if *slot != nil {
			return nil, nil, fmt.Errorf("%s holds %s%d twice", dir, match[1], n)
		}
		*slot, err = format.ReadMatrix(ctx, filepath.Join(dir, e.Name()))
		if err != nil {
			return nil, nil, err
		}
	}
	if psi == nil {
		return nil, nil, fmt.Errorf("%s holds no maps named psi0.mtx, phi0.mtx, psi1.mtx and so on", dir)
	}
	return psi, phi, nil
}
