package textio

import (
	"archive/zip"
	"bytes"
	"context"
	"fmt"
	"io"

	"github.com/morsel/morsel/internal/sys/headroom"
	"github.com/morsel/morsel/internal/sys/mem"
)

// IsZip reports whether data starts like a zip archive.
func IsZip(data []byte) bool { return bytes.HasPrefix(data, []byte("PK\x03\x04")) }

// OpenZip opens the zip archive in data, having checked that its members
// together are within [MaxExpansion] and that there is memory for them. Package
// zip holds each member to the size that it claims.
func OpenZip(data []byte) (*zip.Reader, error) {
	z, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, fmt.Errorf("damaged zip archive: %w", err)
	}
	limit, total := uint64(MaxExpansion(len(data))), uint64(0)
	for _, member := range z.File {
		if member.UncompressedSize64 > limit-total {
			return nil, fmt.Errorf("zip members expand past the limit of %d MiB for the file's size; save it without compression, or as CSV", limit>>20)
		}
		total += member.UncompressedSize64
	}
	return z, headroom.Check(int64(total))
}

// ReadMember returns the content of a member of an archive from [OpenZip].
func ReadMember(ctx context.Context, member *zip.File) ([]byte, error) {
	r, err := member.Open()
	if err != nil {
		return nil, fmt.Errorf("damaged zip archive: %w", err)
	}
	defer r.Close()
	data := mem.Make[byte](int(member.UncompressedSize64))
	_, err = io.ReadFull(contextReader{ctx, r}, data)
	if err == nil {
		_, err = io.Copy(io.Discard, r) // the end of the stream verifies the checksum
	}
	if err != nil {
		return nil, fmt.Errorf("damaged zip archive: %w", err)
	}
	return data, nil
}
