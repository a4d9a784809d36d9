package session

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Live is a session that has just passed every check, seen from one organization.
type Live struct {
	*Session
	Space  store.Space
	Tenant *tenant.Tenant
	User   *directory.User
	// Org is nil for a session outside any organization. Do not change it: it may be cached.
	Org *directory.Organization
	// Role is the user's role in Org, or else the user's own.
	Role string
}

// The refusals.
var (
	ErrEnded = fault.New(fault.Unauthenticated, "the session has ended: sign in again").WithCode("SESSION_ENDED")
	// ErrDoorClosed is enforcement.
	ErrDoorClosed = fault.New(fault.Forbidden, "this way of signing in is not allowed here: use your organization's single sign-on").
			WithCode("SSO_REQUIRED")
	ErrNotMember      = fault.New(fault.Forbidden, "you are not a member of that organization").WithCode("NOT_A_MEMBER")
	ErrFactorRequired = fault.New(fault.Forbidden, "this organization requires a second factor: add one to your account first").
				WithCode("SECOND_FACTOR_REQUIRED")
	ErrConfined = fault.New(fault.Forbidden, "this sign-in reaches only one organization: sign in again to reach another").
			WithCode("NEW_LOGIN_REQUIRED")
)

// Load returns a session that is live, or ErrEnded. It reads the session, its
// user and the extra reads in one round trip. orgID is the organization that a
// token was issued for, which is read with them; "" means the current one, from the cache.
func Load(ctx context.Context, space store.Space, id, orgID string, extra ...store.Read) (*Live, error) {
	l := &Live{Space: space}
	err := space.Load(ctx, append(extra,
		Into(id, &l.Session), directory.UserInto(UserOf(id), &l.User), directory.OrganizationInto(orgID, &l.Org))...)
	if err != nil {
		return nil, err
	}
	if l.Session == nil || l.Ended(l.User) {
		return nil, ErrEnded
	}
	if l.Tenant, err = tenant.GetOrAdmins(ctx, space); fault.Refused(err) {
		return nil, ErrEnded
	} else if err != nil {
		return nil, err
	}
	if orgID == "" && l.OrgID != "" {
		orgID = l.OrgID
		if l.Org, err = directory.CachedOrganization(ctx, space, orgID); err != nil {
			return nil, err
		}
	}
	if err := l.admit(orgID); err != nil {
		return nil, err
	}
	if stands, err := l.Impersonation.Stands(ctx, space); !stands {
		return nil, cmp.Or(err, error(ErrEnded))
	}
	return l, nil
}

// admit applies the rules of Tenant and of Org, which was read by orgID. It sets Role, or returns ErrEnded.
func (l *Live) admit(orgID string) (err error) {
	if l.OneFactorOnly() && RequiresSecondFactor(l.Tenant, l.User) {
		return ErrEnded // Or one from before the requirement could be refreshed for ever.
	}
	if _, seated := l.Seats[orgID]; orgID != "" && (!seated || l.Org == nil) {
		return ErrEnded
	}
	if l.Role, err = l.roleIn(l.Org); err != nil {
		return ErrEnded.WithCause(err)
	}
	return nil
}

// Ended reports whether the session has been revoked, by itself or by a change to its user.
func (s *Session) Ended(u *directory.User) bool {
	if !s.RevokedAt.IsZero() || u == nil || u.ShutOut() || !u.Continues(s.Epoch, s.DeviceID) {
		return true
	}
	if s.OrgID != "" {
		return s.lost(u, s.OrgID)
	}
	// With no organization of its own to go on in, a session ends with any that it has visited.
	return len(s.Seats) > 0 && len(s.unannounced(u)) > 0
}

// OneFactorOnly reports whether one factor, such as a password, is all that the user has shown.
func (s *Session) OneFactorOnly() bool { return s.Door.NeedsSecondFactor() && !s.SecondFactor }

// RequiresSecondFactor reports whether one factor must never be enough.
func RequiresSecondFactor(t *tenant.Tenant, u *directory.User) bool {
	return t.RequireSecondFactor && (u.Admin == nil || !u.Admin.SecondFactorOptional)
}

// roleIn is the one place where enforcement is decided. A nil org is none.
func (l *Live) roleIn(org *directory.Organization) (string, error) {
	name, rules := cmp.Or(l.User.Role, role.Member), tenant.Enforcement{}
	switch {
	case l.Confined && org == nil && l.OrgID != "", l.Confined && org != nil && org.ID != l.OrgID:
		return "", ErrConfined
	case l.Impersonation != nil && l.User.PlatformAdmin, l.Impersonation.SwitchedOff(l.Tenant):
		return "", ErrImpersonated
	case org != nil && org.RequireSecondFactor && l.OneFactorOnly() && l.Stored() && l.User.Seat(org.ID) != nil:
		return "", ErrFactorRequired // A session that is not stored yet is a sign-in, which goes on to ask for the factor.
	}
	if org != nil {
		seat := l.User.Seat(org.ID)
		if seat == nil {
			return "", ErrNotMember
		}
		if l.lost(l.User, org.ID) {
			return "", errSeatLost
		}
		name, rules = seat.Role, org.Enforcement
	}
	if _, defined := role.Parse(name, l.Tenant.Roles); !defined && org.OwnRole(name) == nil {
		name = role.Member // Stored data may name a role that the tenant removed while it was still held.
	}
	if id := l.Upstream.SocialID; id != "" && !l.Tenant.SocialOpen(id) {
		return "", ErrDoorClosed
	}
	if !l.Tenant.Admits(l.Door, name, valid.DomainOf(l.User.Email), rules) {
		return "", ErrDoorClosed
	}
	return name, nil
}

