package audit

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// maxReads bounds the pages that one search goes through.
const maxReads = 10

// Filter selects events. Its zero value selects all.
type Filter struct {
	UserID string
	// Email is the address that an event names as its target, in the form that valid.Email gives.
	Email string
	// Type is one type, or noun.* for all of a noun's.
	Type string
	// From is included, and To is not.
	From, To time.Time
}

// Is reports whether the event's type is pattern, or has the noun of a pattern such as user.*.
func (e *Event) Is(pattern string) bool { return e.Type == pattern || noun(e.Type)+".*" == pattern }

// CheckType refuses what can be neither a type nor a pattern.
func CheckType(field, pattern string) error {
	word := func(v string) bool { return v != "" && strings.Trim(v, "abcdefghijklmnopqrstuvwxyz0123456789_.") == "" }
	if subject, verb, _ := strings.Cut(pattern, "."); len(pattern) > 80 || !word(subject) || (verb != "*" && !word(verb)) {
		return fault.Field(field, "must be an event type such as session.revoked, or a pattern such as user.*")
	}
	return nil
}

func noun(eventType string) string {
	subject, _, _ := strings.Cut(eventType, ".")
	return subject
}

// pointer is an event's entry in an index.
type pointer struct {
	Event   string    `json:"event"`
	Expires time.Time `json:"expires"`
}

func (p *pointer) Expiry() time.Time { return p.Expires }

var pointers = store.TenantKind[pointer]("audit-index", store.Sharded)

// indexes names the indexes that hold events about a user and of a type, the narrowest first.
// Sign-ins and sessions have none by type: they are most of the log, so reading it finds them as fast.
func indexes(s store.Space, userID, eventType string) []string {
	if s.TenantID() == "" {
		return nil
	}
	var names []string
	if userID != "" {
		names = append(names, store.Join("user", userID, ""))
	}
	if n := noun(eventType); n != "" && n != noun(SignInSucceeded) && n != noun(SessionRevoked) {
		names = append(names, store.Join("type", n, ""))
	}
	return names
}

func customerIndex(orgID string) string { return store.Join("organization", orgID, "") }

// index spares a tenant whose customers have no log the cost of keeping one.
func index(tx *store.Tx, e *Event, forCustomer bool) {
	names := indexes(tx.Space, e.UserID, e.Type)
	if _, visible := e.customerDetails(); visible && forCustomer {
		names = append(names, customerIndex(e.OrgID))
	}
	for _, name := range names {
		pointers.Hint(tx, name+e.ID, &pointer{e.ID, e.Expires})
	}
}

// Search returns a page of events, newest first. Its work is bounded, so a page
// may be short, or empty, and still have a Next.
func Search(ctx context.Context, s store.Space, f Filter, cursor string, limit int) (store.Page[Event], error) {
	return SearchForCustomer(ctx, s, "", f, cursor, limit)
}

// SearchForCustomer is Search among the events that an organization may see, from when its tenant turned that on. An empty orgID is Search.
func SearchForCustomer(ctx context.Context, s store.Space, orgID string, f Filter, cursor string, limit int) (store.Page[Event], error) {
	if limit <= 0 {
		limit = store.DefaultLimit
	}
	page := store.Page[Event]{Items: []*Event{}}
	var err error
	page.Next, err = walk{Filter: f, orgID: orgID, newestFirst: true, reads: maxReads, first: min(limit+1, store.MaxLimit)}.run(ctx, s, cursor, func(e *Event) bool {
		page.Items = append(page.Items, e)
		return len(page.Items) < min(limit, store.MaxLimit)
	})
	return page, err
}

// walk goes through the events that pass a filter. Its cursor is the id of the last one that it looked at.
type walk struct {
	Filter
	// orgID walks only the events that the organization may see.
	orgID       string
	newestFirst bool
	reads       int
	// first is the size of the first read, if not the largest. It usually fills the page.
	first int
}

// run stops when take returns false, and returns the cursor of what is left, if anything may be.
func (w walk) run(ctx context.Context, s store.Space, cursor string, take func(*Event) bool) (string, error) {
	cursor, err := w.start(cursor)
	if err != nil {
		return "", err
	}
	for range w.reads {
		events, last, err := w.read(ctx, s, cursor)
		if err != nil {
			return "", err
		}
		for i, e := range events {
			if w.beyond(e.ID) {
				return "", nil
			}
			if w.passes(e) && !take(e) && (i < len(events)-1 || last != "") {
				return e.ID, nil
			}
		}
		if cursor, w.first = last, 0; last == "" || w.beyond(last) {
			return "", nil
		}
	}
	return cursor, nil
}

func (w walk) start(cursor string) (string, error) {
	if w.Type != "" {
		if err := CheckType("type", w.Type); err != nil {
			return "", err
		}
	}
	edge := w.From
	if w.newestFirst {
		edge = w.To
	}
	switch {
	case !w.To.IsZero() && w.To.Before(w.From):
		return "", fault.Field("to", "must not be before from")
	case cursor != "" && !strings.HasPrefix(cursor, "evt_"):
		return "", fault.Field("cursor", "is not one that this list returned")
	case cursor == "" && !edge.IsZero():
		return IDAt(edge), nil
	}
	return cursor, nil
}

func (w walk) beyond(id string) bool {
	if w.newestFirst {
		return id < IDAt(w.From)
	}
	return !w.To.IsZero() && id >= IDAt(w.To)
}

func (w walk) passes(e *Event) bool {
	return (w.UserID == "" || e.UserID == w.UserID) && (w.Email == "" || e.Target.Name == w.Email) && (w.Type == "" || e.Is(w.Type)) &&
		e.ID >= IDAt(w.From) && (w.To.IsZero() || e.ID < IDAt(w.To))
}

// read returns one page of candidates after an id, and the id to go on from, if there are more.
func (w walk) read(ctx context.Context, s store.Space, after string) ([]*Event, string, error) {
	r := store.Range{Limit: cmp.Or(w.first, store.MaxLimit), Descending: w.newestFirst}
	if w.orgID != "" {
		r.Prefix = customerIndex(w.orgID)
	} else if names := indexes(s, w.UserID, w.Type); len(names) > 0 {
		r.Prefix = names[0]
	}
	if after != "" {
		r.Cursor = store.CursorAfter(r.Prefix + after)
	}
	if r.Prefix == "" {
		page, err := Log(s).List(ctx, s, r)
		return page.Items, store.CursorID(page.Next), err
	}
	page, err := pointers.List(ctx, s, r)
	if err != nil {
		return nil, "", err
	}
	ids := make([]string, len(page.Items))
	for i, p := range page.Items {
		ids[i] = p.Event
	}
	events, err := Log(s).GetMany(ctx, s, ids)
	return events, strings.TrimPrefix(store.CursorID(page.Next), r.Prefix), err
}
