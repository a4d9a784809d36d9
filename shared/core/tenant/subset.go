package tenant

import (
	"context"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Subset names some of the records of one kind, such as one organization's connections. It finds them without reading the rest.
// Whoever writes such a record adds or removes it in the same transaction.
type Subset string

// inSubset is one record's entry.
type inSubset struct {
	ID      string    `json:"id"`
	Expires time.Time `json:"expires,omitzero"`
}

func (e *inSubset) Expiry() time.Time { return e.Expires }

var subsets = store.TenantKind[inSubset]("subset")

// Add puts a record in the subset, until the record expires. A zero time is never.
func (s Subset) Add(tx *store.Tx, id string, expires time.Time) {
	subsets.Set(tx, store.Join(string(s), id), &inSubset{id, expires})
}

// Remove takes a record out, if it is in.
func (s Subset) Remove(tx *store.Tx, id string) { subsets.Remove(tx, store.Join(string(s), id)) }

// IDs lists the records in order. It is not complete in a tenant from before there were subsets: read the whole kind there.
func (s Subset) IDs(ctx context.Context, space store.Space) (ids []string, complete bool, err error) {
	t, err := Records.Cached(store.Watching(ctx, nil), space, space.TenantID())
	if t == nil || !t.HasSubsets {
		return nil, false, err
	}
	for entry, err := range subsets.All(ctx, space, store.Join(string(s), "")) {
		if err != nil {
			return nil, false, err
		}
		ids = append(ids, entry.ID)
	}
	return ids, true, nil
}

// ReadSubset returns the subset's records that are wanted, in order. Where the
// subset is not complete, it looks through all of the kind whose ids start with prefix.
func ReadSubset[T any](ctx context.Context, space store.Space, s Subset, kind store.Kind[T], prefix string, wanted func(*T) bool) ([]*T, error) {
	ids, complete, err := s.IDs(ctx, space)
	if err != nil {
		return nil, err
	}
	if complete {
		found, err := kind.GetMany(ctx, space, ids)
		return slices.DeleteFunc(found, func(record *T) bool { return !wanted(record) }), err
	}
	var found []*T
	for record, err := range kind.All(ctx, space, prefix) {
		if err != nil {
			return nil, err
		}
		if wanted(record) {
			found = append(found, record)
		}
	}
	return found, nil
}
