package manage

import (
	"context"

	"github.com/foyer-sso/foyer/shared/apps/product"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/directory/quota"
	"github.com/foyer-sso/foyer/shared/manage/cascade"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// ListOrganizations returns a page of all organizations, the oldest first, or of those whose number starts with r.Prefix.
func ListOrganizations(ctx context.Context, a Actor, r store.Range) (store.Page[directory.Organization], error) {
	s, err := a.Authorize(Read(apikey.DirectoryRead))
	if err != nil {
		return store.Page[directory.Organization]{}, err
	}
	return directory.ListOrganizations(ctx, s, r)
}

// GetOrganization returns an organization by its id.
func GetOrganization(ctx context.Context, a Actor, id string) (*directory.Organization, error) {
	s, err := a.Authorize(Read(apikey.DirectoryRead))
	if err != nil {
		return nil, err
	}
	return directory.GetOrganization(ctx, s, id)
}

// GetOrganizations returns those of the organizations that exist.
func GetOrganizations(ctx context.Context, a Actor, ids []string) ([]*directory.Organization, error) {
	s, err := a.Authorize(Read(apikey.DirectoryRead))
	if err != nil {
		return nil, err
	}
	return directory.GetOrganizations(ctx, s, ids)
}

// FindOrganization returns an organization by its id or its customer number.
func FindOrganization(ctx context.Context, a Actor, ref string) (*directory.Organization, error) {
	s, err := a.Authorize(Read(apikey.DirectoryRead))
	if err != nil {
		return nil, err
	}
	return directory.FindOrganization(ctx, s, ref)
}

// CreateOrganization stores a new organization.
func CreateOrganization(ctx context.Context, a Actor, draft directory.Organization) (*directory.Organization, error) {
	s, err := a.Authorize(Write(apikey.DirectoryWrite))
	if err != nil {
		return nil, err
	}
	return directory.CreateOrganization(ctx, s, draft)
}

// UpdateOrganization changes an organization.
func UpdateOrganization(ctx context.Context, a Actor, id string, change func(*directory.Organization) error) (*directory.Organization, error) {
	s, err := a.Authorize(Write(apikey.DirectoryWrite))
	if err != nil {
		return nil, err
	}
	return directory.UpdateOrganization(ctx, s, id, change)
}

// DeleteOrganization deletes an organization that has no active member.
func DeleteOrganization(ctx context.Context, a Actor, id string) error {
	s, err := a.Authorize(Write(apikey.DirectoryWrite))
	if err != nil {
		return err
	}
	if err := directory.DeleteOrganization(ctx, s, id); err != nil {
		return err
	}
	cascade.AfterOrganization(ctx, a.env, s, id)
	return nil
}

// Entitle changes the plan, apps and quotas of an organization, which ref names by id or number.
// It also returns what has been used of each quota, since the caller may have no right to read.
func Entitle(ctx context.Context, a Actor, ref string, change func(*directory.Entitlements)) (*directory.Organization, map[string]quota.Usage, error) {
	s, err := a.Authorize(Write(apikey.DirectoryWrite))
	if err != nil {
		return nil, nil, err
	}
	org, err := directory.FindOrganization(ctx, s, ref)
	if err != nil {
		return nil, nil, err
	}
	if org, err = product.Entitle(ctx, s, org.ID, change); err != nil {
		return nil, nil, err
	}
	usage, err := quota.Read(ctx, s, org)
	return org, usage, err
}

// QuotaUsage returns how much of each quota an organization has used.
func QuotaUsage(ctx context.Context, a Actor, org *directory.Organization) (map[string]quota.Usage, error) {
	s, err := a.Authorize(Read(apikey.DirectoryRead))
	if err != nil {
		return nil, err
	}
	return quota.Read(ctx, s, org)
}
