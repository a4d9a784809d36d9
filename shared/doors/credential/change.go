package credential

import (
	"context"
	"errors"

	"github.com/foyer-sso/foyer/shared/base/fair"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/passwordhash"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/doors/accountservice"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
)

// The refusals of a new password, beside those of CheckNew and the account service's own.
var (
	ErrWrongCurrent = fault.New(fault.Unauthenticated, "The current password is incorrect").
			WithCode(passwordhash.ErrWrong.Code).WithDetail("field", "current")
	ErrSSOOnly = fault.New(fault.Forbidden, "this user signs in by single sign-on, and may not have a password").WithCode("SSO_ONLY")
)

// Change is a user's replacement of a password that the user knows.
type Change struct {
	Current, New string
	// ServiceToken is the user's access token at the account service. Without it, Current is used to get one.
	ServiceToken string
	// Locale is the language of the mail that confirms the change.
	Locale string
}

// Apply makes the change, and ends the user's sessions other than l. A wrong Current counts as a failed login.
func (c Change) Apply(ctx context.Context, env *app.Env, l *session.Live) error {
	if l.Confined {
		return session.ErrConfined
	}
	if err := passwordhash.CheckLength("currentPassword", c.Current); err != nil {
		return err
	}
	if err := CheckNew(l.Tenant, c.New); err != nil {
		return err
	}
	// A page that is out of date must not stop the commit: by then an account service has the new password.
	ctx = fair.For(store.Watching(l.Act(ctx), nil), l.Tenant.ID)
	var hash string
	err := throttle.Guess(ctx, l.Space, env.Settings, guesses(l.User.Email), func() (err error) {
		if l.Tenant.AccountService != nil {
			return c.atService(ctx, env, l)
		}
		if err = passwordhash.Verify(ctx, l.User.PasswordHash, c.Current); err == nil {
			hash, err = passwordhash.Hash(ctx, c.New)
		}
		return err
	})
	switch {
	case errors.Is(err, passwordhash.ErrWrong):
		return ErrWrongCurrent
	case err != nil:
		return err
	}
	checked := l.User.Epoch
	return l.Update(ctx, func(tx *store.Tx) error {
		if l.User.Epoch != checked {
			return ErrWrongCurrent // Another request of this session changed the password after it was checked.
		}
		u := l.User.Clone()
		if err := replace(ctx, tx, u, hash, "password.changed"); err != nil {
			return err
		}
		l.Spare(tx, u)
		if err := passwordChanged.Send(ctx, env, tx, u, c.Locale); err != nil {
			return err
		}
		return directory.PutUser(ctx, tx, l.User, u)
	})
}

func (c Change) atService(ctx context.Context, env *app.Env, l *session.Live) error {
	service, err := Service(ctx, env, l.Tenant)
	if err != nil {
		return err
	}
	var owner accountservice.User
	tokens := accountservice.Tokens{AccessToken: c.ServiceToken}
	if c.ServiceToken == "" {
		owner, tokens, err = service.Login(ctx, l.User.Email, c.Current)
	} else {
		owner, err = service.Me(ctx, c.ServiceToken)
	}
	if err != nil {
		return err
	}
	// Otherwise one user's password could be changed, or guessed at, under another's session and count.
	if string(owner.ID) != l.User.Subject(directory.AccountService) {
		return accountservice.ErrToken
	}
	return service.ChangePassword(ctx, tokens.AccessToken, c.Current, c.New)
}

// Set replaces the password of the user with this address, on the word of an
// administrator or an API key, and ends the user's sessions. It returns directory.ErrNoUser for an unknown one.
func Set(ctx context.Context, env *app.Env, space store.Space, email, plain string) error {
	if email == "" {
		return ErrSSOOnly // A password is entered with an address, so a user who has none could never use it.
	}
	t, err := tenant.GetOrAdmins(ctx, space)
	if err != nil {
		return err
	}
	u, err := directory.UserByEmail(ctx, space, normal(email))
	if err != nil {
		return err
	}
	return overwrite(ctx, env, t, normal(email), u, plain, func(tx *store.Tx, u *directory.User) error {
		if !Unconfirmed(t, u) {
			return nil
		}
		return u.DisarmPasskeys(ctx, tx) // The new password may be how the address's owner takes the account from a stranger.
	})
}

// overwrite sets a password without the old one. known is nil for a user whom only the account service may know.
// The service is told first: if the write then fails, the whole request can be repeated.
func overwrite(ctx context.Context, env *app.Env, t *tenant.Tenant, email string, known *directory.User, plain string,
	also func(*store.Tx, *directory.User) error,
) error {
	if err := CheckNew(t, plain); err != nil {
		return err
	}
	hash, err := prepare(ctx, env, t, email, known, plain)
	if err != nil {
		return err
	}
	write := func(tx *store.Tx, u *directory.User) error {
		if err := also(tx, u); err != nil {
			return err
		}
		if u.PasswordHash != "" { // Whoever else knew it could have linked an account of their own.
			if err := unlinkAll(ctx, env, tx, t, u); err != nil {
				return err
			}
		}
		if err := replace(ctx, tx, u, hash, "password.reset"); err != nil {
			return err
		}
		return passwordSet.Send(ctx, env, tx, u, "")
	}
	space := env.DB.Tenant(t.ID)
	if known == nil {
		return space.Update(ctx, func(tx *store.Tx) error { return write(tx, &directory.User{Email: email}) })
	}
	_, err = directory.UpdateUser(ctx, space, known.ID, write)
	return err
}

// prepare returns the hash to store, which is none once the account service has taken the password.
func prepare(ctx context.Context, env *app.Env, t *tenant.Tenant, email string, known *directory.User, plain string) (string, error) {
	switch {
	case t.AccountService != nil:
		service, err := Service(ctx, env, t)
		if err == nil {
			err = service.SetPassword(ctx, email, plain)
		}
		if errors.Is(err, accountservice.ErrNoUser) {
			err = directory.ErrNoUser
		}
		return "", err
	case known == nil:
		return "", directory.ErrNoUser
	case !Allowed(t, known):
		return "", ErrSSOOnly
	}
	return passwordhash.Hash(fair.For(ctx, t.ID), plain)
}

// replace is all that follows a new password: sessions, links and the count of failures end with the old one.
func replace(ctx context.Context, tx *store.Tx, u *directory.User, hash, event string) error {
	u.PasswordHash = hash
	u.EndSessions("password_changed")
	throttle.Forget(tx, guesses(u.Email))
	rounds.Remove(tx, roundID(u.Email))
	return audit.Record(ctx, tx, audit.Event{Type: event, Target: u.Target(), UserID: u.ID})
}
