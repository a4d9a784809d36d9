package bolt

import (
	"context"
	"errors"
	"sync"
	"time"

	"go.etcd.io/bbolt"
)

// change decides, without writing, whether it can go ahead. If so it returns
// what to write, if anything. So a refused change leaves its group untouched.
type change func(*bbolt.Tx) (apply func() error, err error)

type writer struct {
	change change
	err    error
	// wake says true to the writer that must commit the next group, and false to one that is done.
	wake chan bool
}

// commitQueue groups writers, so that they share a commit's two syncs. A lone writer waits for nothing.
type commitQueue struct {
	mu      sync.Mutex
	waiting []*writer
	busy    bool
	// expected is how many writers were about at the last commit: those in it, and those that came meanwhile.
	expected int
	// gathered is closed when that many are waiting. It is nil unless a writer waits for them.
	gathered chan struct{}
}

const (
	// A commit waits for no longer than maxDelay, and only if at least minCrowd writers are expected.
	maxDelay = 10 * time.Millisecond
	minCrowd = 4
)

var errAborted = errors.New("the commit was aborted")

func (t *Table) commit(ctx context.Context, c change) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	w := &writer{change: c, wake: make(chan bool, 1)}
	if t.queue.join(w) || <-w.wake {
		t.lead()
	}
	return t.notice(w.err)
}

// join reports whether w must commit the next group.
func (q *commitQueue) join(w *writer) (leads bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.waiting = append(q.waiting, w); q.gathered != nil && len(q.waiting) >= q.expected {
		close(q.gathered)
		q.gathered = nil
	}
	leads, q.busy = !q.busy, true
	return leads
}

// gather takes the next group. On a busy server it first gives the writers that are expected a moment to arrive.
func (q *commitQueue) gather() []*writer {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.expected >= minCrowd && len(q.waiting) < q.expected {
		gathered := make(chan struct{})
		q.gathered = gathered
		q.mu.Unlock()
		select {
		case <-gathered:
		case <-time.After(maxDelay):
		}
		q.mu.Lock()
	}
	group := q.waiting
	q.waiting, q.gathered = nil, nil
	return group
}

func (t *Table) lead() {
	q := &t.queue
	group := q.gather()

	// Deferred, so that no writer is stranded, however the commit ends.
	err := errAborted
	defer func() {
		q.mu.Lock()
		q.expected = len(group) + len(q.waiting)
		if q.busy = len(q.waiting) > 0; q.busy {
			q.waiting[0].wake <- true
		}
		q.mu.Unlock()
		for _, w := range group {
			if err != nil {
				w.err = err
			}
			w.wake <- false
		}
	}()
	if err = guard(func() error { return t.commitGroup(group) }); err != nil {
		t.failing.Store(true)
	}
}

func (t *Table) commitGroup(group []*writer) error {
	tx, err := t.db.Begin(true)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // After a commit there is nothing to roll back.
	dirty := false
	for _, w := range group {
		var apply func() error
		if apply, w.err = w.change(tx); apply == nil {
			continue
		}
		if err := apply(); err != nil {
			return err
		}
		dirty = true
	}
	if !dirty {
		return nil
	}
	return tx.Commit()
}
