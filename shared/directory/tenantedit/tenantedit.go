// Package tenantedit creates and changes tenants.
package tenantedit

import (
	"context"
	"strings"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Create stores a new tenant. Its name defaults to its id.
func Create(ctx context.Context, db *store.DB, draft tenant.Tenant) (*tenant.Tenant, error) {
	t := &tenant.Tenant{
		Name: draft.Name, Terms: draft.Terms, Settings: draft.Settings, Sharded: true, HasSubsets: true, CreatedAt: db.Now(), UpdatedAt: db.Now(),
	}
	var err error
	if t.ID, err = valid.Slug("id", draft.ID); err != nil {
		return nil, err
	}
	if strings.TrimSpace(t.Name) == "" {
		t.Name = t.ID
	}
	if err := check(t); err != nil {
		return nil, err
	}
	return t, db.Tenant(t.ID).Update(ctx, func(tx *store.Tx) error {
		taken, err := tenant.Records.Get(ctx, tx.Deployment(), t.ID)
		if err != nil {
			return err
		}
		if taken != nil {
			return fault.New(fault.Conflict, "there is already a tenant with the id %s", t.ID).WithDetail("field", "id")
		}
		if err := CheckNeverDeleted(ctx, tx.Space, t.ID); err != nil {
			return err
		}
		if err := claimHosts(ctx, tx, &tenant.Tenant{}, t); err != nil {
			return err
		}
		tenant.Records.Put(tx, t.ID, t)
		directory.MarkIndexed(tx)
		return audit.Record(ctx, tx, audit.Event{Type: "tenant.created", Target: target(t)})
	})
}

// Get returns the space's tenant as it is stored now, even if it is disabled.
func Get(ctx context.Context, s store.Space) (*tenant.Tenant, error) {
	t, err := tenant.Records.Get(ctx, s, s.TenantID())
	if err == nil && t == nil {
		return nil, tenant.ErrNotFound
	}
	return t, err
}

// List returns a page of tenants, by id.
func List(ctx context.Context, db *store.DB, r store.Range) (store.Page[tenant.Tenant], error) {
	return tenant.Records.List(ctx, db.Deployment(), r)
}

// Update applies change to the space's tenant and checks the result. The caller
// must be an operator if change touches the Terms.
func Update(ctx context.Context, s store.Space, change func(*tenant.Tenant) error) (t *tenant.Tenant, err error) {
	err = s.Update(ctx, func(tx *store.Tx) error {
		t, err = UpdateIn(ctx, tx, change)
		return err
	})
	return t, err
}

// UpdateIn is Update as part of a larger transaction.
func UpdateIn(ctx context.Context, tx *store.Tx, change func(*tenant.Tenant) error) (*tenant.Tenant, error) {
	var was, t *tenant.Tenant
	if err := tx.Load(ctx, tenant.Records.Into(tx.TenantID(), &was), tenant.Records.Into(tx.TenantID(), &t)); err != nil {
		return nil, err
	}
	if t == nil {
		return nil, tenant.ErrNotFound
	}
	if err := change(t); err != nil {
		return nil, err
	}
	t.ID, t.CreatedAt, t.Staff, t.Sharded = was.ID, was.CreatedAt, was.Staff, t.Sharded || was.Sharded
	t.ImpersonationEpoch = was.ImpersonationEpoch
	t.HasSubsets = was.HasSubsets
	if err := check(t); err != nil {
		return nil, err
	}
	changed := audit.Changed(was, t)
	if changed == nil {
		return t, nil
	}
	if err := claimHosts(ctx, tx, was, t); err != nil {
		return nil, err
	}
	if was.Impersonation && !t.Impersonation {
		t.ImpersonationEpoch++
	}
	t.UpdatedAt = tx.Now()
	tenant.Records.Put(tx, t.ID, t)
	event := audit.Event{Type: "tenant.updated", Target: target(t), Details: changed}
	if !t.SameRules(was) {
		event.MarkRulesChanged()
	}
	return t, audit.Record(ctx, tx, event)
}

func target(t *tenant.Tenant) audit.Target {
	return audit.Target{Type: "tenant", ID: t.ID, Name: t.Name}
}
