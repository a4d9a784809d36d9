package grant

import (
	"cmp"
	"context"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/apps/resource"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/core/token"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

var clientCredentials = Type{Name: client.ClientCredentials, Optional: []string{"scope", "resource", "audience"}, issue: forClient}

var errNotServed = fault.OAuth(fault.InvalidRequest, "tenant_id is not a tenant that this client serves")

// forClient gives a client a token of its own. One that serves several tenants may
// name one, by tenant_id or by a resource; if it does not, the token's tenant_id is empty.
func forClient(ctx context.Context, env *app.Env, in call) (*Tokens, error) {
	c := in.client
	tenantID := cmp.Or(c.TenantID, c.OnlyTenant())
	if tenantID != "" && !c.Serves(tenantID) {
		return nil, errNotServed
	}
	target, err := ownTargets(in).Resolve(ctx, env, c.Client, tenantID)
	if err != nil {
		return nil, err
	}
	claims := &token.Access{Registered: token.Registered{Subject: c.ID}, TenantID: tenantID, ClientID: c.ID}
	if target != nil {
		claims.TenantID, claims.ResourceID, claims.Audience = target.TenantID, target.ID, target.Identifier
	}
	allowed, err := ownScopes(ctx, env, c.Client, claims)
	if err != nil {
		return nil, err
	}
	tokens := newTokens(env, cmp.Or(Scope(in.form.Get("scope")), scopeOf(allowed)).among(allowed))
	claims.Scope = string(tokens.Scope)
	return tokens, tokens.issueAlone(ctx, env, c.Client, claims, env.Settings.AccessTokenLifetime)
}

// ownScopes lists what the client may now have in a token of its own with these claims, or refuses the token.
// The extra reads share its round trip.
func ownScopes(ctx context.Context, env *app.Env, c *client.Client, claims *token.Access, extra ...store.Read) ([]string, error) {
	if ok, err := actsIn(ctx, env, c, claims.TenantID); !ok {
		return nil, cmp.Or(err, error(errNotServed))
	}
	if c.OrganizationID != "" {
		return organizationScopes(ctx, env, c, claims, extra...)
	}
	var target *resource.Resource
	switch err := env.DB.Tenant(claims.TenantID).Load(ctx, append(extra, resource.Into(claims.ResourceID, &target))...); {
	case err != nil:
		return nil, err
	case claims.ResourceID == "":
		return c.AllowedScopes(), nil
	case !c.Reaches(target):
		return nil, errTarget
	}
	return target.Among(c.AllowedScopes()), nil
}

// actsIn reports whether the client may hold a token of its own for the tenant, or for none.
func actsIn(ctx context.Context, env *app.Env, c *client.Client, tenantID string) (bool, error) {
	if tenantID == "" || !c.Serves(tenantID) {
		return tenantID == "" && c.Owner == "", nil
	}
	t, err := tenant.Get(ctx, env.DB.Tenant(tenantID))
	if fault.Refused(err) {
		return false, nil
	}
	return err == nil && c.OpenTo(t), err
}
