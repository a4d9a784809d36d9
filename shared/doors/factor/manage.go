package factor

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/doors/credential"
	"github.com/foyer-sso/foyer/shared/doors/signin"
	"github.com/foyer-sso/foyer/shared/storage/seal"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
)

// FreshFor is how long after signing in a user may change factors.
const FreshFor = 10 * time.Minute

// appID names the authenticator app to Remove.
const appID = "app"

const (
	maxPasskeys    = 20
	maxPasskeyName = 60
)

// The refusals of a change.
var (
	ErrNotFresh = fault.New(fault.Unauthenticated, "sign in again to change how you sign in").WithCode("FRESH_LOGIN_REQUIRED")
	ErrProvider = fault.New(fault.Unauthenticated, "sign in with your password or passkey to change how you sign in").WithCode(ErrNotFresh.Code)
	errConfined = fault.New(fault.Forbidden, "a sign-in through one organization's provider cannot change your account").
			WithCode("NEW_LOGIN_REQUIRED")
	errLast = fault.New(fault.Conflict, "a second factor is required here: add another before you remove this one").
		WithCode("LAST_FACTOR")

	errNoFactor = fault.New(fault.NotFound, "there is no such factor")
	errHasApp   = fault.New(fault.Conflict, "an authenticator app is already set up: remove it first")
	errKnownKey = fault.New(fault.Conflict, "this passkey has already been added")
	errTooMany  = fault.New(fault.Conflict, "there are too many passkeys: remove one first")
)

// MayManage says why a session cannot change its user's factors, if it cannot.
func MayManage(l *session.Live) error {
	switch {
	case l.Confined:
		return errConfined
	case !shownEnough(l):
		return ErrProvider
	case l.Space.Now().Sub(l.AuthTime()) > FreshFor:
		return ErrNotFresh
	}
	return nil
}

// shownEnough wants the best proof that the user has. Otherwise a moment's use of a partner's key or of a
// provider's session could strip the user's factors, or plant a passkey that outlives that key or session.
func shownEnough(l *session.Live) bool {
	switch {
	case l.SecondFactor || l.Door.Spec().Proof == tenant.MultiFactor:
		return true
	case l.User.HasSecondFactor:
		return false
	}
	return l.Door.Spec().Proof == tenant.KnowsPassword || (credential.Allowed(l.Tenant, l.User) && !credential.Has(l.Tenant, l.User))
}

// Addition is a new factor that its user has been seen to hold.
type Addition struct {
	passkey *Passkey
	appKey  seal.Value
	appStep int64
	// replaces lets an app take the place of the one that the user has.
	replaces bool
}

// Replacing returns the addition of an app that takes the place of the present one, as when a phone is lost.
func (a Addition) Replacing() Addition {
	a.replaces = true
	return a
}

// NewApp checks a code from an app that has been given key.
func NewApp(ctx context.Context, env *app.Env, space store.Space, userID, key, code string) (Addition, error) {
	step := matchApp(key, tidy(code), space.Now(), 0)
	if !IsAppKey(key) || step == 0 {
		return Addition{}, errWrongCode
	}
	sealed, err := env.Sealer.Seal(ctx, space, appPurpose(userID), []byte(key))
	return Addition{appKey: sealed, appStep: step}, err
}

// NewPasskey names a passkey that package passkey has checked.
func NewPasskey(p Passkey, name string) Addition {
	p.ID, p.Name = secret.ID("pk_"), cmp.Or(valid.Clip(name, maxPasskeyName), "Passkey")
	return Addition{passkey: &p}
}

func (a Addition) method() string {
	if a.passkey != nil {
		return passkeyMethod(a.passkey)
	}
	return methodCode
}

// GiveTo makes this the first factor of a user whom tx creates. It returns the recovery codes.
func (a Addition) GiveTo(ctx context.Context, env *app.Env, tx *store.Tx, u *directory.User) ([]string, error) {
	return a.store(ctx, env, tx, u)
}

// Methods is the amr claim of a sign-in with this factor alone.
func (a Addition) Methods() []string { return []string{a.method(), methodSeveral} }

// store adds the factor. A first one comes with recovery codes, and ends the sessions that a password alone has opened.
func (a Addition) store(ctx context.Context, env *app.Env, tx *store.Tx, u *directory.User) (codes []string, err error) {
	s, err := Get(ctx, tx.Space, u.ID)
	if err != nil {
		return nil, err
	}
	first, kind, notice := s.Empty(), "passkey", credential.PasskeyAdded
	switch {
	case a.passkey == nil && s.HasApp() && a.replaces:
		s.AppKey, s.AppStep = a.appKey, a.appStep
		u.EndSessions("second_factor_replaced") // Whoever has the old phone may have opened one.
		sets.Put(tx, u.ID, s)
		return nil, record(ctx, env, tx, u, credential.AppReplaced, "factor.replaced", map[string]string{"factor": appID})
	case a.passkey == nil && s.HasApp():
		return nil, errHasApp
	case a.passkey == nil:
		s.AppKey, s.AppStep, kind, notice = a.appKey, a.appStep, appID, credential.AppAdded
	case len(s.Passkeys) >= maxPasskeys:
		return nil, errTooMany
	case slices.ContainsFunc(s.Passkeys, func(p Passkey) bool { return slices.Equal(p.CredentialID, a.passkey.CredentialID) }):
		return nil, errKnownKey
	default:
		a.passkey.Created = tx.Now()
		s.Passkeys = append(s.Passkeys, *a.passkey)
	}
	if first {
		codes, u.HasSecondFactor = renewRecovery(s), true
		u.EndSessions("second_factor_added")
	}
	sets.Put(tx, u.ID, s)
	return codes, record(ctx, env, tx, u, notice, "factor.added", map[string]string{"factor": kind})
}

