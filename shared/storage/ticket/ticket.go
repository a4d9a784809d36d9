// Package ticket issues single-use secrets that have a purpose and an expiry.
//
// A ticket is spent in the transaction that writes what it buys. So of any
// number of simultaneous uses one wins, and a failure spends nothing.
package ticket

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// ErrInvalid does not say which: a guesser learns nothing.
var ErrInvalid = fault.New(fault.Invalid, "this link or code is unknown, has expired or has been used").WithCode("INVALID_TICKET")

// Ticket is the stored side of a secret.
type Ticket[P any] struct {
	store.Meta
	// ID is the secret's hash.
	ID       string    `json:"id"`
	TenantID string    `json:"tenantId,omitempty"`
	Expires  time.Time `json:"expires"`
	Payload  P         `json:"payload"`
	// Place is where the ticket is stored, if not under its ID. See At.
	Place string `json:"place,omitempty"`

	// spentBy is the last transaction that tried to spend this copy.
	spentBy *store.Tx
}

// Expiry implements store.Expiring.
func (t *Ticket[P]) Expiry() time.Time { return t.Expires }

func (t *Ticket[P]) key() string { return cmp.Or(t.Place, t.ID) }

// Kind is one purpose. A ticket of one Kind is nothing to another.
type Kind[P any] struct {
	records store.Kind[Ticket[P]]
	name    string
	prefix  string
}

// New declares a purpose, whose secrets start with prefix.
func New[P any](purpose, prefix string) Kind[P] {
	name := "ticket-" + purpose
	return Kind[P]{store.GlobalKind[Ticket[P]](name, store.Spread), name, prefix}
}

// Issue adds a ticket of the transaction's tenant, and returns its secret.
func (k Kind[P]) Issue(tx *store.Tx, payload P, lifetime time.Duration) string {
	s := secret.New(k.prefix)
	k.IssueAs(tx, s, payload, lifetime)
	return s
}

// IssueAs is Issue for a payload that depends on its secret, which the caller has from secret.New.
func (k Kind[P]) IssueAs(tx *store.Tx, s string, payload P, lifetime time.Duration) {
	t := &Ticket[P]{ID: secret.Hash(s), TenantID: tx.TenantID(), Expires: tx.Now().Add(lifetime), Payload: payload, Place: placeOf(s)}
	k.records.Put(tx, t.key(), t)
	k.list(tx, t)
}

// Find returns the ticket of a secret, or ErrInvalid. The deployment's space finds any tenant's.
func (k Kind[P]) Find(ctx context.Context, s store.Space, presented string) (*Ticket[P], error) {
	var t *Ticket[P]
	read := k.Into(presented, &t)
	if place := placeOf(presented); place != "" {
		read = k.records.Into(place, &t)
	}
	if err := s.Load(ctx, read); err != nil {
		return nil, err
	}
	if t == nil || !secret.Matches(presented, t.ID) {
		return nil, ErrInvalid
	}
	return t, nil
}

// FindByID is Find for a caller that has the ticket's ID, and proof of another kind that it may use the ticket.
func (k Kind[P]) FindByID(ctx context.Context, s store.Space, id string) (*Ticket[P], error) {
	t, err := k.records.Get(ctx, s, id)
	if t == nil && err == nil {
		return nil, ErrInvalid
	}
	return t, err
}

// Into is Find as part of a Load. It leaves nil where Find would refuse.
func (k Kind[P]) Into(presented string, dst **Ticket[P]) store.Read {
	if presented == "" {
		return k.records.Into("", dst)
	}
	return k.records.Into(secret.Hash(presented), dst)
}

// Spend uses the ticket up when tx commits. When Space.Update runs it again
// after a conflict, it returns ErrInvalid if someone else has won.
func (k Kind[P]) Spend(ctx context.Context, tx *store.Tx, t *Ticket[P]) error {
	if err := k.unspent(ctx, tx, t); err != nil {
		return err
	}
	tx.Trace()
	k.records.Delete(tx, t.key(), t)
	return nil
}

// Void is Spend for a use that failed. A ticket that has a place goes on filling it, so failures use up the places.
func (k Kind[P]) Void(ctx context.Context, tx *store.Tx, t *Ticket[P]) error {
	if t.Place == "" {
		return k.Spend(ctx, tx, t)
	}
	if err := k.unspent(ctx, tx, t); err != nil {
		return err
	}
	k.records.Put(tx, t.Place, &Ticket[P]{Meta: t.Meta, Place: t.Place, Expires: t.Expires}) // It has no ID, so no secret finds it.
	return nil
}

// unspent reads the ticket again if an earlier transaction has tried to spend this copy.
func (k Kind[P]) unspent(ctx context.Context, tx *store.Tx, t *Ticket[P]) error {
	if t.spentBy != nil && t.spentBy != tx {
		now, err := k.records.Get(ctx, tx.Space, t.key())
		if err != nil {
			return err
		}
		if now == nil || now.Meta != t.Meta {
			return ErrInvalid
		}
	}
	t.spentBy = tx
	return nil
}

// Burn spends a ticket that buys nothing.
func (k Kind[P]) Burn(ctx context.Context, s store.Space, t *Ticket[P]) error {
	return s.Update(ctx, func(tx *store.Tx) error { return k.Spend(ctx, tx, t) })
}

// Save stores a changed payload or expiry, if the ticket is still as it was found.
func (k Kind[P]) Save(tx *store.Tx, t *Ticket[P]) { k.records.Put(tx, t.key(), t) }

// Reword returns refusal in place of ErrInvalid, for a flow that has words of its own for it. Any other error, and nil, it returns as it is.
func Reword(err, refusal error) error {
	if errors.Is(err, ErrInvalid) {
		return refusal
	}
	return err
}
