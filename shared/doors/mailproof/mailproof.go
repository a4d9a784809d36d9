// Package mailproof has someone prove that they can read a mailbox.
//
// One mail holds a code and a link, and using either spends both. The code works only in
// the browser that asked for it. The link works in any, so opening it must spend nothing:
// mail scanners open links. A proof says nothing about users. What it buys is up to its Purpose.
package mailproof

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/core/mail"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
)

// Lifetime is how long a code and its link work.
const Lifetime = 15 * time.Minute

const codeDigits = 6

// Anyone can ask for code after code, so wrong guesses are also counted for the address, and for long.
// A stranger who uses them up shuts nobody out, because the link still works.
var (
	guessesAtCode    = throttle.Rate{Name: "code-guesses", Max: 5, Per: 7 * 24 * time.Hour}
	guessesAtAddress = throttle.Rate{Name: "address-guesses", Max: 10, Per: 7 * 24 * time.Hour}
)

// The refusals of a code, beside ticket.ErrInvalid.
var (
	errWrongCode = fault.New(fault.Unauthenticated, "that is not the code in the latest mail").
			WithCode("INVALID_CODE").WithDetail("field", "code")
	errNoGuesses = fault.New(fault.RateLimited, "too many wrong codes were entered: use the link in the mail instead").
			WithCode("TOO_MANY_CODES")
)

// Purpose is one reason to prove a mailbox. A proof for one is nothing to another. P is what waits with the proof.
type Purpose[P any] struct {
	// Name tells purposes apart, and Path is the page that the link opens.
	Name, Path string

	kind    *mail.Kind
	tickets ticket.Kind[challenge[P]]
}

// For declares a purpose. Call it once, for a package variable.
func For[P any](name, path string, kind *mail.Kind) Purpose[P] {
	return Purpose[P]{name, path, kind, ticket.New[challenge[P]]("mailbox-"+name, "")}
}

// challenge is a mail that has not been answered. A silent one has no hashes, so nothing answers it.
type challenge[P any] struct {
	Email string `json:"email"`
	Next  string `json:"next,omitempty"`
	// CodeHash also covers the browser's handle, which is not stored. Six digits alone could be found from their hash.
	CodeHash string `json:"codeHash,omitempty"`
	LinkHash string `json:"linkHash,omitempty"`
	Payload  P      `json:"payload"`
}

// HeldAddress implements ticket.Addressed.
func (c challenge[P]) HeldAddress() string { return c.Email }

// Proof is a right code or link. It stays usable until it is spent.
type Proof[P any] struct {
	// Email is the address that was proved. It, Next and Payload are the Request's.
	Email, Next string
	Payload     P

	tickets  ticket.Kind[challenge[P]]
	ticket   *ticket.Ticket[challenge[P]]
	giveBack func(*store.Tx)
}

func (p Purpose[P]) proof(t *ticket.Ticket[challenge[P]]) *Proof[P] {
	return &Proof[P]{Email: t.Payload.Email, Next: t.Payload.Next, Payload: t.Payload.Payload, tickets: p.tickets, ticket: t}
}

// ByCode checks a code against the handle that Send returned. It returns ticket.ErrInvalid if the handle is spent or has expired.
func (p Purpose[P]) ByCode(ctx context.Context, space store.Space, handle, typed string) (*Proof[P], error) {
	t, err := p.tickets.Find(ctx, space, handle)
	if err != nil {
		return nil, err
	}
	code := strings.Join(strings.Fields(strings.ReplaceAll(typed, "-", " ")), "")
	if len(code) != codeDigits {
		return nil, errWrongCode
	}
	proof := p.proof(t)
	// The guess is counted before it is checked, so that parallel guesses gain nothing.
	err = space.Update(ctx, func(tx *store.Tx) error {
		guessesAtCode.TakeIn(tx, t.ID)
		proof.giveBack = guessesAtAddress.TakeIn(tx, proof.Email)
		return nil
	})
	switch {
	case errors.Is(err, table.ErrBound):
		return nil, errNoGuesses
	case err != nil:
		return nil, err
	case !secret.Matches(handle+code, t.Payload.CodeHash):
		return nil, errWrongCode
	}
	return proof, nil
}

// ByLink checks the parameter "token" of a link, or returns ticket.ErrInvalid. It writes nothing.
func (p Purpose[P]) ByLink(ctx context.Context, space store.Space, token string) (*Proof[P], error) {
	id, key, _ := strings.Cut(token, ".")
	t, err := p.tickets.FindByID(ctx, space, id)
	if err != nil {
		return nil, err
	}
	if !secret.Matches(key, t.Payload.LinkHash) {
		return nil, ticket.ErrInvalid
	}
	return p.proof(t), nil
}

// Spend uses up the code and the link when tx commits. Call it in the transaction that writes what the proof buys.
func (p *Proof[P]) Spend(ctx context.Context, tx *store.Tx) error {
	if p.giveBack != nil {
		p.giveBack(tx) // Only wrong guesses count against the address.
	}
	return p.tickets.Spend(ctx, tx, p.ticket)
}
