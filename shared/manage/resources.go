package manage

import (
	"context"

	"github.com/foyer-sso/foyer/shared/apps/resource"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// ListResources returns a page of the tenant's APIs and MCP servers.
func ListResources(ctx context.Context, a Actor, r store.Range) (store.Page[resource.Resource], error) {
	s, err := a.Authorize(Read(apikey.Clients))
	if err != nil {
		return store.Page[resource.Resource]{}, err
	}
	return resource.List(ctx, s, r)
}

// GetResource returns one resource.
func GetResource(ctx context.Context, a Actor, id string) (*resource.Resource, error) {
	s, err := a.Authorize(Read(apikey.Clients))
	if err != nil {
		return nil, err
	}
	return resource.Get(ctx, s, id)
}

// CreateResource adds a resource.
func CreateResource(ctx context.Context, a Actor, spec resource.Spec) (*resource.Resource, error) {
	s, err := a.Authorize(Write(apikey.Clients))
	if err != nil {
		return nil, err
	}
	return resource.Create(ctx, a.env, s, spec)
}

// UpdateResource changes a resource. A permission that it takes away is gone from the next token.
func UpdateResource(ctx context.Context, a Actor, id string, change func(*resource.Spec)) (*resource.Resource, error) {
	s, err := a.Authorize(Write(apikey.Clients))
	if err != nil {
		return nil, err
	}
	return resource.Update(ctx, s, id, change)
}

// DeleteResource deletes a resource, and so ends its tokens.
func DeleteResource(ctx context.Context, a Actor, id string) error {
	s, err := a.Authorize(Write(apikey.Clients))
	if err != nil {
		return err
	}
	return resource.Delete(ctx, s, id)
}

// ListOrganizationRoles returns the roles that only one organization has.
func ListOrganizationRoles(ctx context.Context, a Actor, orgID string) ([]resource.Role, error) {
	s, err := a.Authorize(Read(apikey.DirectoryRead))
	if err != nil {
		return nil, err
	}
	return resource.Roles(ctx, s, orgID)
}

// PutOrganizationRole creates or replaces one of an organization's own roles. It hands out
// permissions, so it takes the same right as a resource does, and an organization's admin lacks it.
func PutOrganizationRole(ctx context.Context, a Actor, orgID string, role resource.Role) (resource.Role, error) {
	s, err := a.Authorize(Write(apikey.Clients))
	if err != nil {
		return resource.Role{}, err
	}
	return resource.PutRole(ctx, s, orgID, role)
}

// DeleteOrganizationRole removes one of an organization's own roles, unless a member holds it.
func DeleteOrganizationRole(ctx context.Context, a Actor, orgID, name string) error {
	s, err := a.Authorize(Write(apikey.Clients))
	if err != nil {
		return err
	}
	return directory.DeleteOwnRole(ctx, s, orgID, name)
}
