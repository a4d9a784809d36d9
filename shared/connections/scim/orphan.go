package scim

import (
	"context"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/connections/scim/resource"
	"github.com/foyer-sso/foyer/shared/connections/scim/scimtoken"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
)

// A token whose maker has left is orphaned. It goes on working, or nobody would be deprovisioned any more.
// But its maker may have kept a copy, so it can neither let them back in nor hand over the organization.

// errOrphaned is no 401 or 403, after which a provider may stop sending anything.
var errOrphaned = resource.Mutability.Errorf("whoever made this token has left or lost their role, so it cannot let them back in, " +
	"or make, restore or rename an owner or an admin: have an owner replace the token")

var orphanReminders = throttle.Rate{Name: "scim-orphan", Max: 1, Per: 24 * time.Hour}

// checkMaker notes an orphaned token, and reports it in the audit log on each day that it is used.
func (d *Directory) checkMaker(ctx context.Context, key *apikey.Key) error {
	if orphaned, err := scimtoken.Orphaned(ctx, d.space, d.conn.OrganizationID, key); err != nil || !orphaned {
		return err
	}
	if d.leaver = key.Maker.UserID; orphanReminders.Take(ctx, d.space, key.ID) == nil {
		_ = d.space.Update(ctx, func(tx *store.Tx) error { // A reminder that fails must not hold up a deactivation.
			return audit.Record(ctx, tx, audit.Event{
				Type: "scim.token_orphaned", Target: audit.Target{Type: "api_key", ID: key.ID, Name: key.Hint}, OrgID: d.conn.OrganizationID,
				Details: map[string]string{"connectionId": d.conn.ID},
			})
		})
	}
	return nil
}

// putUser is directory.PutUser for a change that may give someone more than they had.
func (d *Directory) putUser(ctx context.Context, tx *store.Tx, was, u *directory.User) error {
	if d.leaver != "" && d.empowers(was, u) {
		return errOrphaned
	}
	return directory.PutUser(ctx, tx, was, u)
}

// empowers is never true of a deactivation.
func (d *Directory) empowers(was, u *directory.User) bool {
	if was == nil {
		was = &directory.User{}
	}
	held := func(u *directory.User) string {
		if seat := u.Seat(d.conn.OrganizationID); seat != nil {
			return seat.Role
		}
		return ""
	}
	before, after := held(was), held(u)
	gains := func(from, to string) bool {
		return rank(to) > rank(from) || u.ID == d.leaver && to != from && to != "" && (from == "" || to != role.Member)
	}
	renamed := u.Email != was.Email || !slices.Equal(u.Identities, was.Identities) || !slices.Equal(u.ExpectedIdentities, was.ExpectedIdentities)
	if before != "" && after == "" {
		return false
	}
	return gains(before, after) || gains(was.DirectoryRoles[d.conn.Source()], u.DirectoryRoles[d.conn.Source()]) || rank(after) > 0 && renamed
}

// rank is 0 for any role that does not run the organization.
func rank(name string) int { return slices.Index([]string{role.Admin, role.Owner}, name) + 1 }