// Add gives the session's user another factor, with whatever hook adds to the
// transaction. It returns recovery codes if the factor is the first.
func Add(ctx context.Context, env *app.Env, l *session.Live, a Addition, hook signin.Hook) (codes []string, err error) {
	err = manage(ctx, l, func(ctx context.Context, tx *store.Tx, u *directory.User) error {
		l.SecondFactor = true
		if codes, err = a.store(ctx, env, tx, u); err != nil || hook == nil {
			return err
		}
		return hook(tx, l)
	})
	return codes, err
}

// Remove takes away a passkey by its id, or the app. The recovery codes go with the last factor.
// It ends the user's other sessions, since whoever took the factor may have opened one.
func Remove(ctx context.Context, env *app.Env, l *session.Live, id string) error {
	return manage(ctx, l, func(ctx context.Context, tx *store.Tx, u *directory.User) error {
		s, err := Get(ctx, tx.Space, u.ID)
		if err != nil {
			return err
		}
		kind, notice := "passkey", credential.PasskeyRemoved
		if i := slices.IndexFunc(s.Passkeys, func(p Passkey) bool { return p.ID == id }); i >= 0 {
			s.Passkeys = slices.Delete(s.Passkeys, i, i+1)
		} else if id == appID && s.HasApp() {
			s.AppKey, s.AppStep, kind, notice = seal.Value{}, 0, appID, credential.AppRemoved
		} else {
			return errNoFactor
		}
		switch {
		case !s.Empty():
			sets.Put(tx, u.ID, s)
		case session.RequiresSecondFactor(l.Tenant, u):
			return errLast
		default:
			u.HasSecondFactor = false
			sets.Delete(tx, u.ID, s)
		}
		u.EndSessions("second_factor_removed")
		return record(ctx, env, tx, u, notice, "factor.removed", map[string]string{"factor": kind})
	})
}

// RenewRecovery replaces the user's recovery codes, and returns the new ones.
func RenewRecovery(ctx context.Context, env *app.Env, l *session.Live) (codes []string, err error) {
	err = manage(ctx, l, func(ctx context.Context, tx *store.Tx, u *directory.User) error {
		s, err := Get(ctx, tx.Space, u.ID)
		if err != nil {
			return err
		}
		if s.Empty() {
			return errNoFactor
		}
		codes = renewRecovery(s)
		sets.Put(tx, u.ID, s)
		return record(ctx, env, tx, u, credential.RecoveryReplaced, "factor.recovery_codes_replaced", nil)
	})
	return codes, err
}

func manage(ctx context.Context, l *session.Live, change func(context.Context, *store.Tx, *directory.User) error) error {
	if err := MayManage(l); err != nil {
		return err
	}
	ctx = l.Act(ctx)
	return l.Update(ctx, func(tx *store.Tx) error {
		u := l.User.Clone()
		if err := change(ctx, tx, u); err != nil {
			return err
		}
		// A change that races a revocation must lose, whether or not it writes the user or the session.
		l.Put(tx)
		directory.CheckUser(tx, l.User)
		l.Spare(tx, u)
		return directory.PutUser(ctx, tx, l.User, u)
	})
}

// Reset is an administrator's help for a user who has lost every factor. It removes them all and ends the user's sessions.
func Reset(ctx context.Context, env *app.Env, space store.Space, userID string) error {
	_, err := directory.UpdateUser(ctx, space, userID, func(tx *store.Tx, u *directory.User) error {
		if u.HasSecondFactor {
			if err := credential.FactorsReset.Send(ctx, env, tx, u, ""); err != nil {
				return err
			}
		}
		u.HasSecondFactor = false
		u.EndSessions("second_factors_reset")
		sets.Remove(tx, u.ID)
		throttle.Forget(tx, guesses(u.ID))
		return audit.Record(ctx, tx, audit.Event{Type: "factor.reset", Target: u.Target(), UserID: u.ID})
	})
	return err
}

// record tells the user and the audit log.
func record(ctx context.Context, env *app.Env, tx *store.Tx, u *directory.User, notice credential.Notice, what string, details map[string]string) error {
	if err := notice.Send(ctx, env, tx, u, ""); err != nil {
		return err
	}
	return audit.Record(ctx, tx, audit.Event{Type: what, Target: u.Target(), UserID: u.ID, Details: details})
}
