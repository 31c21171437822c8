package par

import "sync"

// A Lazy is a value that is made when it is first needed, by one goroutine while
// the others wait. Unlike [sync.OnceValues], it does not remember a failure, such
// as a cancelled context. The zero value of T stands for one not yet made.
type Lazy[T comparable] struct {
	mu    sync.Mutex
	value T
}

// Get returns the value, which it makes with build if need be.
func (l *Lazy[T]) Get(build func() (T, error)) (T, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	var zero T
	if l.value != zero {
		return l.value, nil
	}
	value, err := build()
	if err != nil {
		return zero, err
	}
	l.value = value
	return value, nil
}

// Peek returns the value without making it.
func (l *Lazy[T]) Peek() T {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.value
}
