//go:build !unix

package bridge

import (
	"errors"
	"net"
)

func readNote(*net.UnixConn) (uint64, net.Conn, error) { return 0, nil, errors.ErrUnsupported }
