package client

import (
	"context"
	"slices"

	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/catalog"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// AllowedIn reports whether the organization, which may be nil, lets its members use the client.
func (c *Client) AllowedIn(org *directory.Organization) bool {
	return c.FirstParty || org.ThirdParties().Allows(c.ID)
}

// OpenProducts lists those of an organization's products that its policy for third-party clients lets its members open.
// It reads the products themselves only if the policy does not allow them all.
func OpenProducts(ctx context.Context, space store.Space, org *directory.Organization) ([]string, error) {
	slugs, err := catalog.Apps(ctx, space, org)
	unlisted := slices.DeleteFunc(slices.Clone(slugs), org.ThirdParties().Allows)
	if err != nil || len(unlisted) == 0 {
		return slugs, err
	}
	products, err := ByID(ctx, space, unlisted)
	return slices.DeleteFunc(slugs, func(slug string) bool {
		return slices.Contains(unlisted, slug) && (products[slug] == nil || !products[slug].FirstParty)
	}), err
}
