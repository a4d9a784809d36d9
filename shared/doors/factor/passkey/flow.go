package passkey

import (
	"context"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/base/settings"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/doors/credential"
	"github.com/foyer-sso/foyer/shared/doors/factor"
	"github.com/foyer-sso/foyer/shared/doors/signin"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
)

// errSecondOnly refuses a good passkey that may not sign in by itself.
var errSecondOnly = fault.New(fault.Forbidden, "this passkey is only a second factor: sign in the usual way first").
	WithCode("SSO_ONLY")

const challengeLifetime = 10 * time.Minute

// challenges hold the id of the session that is adding a passkey, or "" for a sign-in.
var challenges = ticket.New[string]("passkey", "")

// Offered reports whether a passkey by itself can sign anyone in to the tenant.
// It cannot where an account service decides, since the service would not be asked.
func Offered(s settings.Settings, t *tenant.Tenant) bool {
	return Available(s) && t.AccountService == nil && t.Offers(tenant.Passkey)
}

// BeginLogin starts a ceremony for Login, within the ration of the caller's network.
func BeginLogin(ctx context.Context, s settings.Settings, space store.Space) (Ceremony, error) {
	c := Ceremony{Settings: s, Alone: true}
	err := throttle.Start(ctx, space, s, func(tx *store.Tx, place string) {
		c.Ticket = ticket.At(secret.New(""), place)
		challenges.IssueAs(tx, c.Ticket, "", challengeLifetime)
	})
	return c, err
}

// Begin starts a ceremony for Add or StepUp by the session.
func Begin(ctx context.Context, s settings.Settings, space store.Space, sessionID string) (Ceremony, error) {
	c := Ceremony{Settings: s}
	err := space.Update(ctx, func(tx *store.Tx) error {
		c.Ticket = challenges.Issue(tx, sessionID, challengeLifetime)
		return nil
	})
	return c, err
}

// resume returns the hook that spends a ticket of Begin's.
func resume(ctx context.Context, space store.Space, presented, sessionID string) (signin.Hook, error) {
	found, err := challenges.Find(ctx, space, presented)
	if err != nil {
		return nil, err
	}
	if found.Payload != sessionID {
		return nil, ticket.ErrInvalid
	}
	return func(tx *store.Tx, _ *session.Live) error { return challenges.Spend(ctx, tx, found) }, nil
}

// Add gives the session's user the passkey in the browser's answer. It returns recovery codes for a first factor.
func Add(ctx context.Context, env *app.Env, l *session.Live, presented, answer, name string) ([]string, error) {
	spend, err := resume(ctx, l.Space, presented, l.ID)
	if err != nil {
		return nil, err
	}
	key, err := Ceremony{Settings: env.Settings, Ticket: presented}.Create(l.UserID, answer)
	if err != nil {
		return nil, err
	}
	return factor.Add(ctx, env, l, factor.NewPasskey(key, name), spend)
}

// StepUp is factor.StepUp with the browser's answer to a ceremony that the same session began.
func StepUp(ctx context.Context, env *app.Env, l *session.Live, presented, answer string) error {
	spend, err := resume(ctx, l.Space, presented, l.ID)
	if err != nil {
		return err
	}
	return factor.StepUp(ctx, env, l, Ceremony{Settings: env.Settings, Ticket: presented}.Proof(answer), spend)
}

// Login turns the browser's answer into a sign-in with no password. Give package
// signin both results: it is the hook that checks the passkey where it counts.
func Login(ctx context.Context, env *app.Env, t *tenant.Tenant, presented, answer string) (signin.Attempt, signin.Hook, error) {
	space := env.DB.Tenant(t.ID)
	spend, err := resume(ctx, space, presented, "")
	if err != nil {
		return signin.Attempt{}, nil, err
	}
	proof := Ceremony{Settings: env.Settings, Ticket: presented, Alone: true}.Proof(answer)
	u, err := owner(ctx, space, answer, proof)
	if err == nil && !credential.PasskeyAlone(t, u) {
		err = errSecondOnly
	}
	if err != nil {
		signin.Failed(ctx, space, signin.Failure{Door: tenant.Passkey, Err: err})
		return signin.Attempt{}, nil, err
	}
	return signin.Attempt{Door: tenant.Passkey, UserID: u.ID, Epoch: u.Epoch}, proof.Hook(ctx, spend), nil
}

// owner tries the proof first, so that a sign-in's refusals tell nothing to someone who knows only a user's id.
func owner(ctx context.Context, space store.Space, answer string, proof factor.Proof) (*directory.User, error) {
	id := claimant(answer)
	if err := proof.Try(ctx, space, id); err != nil {
		return nil, err
	}
	return directory.GetUser(ctx, space, id)
}
