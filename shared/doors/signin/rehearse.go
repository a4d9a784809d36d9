package signin

import (
	"context"

	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Rehearsal is how a sign-in would end if it were let in.
type Rehearsal struct {
	// UserID is who would be signed in. It is empty if the sign-in would make a new user.
	UserID string
	// SecondFactor says that one would be asked for first.
	SecondFactor bool
}

// Rehearse runs SignIn's own steps and drops the transaction, so it stores and records nothing. Its error is SignIn's refusal.
func Rehearse(ctx context.Context, space store.Space, a Attempt) (Rehearsal, error) {
	t, err := tenant.GetOrAdmins(ctx, space)
	if err != nil {
		return Rehearsal{}, err
	}
	a.Env = nil                                                                                   // So that it prepares no mail.
	s := &signIn{Attempt: a, tx: space.Begin(), tenant: t, review: &review{}, counted: new(true)} // A rehearsal asks no login hook, and uses up no ration.
	if err := s.run(ctx, nil); err != nil {
		return Rehearsal{}, err
	}
	r := Rehearsal{SecondFactor: s.result == nil}
	if s.was != nil {
		r.UserID = s.was.ID
	}
	return r, nil
}
