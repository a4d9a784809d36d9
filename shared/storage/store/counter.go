package store

import (
	"context"
	"errors"
	"time"

	"github.com/foyer-sso/foyer/shared/storage/table"
)

// Counter is a kind of bounded count. An id must name the period that it counts.
type Counter struct{ kind kind }

// TenantCounter declares counts that belong to a tenant.
func TenantCounter(name string) Counter { return Counter{TenantKind[struct{}](name, Spread).kind} }

// GlobalCounter declares counts that span the deployment.
func GlobalCounter(name string) Counter { return Counter{GlobalKind[struct{}](name, Spread).kind} }

// Increment is a change to a count, which must stay between zero and Max.
type Increment struct {
	By, Max int64
	Expires time.Time
}

func (c Counter) op(s Space, inc Increment) table.Op {
	item := table.Item{Format: FirstFormat, Count: inc.By, Expires: inc.Expires}
	if !c.kind.global {
		item.Owner = s.tenant
	}
	return table.Op{Action: table.Add, Item: item, Max: inc.Max}
}

// Add returns the new count, or table.ErrBound. It may count twice when a reply is lost.
func (c Counter) Add(ctx context.Context, s Space, id string, inc Increment) (int64, error) {
	tx := s.Begin()
	ops := c.kind.stage(tx, nil, id, c.op(s, inc))
	if tx.err != nil {
		return 0, tx.err
	}
	n, err := s.db.table.Add(ctx, ops[0])
	if err != nil && !errors.Is(err, table.ErrBound) {
		return 0, unavailable(err)
	}
	return n, err
}

// AddIn counts exactly once, with the rest of tx.
func (c Counter) AddIn(tx *Tx, id string, inc Increment) {
	tx.ops = c.kind.stage(tx, tx.ops, id, c.op(tx.Space, inc))
}

// Into reads a count as part of a Load.
func (c Counter) Into(id string, dst *int64) Read {
	return c.kind.read(id, func(item *table.Item) error {
		*dst = 0
		if item != nil {
			*dst = item.Count
		}
		return nil
	})
}
