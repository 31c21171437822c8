package bridge

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"net"
	"sync"
	"unsafe"

	"github.com/morsel/morsel/archive"
	"github.com/morsel/morsel/backend"
	"github.com/morsel/morsel/chain"
	"github.com/morsel/morsel/chain/array"
	"github.com/morsel/morsel/internal/sys/mem"
	"github.com/morsel/morsel/morse"
)

// A message is the length of a JSON text in 8 bytes, that text, and then the
// bytes of the arrays that it lists. Numbers are in the machine's byte order.

// A request has the keywords of all operations, each of which reads its own.
type request struct {
	Operation string
	Of, As    uint64 // the objects that it works on and that it makes, or 0
	Arrays    []entry

	Format, Fill, Backend, Keep, Lift, Strategy, Map string
	MaxError, KeptError, Name                        string
	Degree, Pairs                                    *int
	Ratio, MaxLoss                                   *float64
	Radius, Tolerance, LocalError                    float64
	Cochain, Exchange, Transpose, Potentials         bool
	Width                                            int
	Seed                                             uint64
	MemoryLimit                                      int64
	Environment                                      map[string]string // in which to start a plugin

	arrays    map[string]array.Array
	malformed error
}

// An entry describes one array of a message.
type entry struct {
	array.Array
	Name  string
	Bytes int
}

type reply struct {
	Error, Class string // the message and the class of an exception
	Warnings     []string
	Loss, Norm   float64
	Sizes        []int
	Names        [][]string
	Digest       uint64
	Arrays       []entry

	mu   sync.Mutex // for Warnings
	data net.Buffers
}

type element interface {
	byte | int32 | int64 | float64 | [3]float64
}

// view returns the storage of s as elements of another type.
func view[To, From element](s []From) []To {
	size := len(s) * int(unsafe.Sizeof(*new(From)))
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(s))), size/int(unsafe.Sizeof(*new(To))))
}

// get returns the elements of an array of the request, or nil if it has none of that name.
func get[T element](c *call, name string) []T { return view[T](c.arrays[name].Data) }

// put adds an array to the reply. A length of −1 in its shape is whatever fits.
func put[T element](c *call, name string, dtype array.Type, values []T, shape ...int) {
	data := view[byte](values)
	c.reply.Arrays = append(c.reply.Arrays, entry{array.Array{Type: dtype, Shape: shape}, name, len(data)})
	c.reply.data = append(c.reply.data, data)
}

// getMatrix returns SciPy's compressed columns, from the arrays whose names have a prefix.
func (c *call) getMatrix(prefix string) *backend.Matrix {
	shape := get[int64](c, prefix+"shape")
	return &backend.Matrix{
		Rows: int(shape[0]), Cols: int(shape[1]),
		Start: get[int32](c, prefix+"indptr"), Index: get[int32](c, prefix+"indices"), Value: get[float64](c, prefix+"data"),
	}
}

// putMatrix, putSignal and putArchive reply with a result, or else with its error.
func (c *call) putMatrix(m *backend.Matrix, err error) error {
	if err == nil {
		c.reply.Sizes = []int{m.Rows, m.Cols}
		put(c, "data", "float64", m.Value, -1)
		put(c, "indices", "int32", m.Index, -1)
		put(c, "indptr", "int32", m.Start, -1)
	}
	return err
}

func (c *call) putSignal(s *chain.Signal, err error) error {
	if err == nil {
		put(c, "x", "float64", s.Values, -1, s.Width)
	}
	return err
}

func (c *call) putArchive(a *archive.Archive, err error) error {
	if err == nil {
		put(c, "archive", "uint8", a.Bytes(), -1)
	}
	return err
}

func (r *reply) warn(message string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.Warnings = append(r.Warnings, message)
}

func (q *request) receive(r io.Reader) error {
	var length int64
	if err := binary.Read(r, binary.NativeEndian, &length); err != nil {
		return err
	}
	text := make([]byte, length)
	_, err := io.ReadFull(r, text)
	q.malformed = json.Unmarshal(text, q) // A keyword of the wrong type does not stop the others.
	q.arrays = map[string]array.Array{}
	for _, e := range q.Arrays {
		e.Data = view[byte](mem.Make[int64](e.Bytes/8 + 1))[:e.Bytes] // aligned for any element
		if _, err := io.ReadFull(r, e.Data); err != nil {
			return err
		}
		q.arrays[e.Name] = e.Array
	}
	return err
}

// send writes the reply, or the error in its place.
func (r *reply) send(conn net.Conn, err error) {
	text, textErr := json.Marshal(r)
	if err = errors.Join(err, textErr); err != nil {
		r = &reply{Error: err.Error()}
		if errors.Is(err, fs.ErrNotExist) {
			r.Class = "FileNotFoundError"
		} else if errors.Is(err, morse.ErrMemory) {
			r.Class = "MemoryError"
		}
		text, _ = json.Marshal(r)
	}
	message := append(net.Buffers{view[byte]([]int64{int64(len(text))}), text}, r.data...)
	if _, err := message.WriteTo(conn); err != nil {
		conn.Close()
	}
}
