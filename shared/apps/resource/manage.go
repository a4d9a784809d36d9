package resource

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/directory/tenantedit"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// errIdentifierTaken does not say whose the identifier is.
var errIdentifierTaken = fault.New(fault.Conflict, "identifier is taken: it must be unique among all tenants").
	WithCode("IDENTIFIER_IN_USE").WithDetail("field", "identifier")

// Create adds a resource to the tenant.
func Create(ctx context.Context, env *app.Env, space store.Space, spec Spec) (r *Resource, err error) {
	spec.Identifier = strings.TrimSpace(spec.Identifier)
	err = space.Update(ctx, func(tx *store.Tx) error {
		r = &Resource{ID: secret.ID("res_"), TenantID: space.TenantID(), Spec: spec, Created: tx.Now()}
		if err := r.checkNew(env.Settings.Issuer); err != nil {
			return err
		}
		if err := r.checkAgainst(ctx, space, Spec{}); err != nil {
			return err
		}
		if all, err := All(ctx, space); err != nil {
			return err
		} else if len(all) >= MaxResources {
			return fault.New(fault.Conflict, "a tenant can have at most %d resources", MaxResources)
		}
		c, err := claims.Get(ctx, space.Deployment(), r.claimID())
		switch {
		case err != nil:
			return err
		case c == nil:
			c = &claim{TenantID: r.TenantID}
		case c.TenantID != r.TenantID || c.ResourceID != "":
			return errIdentifierTaken
		}
		c.ResourceID = r.ID
		claims.Put(tx, r.claimID(), c)
		return r.save(ctx, tx, "resource.created", nil)
	})
	return r, err
}

// Update changes a resource's Spec, but for its identifier. edit may run more than once.
func Update(ctx context.Context, space store.Space, id string, edit func(*Spec)) (r *Resource, err error) {
	err = space.Update(ctx, func(tx *store.Tx) error {
		if r, err = Get(ctx, space, id); err != nil {
			return err
		}
		was := r.Spec
		r.Permissions, r.RolePermissions = slices.Clone(was.Permissions), maps.Clone(was.RolePermissions)
		if edit(&r.Spec); r.Identifier != was.Identifier {
			return fault.Field("identifier", "cannot be changed; create another resource")
		}
		if err := r.checkAgainst(ctx, space, was); err != nil {
			return err
		}
		if changed := audit.Changed(&was, &r.Spec); changed != nil {
			return r.save(ctx, tx, "resource.updated", changed)
		}
		return nil
	})
	return r, err
}

// Delete removes a resource, and so ends its tokens. Only the same tenant can use the identifier again.
func Delete(ctx context.Context, space store.Space, id string) error {
	return space.Update(ctx, func(tx *store.Tx) error {
		r, err := Get(ctx, space, id)
		if err != nil {
			return err
		}
		resources.Delete(tx, id, r)
		claims.Set(tx, r.claimID(), &claim{TenantID: r.TenantID})
		return r.record(ctx, tx, "resource.deleted", nil)
	})
}

func (r *Resource) checkAgainst(ctx context.Context, space store.Space, was Spec) error {
	t, err := tenantedit.Get(ctx, space)
	if err != nil {
		return err
	}
	if err := r.Claims.Check(); err != nil {
		return err
	}
	return r.check(t, was)
}

func (r *Resource) claimID() string {
	name, _ := canonical(r.Identifier)
	return secret.Hash(name)
}

func (r *Resource) save(ctx context.Context, tx *store.Tx, event string, details map[string]string) error {
	r.Updated = tx.Now()
	resources.Put(tx, r.ID, r)
	return r.record(ctx, tx, event, details)
}

func (r *Resource) record(ctx context.Context, tx *store.Tx, event string, details map[string]string) error {
	all := map[string]string{"identifier": r.Identifier}
	maps.Copy(all, details)
	return audit.Record(ctx, tx, audit.Event{Type: event, Target: audit.Target{Type: "resource", ID: r.ID, Name: r.Name}, Details: all})
}
