package directory

import (
	"context"
	"slices"

	"github.com/foyer-sso/foyer/shared/directory/factorset"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Ownership is what is known of an account that had a password and an unconfirmed address when a connection was first linked to it.
// Whoever chose that password may be a stranger who registered the address before its owner came. It is empty for any other account.
type Ownership string

const (
	// OwnershipInDoubt lasts until the person signs in through the connection. A directory can link them long before.
	OwnershipInDoubt Ownership = "in_doubt"
	// OwnershipSettled keeps a later provider from raising the doubt again.
	OwnershipSettled Ownership = "settled"
)

func (s Source) isConnection() bool {
	_, ok := s.ConnectionID()
	return ok
}

// noteDoubt must see u before the claim's identity is linked.
func (c Claim) noteDoubt(u *User) {
	first := c.Source.isConnection() && u.CreatedBy != c.Source &&
		!slices.ContainsFunc(u.Identities, func(id Identity) bool { return id.Source.isConnection() })
	if first && u.Ownership == "" && c.speaks() && c.Email == u.Email && u.EmailState() == EmailVouched && (u.PasswordHash != "" || u.AwaitsPassword()) {
		u.Ownership = OwnershipInDoubt
	}
}

// Settle ends the doubt about a Clone, and gives its address the state that the claim had to withhold.
func (c Claim) Settle(u *User) {
	if u.Ownership = OwnershipSettled; c.speaks() && c.Email == u.Email {
		u.RaiseEmailState(c.emailState())
	}
}

// TakeBack ends, in a Clone, all that a stranger who registered the address could sign in with. Second factors are still asked for.
func (u *User) TakeBack(ctx context.Context, tx *store.Tx) error {
	u.PasswordHash, u.Local = "", u.Local || u.PasswordHash != ""
	u.EndSessions("address_first_proved")
	return u.Disown(ctx, tx)
}

// Disown is TakeBack for a caller that replaces the password and ends the sessions itself.
func (u *User) Disown(ctx context.Context, tx *store.Tx) error {
	u.dropSocial()
	u.endKeys()
	return u.DisarmPasskeys(ctx, tx)
}

// DisarmPasskeys keeps each of the user's passkeys from signing in by itself, until it has been used once as a second factor.
func (u *User) DisarmPasskeys(ctx context.Context, tx *store.Tx) error {
	if !u.HasSecondFactor {
		return nil
	}
	set, err := factorset.Records.Get(ctx, tx.Space, u.ID)
	if set == nil {
		return err
	}
	for i := range set.Passkeys {
		set.Passkeys[i].UserVerified = false
	}
	factorset.Records.Put(tx, u.ID, set)
	return nil
}
