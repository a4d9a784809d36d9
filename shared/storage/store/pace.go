package store

import (
	"context"
	"strings"
	"sync"
	"time"

	"github.com/foyer-sso/foyer/shared/storage/table"
)

const (
	// PacedUnits is how many write units a second one paced change may take of a shard. DynamoDB gives a
	// partition key 1,000, and the rest is left for logins.
	PacedUnits = 600
	// paceSlack is how far a change may run ahead of its pace. So a small one never waits.
	paceSlack = 200 * time.Millisecond
)

// Waiter returns at the given time, or with an error when ctx ends first.
type Waiter func(ctx context.Context, until time.Time) error

// Pace turns on the pacing of large changes, for a table that limits the writes to a partition. Call it before the DB is used.
func (db *DB) Pace(wait Waiter) { db.wait = wait }

// Wait is the Waiter of the real clock.
func Wait(ctx context.Context, until time.Time) error {
	select {
	case <-time.After(time.Until(until)):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// pacer knows until when each shard is taken by the writes so far.
type pacer struct {
	mu    sync.Mutex
	taken map[string]time.Time
}

type pacerKey struct{}

// Paced returns a context for a change of many commits. They wait as needed to keep within PacedUnits.
func Paced(ctx context.Context) context.Context {
	if ctx.Value(pacerKey{}) != nil {
		return ctx
	}
	return context.WithValue(ctx, pacerKey{}, &pacer{taken: map[string]time.Time{}})
}

// pace waits for the ops' turn, if they are part of a paced change.
func (db *DB) pace(ctx context.Context, ops []table.Op) error {
	p, _ := ctx.Value(pacerKey{}).(*pacer)
	if p == nil || db.wait == nil {
		return nil
	}
	now := db.now()
	if turn := p.reserve(now, ops); turn.After(now) {
		return db.wait(ctx, turn)
	}
	return nil
}

// reserve counts the ops against their shards, and returns when they may be written.
func (p *pacer) reserve(now time.Time, ops []table.Op) (turn time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, op := range ops {
		// Only shards are paced. The records in a kind's own partition need all of its rate to be done in time.
		key := op.Item.Partition
		if !marked(op.Item.Sort) || strings.Count(key, "/") != 3 {
			continue
		}
		from := p.taken[key]
		if from.Before(now) {
			from = now
		}
		units := 2 * ((op.Item.Size() + 1023) / 1024) // A unit is 1 KiB, and a transaction costs double.
		p.taken[key] = from.Add(time.Duration(units) * time.Second / PacedUnits)
		if at := p.taken[key].Add(-paceSlack); at.After(turn) {
			turn = at
		}
	}
	return turn
}
