package directory

import (
	"context"
	"slices"

	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/directory/factorset"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Ownership is what is known of an account that had a password and an unconfirmed address when a connection was first linked to it.
// Whoever chose that password may be a stranger who registered the address before its owner came.
// It is empty for any other account that no administrator has moved to another domain.
type Ownership string

const (
	// OwnershipInDoubt lasts until the person signs in through the connection. A directory can link them long before.
	OwnershipInDoubt Ownership = "in_doubt"
	// OwnershipSettled keeps a later provider from raising the doubt again.
	OwnershipSettled Ownership = "settled"
	// ownershipMoved lets the next new provider raise it after all: a stranger may have had their own account given someone else's address.
	ownershipMoved Ownership = "moved"
)

func (s Source) isConnection() bool {
	_, ok := s.ConnectionID()
	return ok
}

// HasOwnWayIn reports whether someone may be able to sign in to the account without any provider of the tenant's.
func (u *User) HasOwnWayIn() bool {
	return u.PasswordHash != "" || u.Local || u.HasSecondFactor || u.HasSocial()
}

// noteMove follows an administrator's change of address. A provider that vouched for the former one says nothing of another domain's.
func (u *User) noteMove(former string) {
	if u.Stored() && valid.DomainOf(former) != valid.DomainOf(u.Email) && u.Ownership != OwnershipInDoubt {
		u.Ownership = ownershipMoved
	}
}

// noteDoubt must see u before the claim's identity is linked.
func (c Claim) noteDoubt(u *User) {
	if !c.Source.isConnection() || !c.speaks() || c.Email != u.Email {
		return
	}
	unproved := u.CreatedBy != c.Source && u.Subject(c.Source) == "" && u.EmailState() == EmailVouched
	first := u.Ownership == "" && !slices.ContainsFunc(u.Identities, func(id Identity) bool { return id.Source.isConnection() })
	switch {
	case unproved && u.Ownership == ownershipMoved && u.HasOwnWayIn(), unproved && first && (u.PasswordHash != "" || u.AwaitsPassword()):
		u.Ownership = OwnershipInDoubt
	case u.Ownership == ownershipMoved:
		u.Ownership = OwnershipSettled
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
