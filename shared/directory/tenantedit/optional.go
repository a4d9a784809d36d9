package tenantedit

import (
	"context"

	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Optional is a part of a tenant's record that it may lack, such as its login hook.
type Optional[T any] struct {
	// Field points at the part.
	Field func(*tenant.Tenant) **T
	// None is the error for a tenant that lacks it.
	None error
}

// Get returns the part as it is stored now.
func (o Optional[T]) Get(ctx context.Context, s store.Space) (*T, error) {
	t, err := Get(ctx, s)
	if err != nil {
		return nil, err
	}
	if part := *o.Field(t); part != nil {
		return part, nil
	}
	return nil, o.None
}

// Remove takes the part away, if it is there.
func (o Optional[T]) Remove(ctx context.Context, s store.Space) error {
	_, err := Update(ctx, s, func(t *tenant.Tenant) error {
		*o.Field(t) = nil
		return nil
	})
	return err
}
