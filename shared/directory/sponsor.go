package directory

import (
	"cmp"

	"github.com/foyer-sso/foyer/shared/base/role"
)

// Sponsor is the person behind an API key or a service client, which may never do more than they may.
// It copies their epochs, so that a reactivation does not bring the credential back.
type Sponsor struct {
	UserID    string `json:"userId"`
	KeyEpoch  int    `json:"keyEpoch,omitempty"`
	SeatEpoch int    `json:"seatEpoch,omitempty"`
}

// Sponsor describes the user as they now are in the organization, or in none.
func (u *User) Sponsor(orgID string) Sponsor {
	s := Sponsor{UserID: u.ID, KeyEpoch: u.KeyEpoch}
	if seat := u.Seat(orgID); seat != nil {
		s.SeatEpoch = seat.Epoch
	}
	return s
}

// Role is the one that the sponsor now has in the organization, or in none.
// It reports false if they have lost their access at any time since. u is nil if they have been deleted.
func (s Sponsor) Role(u *User, orgID string) (string, bool) {
	if u == nil || u.ShutOut() || u.Sponsor(orgID) != s {
		return "", false
	}
	if orgID == "" {
		return cmp.Or(u.Role, role.Member), true
	}
	if seat := u.Seat(orgID); seat != nil {
		return seat.Role, true
	}
	return "", false
}

// endKeys ends every credential that the user sponsors, once PutUser's transaction commits.
func (u *User) endKeys() { u.KeyEpoch++ }
