package factor

import (
	"context"
	"errors"
	"slices"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/doors/signin"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
)

// The refusals of a sign-in, beside signin.ErrSecondFactor and those of throttle.Guess.
var (
	errWrongCode = fault.New(fault.Unauthenticated, "that code is wrong or has been used").
			WithCode("INVALID_CODE").WithDetail("field", "code")
	ErrNotEnrolled = fault.New(fault.Forbidden, "a second factor is required: sign in on the login page to set one up").
			WithCode("SECOND_FACTOR_ENROLMENT_REQUIRED")
)

// Proof is a user's evidence of holding a factor.
type Proof struct {
	guessable bool
	// recovery is set for a code, which may turn out to be a recovery code.
	recovery *recoveryUse
	// spend checks the evidence, marks it used in the set, and returns its amr value.
	spend func(ctx context.Context, tx *store.Tx, userID string, s *Set) (string, error)
}

// CodeProof is a code from the authenticator app, or a recovery code.
func CodeProof(env *app.Env, typed string) Proof {
	code, recovery := tidy(typed), &recoveryUse{env: env}
	return Proof{guessable: true, recovery: recovery, spend: func(ctx context.Context, tx *store.Tx, userID string, s *Set) (string, error) {
		if recovery.used = spendRecovery(s, code); recovery.used {
			recovery.left = len(s.Recovery)
			return methodCode, audit.Record(ctx, tx, audit.Event{
				Type: "factor.recovery_code_used", Target: audit.Target{Type: "user", ID: userID}, UserID: userID,
			})
		}
		if len(code) != appDigits || !s.HasApp() {
			return "", errWrongCode
		}
		key, err := env.Sealer.Open(ctx, tx.Space, appPurpose(userID), s.AppKey)
		if err != nil {
			return "", err
		}
		if s.AppStep = matchApp(string(key), code, tx.Now(), s.AppStep); s.AppStep == 0 {
			return "", errWrongCode
		}
		return methodCode, nil
	}}
}

// PasskeyProof is for package passkey, whose check returns the passkey that signed, updated in place.
func PasskeyProof(check func(userID string, passkeys []Passkey) (*Passkey, error)) Proof {
	return Proof{spend: func(_ context.Context, tx *store.Tx, userID string, s *Set) (string, error) {
		used, err := check(userID, s.Passkeys)
		if err != nil {
			return "", err
		}
		used.LastUsed = tx.Now()
		return passkeyMethod(used), nil
	}}
}

// Try checks the proof of a passkey, and spends nothing.
func (p Proof) Try(ctx context.Context, space store.Space, userID string) error {
	s, err := Get(ctx, space, userID)
	if err == nil {
		_, err = p.spend(ctx, space.Begin(), userID, s)
	}
	return err
}

// Hook returns the part of a sign-in that checks and spends the proof, and then runs next, if there is one.
func (p Proof) Hook(ctx context.Context, next signin.Hook) signin.Hook {
	return func(tx *store.Tx, l *session.Live) error {
		s, err := Get(ctx, tx.Space, l.UserID)
		if err != nil {
			return err
		}
		method, err := p.spend(l.Act(ctx), tx, l.UserID, s)
		if err != nil {
			return err
		}
		if err := p.warnOfRecovery(ctx, tx, l.User); err != nil {
			return err
		}
		sets.Put(tx, l.UserID, s)
		l.Methods = slices.Concat(l.Methods, []string{method, methodSeveral})
		if next == nil {
			return nil
		}
		return next(tx, l)
	}
}

// limit counts a guessable proof against the user. No other proof, a password reset included, clears that count.
func (p Proof) limit(ctx context.Context, env *app.Env, space store.Space, userID string, check func() error) error {
	if !p.guessable {
		return check()
	}
	return throttle.Guess(ctx, space, env.Settings, guesses(userID), check)
}

func guesses(userID string) throttle.Target {
	return throttle.Target{Secret: "code", Name: userID, Short: true}
}

// SignIn is signin.SignIn for an API that takes a password and, optionally, a
// code in the same request. If a code is needed and is empty it returns signin.ErrSecondFactor.
func SignIn(ctx context.Context, env *app.Env, space store.Space, a signin.Attempt, code string, hook signin.Hook) (*signin.Result, error) {
	a.Env = env
	result, err := signin.SignIn(ctx, space, a, hook)
	need, ok := errors.AsType[*signin.SecondFactorError](err)
	switch {
	case ok && !need.User.HasSecondFactor:
		return nil, ErrNotEnrolled
	case !ok || tidy(code) == "":
		return result, err
	}
	proof := CodeProof(env, code)
	need.Resume.SecondFactor = true
	err = proof.limit(ctx, env, space, need.User.ID, func() error {
		result, err = signin.SignIn(ctx, space, need.Resume, proof.Hook(ctx, hook))
		return err
	})
	return result, err
}
