package manage

import (
	"context"

	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/doors/loginhook"
)

// The login hook decides what tokens say, so it takes the same right as clients and resources do.

// GetLoginHook returns the tenant's login hook, or loginhook.ErrNone.
func GetLoginHook(ctx context.Context, a Actor) (*tenant.LoginHook, error) {
	s, err := a.Authorize(Read(apikey.Clients))
	if err != nil {
		return nil, err
	}
	return loginhook.Stored.Get(ctx, s)
}

// SetLoginHook creates or changes the login hook, and returns its secret if that is new.
func SetLoginHook(ctx context.Context, a Actor, settings loginhook.Settings) (*tenant.LoginHook, string, error) {
	s, err := a.Authorize(Write(apikey.Clients))
	if err != nil {
		return nil, "", err
	}
	return loginhook.Set(ctx, a.env, s, settings)
}

// RemoveLoginHook takes the login hook away. Sessions keep the claims that it gave them.
func RemoveLoginHook(ctx context.Context, a Actor) error {
	s, err := a.Authorize(Write(apikey.Clients))
	if err != nil {
		return err
	}
	return loginhook.Stored.Remove(ctx, s)
}
