package directory

import (
	"context"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// ErrErasedLeaver refuses an account to someone who was deactivated when they were erased.
var ErrErasedLeaver = fault.New(fault.Forbidden, "this person was deactivated and then erased: an administrator must readmit them first").
	WithCode("USER_DISABLED")

// erasedLeaver keeps the deactivation of a user who has been erased. There is a copy
// under the hash of the address, of each identity, and of the id that the user had.
type erasedLeaver struct {
	UserID string `json:"userId"`
	// Everywhere means that every door was closed. Blocks closed only their own organizations.
	Everywhere bool    `json:"everywhere,omitempty"`
	Blocks     []Block `json:"blocks,omitempty"`
	// Keys are the ids of all the copies.
	Keys     []string  `json:"keys"`
	ErasedAt time.Time `json:"erasedAt"`
}

var erasedLeavers = store.TenantKind[erasedLeaver]("erased-leaver")

// leaverKey includes the tenant, so that the same person cannot be matched across tenants.
func leaverKey(s store.Space, what, value string) string {
	return secret.Hash(store.Join(s.TenantID(), what, value))
}

func (id Identity) leaverKey(s store.Space) string {
	return leaverKey(s, "identity", id.canonical().key())
}

// EraseIn removes a user as DeleteUser does, with events that name them by id alone.
// It reports whether the user was deactivated, and so stays out.
func EraseIn(ctx context.Context, tx *store.Tx, u *User) (keptOut bool, err error) {
	if keptOut = u.Disabled || len(u.Blocks) > 0; keptOut {
		if err := keepOut(ctx, tx, u); err != nil {
			return false, err
		}
	}
	return keptOut, removeUser(ctx, tx, u, audit.Target{Type: "user", ID: u.ID})
}

// keepOut leaves out an address that has passed to another user. Its copies are hints, since there may be more
// than the transaction has room for. Those that go ahead of it repeat only what the user's record still says.
func keepOut(ctx context.Context, tx *store.Tx, u *User) error {
	l := &erasedLeaver{UserID: u.ID, Everywhere: u.Barred(), Blocks: u.Blocks, Keys: []string{leaverKey(tx.Space, "user", u.ID)}, ErasedAt: tx.Now()}
	holder, err := HolderOf(ctx, tx.Space, u.Email)
	if err != nil {
		return err
	}
	if u.Email != "" && (holder == nil || holder.ID == u.ID) {
		l.Keys = append(l.Keys, leaverKey(tx.Space, "email", u.Email))
	}
	for _, id := range slices.Concat(u.Identities, u.ExpectedIdentities) {
		l.Keys = append(l.Keys, id.leaverKey(tx.Space))
	}
	for _, key := range l.Keys {
		erasedLeavers.Hint(tx, key, l)
	}
	return nil
}

// returning is the erased leavers, if any, whose address or identity a user is taking.
type returning struct {
	keys    []string
	leavers []*erasedLeaver
}

func returnsOf(s store.Space, was, u *User) *returning {
	r := &returning{}
	if u.Email != "" && u.Email != was.Email {
		r.keys = append(r.keys, leaverKey(s, "email", u.Email))
	}
	for _, id := range u.Identities {
		if !slices.Contains(was.Identities, id) {
			r.keys = append(r.keys, id.leaverKey(s))
		}
	}
	r.leavers = make([]*erasedLeaver, len(r.keys))
	return r
}

// reads are to be loaded before apply.
func (r *returning) reads() []store.Read {
	reads := make([]store.Read, len(r.keys))
	for i, key := range r.keys {
		reads[i] = erasedLeavers.Into(key, &r.leavers[i])
	}
	return reads
}

// apply refuses u whatever the leaver had lost. Someone who had lost only some organizations gets those blocks back.
func (r *returning) apply(u *User) error {
	for _, l := range r.leavers {
		if l == nil {
			continue
		}
		if l.Everywhere || slices.ContainsFunc(l.Blocks, func(b Block) bool { return u.Seat(b.OrgID) != nil }) {
			return ErrErasedLeaver
		}
		for _, b := range l.Blocks {
			u.SetBlock(b, true)
		}
		if u.ShutOut() {
			return ErrErasedLeaver
		}
	}
	return nil
}

// Readmit lets an erased leaver have an account again. Name them by address, or by the id that they had.
func Readmit(ctx context.Context, s store.Space, email, userID string) error {
	key := leaverKey(s, "user", userID)
	if (email == "") == (userID == "") {
		return fault.Field("email", "or userId is required, and not both")
	} else if email != "" {
		address, err := valid.Email("email", email)
		if err != nil {
			return err
		}
		key = leaverKey(s, "email", address)
	}
	return s.Update(ctx, func(tx *store.Tx) error {
		l, err := erasedLeavers.Get(ctx, s, key)
		if err != nil {
			return err
		}
		if l == nil {
			return fault.New(fault.NotFound, "nobody who was erased is kept out under that address or id").WithCode("LEAVER_NOT_FOUND")
		}
		for _, each := range l.Keys {
			// A later leaver may have had the same address or identity, and stays out.
			if other, err := erasedLeavers.Get(ctx, s, each); err != nil {
				return err
			} else if other != nil && other.UserID == l.UserID {
				erasedLeavers.Remove(tx, each)
			}
		}
		return audit.Record(ctx, tx, audit.Event{Type: "user.readmitted", Target: audit.Target{Type: "user", ID: l.UserID}, UserID: l.UserID})
	})
}

// IsKeptOut reports whether the user who had the id was erased while deactivated, and has not been readmitted.
func IsKeptOut(ctx context.Context, s store.Space, userID string) (bool, error) {
	l, err := erasedLeavers.Get(ctx, s, leaverKey(s, "user", userID))
	return l != nil, err
}

// IdentityKeys are the ids of the user's entries in the index of identities.
func (u *User) IdentityKeys() []string {
	keys := make([]string, len(u.Identities))
	for i, id := range u.Identities {
		keys[i] = id.key()
	}
	return keys
}
