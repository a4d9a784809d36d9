package session

import (
	"context"
	"errors"
	"time"

	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Anchor ties a new impersonation to its administrator's own sessions, if an administrator makes it.
func (i *Impersonation) Anchor(ctx context.Context, space store.Space) error {
	if i.By.Type != caller.Admin {
		return nil
	}
	u, err := directory.GetUser(store.Watching(ctx, nil), space.Reserved(), i.By.ID)
	if err == nil {
		i.ByEpoch = u.Epoch
	}
	return err
}

// Stands reports whether whoever began the impersonation could still begin it. It is true of a nil one, and then reads nothing.
func (i *Impersonation) Stands(ctx context.Context, space store.Space) (bool, error) {
	if i == nil {
		return true, nil
	}
	switch ctx = store.Watching(ctx, nil); i.By.Type {
	case caller.Admin:
		var u *directory.User
		err := space.Reserved().Load(ctx, directory.UserInto(i.By.ID, &u))
		return u != nil && !u.Barred() && u.Epoch == i.ByEpoch && u.Admin.Manages(space.TenantID()) && !u.Admin.ReadOnly, err
	case caller.APIKey:
		key, err := apikey.Get(ctx, space, "", i.By.ID)
		if errors.Is(err, apikey.ErrNotFound) {
			key, err = apikey.Get(ctx, space.Reserved(), "", i.By.ID)
		}
		if errors.Is(err, apikey.ErrNotFound) {
			return false, nil
		}
		return err == nil && key.Active(space.Now()), err
	}
	return i.By.Type == caller.System, nil
}

// Impersonated lists a running impersonation under whoever began it, so that it can be revoked when they lose the right.
type Impersonated struct {
	TenantID string    `json:"tenantId"`
	UserID   string    `json:"userId"`
	Until    time.Time `json:"until"`
}

// Expiry implements store.Expiring.
func (i *Impersonated) Expiry() time.Time { return i.Until }

var impersonated = store.GlobalKind[Impersonated]("impersonation")

// ListImpersonation adds a new impersonated session to those that ImpersonatedBy finds.
func (s *Session) ListImpersonation(tx *store.Tx) {
	impersonated.Set(tx, store.Join(s.Impersonation.By.ID, s.ID), &Impersonated{tx.TenantID(), s.UserID, s.Impersonation.Until})
}

// ImpersonatedBy returns, from all tenants, the impersonations that an administrator or a key has begun and whose time is not up.
func ImpersonatedBy(ctx context.Context, space store.Space, id string) (all []*Impersonated, err error) {
	for each, err := range impersonated.All(ctx, space.Deployment(), store.Join(id, "")) {
		if err != nil {
			return nil, err
		}
		all = append(all, each)
	}
	return all, nil
}
