// Package throttle limits guesses at a secret and the rate of requests. Its
// counts are in the table, so they hold across instances.
package throttle

import (
	"context"
	"strconv"
	"time"

	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/base/settings"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// The refusals of Guess. Each comes with a RetryAfter and the details below.
var (
	ErrLocked  = fault.New(fault.RateLimited, "Account temporarily locked").WithCode("ACCOUNT_LOCKED")
	ErrTooSoon = fault.New(fault.RateLimited, "Too many failed attempts; wait a moment").WithCode("TOO_SOON")
)

// The names of a refusal's details.
const (
	DetailUntil     = "lockout_until"
	DetailRemaining = "attempts_remaining"
)

// Target names the secret being guessed, such as {"password", email}. Give
// Name in its normal form: each spelling has its own count.
type Target struct {
	Secret, Name string
	// Short is for a secret, such as six digits, that a steady trickle of guesses would find. Its
	// failures outlast a lockout, and each further one doubles the wait. No stranger must be able to guess at it.
	Short bool
}

// The bounds for a Short secret.
const (
	longestLockout = 24 * time.Hour
	longMemory     = 7 * 24 * time.Hour
)

// id is hashed because people type their password in the field for their name.
func (t Target) id() string { return secret.Hash(store.Join(t.Secret, t.Name)) }

// failures counts the attempts on a target that have failed or are still being checked.
type failures struct {
	store.Meta
	Count     int       `json:"count"`
	NotBefore time.Time `json:"notBefore,omitzero"`
	Expires   time.Time `json:"expires"`
}

func (f *failures) Expiry() time.Time { return f.Expires }

var failureKind = store.TenantKind[failures]("failures", store.Spread)

// Guess runs check unless the target must wait, and returns its error. The
// attempt is counted first, so parallel guesses gain nothing. Success clears
// the count, and an Unavailable error takes the attempt back.
func Guess(ctx context.Context, space store.Space, s settings.Settings, target Target, check func() error) error {
	from, err := visitorOf(ctx, space, target)
	if err != nil {
		return err
	}
	if err := count(ctx, space, s, from.counted()); err != nil {
		return err
	}
	err = check()
	ctx, cancel := caller.CleanUp(ctx)
	defer cancel()
	// If either write fails the attempt stays counted, which errs on the safe side.
	switch {
	case err == nil:
		tries := 0
		_ = space.Update(ctx, func(tx *store.Tx) error {
			tries++
			failureKind.Remove(tx, from.counted().id())
			return from.note(ctx, tx, tries > 1)
		})
	case fault.Is(err, fault.Unavailable):
		_ = uncount(ctx, space, from.counted())
	}
	return err
}

// Forget clears a target's failures and the browsers that it knows, as when its secret is replaced.
func Forget(tx *store.Tx, target Target) {
	failureKind.Remove(tx, target.id())
	if !target.Short {
		failureKind.Remove(tx, target.amongKnown().id())
		knownKind.Remove(tx, target.id())
	}
}

// waits reports whether the next attempt must wait. A wait longer than any that is given came from a clock that was ahead.
func (f *failures) waits(s settings.Settings, now time.Time) bool {
	return now.Before(f.NotBefore) && f.NotBefore.Sub(now) <= s.LockoutDuration+2*longestLockout
}

func count(ctx context.Context, space store.Space, s settings.Settings, target Target) error {
	return space.Update(ctx, func(tx *store.Tx) error {
		f, err := failureKind.Get(ctx, space, target.id())
		if err != nil {
			return err
		}
		if f == nil {
			f = &failures{}
		}
		now := space.Now()
		if f.waits(s, now) {
			return refusal(f, s, now)
		}
		f.Count++
		wait, memory := delay(f.Count, s), s.LockoutDuration
		if target.Short {
			for n := s.MaxFailedAttempts; n < f.Count && wait < longestLockout; n++ {
				wait = min(2*wait, longestLockout)
			}
			memory = wait + longMemory
		}
		f.NotBefore, f.Expires = time.Time{}, now.Add(memory)
		if wait > 0 {
			f.NotBefore = now.Add(wait)
		}
		failureKind.Put(tx, target.id(), f)
		return nil
	})
}

func uncount(ctx context.Context, space store.Space, target Target) error {
	return space.Update(ctx, func(tx *store.Tx) error {
		f, err := failureKind.Get(ctx, space, target.id())
		if f != nil && f.Count > 0 {
			f.Count, f.NotBefore = f.Count-1, time.Time{}
			failureKind.Put(tx, target.id(), f)
		}
		return err
	})
}

// delay is the wait that follows so many failures.
func delay(failed int, s settings.Settings) time.Duration {
	switch {
	case failed >= s.MaxFailedAttempts:
		return s.LockoutDuration
	case failed >= 8:
		return 15 * time.Second
	case failed >= 6:
		return 5 * time.Second
	case failed >= 4:
		return time.Second
	}
	return 0
}

func refusal(f *failures, s settings.Settings, now time.Time) error {
	e, remaining := ErrTooSoon, max(s.MaxFailedAttempts-f.Count, 0)
	if remaining == 0 {
		e = ErrLocked
	}
	e = e.WithDetail(DetailUntil, f.NotBefore.Format("2006-01-02T15:04:05.000Z")).
		WithDetail(DetailRemaining, strconv.Itoa(remaining))
	e.RetryAfter = f.NotBefore.Sub(now)
	return e
}

// Waiting returns the refusal that Guess would give now, or nil. It counts no attempt.
func Waiting(ctx context.Context, space store.Space, s settings.Settings, target Target) error {
	f, err := failureKind.Get(ctx, space, target.id())
	if now := space.Now(); f != nil && f.waits(s, now) {
		return refusal(f, s, now)
	}
	return err
}
