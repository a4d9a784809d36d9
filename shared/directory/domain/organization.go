package domain

import (
	"context"
	"errors"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

func claimedBy(orgID string) tenant.Subset { return tenant.Subset(store.Join("domain", orgID)) }

// OfOrganization returns all of one organization's claims, by name.
func OfOrganization(ctx context.Context, space store.Space, orgID string) (found []*Domain, err error) {
	ids, complete, err := claimedBy(orgID).IDs(ctx, space)
	if err != nil {
		return nil, err
	}
	if complete {
		return claims.GetMany(ctx, space, ids)
	}
	for d, err := range claims.All(ctx, space, "") {
		if err != nil {
			return nil, err
		}
		if d.OrganizationID == orgID {
			found = append(found, d)
		}
	}
	return found, nil
}

// maxOwn bounds the claims that an organization can make for itself.
const maxOwn = 100

// ClaimOwn is Claim for an organization that asks for itself, as anyone who can sign up may.
func ClaimOwn(ctx context.Context, space store.Space, name, orgID string) (*Domain, error) {
	if d, err := Get(ctx, space, name, orgID); !errors.Is(err, ErrNotFound) {
		return d, err
	}
	own, err := OfOrganization(ctx, space, orgID)
	if err != nil {
		return nil, err
	}
	if len(own) >= maxOwn {
		return nil, fault.Field("domain", "is one too many: an organization can claim at most %d", maxOwn)
	}
	return Claim(ctx, space, name, orgID)
}
