package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

// Tx gathers writes that apply together or not at all. Several writes to one record become one:
// the last value is stored, every condition is kept, and counts add up. Errors are kept for Commit.
type Tx struct {
	Space
	rev     string
	ops     []table.Op
	hints   []table.Op
	written []*Meta
	cached  []table.Key
	traced  bool
	err     error
}

// Begin starts a transaction. Most callers want Update, which also retries.
func (s Space) Begin() *Tx { return &Tx{Space: s, rev: secret.ID("")} }

const maxAttempts = 24

// Update runs fn and commits what it wrote. When another write gets in the way
// it runs fn again, so fn must read afresh whatever it changes.
func (s Space) Update(ctx context.Context, fn func(tx *Tx) error) error {
	for attempt := 1; ; attempt++ {
		tx := s.Begin()
		if err := fn(tx); err != nil {
			return err
		}
		err := tx.Commit(ctx)
		if !errors.Is(err, table.ErrConflict) || attempt == maxAttempts {
			return err
		}
		// Jitter, so that the losers of one round do not meet again in the next.
		wait := rand.N(min(time.Millisecond<<attempt, 150*time.Millisecond)) //nolint:gosec // Not a secret.
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			return unavailable(ctx.Err())
		}
	}
}

// Retry makes Commit report a conflict, for a caller that has seen one for itself.
func (tx *Tx) Retry() { tx.err = errors.Join(tx.err, unavailable(table.ErrConflict)) }

// Trace is for a transaction that cannot be repeated. If it only deletes, Commit
// adds a receipt, by which it can tell its own work from a rival's when the reply is lost.
func (tx *Tx) Trace() { tx.traced = true }

type receipt struct {
	Expires time.Time `json:"expires"`
}

func (r *receipt) Expiry() time.Time { return r.Expires }

var receipts = GlobalKind[receipt]("commit-receipt", Spread)

// Put writes v: as a new record if v was not read from the table, and
// otherwise only if the record is still as it was read.
func (k Kind[T]) Put(tx *Tx, id string, v *T) { k.put(tx, &tx.ops, id, v, unchanged(v)) }

// Set writes v whatever is stored.
func (k Kind[T]) Set(tx *Tx, id string, v *T) { k.put(tx, &tx.ops, id, v, table.Condition{}) }

// Hint is Set for an index entry that its readers check against the real
// record. Hints that do not fit in the transaction are written ahead of it.
func (k Kind[T]) Hint(tx *Tx, id string, v *T) { k.put(tx, &tx.hints, id, v, table.Condition{}) }

// Delete removes the record if it is still as it was read.
func (k Kind[T]) Delete(tx *Tx, id string, v *T) { k.act(tx, table.Delete, id, unchanged(v)) }

// Remove removes whatever is stored.
func (k Kind[T]) Remove(tx *Tx, id string) { k.act(tx, table.Delete, id, table.Condition{}) }

// Check fails the transaction unless the record is still as it was read; a nil
// v must still be absent. On DynamoDB two checks of one record conflict, so
// never check one that many requests share.
func (k Kind[T]) Check(tx *Tx, id string, v *T) { k.act(tx, table.Check, id, unchanged(v)) }

// unchanged is the condition that the stored record is still v, or still absent if v is nil or new.
func unchanged[T any](v *T) table.Condition {
	if v == nil || !metaOf(v).Stored() {
		return table.Condition{Absent: true}
	}
	return table.Condition{Rev: metaOf(v).rev}
}

func (k kind) act(tx *Tx, action table.Action, id string, cond table.Condition) {
	tx.ops = k.stage(tx, tx.ops, id, table.Op{Action: action, If: cond})
}

func (k kind) put(tx *Tx, ops *[]table.Op, id string, v any, cond table.Condition) {
	data, err := json.Marshal(v)
	tx.err = errors.Join(tx.err, err)
	m := metaOf(v)
	if !m.Stored() {
		m.owner = tx.tenant
	}
	item := table.Item{Format: FirstFormat, Owner: m.owner, Rev: tx.rev, Notify: k.options&Notify != 0, Data: data}
	if e, ok := v.(Expiring); ok {
		item.Expires = e.Expiry()
	}
	if f, ok := v.(Formatted); ok {
		item.Format = f.Format()
	}
	tx.written = append(tx.written, m)
	*ops = k.stage(tx, *ops, id, table.Op{Action: table.Put, Item: item, If: cond})
}

func (k kind) stage(tx *Tx, ops []table.Op, id string, op table.Op) []table.Op {
	key, ok := k.key(tx.Space, id)
	if !ok {
		tx.err = errors.Join(tx.err, fmt.Errorf("store: unusable id for a %s", k.name))
		return ops
	}
	op.Item.Key = key
	if k.options&Cacheable != 0 {
		tx.cached = append(tx.cached, key)
	}
	for i := range ops {
		if ops[i].Item.Key == key {
			var err error
			ops[i], err = merge(ops[i], op)
			tx.err = errors.Join(tx.err, err)
			return ops
		}
	}
	return append(ops, op)
}

// Commit applies the writes. Its error wraps table.ErrConflict if a record had
// changed, and table.ErrBound if a counter would have left its range.
func (tx *Tx) Commit(ctx context.Context) error {
	if tx.err != nil {
		return tx.err
	}
	if tx.traced && !slices.ContainsFunc(tx.ops, witnesses) {
		receipts.Set(tx, tx.rev, &receipt{tx.Now().Add(time.Minute)})
	}
	hints := tx.hints
	for len(hints) > 0 && len(hints)+len(tx.ops) > table.MaxOps {
		n := min(len(hints), table.MaxOps)
		if err := tx.write(ctx, hints[:n]); err != nil {
			return err
		}
		hints = hints[n:]
	}
	err := tx.apply(ctx, append(tx.ops, hints...))
	tx.db.cache.forget(tx.cached)
	if err != nil {
		return err
	}
	for _, m := range tx.written {
		m.rev = tx.rev
	}
	return nil
}

func (tx *Tx) write(ctx context.Context, ops []table.Op) error {
	if len(ops) == 0 {
		return nil
	}
	if err := tx.db.pace(ctx, ops); err != nil {
		return unavailable(err)
	}
	err := tx.db.table.Write(ctx, ops...)
	switch {
	case err == nil:
		return nil
	case errors.Is(err, table.ErrLimit):
		return fault.New(fault.TooLarge, "the change is too large to store").WithCause(err)
	case errors.Is(err, table.ErrBound):
		return err
	case !errors.Is(err, table.ErrConflict) && tx.landed(ctx, ops):
		return nil
	}
	return unavailable(err)
}

// landed finds out whether a write whose reply was lost took effect, so that
// the caller is not told to retry with a ticket that is already spent.
func (tx *Tx) landed(ctx context.Context, ops []table.Op) bool {
	var keys []table.Key
	for _, op := range ops {
		if witnesses(op) {
			keys = append(keys, op.Item.Key)
		}
	}
	if len(keys) == 0 {
		return false
	}
	ctx, cancel := caller.CleanUp(ctx) // The reply may have been lost because ctx ended.
	defer cancel()
	items, _ := tx.db.table.Get(ctx, keys...) // If this fails too, the write's own error stands.
	for _, item := range items {
		if item != nil && item.Rev == tx.rev {
			return true
		}
	}
	return false
}

// As runs fn with the transaction bound to another space, for the rare change that spans two.
func (tx *Tx) As(space Space, fn func() error) error {
	was := tx.Space
	defer func() { tx.Space = was }()
	tx.Space = space
	return fn()
}
