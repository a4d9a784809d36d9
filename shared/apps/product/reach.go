package product

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Reach is what a credential opens on a route that takes either a product's credential or a tenant's API key.
type Reach interface {
	// As returns the caller as the product with that slug. A product's credential may leave it empty.
	As(slug string) (*Caller, error)
	// Organization returns an organization that the credential reaches.
	Organization(ctx context.Context, id string) (store.Space, *directory.Organization, error)
}

// AuthenticateOrKey is Authenticate for a route that also takes a tenant's API key with the scope.
func AuthenticateOrKey(ctx context.Context, env *app.Env, presented, scope string) (context.Context, Reach, error) {
	if strings.HasPrefix(presented, apikey.Product.Prefix()) {
		return Authenticate(ctx, env, presented)
	}
	ctx, holder, err := apikey.ForTenant(ctx, env.DB, presented, scope)
	if err != nil {
		return ctx, nil, err
	}
	return ctx, tenantKey{env.DB, holder.Space}, nil
}

// As implements Reach. A product speaks only for itself.
func (c *Caller) As(slug string) (*Caller, error) { return c, c.Is(cmp.Or(slug, c.Slug)) }

// tenantKey speaks for any product, but only in its own tenant.
type tenantKey struct {
	db    *store.DB
	space store.Space
}

func (k tenantKey) As(slug string) (*Caller, error) {
	if slug == "" {
		return nil, fault.Field("source_product", "is required with an API key")
	}
	return &Caller{Slug: slug, db: k.db, within: k.space.TenantID()}, nil
}

func (k tenantKey) Organization(ctx context.Context, id string) (store.Space, *directory.Organization, error) {
	if id == "" {
		return k.space, nil, fault.Field("org_id", "is required")
	}
	org, err := directory.GetOrganization(ctx, k.space, id)
	if errors.Is(err, directory.ErrNoOrganization) {
		err = ErrNotEntitled
	}
	return k.space, org, err
}
