// Package once lets a request that arrives several times act once, and keeps its result for the repeats.
//
// A request's claim is written in its first commit, on the condition that there is none. So of any number of copies,
// on any instances, one commits. A request that commits nothing stores nothing here either.
//
// The result is encrypted under a key that comes from a secret of the sender's. The table never holds that secret.
package once

import (
	"context"
	"crypto/hkdf"
	"crypto/sha256"
	"errors"
	"sync"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/storage/seal"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

// MaxResult is the largest result that is kept, in bytes.
const MaxResult = 280 << 10

const (
	// longestRequest is how long after its claim a request may still be running.
	longestRequest = 30 * time.Second
	pollInterval   = 50 * time.Millisecond
)

// The refusals of a repeat.
var (
	ErrRepeated = fault.New(fault.Conflict,
		"this was already sent, and has not been done again; its result can no longer be shown").WithCode("ALREADY_SENT")
	ErrRunning = &fault.Error{
		Kind: fault.Conflict, Code: "IN_PROGRESS", RetryAfter: time.Second,
		Message: "this was already sent, and has not finished; look again in a moment",
	}
	ErrOtherContent = fault.New(fault.Conflict, "this Idempotency-Key was used for a different request").WithCode("IDEMPOTENCY_KEY_REUSED")
)

type claim struct {
	store.Meta
	// Attempt tells the copy that made the claim from the others.
	Attempt string    `json:"attempt"`
	Content string    `json:"content"`
	Made    time.Time `json:"made"`
	Expires time.Time `json:"expires"`
}

func (c *claim) Expiry() time.Time { return c.Expires }

type result struct {
	Attempt string `json:"attempt"`
	// Packed is the result, compressed and then encrypted. It is empty if that was too large to keep.
	Packed []byte `json:"packed,omitempty"`
	// Encrypted is only read. It is a result that was stored without compression.
	Encrypted []byte    `json:"encrypted,omitempty"`
	Expires   time.Time `json:"expires"`
}

func (r *result) Expiry() time.Time { return r.Expires }

var (
	claims  = store.GlobalKind[claim]("request-claim", store.Spread)
	results = store.GlobalKind[result]("request-result", store.Spread)
	binding = seal.Binding{Purpose: "request-result"}
)

// Request says which requests are copies of each other.
type Request struct {
	// Secret is known only to the sender, and Name tells its requests apart.
	Secret, Name string
	// Content must be the same in each request of that Name.
	Content string
	// Remember is how long a copy is kept from acting, and Show how long it is given the result.
	Remember, Show time.Duration
	// Ended is the ID of an earlier Attempt that the sender knows to be over. Its result is not waited for.
	Ended string
	// Rerunnable says that the request runs afresh if it finds a claim with no result. Its claim may
	// then be stored just ahead of its first commit, where it is cheaper, and be left if that fails.
	Rerunnable bool
}

// Attempt is one copy of a request. Run the request in a context that is store.Carrying it.
type Attempt struct {
	space       store.Space
	request     Request
	key         []byte
	id, attempt string
	mu          sync.Mutex
	won         bool
	// rival is the claim of another copy, once one has been seen.
	rival *claim
}

// Begin starts an attempt. It makes no call to the table.
func Begin(db *store.DB, r Request) (*Attempt, error) {
	key, err := hkdf.Key(sha256.New, []byte(r.Secret), nil, r.Name, seal.KeySize)
	r.Content = secret.Hash(string(key) + r.Content) // Keyed, since the content may hold a password.
	return &Attempt{space: db.Deployment(), request: r, key: key, id: secret.Hash(string(key)), attempt: secret.ID("")}, err
}

// ID names this copy, for Request.Ended.
func (a *Attempt) ID() string { return a.attempt }

// Board implements store.Rider.
func (a *Attempt) Board(tx *store.Tx) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.rival != nil {
		return ErrRepeated
	}
	put := func() {
		now := tx.Now()
		claims.Put(tx, a.id, &claim{Attempt: a.attempt, Content: a.request.Content, Made: now, Expires: now.Add(a.request.Remember)})
	}
	switch {
	case a.won:
	case a.request.Rerunnable:
		tx.Ahead(put)
	default:
		put()
	}
	return nil
}

// Alight implements store.Rider.
func (a *Attempt) Alight(ctx context.Context, err error) error {
	if err == nil {
		a.mu.Lock()
		defer a.mu.Unlock()
		a.won = true
	} else if errors.Is(err, table.ErrConflict) {
		if repeat, _ := a.IsRepeat(ctx); repeat { // If the read fails, the conflict stands.
			return ErrRepeated
		}
	}
	return err
}

// Won reports whether this copy holds the claim.
func (a *Attempt) Won() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.won
}

// IsRepeat reports whether another copy holds the claim. It reads the table unless the answer is known.
func (a *Attempt) IsRepeat(ctx context.Context) (bool, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if !a.won && a.rival == nil {
		c, err := claims.Get(ctx, a.space, a.id)
		if c == nil {
			return false, err
		}
		if a.won = c.Attempt == a.attempt; !a.won {
			a.rival = c
		}
	}
	return a.rival != nil, nil
}

// Keep stores the result of the copy that has Won.
func (a *Attempt) Keep(ctx context.Context, plain []byte) (err error) {
	r := &result{Attempt: a.attempt, Expires: a.space.Now().Add(a.request.Show)}
	if len(plain) > 0 && len(plain) <= MaxResult {
		if plain, err = pack(plain); err != nil {
			return err
		}
		if r.Packed, err = binding.Encrypt(a.key, plain); err != nil {
			return err
		}
	}
	return a.finish(ctx, func(tx *store.Tx) { results.Set(tx, a.id, r) })
}

// Release lets the request act again. It is for the copy that has Won, or for a repeat that has been given the result.
func (a *Attempt) Release(ctx context.Context) error {
	if a.rival == nil {
		return a.finish(ctx, func(tx *store.Tx) { claims.Remove(tx, a.id) })
	}
	tx := a.space.Begin()
	claims.Delete(tx, a.id, a.rival)
	if err := tx.Commit(ctx); !errors.Is(err, table.ErrConflict) { // A conflict means that another repeat was quicker.
		return err
	}
	return nil
}

// finish tries again, because every repeat waits in vain if this write is lost.
func (a *Attempt) finish(ctx context.Context, write func(*store.Tx)) (err error) {
	for range 2 {
		if err = a.space.Update(ctx, func(tx *store.Tx) error { write(tx); return nil }); err == nil {
			break
		}
	}
	return err
}

// Await waits for the result of the copy that holds the claim. It returns nil and no error if that copy
// has released it, so that the request should run again, as a new Attempt.
func (a *Attempt) Await(ctx context.Context, patience time.Duration) ([]byte, error) {
	giveUp := time.After(patience)
	for {
		var c *claim
		var r *result
		if err := a.space.Load(ctx, claims.Into(a.id, &c), results.Into(a.id, &r)); err != nil || c == nil {
			return nil, err
		}
		a.rival = c
		finished := r != nil && r.Attempt == c.Attempt
		switch {
		case c.Content != a.request.Content:
			return nil, ErrOtherContent
		case finished && len(r.Packed)+len(r.Encrypted) > 0:
			return r.open(a.key)
		case finished || c.Attempt == a.request.Ended || a.space.Now().Sub(c.Made) > longestRequest:
			return nil, ErrRepeated
		}
		select {
		case <-time.After(pollInterval):
		case <-giveUp:
			return nil, ErrRunning
		case <-ctx.Done():
			return nil, ErrRunning
		}
	}
}
