package tenant

import (
	"context"

	"github.com/foyer-sso/foyer/shared/storage/store"
)

// ShardID returns the id to give one of the tenant's new records. It is store.ShardID if the tenant is Sharded.
func (t *Tenant) ShardID(id string) string {
	if t == nil || !t.Sharded {
		return id
	}
	return store.ShardID(id)
}

// ShardID is Tenant.ShardID for the space's tenant, which a request has cached by then.
func ShardID(ctx context.Context, s store.Space, id string) string {
	if s.TenantID() == Admins {
		return id
	}
	t, _ := Records.Cached(ctx, s, s.TenantID()) // If this fails the id stays unmarked, which works in any tenant.
	return t.ShardID(id)
}

// Format implements store.Formatted. A release that knows no shards would miss a sharded tenant's
// users and sessions, and make new ones in their place. The format has it refuse the tenant instead.
func (t *Tenant) Format() int {
	if t.Sharded {
		return store.ShardsFormat
	}
	return store.FirstFormat
}
