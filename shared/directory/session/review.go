package session

import (
	"context"
	"maps"
	"slices"

	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Review revokes the sessions that the tenant's rules no longer allow, among one page of the user's or,
// with no userID, of everyone's. Load refuses them already; this tells their clients, and makes it final.
// It returns the cursor of the next page, if there is one.
func Review(ctx context.Context, space store.Space, userID, cursor string) (next string, err error) {
	err = space.Update(ctx, func(tx *store.Tx) error {
		page, err := List(ctx, space, userID, store.Range{Cursor: cursor, Limit: revokedAtOnce})
		if err != nil {
			return err
		}
		next = page.Next
		active := slices.DeleteFunc(page.Items, func(s *Listed) bool { return !s.Active })
		r, err := rulesFor(ctx, space, active)
		if err != nil {
			return err
		}
		for _, s := range slices.DeleteFunc(active, r.allow) {
			if err := s.revokeIn(ctx, tx, "policy"); err != nil {
				return err
			}
		}
		return nil
	})
	return next, err
}

// rules are a tenant's, and those of its organizations by id.
type rules struct {
	tenant *tenant.Tenant
	orgs   map[string]*directory.Organization
	// disowned has the ids of the impersonations whose maker has lost the right.
	disowned []string
}

// rulesFor reads past the cache, and after the sessions: a rule that has been lifted must revoke none.
func rulesFor(ctx context.Context, space store.Space, listed []*Listed) (r rules, err error) {
	if space.TenantID() == tenant.Admins {
		r.tenant, err = tenant.GetOrAdmins(ctx, space)
	} else {
		r.tenant, err = tenant.Records.Get(ctx, space, space.TenantID())
	}
	if err != nil {
		return r, err
	}
	seats := map[string]int{}
	for _, s := range listed {
		maps.Copy(seats, s.Seats)
		if stands, err := s.Impersonation.Stands(ctx, space); err != nil {
			return r, err
		} else if !stands {
			r.disowned = append(r.disowned, s.ID)
		}
	}
	orgs, err := directory.GetOrganizations(ctx, space, slices.Collect(maps.Keys(seats)))
	r.orgs = map[string]*directory.Organization{}
	for _, org := range orgs {
		r.orgs[org.ID] = org
	}
	return r, err
}

// allow judges the session as each of its tokens would be. A logout notice names a
// whole session, so one that is closed in any organization that it has used is closed.
func (r rules) allow(s *Listed) bool {
	if r.tenant == nil || r.tenant.Disabled || slices.Contains(r.disowned, s.ID) {
		return false
	}
	// Sweep deals with the organizations whose membership has ended.
	orgIDs := slices.DeleteFunc(slices.Collect(maps.Keys(s.Seats)), func(orgID string) bool { return s.lost(s.User, orgID) })
	if s.OrgID == "" { // A session with no current organization may still have used some, through Visit.
		orgIDs = append(orgIDs, "")
	}
	return !slices.ContainsFunc(orgIDs, func(orgID string) bool {
		l := Live{Session: s.Session, Tenant: r.tenant, User: s.User, Org: r.orgs[orgID]}
		return l.admit(orgID) != nil
	})
}
