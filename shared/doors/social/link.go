package social

import (
	"context"
	"slices"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/connections/upstream/oidc"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/factorset"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/doors/credential"
	"github.com/foyer-sso/foyer/shared/doors/factor"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// The refusals of linking and unlinking, beside those of factor.MayManage and credential.LinkSocial.
var (
	ErrUnconfirmed = fault.New(fault.Forbidden, "confirm your address before you link an account").WithCode("EMAIL_NOT_VERIFIED")
	errNotLinked   = fault.New(fault.NotFound, "no account at this provider is linked to yours").WithCode("SOCIAL_NOT_LINKED")
	errLastWay     = fault.New(fault.Conflict, "this is your only way to sign in: add a password, a passkey or another account first").
			WithCode("LAST_WAY_IN")
)

// admits reports whether the session's user could have come by the door.
func admits(l *session.Live, door tenant.Door) bool {
	var rules tenant.Enforcement
	if l.Org != nil {
		rules = l.Org.Enforcement
	}
	return l.Tenant.Admits(door, l.Role, valid.DomainOf(l.User.Email), rules)
}

// MayLink says why the session's user can link no account, however recently they signed in.
func MayLink(l *session.Live) error {
	switch {
	case l.Confined || !credential.Allowed(l.Tenant, l.User) || !admits(l, tenant.Social):
		return session.ErrDoorClosed
	case credential.Unconfirmed(l.Tenant, l.User):
		return ErrUnconfirmed // Whoever registered someone else's address could otherwise leave themselves a way back in.
	}
	return nil
}

// BeginLink is Begin for a user who has signed in recently. Only their present session can finish.
func (b *Broker) BeginLink(ctx context.Context, l *session.Live, ask Ask) (string, error) {
	if err := factor.MayManage(l); err != nil {
		return "", err
	}
	if err := MayLink(l); err != nil {
		return "", err
	}
	ask.sessionID = l.ID
	return b.Begin(ctx, l.Tenant, ask)
}

// Link ends a trip that BeginLink started. The address at the provider does not matter: the user holds both accounts.
func (r *Return) Link(ctx context.Context, l *session.Live, answer oidc.Response) error {
	if r.SessionID != l.ID {
		return r.settle(ctx, ErrState)
	}
	person, err := r.person(ctx, answer)
	if err != nil {
		return r.settle(ctx, refuse(ctx, l.Space, l.User.Email, err))
	}
	ctx = l.Act(ctx)
	return r.settle(ctx, l.Update(ctx, func(tx *store.Tx) error {
		if err := MayLink(l); err != nil {
			return err
		}
		u := l.User.Clone()
		if err := credential.LinkSocial(ctx, r.broker.env, tx, l.Tenant, u, person.Identity); err != nil {
			return err
		}
		if err := r.spend(ctx, tx); err != nil {
			return err
		}
		return directory.PutUser(ctx, tx, l.User, u)
	}))
}

// Unlink takes a provider's account off the session's user, and signs out their other devices, which may have come by it.
func Unlink(ctx context.Context, env *app.Env, l *session.Live, providerID string) error {
	if err := factor.MayManage(l); err != nil {
		return err
	}
	ctx = l.Act(ctx)
	return l.Update(ctx, func(tx *store.Tx) error {
		p := l.Tenant.SocialProvider(providerID)
		if p == nil || l.User.Subject(directory.SocialSource(p.ID)) == "" {
			return errNotLinked
		}
		u := l.User.Clone()
		if err := credential.UnlinkSocial(ctx, env, tx, u, p); err != nil {
			return err
		}
		if left, err := hasWayIn(ctx, env, l, u); err != nil {
			return err
		} else if !left {
			return errLastWay
		}
		u.EndSessions("identity_unlinked")
		u.KeepDevice(l.User, l.DeviceID)
		l.Spare(tx, u)
		return directory.PutUser(ctx, tx, l.User, u)
	})
}

// hasWayIn reports whether u, the session's user after a change, could sign in again.
func hasWayIn(ctx context.Context, env *app.Env, l *session.Live, u *directory.User) (bool, error) {
	t := l.Tenant
	opens := func(id directory.Identity) bool {
		provider, social := id.Source.SocialID()
		return social && t.SocialOpen(provider) && admits(l, tenant.Social)
	}
	switch {
	case l.Door.Spec().SingleSignOn, l.Door == tenant.Handoff: // The way that they have just come by.
		return true, nil
	case !credential.Allowed(t, u):
		return false, nil
	case slices.ContainsFunc(u.Identities, opens), credential.Has(t, u) && admits(l, tenant.Password), !env.NoMail && admits(l, tenant.EmailCode):
		return true, nil
	case !credential.PasskeyAlone(t, u) || !admits(l, tenant.Passkey):
		return false, nil
	}
	set, err := factorset.Records.Get(ctx, l.Space, u.ID)
	return set != nil && slices.ContainsFunc(set.Passkeys, func(k factorset.Passkey) bool { return k.UserVerified }), err
}
