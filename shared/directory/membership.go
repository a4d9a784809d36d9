package directory

import (
	"cmp"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// MaxMemberships bounds one user's memberships. Ended ones are dropped to make room.
const MaxMemberships = 1000

// Membership is a user's place in one organization. It is deactivated, and stays until its room is needed.
type Membership struct {
	ID    string `json:"id"`
	OrgID string `json:"orgId"`
	Role  string `json:"role"`
	// Source made the membership or last reactivated it. No other source reconciles it.
	Source Source `json:"source"`
	Active bool   `json:"active"`
	// Epoch rises each time that access is lost, so that a reactivation revives no session.
	Epoch     int       `json:"epoch,omitempty"`
	CreatedAt time.Time `json:"createdAt"`
	Demotions Demotions `json:"demotions,omitzero"`
}

// Demotions counts the times that a member has lost each rank, so that a later promotion revives nothing that ended with it.
type Demotions struct {
	Owner int `json:"owner,omitempty"`
	// Admin counts falls from owner or admin to any other role.
	Admin int `json:"admin,omitempty"`
}

// after returns the counts after a change of role.
func (d Demotions) after(from, to string) Demotions {
	if from == role.Owner && to != role.Owner {
		d.Owner++
	}
	if role.Administers(from) && !role.Administers(to) {
		d.Admin++
	}
	return d
}

// Grant is a source's word that a user belongs to an organization. With no
// Role, a membership keeps the one that it has, and a new one is role.Member.
type Grant struct {
	OrgID string `json:"orgId"`
	Role  string `json:"role,omitempty"`
}

// Membership returns the user's membership of the organization, in any state, or nil.
func (u *User) Membership(orgID string) *Membership {
	for i := range u.Memberships {
		if u.Memberships[i].OrgID == orgID {
			return &u.Memberships[i]
		}
	}
	return nil
}

// Seat is Membership, but nil unless it is active and not blocked.
func (u *User) Seat(orgID string) *Membership {
	if m := u.Membership(orgID); m != nil && m.Active && !u.BlockedIn(orgID) {
		return m
	}
	return nil
}

// Seats lists the memberships that are active and not blocked, the oldest first.
func (u *User) Seats() []Membership {
	return slices.DeleteFunc(slices.Clone(u.Memberships), func(m Membership) bool { return !m.Active || u.BlockedIn(m.OrgID) })
}

// Grant creates, reactivates or updates a membership, and returns it. An
// active one from another source stays as it is.
func (u *User) Grant(source Source, g Grant) *Membership {
	m := u.Membership(g.OrgID)
	if m == nil {
		u.Memberships = append(u.Memberships, Membership{ID: newID(), OrgID: g.OrgID, Epoch: u.FirstSeatEpoch})
		m = &u.Memberships[len(u.Memberships)-1]
	}
	if m.Source != source && !m.Active {
		m.Source, m.Role = source, "" // An ended membership starts afresh: it must not regain a role that another source gave it.
	}
	if m.Source == source {
		m.Active, m.Role = true, cmp.Or(g.Role, m.Role, role.Member)
	}
	return m
}

// Reconcile makes the source's memberships equal to grants.
func (u *User) Reconcile(source Source, grants []Grant) {
	granted := make(map[string]bool, len(grants))
	for _, g := range grants {
		granted[g.OrgID] = true
		u.Grant(source, g)
	}
	for i := range u.Memberships {
		if m := &u.Memberships[i]; m.Source == source && !granted[m.OrgID] {
			m.Active = false
		}
	}
}

// Organizations lists the ids of the user's Seats, in the order that a sign-in tries them: the chosen one, then the oldest.
func (u *User) Organizations() []string {
	var ids []string
	for _, m := range u.Seats() {
		if m.OrgID == u.ChosenOrgID {
			ids = slices.Insert(ids, 0, m.OrgID)
		} else {
			ids = append(ids, m.OrgID)
		}
	}
	return ids
}

// Choose stores the organization that the user has switched to, and returns the user as stored.
// The choice opens nothing, so it is no event of the user's.
func Choose(tx *store.Tx, was *User, orgID string) *User {
	if was.ChosenOrgID == orgID {
		return was
	}
	u := was.Clone()
	u.ChosenOrgID = orgID
	users.Put(tx, u.ID, u)
	return u
}

// makeRoom drops ended memberships, the oldest first, while there are too many. One that
// is blocked goes last, since an administrator may look for it. Its block stays either way.
func (u *User) makeRoom() {
	excess := len(u.Memberships) - MaxMemberships
	for _, blocked := range []bool{false, true} {
		if excess <= 0 {
			return
		}
		u.Memberships = slices.DeleteFunc(u.Memberships, func(m Membership) bool {
			if excess == 0 || m.Active || u.BlockedIn(m.OrgID) != blocked {
				return false
			}
			excess, u.FirstSeatEpoch = excess-1, max(u.FirstSeatEpoch, m.Epoch)
			return true
		})
	}
}

// activeMemberships counts those that makeRoom cannot drop.
func (u *User) activeMemberships() (n int) {
	for _, m := range u.Memberships {
		if m.Active {
			n++
		}
	}
	return n
}
