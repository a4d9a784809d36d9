package cascade

import (
	"context"
	"errors"
	"slices"

	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/scim"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/storage/outbox"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// handover is a walk through the members of an organization whose provider has been replaced.
type handover struct {
	ConnectionID string `json:"connectionId"`
	Cursor       string `json:"cursor,omitempty"`
}

const (
	handOver outbox.Task[handover] = "handover"

	membersPerStep = 25
)

func (h handover) page(ctx context.Context, s store.Space) (*handover, error) {
	c, err := connection.Current(ctx, s, h.ConnectionID)
	if errors.Is(err, connection.ErrNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	members, err := directory.ListMembers(ctx, s, c.OrganizationID, store.Range{Cursor: h.Cursor, Limit: membersPerStep})
	if err != nil {
		return nil, err
	}
	for _, u := range members.Items {
		if err := endSessions(ctx, s, u.ID, c.Former); err != nil {
			return nil, err
		}
		if err := scim.CatchUp(ctx, s, c, u.ID); err != nil && !errors.Is(err, directory.ErrNoUser) {
			return nil, err
		}
	}
	if h.Cursor = members.Next; h.Cursor == "" {
		return nil, nil
	}
	return &h, nil
}

// endSessions ends those that began at a provider which was replaced. Someone whom the new one never knew could otherwise refresh for ever.
func endSessions(ctx context.Context, s store.Space, userID string, former []string) error {
	list := func(r store.Range) (store.Page[session.Listed], error) { return session.List(ctx, s, userID, r) }
	for each, err := range store.Each(list) {
		if err != nil {
			return err
		}
		if !each.Active || !slices.Contains(former, each.Upstream.ConnectionID) {
			continue
		}
		if err := session.Revoke(ctx, s, each.ID, "provider_replaced"); err != nil && !errors.Is(err, session.ErrNotFound) {
			return err
		}
	}
	return nil
}
