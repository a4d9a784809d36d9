// Package profile is what users may change about themselves: their name, and their address and its proof.
package profile

import (
	"context"
	"slices"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// ErrManaged refuses a change that is the tenant's or a provider's to make.
var ErrManaged = fault.New(fault.Conflict, "your administrator manages this for you").WithCode("PROFILE_MANAGED")

// governs reports whether the source keeps its own record of its users, which a change here would contradict.
func governs(s directory.Source) bool {
	_, connection := s.ConnectionID()
	return connection || s == directory.Partner || s == directory.AccountService
}

// governed reports whether any such source knows the user.
func governed(u *directory.User) bool {
	return governs(u.CreatedBy) ||
		slices.ContainsFunc(u.Identities, func(id directory.Identity) bool { return governs(id.Source) }) ||
		slices.ContainsFunc(u.Seats(), func(m directory.Membership) bool { return governs(m.Source) })
}

// MayRename reports whether the session may change its user's name. The source that made a user would overwrite it.
func MayRename(l *session.Live) bool {
	return l.Tenant.EmailCodes && !l.Confined && !governs(l.User.CreatedBy)
}

// Rename sets the user's name, and its given and family parts.
func Rename(ctx context.Context, l *session.Live, name, given, family string) error {
	name, err := valid.Required("name", name, valid.MaxName)
	if err != nil {
		return err
	}
	return change(ctx, l, func(_ context.Context, _ *store.Tx, u *directory.User) error {
		if !MayRename(l) {
			return ErrManaged
		}
		u.Name, u.GivenName, u.FamilyName = name, given, family
		return nil
	})
}

// change stores an edit of the session's user. If the edit ends the user's sessions, this one goes on.
func change(ctx context.Context, l *session.Live, edit func(context.Context, *store.Tx, *directory.User) error) error {
	ctx = l.Act(ctx)
	return l.Update(ctx, func(tx *store.Tx) error {
		u := l.User.Clone()
		if err := edit(ctx, tx, u); err != nil {
			return err
		}
		l.Put(tx) // A change that races a revocation must lose.
		l.Spare(tx, u)
		return directory.PutUser(ctx, tx, l.User, u)
	})
}
