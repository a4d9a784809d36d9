package isolation_test

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/core/keys"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

// journal is a table that remembers all that was ever written to it, and can take writes back.
type journal struct {
	table.Table
	mu      sync.Mutex
	ever    bytes.Buffer
	changes []change
}

// change is one write. Was is nil for a new item.
type change struct {
	table.Item
	was *table.Item
}

func (c change) kind() string { return foyertest.KindOf(c.Partition) }

// isRecordOfAttempt reports whether the item only notes or limits a request, which a refusal may do too.
func (c change) isRecordOfAttempt() bool {
	return slices.Contains([]string{"rate", "failures", "trace", "audit", "audit-index", "signin-tally"}, c.kind())
}

func (j *journal) Write(ctx context.Context, ops ...table.Op) error {
	return j.note(ctx, ops, func() error { return j.Table.Write(ctx, ops...) })
}

func (j *journal) Add(ctx context.Context, op table.Op) (count int64, err error) {
	err = j.note(ctx, []table.Op{op}, func() (err error) {
		count, err = j.Table.Add(ctx, op)
		return err
	})
	return count, err
}

func (j *journal) note(ctx context.Context, ops []table.Op, write func() error) error {
	j.mu.Lock()
	defer j.mu.Unlock()
	var made []change
	for _, op := range ops {
		was, err := j.Get(ctx, op.Item.Key)
		if err != nil {
			return err
		}
		c := change{op.Item, was[0]}
		if c.was != nil {
			c.Owner = c.was.Owner
		}
		if op.Action != table.Check && (op.Action != table.Delete || c.was != nil) {
			made = append(made, c)
		}
		fmt.Fprintf(&j.ever, "%s %s %s\n", c.Partition, c.Sort, c.Data)
	}
	err := write()
	if err == nil {
		j.changes = append(j.changes, made...)
	}
	return err
}

// undo takes back, and returns, the changes since the last undo.
func (j *journal) undo(ctx context.Context) ([]change, error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	changes := j.changes
	j.changes = nil
	for _, c := range slices.Backward(changes) {
		op := table.Op{Action: table.Delete, Item: table.Item{Key: c.Key}}
		if c.was != nil {
			op = table.Op{Action: table.Put, Item: *c.was}
		}
		if err := j.Table.Write(ctx, op); err != nil {
			return nil, err
		}
	}
	return changes, nil
}

// keepingVault destroys nothing, so that undoing a change to a key ring brings
// its keys back. It also hands out again the keys of a change that was undone, as they are slow to make.
type keepingVault struct {
	keys.Vault
	made  []string
	inUse int
}

func (v *keepingVault) Create(ctx context.Context, alg keys.Algorithm, label string) (string, error) {
	if v.inUse == len(v.made) {
		ref, err := v.Vault.Create(ctx, alg, label)
		if err != nil {
			return "", err
		}
		v.made = append(v.made, ref)
	}
	v.inUse++
	return v.made[v.inUse-1], nil
}

func (*keepingVault) Destroy(context.Context, string) error { return nil }
