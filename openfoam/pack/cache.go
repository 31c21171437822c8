package pack

import (
	"container/list"
	"sync"
)

// A cache keeps the most recently used values whose sizes add up to no more than a
// limit. It is safe for concurrent use.
type cache[K comparable, V interface{ size() int64 }] struct {
	limit    int64
	keepLast bool // whether the last value stays even if it is over the limit

	mu    sync.Mutex
	items map[K]*cached[K, V]
	order list.List // of the items that are built, most recent first
	size  int64
}

type cached[K comparable, V any] struct {
	key   K
	get   func() (V, error)
	place *list.Element // in the order, once it is built
	size  int64
}

// peek returns the value of a key if it is there.
func (c *cache[K, V]) peek(key K) (value V, ok bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	item := c.items[key]
	if item == nil || item.place == nil {
		return value, false
	}
	c.order.MoveToFront(item.place)
	value, _ = item.get() // an item that failed has no place
	return value, true
}

// get returns the value of a key, which one caller builds while the others wait. A failure is not kept.
func (c *cache[K, V]) get(key K, build func() (V, error)) (V, error) {
	c.mu.Lock()
	if c.items == nil {
		c.items = map[K]*cached[K, V]{}
	}
	item := c.items[key]
	if item == nil {
		item = &cached[K, V]{key: key, get: sync.OnceValues(build)}
		c.items[key] = item
	}
	c.mu.Unlock()

	value, err := item.get()

	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.items[key] != item: // another caller has dropped it
	case err != nil, !c.keepLast && value.size() > c.limit:
		delete(c.items, key)
	case item.place != nil:
		c.order.MoveToFront(item.place)
	default:
		item.place, item.size = c.order.PushFront(item), value.size()
		c.size += item.size
		c.trim()
	}
	return value, err
}

func (c *cache[K, V]) trim() {
	for c.size > c.limit && c.order.Len() > 1 {
		oldest := c.order.Remove(c.order.Back()).(*cached[K, V])
		delete(c.items, oldest.key)
		c.size -= oldest.size
	}
}
