package factor

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/doors/credential"
	"github.com/foyer-sso/foyer/shared/doors/signin"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
)

// PendingLifetime is how long a sign-in waits for its second factor.
const PendingLifetime = 15 * time.Minute

var pendings = ticket.New[signin.Attempt]("second-factor", "")

var errSharedAccount = fault.New(fault.Forbidden,
	"a second factor is required, and this way of signing in cannot add one to your account: sign in another way to set one up").
	WithCode(ErrNotEnrolled.Code)

// Hold takes the error of a sign-in. If only a second factor is missing, it keeps
// the sign-in and returns the secret that resumes it. Any other error it returns.
func Hold(ctx context.Context, space store.Space, refusal error) (secret string, err error) {
	need, ok := errors.AsType[*signin.SecondFactorError](refusal)
	if !ok {
		return "", refusal
	}
	if !need.User.HasSecondFactor && !mayEnrol(need.Resume, need.User) {
		return "", errSharedAccount
	}
	err = space.Update(ctx, func(tx *store.Tx) error {
		secret = pendings.Issue(tx, need.Resume, PendingLifetime)
		return nil
	})
	return secret, err
}

// mayEnrol keeps one organization's directory from putting a factor on an account that reaches further.
func mayEnrol(a signin.Attempt, u *directory.User) bool {
	return !a.Confined || u.OnlyOf(a.Claim.Source, a.OrgID)
}

// Pending is a browser's sign-in that lacks only its second factor.
type Pending struct {
	Space   store.Space
	Tenant  *tenant.Tenant
	User    *directory.User
	Factors *Set
	// Secret is that of the ticket, which a passkey's challenge is derived from.
	Secret string

	env    *app.Env
	resume Resume
	ticket *ticket.Ticket[signin.Attempt]
}

// Resume makes the session of a held sign-in, and runs the hook in its transaction.
type Resume func(signin.Attempt, signin.Hook) error

// Held returns the sign-in that Hold kept under the secret, or ticket.ErrInvalid.
func Held(ctx context.Context, env *app.Env, space store.Space, secret string, resume Resume) (*Pending, error) {
	p := &Pending{env: env, Space: space, Secret: secret, resume: resume}
	var err error
	if p.Tenant, err = tenant.GetOrAdmins(ctx, space); err != nil {
		return nil, err
	}
	if p.ticket, err = pendings.Find(ctx, space, p.Secret); err != nil {
		return nil, err
	}
	a := p.ticket.Payload
	if err := space.Load(ctx, directory.UserInto(a.UserID, &p.User), sets.Into(a.UserID, &p.Factors)); err != nil {
		return nil, err
	}
	if p.User == nil || p.User.Epoch != a.Epoch {
		return nil, ticket.ErrInvalid
	}
	p.Factors = cmp.Or(p.Factors, &Set{})
	return p, nil
}

// AppOnly reports whether the sign-in may enrol no passkey, which could one day open the account by itself.
func (p *Pending) AppOnly() bool { return p.ticket.Payload.Confined }

// Finish signs the browser in if the proof is good.
func (p *Pending) Finish(ctx context.Context, proof Proof) error {
	return proof.limit(ctx, p.env, p.Space, p.User.ID, func() error {
		return p.signIn(ctx, proof.Hook(ctx, nil))
	})
}

// Enrol signs in a user who must have a factor and has none, with the first one. It returns the recovery codes.
func (p *Pending) Enrol(ctx context.Context, first Addition) (codes []string, err error) {
	err = p.signIn(ctx, func(tx *store.Tx, l *session.Live) error {
		if l.User.HasSecondFactor || !mayEnrol(p.ticket.Payload, l.User) || (p.AppOnly() && first.passkey != nil) {
			return signin.ErrSecondFactor
		}
		l.Methods = slices.Concat(l.Methods, []string{first.method(), methodSeveral})
		codes, err = first.store(l.Act(ctx), p.env, tx, l.User)
		return err
	})
	return codes, err
}

func (p *Pending) signIn(ctx context.Context, check signin.Hook) error {
	a := p.ticket.Payload
	a.SecondFactor = true
	return p.resume(a, func(tx *store.Tx, l *session.Live) error {
		if err := check(tx, l); err != nil {
			return err
		}
		if a.Link.Subject != "" {
			if err := credential.LinkSocial(l.Act(ctx), p.env, tx, l.Tenant, l.User, a.Link); err != nil {
				return err
			}
		}
		return pendings.Spend(ctx, tx, p.ticket)
	})
}
