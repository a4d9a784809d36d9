package scimtoken

import (
	"context"

	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// MakerIn describes the caller for a new token of the organization. It is empty unless the caller is one of the tenant's users.
func MakerIn(ctx context.Context, s store.Space, orgID string) (maker apikey.Maker, err error) {
	if who := caller.From(ctx).Actor; who.Type == caller.User {
		maker.UserID = who.ID
		maker.Role, err = roleOf(ctx, s, who.ID, orgID)
	}
	return maker, err
}

// Orphaned reports whether the member who made a token has since left the organization, or lost the role by which they made it.
func Orphaned(ctx context.Context, s store.Space, orgID string, key *apikey.Key) (bool, error) {
	if key.Maker.UserID == "" {
		return false, nil
	}
	now, err := roleOf(ctx, s, key.Maker.UserID, orgID)
	return now == "" || now != role.Owner && now != key.Maker.Role, err
}

// roleOf is empty for someone who cannot enter the organization.
func roleOf(ctx context.Context, s store.Space, userID, orgID string) (string, error) {
	var u *directory.User
	if err := s.Load(store.Watching(ctx, nil), directory.UserInto(userID, &u)); u == nil || u.Barred() || u.Seat(orgID) == nil {
		return "", err
	}
	return u.Seat(orgID).Role, nil
}
