package costtest

import (
	"context"
	"fmt"
	"strings"
	"sync"

	"github.com/foyer-sso/foyer/infra/command/server"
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
	m.bill.Reads, m.bill.Writes, m.bill.Streamed = m.bill.Reads+b.Reads, m.bill.Writes+b.Writes, m.bill.Streamed+b.Streamed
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

// describe gives the kind of record in a partition, and a size.
func describe(partition string, bytes int) string {
	parts := strings.Split(partition, "/")
	if parts[0] == "t" {
		parts = parts[1:]
	}
	return fmt.Sprintf("%s (%d B)", parts[1], bytes)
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
		b.Reads, read = b.Reads+units(size(item), readUnit), append(read, describe(keys[i].Partition, size(item)))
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
	t.charge("query", Bill{Reads: units(total, readUnit)}, describe(q.Partition, total))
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
		b.Writes, written = b.Writes+factor*units(bytes, writeUnit), append(written, describe(op.Item.Partition, bytes))
		if op.Item.Notify && old[0] == nil {
			b.Streamed++
		}
	}
	t.charge("write", b, written...)
	return t.inner.Write(ctx, ops...)
}

func (t meteredTable) Add(ctx context.Context, op table.Op) (int64, error) {
	t.charge("add", Bill{Writes: 1}, describe(op.Item.Partition, op.Item.Size()))
	return t.inner.Add(ctx, op)
}
