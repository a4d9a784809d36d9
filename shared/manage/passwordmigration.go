package manage

import (
	"context"

	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/doors/passwordmigration"
)

// The old system is sent passwords and decides which are right, so naming it takes the right to set passwords.

// GetPasswordMigration returns where imported users' first passwords are checked, or passwordmigration.ErrNone.
func GetPasswordMigration(ctx context.Context, a Actor) (*tenant.PasswordMigration, error) {
	s, err := a.Authorize(Read(apikey.Passwords))
	if err != nil {
		return nil, err
	}
	return passwordmigration.Stored.Get(ctx, s)
}

// SetPasswordMigration turns migration at first login on, or changes it.
func SetPasswordMigration(ctx context.Context, a Actor, settings passwordmigration.Settings) (*tenant.PasswordMigration, error) {
	s, err := a.Authorize(Write(apikey.Passwords))
	if err != nil {
		return nil, err
	}
	return passwordmigration.Set(ctx, a.env, s, settings)
}

// RemovePasswordMigration turns it off. The passwords that have been migrated stay.
func RemovePasswordMigration(ctx context.Context, a Actor) error {
	s, err := a.Authorize(Write(apikey.Passwords))
	if err != nil {
		return err
	}
	return passwordmigration.Stored.Remove(ctx, s)
}
