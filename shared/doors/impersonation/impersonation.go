// Package impersonation lets a tenant's support staff sign in as one of its users, for a stated reason and a short time.
package impersonation

import (
	"cmp"
	"context"
	"time"

	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/doors/signin"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
)

// Path is where a link leads.
const Path = "/auth/impersonate"

const (
	// LinkLifetime is short, since whoever has the link can use it.
	LinkLifetime = 2 * time.Minute
	maxMinutes   = 60
	maxReason    = 500
)

// The refusals.
var (
	errOff       = fault.New(fault.Forbidden, "the tenant has not turned impersonation on").WithCode("IMPERSONATION_OFF")
	errProtected = fault.New(fault.Forbidden, "an administrator or a platform admin cannot be impersonated").WithCode("USER_PROTECTED")
	errShutOut   = fault.New(fault.Conflict, "this user cannot sign in, so they cannot be impersonated").WithCode("USER_DISABLED")
)

var links = ticket.New[signin.Attempt]("impersonation", "fim_")

// Input asks for an impersonation.
type Input struct {
	Reason string
	// OrgID is the one organization that the session reaches. It defaults to where the user would sign in.
	OrgID string
	// Minutes defaults to the most, an hour.
	Minutes int
	// Staff names the person, when the caller is an API key.
	Staff string
}

// Issue returns the secret of a link that signs its holder in as the user, once. The context's caller is who impersonates.
func Issue(ctx context.Context, s store.Space, userID string, in Input) (secret string, err error) {
	if s.TenantID() == tenant.Admins {
		return "", errProtected
	}
	t, err := tenant.Get(ctx, s)
	if err != nil {
		return "", err
	}
	u, err := directory.GetUser(ctx, s, userID)
	if err == nil {
		err = allowed(t, u)
	}
	if err != nil {
		return "", err
	}
	a, err := in.attempt(caller.From(ctx).Actor, u)
	if err == nil {
		a.Impersonation.TenantEpoch = t.ImpersonationEpoch
		err = a.Impersonation.Anchor(ctx, s)
	}
	if err != nil {
		return "", err
	}
	err = s.Update(ctx, func(tx *store.Tx) error {
		secret = links.Issue(tx, a, LinkLifetime)
		return nil
	})
	return secret, err
}

func allowed(t *tenant.Tenant, u *directory.User) error {
	switch {
	case !t.Impersonation:
		return errOff
	case u.Admin != nil || u.PlatformAdmin:
		return errProtected
	case u.ShutOut():
		return errShutOut
	}
	return nil
}

func (in Input) attempt(by caller.Actor, u *directory.User) (a signin.Attempt, err error) {
	if in.Reason, err = valid.Required("reason", in.Reason, maxReason); err != nil {
		return a, err
	}
	if in.Staff, err = valid.Text("staff", in.Staff, valid.MaxName); err != nil {
		return a, err
	}
	if by.Type == caller.APIKey {
		by.Name = cmp.Or(in.Staff, by.Name)
	}
	if orgs := u.Organizations(); in.OrgID == "" && len(orgs) > 0 {
		in.OrgID = orgs[0]
	}
	switch {
	case in.Minutes < 0 || in.Minutes > maxMinutes:
		return a, fault.Field("minutes", "must be from 1 to %d", maxMinutes)
	case in.OrgID != "" && u.Seat(in.OrgID) == nil:
		return a, fault.Field("organizationId", "must be one of the user's organizations")
	}
	return signin.Attempt{
		Door: tenant.Impersonation, UserID: u.ID, Epoch: u.Epoch, OrgID: in.OrgID, Lifetime: time.Duration(cmp.Or(in.Minutes, maxMinutes)) * time.Minute,
		Impersonation: &session.Impersonation{By: by, Reason: in.Reason},
	}, nil
}

// Link is one that has not been used.
type Link struct {
	Tenant *tenant.Tenant
	User   *directory.User
	Reason string
	Space  store.Space
	ticket *ticket.Ticket[signin.Attempt]
}

// Open returns a secret's link, or ticket.ErrInvalid. It spends nothing.
func Open(ctx context.Context, db *store.DB, secret string) (*Link, error) {
	found, err := links.Find(ctx, db.Deployment(), secret)
	if err != nil {
		return nil, err
	}
	l := &Link{Reason: found.Payload.Impersonation.Reason, Space: db.Tenant(found.TenantID), ticket: found}
	if l.Tenant, err = tenant.Get(ctx, l.Space); err != nil {
		return nil, err
	}
	if stands, err := found.Payload.Impersonation.Stands(ctx, l.Space); !stands {
		return nil, cmp.Or(err, error(ticket.ErrInvalid))
	}
	if l.User, err = directory.GetUser(ctx, l.Space, found.Payload.UserID); err != nil {
		return nil, err
	}
	if l.Tenant.Impersonation && found.Payload.Impersonation.SwitchedOff(l.Tenant) {
		return nil, ticket.ErrInvalid
	}
	return l, allowed(l.Tenant, l.User)
}

// Redeem spends the link on a session. signIn is signin.SignIn, or a wrapper of it that sets cookies.
func (l *Link) Redeem(ctx context.Context, signIn func(signin.Attempt, signin.Hook) (*signin.Result, error)) (*signin.Result, error) {
	return signIn(l.ticket.Payload, func(tx *store.Tx, live *session.Live) error {
		if err := links.Spend(ctx, tx, l.ticket); err != nil {
			return err
		}
		live.ListImpersonation(tx)
		return audit.Record(live.Act(ctx), tx, live.ImpersonationEvent("impersonation.started", live.User.Label()))
	})
}