// Enter moves the session, in memory, into an organization that it may reach, or into none.
func (l *Live) Enter(org *directory.Organization) error {
	name, err := l.roleIn(org)
	if err != nil {
		return err
	}
	l.Org, l.Role, l.OrgID = org, name, ""
	if org != nil {
		l.OrgID = org.ID
		l.seat(l.User.Seat(org.ID))
	}
	return nil
}

// Memberships lists the user's active memberships, less those that a confined session must not see.
func (l *Live) Memberships() []directory.Membership {
	return slices.DeleteFunc(l.User.Seats(), func(m directory.Membership) bool { return l.Confined && m.OrgID != l.OrgID })
}

// Organizations lists those that the session could switch to, the current one included.
func (l *Live) Organizations(ctx context.Context) ([]*directory.Organization, error) {
	var ids []string
	for _, m := range l.Memberships() {
		ids = append(ids, m.OrgID)
	}
	orgs, err := directory.GetOrganizations(ctx, l.Space, ids)
	return slices.DeleteFunc(orgs, func(o *directory.Organization) bool {
		_, err := l.roleIn(o)
		return err != nil
	}), err
}

// Act returns a context in which the session's user is the actor, or else whoever impersonates them.
func (l *Live) Act(ctx context.Context) context.Context {
	if l.Session != nil && l.Impersonation != nil {
		return caller.As(ctx, l.Impersonation.By)
	}
	actor := caller.Actor{Type: caller.User, ID: l.User.ID, Name: l.User.Label()}
	if l.User.Admin != nil {
		actor.Type = caller.Admin
	}
	return caller.As(ctx, actor)
}

// Update runs fn in a transaction, on l at first and on a fresh Load after a conflict, and leaves the result in l.
func (l *Live) Update(ctx context.Context, fn func(tx *store.Tx) error) error {
	orgID, again := "", false
	if l.Org != nil {
		orgID = l.Org.ID
	}
	return l.Space.Update(ctx, func(tx *store.Tx) error {
		if again {
			fresh, err := Load(ctx, l.Space, l.ID, orgID)
			if err != nil {
				return err
			}
			*l = *fresh
		}
		again = true
		return fn(tx)
	})
}

// Switch moves the session into another of the user's organizations, where the next sign-in starts too.
func (l *Live) Switch(ctx context.Context, orgID string) error {
	ctx = store.Watching(ctx, nil) // A choice holds however old the page is on which it was made.
	org, err := directory.GetOrganization(ctx, l.Space, orgID)
	if errors.Is(err, directory.ErrNoOrganization) {
		return ErrNotMember
	} else if err != nil {
		return err
	}
	return l.Update(ctx, func(tx *store.Tx) error {
		was := l.OrgID
		if err := l.Enter(org); err != nil || was == orgID {
			return err
		}
		l.User = directory.Choose(tx, l.User, orgID)
		return l.switched(ctx, tx)
	})
}

// activityStep is how stale LastActivity may be, so that few requests write.
const activityStep = 5 * time.Minute

// Join notes that a client takes part in the session, with a token that lasts
// until then. It adds a write to tx only if there is news.
func (l *Live) Join(tx *store.Tx, clientID string, until time.Time) {
	news := tx.Now().Sub(l.LastActivity) >= activityStep
	if clientID != "" && !slices.Contains(l.Clients, clientID) {
		l.Clients, news = append(l.Clients, clientID), true
	}
	news = l.joinIn(l.Org, clientID) || news
	if until.After(l.Expiry()) {
		// The slack spares the next few tokens a write. Each token has its own expiry.
		l.TokensExpire, news = until.Add(activityStep), true
	}
	if news {
		l.LastActivity = tx.Now()
		l.Put(tx)
	}
}

// Touch notes activity, at most once in five minutes. A failure costs only that note.
func (l *Live) Touch(ctx context.Context) {
	if l.Space.Now().Sub(l.LastActivity) >= activityStep {
		tx := l.Space.Begin()
		l.Join(tx, "", time.Time{})
		_ = tx.Commit(ctx)
	}
}

// MultiFactor reports whether the user has shown Foyer two factors. A passkey that signs in by itself
// is both: the device, and what unlocks it. What an identity provider asked for is not known.
func (s *Session) MultiFactor() bool {
	return s.SecondFactor || s.Door.Spec().Proof == tenant.MultiFactor
}
