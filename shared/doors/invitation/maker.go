package invitation

import (
	"context"
	"errors"
	"slices"

	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Maker is whoever last sent an invitation. It works only while they could still make it.
// With no id set it is the foyer command, which holds the table itself.
type Maker struct {
	// UserID is an owner or an admin of the organization. The counts are as they stood then, so regaining a lost right revives nothing.
	UserID    string              `json:"userId,omitempty"`
	SeatEpoch int                 `json:"seatEpoch,omitempty"`
	KeyEpoch  int                 `json:"keyEpoch,omitempty"`
	Demotions directory.Demotions `json:"demotions,omitzero"`
	// AdminID is an administrator of the console.
	AdminID string `json:"adminId,omitempty"`
	// KeyID is an API key, which is kept in KeyTenant.
	KeyID     string `json:"keyId,omitempty"`
	KeyTenant string `json:"keyTenant,omitempty"`
}

// Member is the Maker that a user is in their seat.
func Member(u *directory.User, seat *directory.Membership) Maker {
	return Maker{UserID: u.ID, SeatEpoch: seat.Epoch, KeyEpoch: u.KeyEpoch, Demotions: seat.Demotions}
}

func (m Maker) mayInvite(ctx context.Context, env *app.Env, s store.Space, orgID, invited string) (bool, error) {
	switch {
	case m.UserID != "":
		return m.memberMay(ctx, s, orgID, invited)
	case m.AdminID != "":
		var u *directory.User
		err := env.DB.Tenant(tenant.Admins).Load(store.Watching(ctx, nil), directory.UserInto(m.AdminID, &u))
		return u != nil && !u.Barred() && u.Admin.Manages(s.TenantID()) && !u.Admin.ReadOnly, err
	case m.KeyID != "":
		key, err := apikey.Get(ctx, env.DB.Tenant(m.KeyTenant), "", m.KeyID)
		if errors.Is(err, apikey.ErrNotFound) {
			return false, nil
		}
		return key != nil && key.Active(s.Now()), err
	}
	return true, nil
}

func (m Maker) memberMay(ctx context.Context, s store.Space, orgID, invited string) (bool, error) {
	t, err := tenant.Records.Cached(ctx, s, s.TenantID())
	if t == nil || !t.MemberInvitations {
		return false, err
	}
	var u *directory.User
	if err := s.Load(store.Watching(ctx, nil), directory.UserInto(m.UserID, &u)); u == nil || u.Barred() {
		return false, err
	}
	seat := u.Seat(orgID)
	if seat == nil || !slices.Contains(mayGive(invited), seat.Role) {
		return false, nil
	}
	now := Member(u, seat)
	if invited != role.Owner {
		now.Demotions.Owner = m.Demotions.Owner // An admin may give this role too.
	}
	return now == m, nil
}

// mayGive lists the roles whose holders may give this one: nobody gives a role above their own.
func mayGive(name string) []string {
	if name == role.Owner {
		return []string{role.Owner}
	}
	return []string{role.Owner, role.Admin}
}
