package social

import (
	"context"
	"errors"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/upstream/oidc"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/mail"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/doors/credential"
	"github.com/foyer-sso/foyer/shared/doors/mailproof"
	"github.com/foyer-sso/foyer/shared/doors/signin"
	"github.com/foyer-sso/foyer/shared/doors/signup"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// The refusals of a login, beside those of a trip and of signin.SignIn.
var (
	errNoAddress = fault.New(fault.Forbidden, "the provider gave no email address: sign in another way, and link it on your account page").
			WithCode("SOCIAL_NO_EMAIL")
	errOtherBrowser = fault.New(fault.Forbidden, "this works only in the browser where the sign-in began: enter the code there").
			WithCode("OTHER_BROWSER")
)

// Unproved is a Person who waits for a mailed code.
type Unproved struct {
	Person      Person `json:"person"`
	BrowserHash string `json:"browserHash"`
}

// Purpose is the proof of an address that a provider cannot speak for.
var Purpose = mailproof.For[Unproved]("social", "/auth/social/code", mail.SocialCode)

// Ways are where a login can lead. Each answers the browser, unless it fails.
type Ways struct {
	// Enter makes the session, and Hold takes its error when a second factor is due.
	Enter func(signin.Attempt, signin.Hook) error
	Hold  func(error) error
	// Connection is for an address that must use single sign-on.
	Connection func(c *connection.Connection, email string) error
	// Code mails one, for Confirm.
	Code func(mailproof.Request[Unproved]) error
	// Welcome is for someone who has no account. It must call spend in the transaction that admits them.
	Welcome func(p signup.Person, spend func(*store.Tx) error) error
}

// login is a Person on their way in.
type login struct {
	Person
	ways        Ways
	env         *app.Env
	tenant      *tenant.Tenant
	space       store.Space
	browserHash string
	// mailed says that the address was proved by a code from Foyer.
	mailed bool
	// spend uses up what brought them: the trip, or the mailed code.
	spend func(*store.Tx) error
}

// SignIn ends a trip that is a login.
func (r *Return) SignIn(ctx context.Context, answer oidc.Response, ways Ways) (err error) {
	if r.SessionID != "" {
		return ErrState
	}
	l := login{ways: ways, env: r.broker.env, tenant: r.tenant, space: r.space(), browserHash: r.BrowserHash}
	l.spend = func(tx *store.Tx) error { return r.spend(ctx, tx) }
	if l.Person, err = r.person(ctx, answer); err == nil {
		err = l.run(ctx)
	}
	return r.settle(ctx, refuse(ctx, l.space, l.Email, err))
}

// Confirm goes on with a login whose address has been proved by mail. It works only in the browser that went to the
// provider. Otherwise a stranger could name someone's address there, and be linked by its owner's click on the mail.
func Confirm(ctx context.Context, env *app.Env, t *tenant.Tenant, proof *mailproof.Proof[Unproved], browser string, ways Ways) error {
	if !secret.Matches(browser, proof.Payload.BrowserHash) {
		return errOtherBrowser
	}
	l := login{Person: proof.Payload.Person, ways: ways, env: env, tenant: t, space: env.DB.Tenant(t.ID), mailed: true}
	if !t.SocialOpen(l.providerID()) {
		return credential.ErrSocialClosed
	}
	l.EmailState, l.spend = directory.EmailVerified, func(tx *store.Tx) error { return proof.Spend(ctx, tx) }
	return refuse(ctx, l.space, l.Email, l.run(ctx))
}

func (l *login) providerID() string {
	id, _ := l.Identity.Source.SocialID()
	return id
}

func (l *login) run(ctx context.Context) error {
	switch u, err := directory.UserByIdentity(ctx, l.space, l.Identity); {
	case err != nil:
		return err
	case u != nil: // What the provider now says about the address does not matter.
		return l.enter(ctx, u, false)
	case l.Email == "":
		return errNoAddress
	}
	// Until the address is proved no user is looked up, so the answer tells nothing about them.
	way, err := signup.WayFor(ctx, l.space, l.tenant, l.Email, nil)
	switch {
	case err != nil:
		return err
	case !way.Allows(tenant.Social):
		return l.reroute(ctx, l.Email, session.ErrDoorClosed)
	case l.EmailState < directory.EmailAttested:
		return l.askForCode(ctx)
	}
	return l.match(ctx)
}

// match finds whose the proved address is.
func (l *login) match(ctx context.Context) error {
	u, err := directory.UserByEmail(ctx, l.space, l.Email)
	switch {
	case err != nil:
		return err
	case u == nil:
		return l.ways.Welcome(signup.Person{
			Email: l.Email, Name: l.Name, Door: tenant.Social, Identity: l.Identity, Attested: l.EmailState < directory.EmailVerified,
		}, l.spend)
	case u.LostMailbox():
		return signin.ErrDisabled
	case u.Subject(l.Identity.Source) != "":
		return credential.ErrOtherLinked
	case !l.mailed && (credential.Unconfirmed(l.tenant, u) || u.PlatformAdmin):
		return l.askForCode(ctx) // The user's own address is not proved, or the user is beyond the tenant's word.
	}
	return l.enter(ctx, u, true)
}

func (l *login) askForCode(ctx context.Context) error {
	if err := l.space.Update(ctx, l.spend); err != nil {
		return err
	}
	return l.ways.Code(mailproof.Request[Unproved]{Email: l.Email, Payload: Unproved{l.Person, l.browserHash}})
}

// reroute sends an address that may not use this door to its connection. If it has none, it returns the refusal.
func (l *login) reroute(ctx context.Context, email string, refusal error) error {
	c, err := connection.ForEmail(ctx, l.space, email)
	switch {
	case err != nil:
		return err
	case c == nil:
		return refusal
	}
	if err := l.space.Update(ctx, l.spend); err != nil {
		return err
	}
	return l.ways.Connection(c, email)
}

// enter signs u in. With join, it also links the person to u, but not before any second factor has been shown.
func (l *login) enter(ctx context.Context, u *directory.User, join bool) error {
	// Like a password, this door opens no account that comes by single sign-on: it would outlive a deactivation there.
	if !credential.Allowed(l.tenant, u) {
		return l.reroute(ctx, u.Email, session.ErrDoorClosed)
	}
	a := signin.Attempt{
		Door: tenant.Social, UserID: u.ID, Epoch: u.Epoch,
		Upstream: session.Upstream{SocialID: l.providerID(), Subject: l.Identity.Subject, AuthTime: l.AuthTime},
	}
	if join {
		a.Link = l.Identity
	}
	err := l.ways.Enter(a, func(tx *store.Tx, live *session.Live) error {
		if err := l.redeem(live.Act(ctx), tx, live.User, join); err != nil || !join {
			return err
		}
		return credential.LinkSocial(live.Act(ctx), l.env, tx, l.tenant, live.User, l.Identity)
	})
	if errors.Is(err, session.ErrDoorClosed) {
		return l.reroute(ctx, u.Email, err)
	}
	need, waits := errors.AsType[*signin.SecondFactorError](err)
	if !waits {
		return err
	}
	// The hook has not run, and will not.
	ctx = (&session.Live{User: u}).Act(ctx)
	u, err = directory.UpdateUser(ctx, l.space, u.ID, func(tx *store.Tx, u *directory.User) error {
		if u.Epoch != a.Epoch {
			return signin.ErrStale
		}
		return l.redeem(ctx, tx, u, join)
	})
	if err != nil {
		return err
	}
	need.Resume.Epoch = u.Epoch
	return l.ways.Hold(need)
}

// redeem spends the login's proof, if it still holds for u as u is now.
func (l *login) redeem(ctx context.Context, tx *store.Tx, u *directory.User, join bool) error {
	if (join && (u.Email != l.Email || u.LostMailbox())) || (!join && !u.Is(l.Identity)) {
		return signin.ErrStale
	}
	if join && l.EmailState == directory.EmailVerified {
		if err := credential.Reclaim(ctx, l.env, tx, l.tenant, u); err != nil {
			return err
		}
	}
	return l.spend(tx)
}
