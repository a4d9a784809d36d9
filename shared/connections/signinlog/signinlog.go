// Package signinlog keeps, for a few days, what happened to each attempt to sign
// in and what to do about it. It is for the tenant's admin: the person who was
// signing in sees only a reference.
package signinlog

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
)

// Lifetime is how long a trace is kept.
const Lifetime = 72 * time.Hour

const (
	maxText       = 600
	maxAttributes = 60
	maxName       = 120
	// failuresPerMinute bounds what one network can make Foyer store.
	failuresPerMinute = 60
)

// Trace is one attempt. It holds the names of what arrived, values that explain the outcome, and no secret.
type Trace struct {
	// ID sorts by time, and is the reference that the person sees.
	ID           string      `json:"id"`
	Time         time.Time   `json:"time"`
	Door         tenant.Door `json:"door"`
	ConnectionID string      `json:"connectionId,omitempty"`
	ClientID     string      `json:"clientId,omitempty"`
	Email        string      `json:"email,omitempty"`
	// Typed is the address that led to the provider. It proves nothing, and the provider may have named another or none.
	Typed     string `json:"typed,omitempty"`
	UserID    string `json:"userId,omitempty"`
	Succeeded bool   `json:"succeeded"`

	// Code is the refusal's. Step, Expected, Arrived and Remedy explain it.
	// After a success they explain groups, roles or memberships that had no effect.
	Code     string `json:"code,omitempty"`
	Step     string `json:"step,omitempty"`
	Expected string `json:"expected,omitempty"`
	Arrived  string `json:"arrived,omitempty"`
	Remedy   string `json:"remedy,omitempty"`
	// Attributes are the names of the claims or attributes that the provider sent.
	Attributes []string `json:"attributes,omitempty"`

	IP        string    `json:"ip,omitempty"`
	RequestID string    `json:"requestId,omitempty"`
	Expires   time.Time `json:"expires"`

	// over means that a failure has been dealt with, and stored that it can be looked up.
	over, stored bool
}

// Expiry implements store.Expiring.
func (t *Trace) Expiry() time.Time { return t.Expires }

var traces = store.TenantKind[Trace]("trace", store.Sharded)

// ErrNotFound is a reference that is unknown or too old.
var ErrNotFound = fault.New(fault.NotFound, "there is no such trace: they are kept for three days").WithCode("TRACE_NOT_FOUND")

type contextKey struct{}

// Begin starts the trace of the attempt in hand, so that its door can add to it and show its Reference.
func Begin(ctx context.Context, now time.Time) (context.Context, *Trace) {
	t := current(ctx, now)
	return context.WithValue(ctx, contextKey{}, t), t
}

func current(ctx context.Context, now time.Time) *Trace {
	if t, ok := ctx.Value(contextKey{}).(*Trace); ok {
		return t
	}
	who := caller.From(ctx)
	return &Trace{
		ID: fmt.Sprintf("%011x%s", now.UnixMilli(), secret.ID("")[:9]), Time: now, Expires: now.Add(Lifetime),
		IP: who.Address(), RequestID: who.RequestID,
	}
}

// Reference is the ID of a failure that has been stored, and otherwise empty.
func (t *Trace) Reference() string {
	if !t.stored {
		return ""
	}
	return t.ID
}

// DetailReference is the detail of an error that holds its Reference.
const DetailReference = "reference"

// Refer adds the Reference, if there is one, to the error that an attempt ended in.
func (t *Trace) Refer(err error) error {
	if err == nil || !t.stored {
		return err
	}
	return fault.From(err).WithDetail(DetailReference, t.ID)
}

// NoteTyped adds to the attempt in hand what its person typed, if that is an address. It returns the address, or "".
func NoteTyped(ctx context.Context, text string) string {
	email, _ := valid.Email("email", text)
	if t, ok := ctx.Value(contextKey{}).(*Trace); ok {
		t.Typed = email
	}
	return email
}

// Saw notes the names of what a provider sent.
func (t *Trace) Saw(names []string) {
	t.Attributes = nil
	for _, name := range names[:min(len(names), maxAttributes)] {
		t.Attributes = append(t.Attributes, valid.Clip(name, maxName))
	}
}

// Remark notes what the admin should know, whether or not the attempt succeeds. It ignores nil.
func (t *Trace) Remark(f *upstream.Failure) {
	if f != nil {
		t.Step, t.Remedy = f.Step, valid.Clip(f.Remedy, maxText)
		t.Expected, t.Arrived = valid.Clip(f.Expected, maxText), valid.Clip(f.Arrived, maxText)
	}
}

