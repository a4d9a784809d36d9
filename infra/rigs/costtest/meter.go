package costtest

import (
	"context"
	"fmt"
	"strings"
	"sync"

	"github.com/foyer-sso/foyer/infra/command/server"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

// Bill is what DynamoDB would charge for some calls.
type Bill struct {
	// Reads and Writes are capacity units.
	Reads, Writes int
	// Streamed counts the items that reach the outbox.
	Streamed int
	// Calls has a line for each call, with the kind and the size of each item.
	Calls []string
	// KeyReads and KeyWrites are the units of each partition key, and KeyItems counts the items written to it.
	KeyReads, KeyWrites, KeyItems map[string]int
}

func (b *Bill) chargeKey(key string, reads, writes, items int) {
	if b.KeyReads == nil {
		b.KeyReads, b.KeyWrites, b.KeyItems = map[string]int{}, map[string]int{}, map[string]int{}
	}
	b.Reads, b.Writes = b.Reads+reads, b.Writes+writes
	b.KeyReads[key] += reads
	b.KeyWrites[key] += writes
	b.KeyItems[key] += items
}

func (b *Bill) add(other Bill) {
	for key := range other.KeyReads {
		b.chargeKey(key, other.KeyReads[key], other.KeyWrites[key], other.KeyItems[key])
	}
	b.Streamed += other.Streamed
}

// Meter keeps the Bill of a server's table.
type Meter struct {
	mu   sync.Mutex
	bill Bill
}

// Wrap is for foyertest.Parts.
func (m *Meter) Wrap(p *server.Parts) { p.Table = meteredTable{p.Table, m} }

// Take returns the Bill since it was last called.
func (m *Meter) Take() Bill {
	m.mu.Lock()
	defer m.mu.Unlock()
	bill := m.bill
	m.bill = Bill{}
	return bill
}

func (m *Meter) charge(call string, b Bill, items ...string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.bill.add(b)
	m.bill.Calls = append(m.bill.Calls, fmt.Sprintf("%-5s %2d  %s", call, b.Reads+b.Writes, strings.Join(items, ", ")))
}

const readUnit, writeUnit = 4096, 1024

// units rounds up. Even a miss costs one.
func units(bytes, each int) int { return max(1, (bytes+each-1)/each) }

func size(item *table.Item) int {
	if item == nil {
		return 0
	}
	return item.Size()
}

func describe(partition string, bytes int) string {
	return fmt.Sprintf("%s (%d B)", foyertest.KindOf(partition), bytes)
}

type meteredTable struct {
	inner table.Table
	*Meter
}

func (t meteredTable) Get(ctx context.Context, keys ...table.Key) ([]*table.Item, error) {
	items, err := t.inner.Get(ctx, keys...)
	var b Bill
	var read []string
	for i, item := range items {
		b.chargeKey(keys[i].Partition, units(size(item), readUnit), 0, 0)
		read = append(read, describe(keys[i].Partition, size(item)))
	}
	t.charge("get", b, read...)
	return items, err
}

func (t meteredTable) Query(ctx context.Context, q table.Query) (table.Page, error) {
	page, err := t.inner.Query(ctx, q)
	total := 0
	for _, item := range page.Items {
		total += item.Size()
	}
	var b Bill
	b.chargeKey(q.Partition, units(total, readUnit), 0, 0)
	t.charge("query", b, describe(q.Partition, total))
	return page, err
}

// Write charges for the larger of the old item and the new, and double for what package dynamo sends as a transaction.
func (t meteredTable) Write(ctx context.Context, ops ...table.Op) error {
	factor := 2
	if op := ops[0]; len(ops) == 1 && (op.Action == table.Put || op.Action == table.Delete && op.If == table.Condition{}) {
		factor = 1
	}
	var b Bill
	var written []string
	for _, op := range ops {
		old, err := t.inner.Get(ctx, op.Item.Key)
		if err != nil {
			return err
		}
		bytes := max(size(old[0]), op.Item.Size())
		b.chargeKey(op.Item.Partition, 0, factor*units(bytes, writeUnit), 1)
		written = append(written, describe(op.Item.Partition, bytes))
		if op.Item.Notify && old[0] == nil {
			b.Streamed++
		}
	}
	t.charge("write", b, written...)
	return t.inner.Write(ctx, ops...)
}

func (t meteredTable) Add(ctx context.Context, op table.Op) (int64, error) {
	var b Bill
	b.chargeKey(op.Item.Partition, 0, 1, 1)
	t.charge("add", b, describe(op.Item.Partition, op.Item.Size()))
	return t.inner.Add(ctx, op)
}
