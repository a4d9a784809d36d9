package connection

import (
	"context"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

func ownedBy(orgID string) tenant.Subset { return tenant.Subset(store.Join("connection", orgID)) }

// noteOwner keeps the organizations' subsets in line with a change. Either connection may be nil.
func noteOwner(tx *store.Tx, was, c *Connection) {
	if was != nil && c != nil && was.OrganizationID == c.OrganizationID {
		return
	}
	if was != nil && was.OrganizationID != "" {
		ownedBy(was.OrganizationID).Remove(tx, was.ID)
	}
	if c != nil && c.OrganizationID != "" {
		ownedBy(c.OrganizationID).Add(tx, c.ID, time.Time{})
	}
}

// OfOrganization returns an organization's connections in any state, the oldest first, without the providers that were replaced.
func OfOrganization(ctx context.Context, space store.Space, orgID string) ([]*Connection, error) {
	ids, complete, err := ownedBy(orgID).IDs(ctx, space)
	if err != nil {
		return nil, err
	}
	if !complete || orgID == "" {
		return amongAll(ctx, space, orgID)
	}
	found, err := GetMany(ctx, space, ids)
	if slices.ContainsFunc(found, func(c *Connection) bool { return slices.ContainsFunc(found, c.displacedBy) }) {
		return amongAll(ctx, space, orgID) // List mends such a pair.
	}
	return slices.DeleteFunc(found, func(c *Connection) bool { return c.OrganizationID != orgID || c.ReplacedBy != "" }), err
}

func amongAll(ctx context.Context, space store.Space, orgID string) (found []*Connection, err error) {
	for r := (store.Range{Limit: store.MaxLimit}); ; {
		page, err := List(ctx, space, r)
		if err != nil {
			return nil, err
		}
		found = append(found, slices.DeleteFunc(page.Items, func(c *Connection) bool { return c.OrganizationID != orgID })...)
		if r.Cursor = page.Next; r.Cursor == "" {
			return found, nil
		}
	}
}