// Remarked returns what Remark noted, for an attempt that goes on in another request.
func (t *Trace) Remarked() *upstream.Failure {
	if t.Step == "" {
		return nil
	}
	return &upstream.Failure{Step: t.Step, Expected: t.Expected, Arrived: t.Arrived, Remedy: t.Remedy}
}

// Subject is who tried which door, as far as that is known.
type Subject struct {
	Door                        tenant.Door
	ConnectionID, Email, UserID string
}

func (t *Trace) about(s Subject) {
	// Anything that is no address may be a password that was typed into the wrong field.
	email, _ := valid.Email("email", s.Email)
	t.Door, t.ConnectionID, t.Email, t.UserID = s.Door, s.ConnectionID, email, s.UserID
}

// put settles the ID, which was made before the attempt's tenant was known.
func (t *Trace) put(ctx context.Context, tx *store.Tx) {
	t.ID = tenant.ShardID(ctx, tx.Space, t.ID)
	traces.Set(tx, t.ID, t)
}

// Succeeded adds a sign-in's trace to its transaction.
func Succeeded(ctx context.Context, tx *store.Tx, s Subject) {
	t := *current(ctx, tx.Now())
	t.about(s)
	t.Succeeded = true
	t.put(ctx, tx)
}

// Failed stores why an attempt failed, and reports whether that is news: an
// attempt fails once. The refusal stands whether or not it can be stored.
func Failed(ctx context.Context, space store.Space, s Subject, cause error) bool {
	t := current(ctx, space.Now())
	if t.over {
		return false
	}
	t.over = true
	t.about(s)
	refusal, f := fault.From(cause), upstream.FailureIn(cause)
	if f == nil {
		f = explain(refusal)
	}
	t.Code = refusal.Code
	t.Remark(f)
	if (throttle.Rate{Name: "trace", Max: failuresPerMinute, Per: time.Minute}).TakeForNetwork(ctx, space) == nil {
		tx := space.Begin()
		t.put(ctx, tx)
		t.stored = tx.Commit(ctx) == nil
	}
	return true
}

// Get returns the trace with a reference, or ErrNotFound.
func Get(ctx context.Context, space store.Space, reference string) (*Trace, error) {
	t, err := traces.Get(ctx, space, valid.Lower(strings.TrimSpace(reference)))
	if err == nil && t == nil {
		return nil, ErrNotFound
	}
	return t, err
}

// Filter narrows a list. Its zero value matches every trace.
type Filter struct {
	ConnectionID, Email string
	FailedOnly          bool
}

// maxPagesSearched bounds the work of one List.
const maxPagesSearched = 10

// List returns a page of traces, the newest first. A short page may still have a Next.
func List(ctx context.Context, space store.Space, f Filter, r store.Range) (store.Page[Trace], error) {
	email := valid.Lower(strings.TrimSpace(f.Email))
	other := func(t *Trace) bool {
		return f.ConnectionID != "" && t.ConnectionID != f.ConnectionID || email != "" && t.Email != email && t.Typed != email ||
			f.FailedOnly && t.Succeeded
	}
	return search(ctx, space, r, f != (Filter{}), other)
}

// ListThrough is List for the attempts through any of the connections.
func ListThrough(ctx context.Context, space store.Space, connectionIDs []string, failedOnly bool, r store.Range) (store.Page[Trace], error) {
	return search(ctx, space, r, true, func(t *Trace) bool {
		return !slices.Contains(connectionIDs, t.ConnectionID) || failedOnly && t.Succeeded
	})
}

// search leaves out the traces that other reports.
func search(ctx context.Context, space store.Space, r store.Range, filtered bool, other func(*Trace) bool) (store.Page[Trace], error) {
	limit := min(cmp.Or(max(r.Limit, 0), store.DefaultLimit), store.MaxLimit)
	r.Prefix, r.Descending = "", true
	if filtered {
		r.Limit = store.MaxLimit
	}
	found := store.Page[Trace]{Items: []*Trace{}}
	for range maxPagesSearched {
		page, err := traces.List(ctx, space, r)
		if err != nil {
			return page, err
		}
		found.Items, found.Next = append(found.Items, slices.DeleteFunc(page.Items, other)...), page.Next
		if len(found.Items) > limit {
			found.Items, found.Next = found.Items[:limit], store.CursorAfter(found.Items[limit-1].ID)
		}
		if r.Cursor = found.Next; r.Cursor == "" || len(found.Items) == limit {
			break
		}
	}
	return found, nil
}
