package scim

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/connections/scim/resource"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// record is a User or a Group.
type record struct {
	store.Meta
	// ID sorts by age, so a new resource moves no other to another page.
	ID       string            `json:"id"`
	Doc      resource.Document `json:"doc"`
	Created  time.Time         `json:"created"`
	Modified time.Time         `json:"modified"`

	// UserID is Foyer's user, for a User.
	UserID   string   `json:"userId,omitempty"`
	Inactive bool     `json:"inactive,omitempty"`
	Groups   []string `json:"groups,omitempty"`
	// Twins are the same person's other users, who are blocked while the resource is Inactive.
	Twins []string `json:"twins,omitempty"`

	// ActiveNames is the userName and email that an Inactive User had when it was deactivated, if they have changed since.
	ActiveNames *loginNames `json:"activeNames,omitempty"`

	// Role is what a Group was mapped to when its members' roles were last set.
	Role string `json:"role,omitempty"`
	// Unfinished marks a Group whose POST has not yet added all of its members. The same POST takes it up again.
	Unfinished bool `json:"unfinished,omitempty"`
}

func newRecord(now time.Time) *record {
	return &record{ID: uuid.Must(uuid.NewV7()).String(), Created: now}
}

// entry is a line of an index, or of a group's members. It names a record.
type entry struct {
	store.Meta
	ID string `json:"id"`
}

var (
	userRecords  = store.TenantKind[record]("scim-user", store.Sharded)
	groupRecords = store.TenantKind[record]("scim-group")
	index        = store.TenantKind[entry]("scim-index")
	totals       = store.TenantCounter("scim-total")
)

// collection is what users and groups have in common.
type collection struct {
	*Directory
	t       *resource.Type
	records store.Kind[record]
}

func (c collection) Location(id string) string { return c.baseURL + c.t.Endpoint + "/" + id }

func (c collection) get(ctx context.Context, id string) (*record, error) {
	r, err := c.records.Get(ctx, c.space, c.key(id))
	if err == nil && r == nil {
		return nil, fault.New(fault.NotFound, "there is no such %s in this directory", c.t.Name)
	}
	return r, err
}

// replacement reads the body of a PUT. A resource that is missing is reported before a body that is bad.
func (c collection) replacement(ctx context.Context, id string, sent resource.Document) (*resource.Change, error) {
	change, err := c.t.Whole(sent)
	if err != nil {
		_, missing := c.get(ctx, id)
		return nil, cmp.Or(missing, err)
	}
	return change, nil
}

func (c collection) getMany(ctx context.Context, ids []string) ([]*record, error) {
	keys := make([]string, len(ids))
	for i, id := range ids {
		keys[i] = c.key(id)
	}
	return c.records.GetMany(ctx, c.space, keys)
}

// The attributes that are indexed beside the type's Key, by their paths in a filter.
const (
	externalID = "externalId"
	emailValue = "emails.value"
)

// indexKey ignores case, even where the attribute does not: the filter has the last word.
func (c collection) indexKey(path, value string, more ...string) string {
	return c.key(append([]string{c.t.Name, path, secret.Hash(valid.Lower(value))}, more...)...)
}

func (c collection) uniqueKey(doc resource.Document) string {
	if doc == nil {
		return ""
	}
	return c.indexKey(c.t.Key(), resource.Text(doc, c.t.Key()))
}

func (c collection) indexKeys(id string, doc resource.Document) map[string]bool {
	keys := map[string]bool{}
	if doc != nil {
		keys[c.uniqueKey(doc)] = true
	}
	if v := resource.Text(doc, externalID); v != "" {
		keys[c.indexKey(externalID, v, id)] = true
	}
	for _, v := range resource.Texts(doc, "emails") {
		keys[c.indexKey(emailValue, v, id)] = true
	}
	return keys
}

// put stores r with a new document, or deletes it if that is nil, and keeps the index and the total.
func (c collection) put(ctx context.Context, tx *store.Tx, r *record, doc resource.Document) error {
	was, now := c.indexKeys(r.ID, r.Doc), c.indexKeys(r.ID, doc)
	if unique := c.uniqueKey(doc); doc != nil && !was[unique] {
		holder, err := index.Get(ctx, c.space, unique)
		if err != nil {
			return err
		}
		if holder != nil && holder.ID != r.ID {
			return resource.Uniqueness.Errorf("another %s in this directory has that %s", c.t.Name, c.t.Key())
		}
	}
	for _, key := range slices.Sorted(maps.Keys(was)) {
		if !now[key] {
			index.Remove(tx, key)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(now)) {
		if !was[key] {
			index.Put(tx, key, &entry{ID: r.ID})
		}
	}
	if doc == nil {
		totals.AddIn(tx, c.key(c.t.Name), store.Increment{By: -1, Max: math.MaxInt32})
		c.records.Delete(tx, c.key(r.ID), r)
		return nil
	}
	if !r.Stored() {
		totals.AddIn(tx, c.key(c.t.Name), store.Increment{By: 1, Max: math.MaxInt32})
	}
	r.Doc, r.Modified = doc, tx.Now()
	c.records.Put(tx, c.key(r.ID), r)
	return nil
}

// audit records what the directory did to r. The event is about the user that userID names, if any.
func (c collection) audit(ctx context.Context, tx *store.Tx, what string, r *record, userID string) error {
	return audit.Record(ctx, tx, c.event(what, r, userID))
}

func (c collection) event(what string, r *record, userID string) audit.Event {
	target := audit.Target{Type: "scim_" + valid.Lower(c.t.Name), ID: r.ID, Name: valid.Clip(resource.Text(r.Doc, c.t.Key()), valid.MaxName)}
	return audit.Event{
		Type: what, Target: target, UserID: userID, OrgID: c.conn.OrganizationID, Details: map[string]string{"connectionId": c.conn.ID},
	}
}

// maxReasons bounds the reasons that one event gives.
const maxReasons = 5

// noteIgnored records why parts of a request were left out, since the reply to it reports success.
func (c collection) noteIgnored(ctx context.Context, tx *store.Tx, r *record, ignored []error) error {
	if len(ignored) == 0 {
		return nil
	}
	var reasons []string
	for _, err := range ignored[:min(len(ignored), maxReasons)] {
		reasons = append(reasons, fault.From(err).Message)
	}
	e := c.event("scim.parts_ignored", r, r.UserID)
	e.Details["count"], e.Details["reasons"] = strconv.Itoa(len(ignored)), strings.Join(reasons, "; ")
	return audit.Record(ctx, tx, e)
}

// whole is the resource as a filter sees it, but for a group's members.
func (c collection) whole(r *record) resource.Document {
	const layout = "2006-01-02T15:04:05.000Z"
	doc := maps.Clone(r.Doc)
	doc["id"], doc["meta"] = r.ID, resource.Document{
		"resourceType": c.t.Name, "location": c.Location(r.ID), "created": r.Created.Format(layout), "lastModified": r.Modified.Format(layout),
	}
	if len(r.Groups) > 0 {
		groups := make([]any, len(r.Groups))
		for i, id := range r.Groups {
			groups[i] = resource.Document{"value": id}
		}
		doc["groups"] = groups
	}
	return doc
}
