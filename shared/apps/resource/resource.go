// Package resource is the APIs and MCP servers that a tenant protects with Foyer's
// tokens (RFC 8707). A resource has permissions, and says which roles have which.
package resource

import (
	"context"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/apps/customclaims"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Spec is what a resource's administrator chooses.
type Spec struct {
	// Identifier is the aud of the resource's tokens. It is unique in the deployment, and never changes.
	Identifier  string   `json:"identifier"`
	Name        string   `json:"name"`
	Permissions []string `json:"permissions,omitempty"`
	// RolePermissions says what each of the tenant's roles may do. A role that is not listed may do nothing.
	RolePermissions map[string][]string `json:"rolePermissions,omitempty"`
	// Claims are added to the resource's tokens.
	Claims customclaims.Mapping `json:"claims,omitempty"`
	// SelfRegistration admits clients that have registered themselves.
	SelfRegistration bool `json:"selfRegistration,omitempty"`
}

// Resource is one API or MCP server.
type Resource struct {
	store.Meta
	// ID is random, so a resource that is deleted and made again inherits no grant.
	ID       string `json:"id"`
	TenantID string `json:"tenantId"`
	Spec
	Created time.Time `json:"created"`
	Updated time.Time `json:"updated"`
}

// claim ties an identifier to a tenant. It stays when its resource is deleted: the API may
// still be running, and would accept the tokens of whoever registered the identifier next.
type claim struct {
	store.Meta
	TenantID string `json:"tenantId"`
	// ResourceID is empty once the resource has been deleted.
	ResourceID string `json:"resourceId,omitempty"`
}

var (
	resources = store.TenantKind[Resource]("resource", store.Cacheable)
	claims    = store.GlobalKind[claim]("resource-identifier", store.Spread, store.Cacheable)
)

// ErrNotFound also answers for another tenant's resource.
var ErrNotFound = fault.New(fault.NotFound, "there is no such resource").WithCode("RESOURCE_NOT_FOUND")

// Find returns the resource that has the identifier, in any tenant, or nil.
// It is a shared copy that may be 30 s old, so decide permissions with Into or Get.
func Find(ctx context.Context, db *store.DB, identifier string) (*Resource, error) {
	name, ok := canonical(identifier)
	if !ok {
		return nil, nil
	}
	c, err := claims.Cached(ctx, db.Deployment(), secret.Hash(name))
	if c == nil || c.ResourceID == "" {
		return nil, err
	}
	return resources.Cached(ctx, db.Tenant(c.TenantID), c.ResourceID)
}

// Into reads a resource as it is now, as part of a Load. It leaves nil if there is none.
func Into(id string, dst **Resource) store.Read { return resources.Into(id, dst) }

// Get returns one of the tenant's resources as it is now, or ErrNotFound.
func Get(ctx context.Context, space store.Space, id string) (*Resource, error) {
	r, err := resources.Get(ctx, space, id)
	if err == nil && r == nil {
		return nil, ErrNotFound
	}
	return r, err
}

// List returns a page of the tenant's resources.
func List(ctx context.Context, space store.Space, r store.Range) (store.Page[Resource], error) {
	return resources.List(ctx, space, r)
}

// All returns every resource of the tenant. There are at most MaxResources.
func All(ctx context.Context, space store.Space) ([]*Resource, error) {
	var all []*Resource
	for r, err := range resources.All(ctx, space, "") {
		if err != nil {
			return nil, err
		}
		all = append(all, r)
	}
	return all, nil
}

// Any reports whether the tenant has a resource.
func Any(ctx context.Context, space store.Space) (bool, error) {
	page, err := resources.List(ctx, space, store.Range{Limit: 1})
	return len(page.Items) > 0, err
}

// Is reports whether identifier is a spelling of the resource's own.
func (r *Resource) Is(identifier string) bool {
	own, _ := canonical(r.Identifier)
	other, ok := canonical(identifier)
	return ok && own == other
}

// PermissionsOf lists what a role may do at the resource. org is the organization
// that the role is held in, or nil. Its own definition of a role comes before the tenant's.
func (r *Resource) PermissionsOf(org *directory.Organization, role string) []string {
	given := r.RolePermissions[role]
	if own := org.OwnRole(role); own != nil {
		given = own.Permissions[r.ID]
	}
	return r.Among(given)
}

// Among keeps those of the names that are permissions of the resource, in the resource's order.
func (s *Spec) Among(names []string) []string {
	return slices.DeleteFunc(slices.Clone(s.Permissions), func(p string) bool { return !slices.Contains(names, p) })
}
