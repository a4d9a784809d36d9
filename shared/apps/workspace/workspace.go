// Package workspace keeps short notes that a product publishes about its own objects,
// so that an organization's other products can show them.
package workspace

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/catalog"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// maxRecords is how many records one product can keep in one organization.
const maxRecords = 10_000

// errFull refuses a new record. One that exists can still be replaced.
var errFull = fault.New(fault.Conflict, "a product keeps at most %d records in one organization: delete one first", maxRecords).
	WithCode("WORKSPACE_FULL")

// Record is a stored Entry.
type Record struct {
	store.Meta
	ID    string `json:"id"`
	OrgID string `json:"orgId"`
	Entry
	// Position sorts by the time of the last write, even within one millisecond.
	Position  string    `json:"position"`
	CreatedAt time.Time `json:"createdAt"`
	UpdatedAt time.Time `json:"updatedAt"`
}

// listing is a record's entry in the list of its type, or in the list of all.
type listing struct {
	Record string `json:"record"`
}

// tally counts one product's records in one organization.
type tally struct {
	store.Meta
	Count int `json:"count"`
}

var (
	records  = store.TenantKind[Record]("workspace-record")
	listings = store.TenantKind[listing]("workspace-listing")
	tallies  = store.TenantKind[tally]("workspace-tally", store.Spread)
)

// recordID follows from the product and its own key, so no product can name another's record.
func recordID(product, ref string) string {
	sum := sha256.Sum256([]byte(store.Join(product, ref)))
	return "wsr_" + hex.EncodeToString(sum[:16])
}

func (r *Record) key() string { return store.Join(r.OrgID, r.ID) }

func (r *Record) tallyKey() string { return store.Join(r.OrgID, r.Product) }

// listingKeys puts the record in the list of all types, which has no name, and in that of its own.
func (r *Record) listingKeys() []string {
	return []string{store.Join(r.OrgID, "", r.Position), store.Join(r.OrgID, r.Type, r.Position)}
}

// load returns the product's record with that key, or a new one, and the product's tally.
func load(ctx context.Context, s store.Space, orgID, product, ref string) (r *Record, t *tally, err error) {
	blank := &Record{ID: recordID(product, ref), OrgID: orgID, Entry: Entry{Product: product}, CreatedAt: s.Now()}
	err = s.Load(ctx, records.Into(blank.key(), &r), tallies.Into(blank.tallyKey(), &t))
	if r == nil {
		r = blank
	}
	if t == nil {
		t = &tally{}
	}
	return r, t, err
}

// Put stores the entry in place of any that its product has under the same Ref.
// The caller has checked that the organization has the product.
func Put(ctx context.Context, s store.Space, orgID string, e Entry) (r *Record, err error) {
	if err := e.check(); err != nil {
		return nil, err
	}
	err = s.Update(ctx, func(tx *store.Tx) (err error) {
		var t *tally
		if r, t, err = load(ctx, s, orgID, e.Product, e.Ref); err != nil {
			return err
		}
		switch {
		case r.Stored():
			r.unlist(tx)
		case t.Count >= maxRecords:
			return errFull
		default:
			t.Count++
			tallies.Put(tx, r.tallyKey(), t)
		}
		r.Entry, r.Position, r.UpdatedAt = e, uuid.Must(uuid.NewV7()).String(), tx.Now()
		records.Put(tx, r.key(), r)
		for _, key := range r.listingKeys() {
			listings.Set(tx, key, &listing{r.key()})
		}
		return nil
	})
	return r, err
}

// Delete removes one of a product's records, and reports whether there was one.
func Delete(ctx context.Context, s store.Space, orgID, product, ref string) (deleted bool, err error) {
	if ref, err = checkRef(ref); err != nil {
		return false, err
	}
	err = s.Update(ctx, func(tx *store.Tx) error {
		r, t, err := load(ctx, s, orgID, product, ref)
		if deleted = r.Stored(); err != nil || !deleted {
			return err
		}
		r.unlist(tx)
		records.Delete(tx, r.key(), r)
		if t.Count--; t.Count > 0 {
			tallies.Put(tx, r.tallyKey(), t)
		} else {
			tallies.Delete(tx, r.tallyKey(), t)
		}
		return nil
	})
	return deleted, err
}

func (r *Record) unlist(tx *store.Tx) {
	for _, key := range r.listingKeys() {
		listings.Remove(tx, key)
	}
}

// List returns a page of an organization's records, the last written first. An empty recordType means all.
// It leaves out those of products that the organization no longer has, so a short page may still have a Next.
func List(ctx context.Context, s store.Space, org *directory.Organization, recordType, cursor string, limit int) (store.Page[Record], error) {
	if recordType != "" {
		if err := checkType(recordType); err != nil {
			return store.Page[Record]{}, err
		}
	}
	page, err := listings.List(ctx, s, store.Range{Prefix: store.Join(org.ID, recordType, ""), Cursor: cursor, Limit: limit, Descending: true})
	if err != nil {
		return store.Page[Record]{}, err
	}
	keys := make([]string, len(page.Items))
	for i, l := range page.Items {
		keys[i] = l.Record
	}
	apps, err := catalog.Apps(ctx, s, org)
	if err != nil {
		return store.Page[Record]{}, err
	}
	found, err := records.GetMany(ctx, s, keys)
	// A record that was replaced between the two reads may have changed its type.
	found = slices.DeleteFunc(found, func(r *Record) bool {
		return !slices.Contains(apps, r.Product) || (recordType != "" && r.Type != recordType)
	})
	return store.Page[Record]{Items: found, Next: page.Next}, err
}
