//go:build unix

package bridge

import (
	"encoding/binary"
	"net"
	"os"
	"syscall"
)

// readNote returns the next note on the control socket: a number, or a new connection.
func readNote(notes *net.UnixConn) (id uint64, conn net.Conn, err error) {
	note, attached := make([]byte, 8), make([]byte, syscall.CmsgSpace(4))
	_, size, _, _, err := notes.ReadMsgUnix(note, attached)
	if err != nil || size == 0 {
		return binary.NativeEndian.Uint64(note), nil, err
	}
	// After its header, an SCM_RIGHTS message holds the descriptor.
	socket := os.NewFile(uintptr(binary.NativeEndian.Uint32(attached[syscall.CmsgLen(0):])), "python")
	defer socket.Close()
	conn, err = net.FileConn(socket)
	return 0, conn, err
}
