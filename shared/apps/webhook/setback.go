package webhook

import (
	"context"
	"time"

	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// setback marks a delivery that has had a failed attempt, under the delivery's own id.
// A search for those that failed or are being retried then reads none of the others.
type setback struct {
	EventID string    `json:"eventId"`
	Expires time.Time `json:"expires"`
}

func (b *setback) Expiry() time.Time { return b.Expires }

var setbacks = store.TenantKind[setback]("webhook-setback", store.Sharded)

// noteSetback stays out of the transaction, which would double its cost. A mark with no delivery is passed over.
func noteSetback(tx *store.Tx, id string, d *Delivery) {
	tx.Ahead(func() { setbacks.Set(tx, id, &setback{d.EventID, d.Expires}) })
}

// candidates returns a page of the deliveries that may have the status.
func candidates(ctx context.Context, s store.Space, status string, r store.Range) (store.Page[Delivery], error) {
	t, err := tenant.Records.Cached(ctx, s, s.TenantID())
	if err != nil {
		return store.Page[Delivery]{}, err
	}
	// A tenant from before there were subsets has no marks for its older deliveries either.
	if status == "" || status == Succeeded || t == nil || !t.HasSubsets {
		return deliveries.List(ctx, s, r)
	}
	marks, err := setbacks.List(ctx, s, r)
	if err != nil {
		return store.Page[Delivery]{}, err
	}
	ids := make([]string, len(marks.Items))
	for i, b := range marks.Items {
		ids[i] = r.Prefix + store.Join(b.EventID)
	}
	found, err := deliveries.GetMany(ctx, s, ids)
	return store.Page[Delivery]{Items: found, Next: marks.Next}, err
}
