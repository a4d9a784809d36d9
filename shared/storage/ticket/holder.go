package ticket

import (
	"context"
	"time"

	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Addressed is implemented by a payload that holds a person's address, and whose ticket RemoveFor must be able to find.
type Addressed interface{ HeldAddress() string }

// holder lists a ticket under the hash of the address that it holds. It expires with the ticket.
type holder struct {
	Kind    string    `json:"kind"`
	Ticket  string    `json:"ticket"`
	Expires time.Time `json:"expires"`
}

func (h *holder) Expiry() time.Time { return h.Expires }

var holders = store.TenantKind[holder]("ticket-holder", store.Sharded)

func (k Kind[P]) list(tx *store.Tx, t *Ticket[P]) {
	if p, ok := any(t.Payload).(Addressed); ok && p.HeldAddress() != "" && tx.TenantID() != "" {
		holders.Hint(tx, store.ShardID(store.Join(secret.Hash(p.HeldAddress()), t.key())), &holder{k.name, t.key(), t.Expires})
	}
}

// RemoveFor removes the tenant's tickets that hold the address with this secret.Hash.
func RemoveFor(ctx context.Context, s store.Space, addressHash string) error {
	for h, err := range holders.All(ctx, s, store.Join(addressHash, "")) {
		if err != nil {
			return err
		}
		if err := store.GlobalRecords(h.Kind, store.Spread).Remove(ctx, s, h.Ticket); err != nil {
			return err
		}
		err = s.Update(ctx, func(tx *store.Tx) error {
			id := store.Join(addressHash, h.Ticket)
			holders.Remove(tx, store.ShardID(id))
			holders.Remove(tx, id) // An entry from before there were shards.
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}
