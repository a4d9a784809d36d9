package forms_test

import (
	"context"
	"maps"
	"slices"
	"sync"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

// journal is a table that lists its writes, so that a test can look at them and undo them.
type journal struct {
	table.Table
	mu      sync.Mutex
	entries []entry
	// beforeWrite and afterGet let a test order two requests.
	beforeWrite, afterGet func(kinds []string)
}

// entry is one write, and the item that it replaced.
type entry struct {
	table.Op
	was *table.Item
}

func (j *journal) hook(beforeWrite, afterGet func([]string)) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.beforeWrite, j.afterGet = beforeWrite, afterGet
}

func (j *journal) call(hook *func([]string), keys []table.Key) {
	j.mu.Lock()
	fn := *hook
	j.mu.Unlock()
	var kinds []string
	for _, key := range keys {
		kinds = append(kinds, foyertest.KindOf(key.Partition))
	}
	if fn != nil {
		fn(kinds)
	}
}

func (j *journal) Get(ctx context.Context, keys ...table.Key) ([]*table.Item, error) {
	defer j.call(&j.afterGet, keys)
	return j.Table.Get(ctx, keys...)
}

func (j *journal) Write(ctx context.Context, ops ...table.Op) error {
	var keys []table.Key
	for _, op := range ops {
		keys = append(keys, op.Item.Key)
	}
	j.call(&j.beforeWrite, keys)
	j.mu.Lock()
	defer j.mu.Unlock()
	before, err := j.Table.Get(ctx, keys...)
	if err != nil {
		return err
	}
	if err := j.Table.Write(ctx, ops...); err != nil {
		return err
	}
	for i, op := range ops {
		if op.Action != table.Check {
			j.entries = append(j.entries, entry{op, before[i]})
		}
	}
	return nil
}

func (j *journal) mark() int {
	j.mu.Lock()
	defer j.mu.Unlock()
	return len(j.entries)
}

func (j *journal) since(mark int) []entry {
	j.mu.Lock()
	defer j.mu.Unlock()
	return slices.Clone(j.entries[mark:])
}

// written names the kinds of the writes since a mark.
func (j *journal) written(mark int) (kinds []string) {
	for _, e := range j.since(mark) {
		kinds = append(kinds, foyertest.KindOf(e.Item.Partition))
	}
	return kinds
}

// undo puts back what was there at a mark, revisions included.
func (j *journal) undo(ctx context.Context, mark int) error {
	j.mu.Lock()
	defer j.mu.Unlock()
	original := map[table.Key]table.Op{}
	for _, e := range slices.Backward(j.entries[mark:]) {
		original[e.Item.Key] = table.Op{Action: table.Delete, Item: table.Item{Key: e.Item.Key}}
		if e.was != nil {
			original[e.Item.Key] = table.Op{Action: table.Put, Item: *e.was}
		}
	}
	j.entries = j.entries[:mark]
	for ops := range slices.Chunk(slices.Collect(maps.Values(original)), table.MaxOps) {
		if err := j.Table.Write(ctx, ops...); err != nil {
			return err
		}
	}
	return nil
}
