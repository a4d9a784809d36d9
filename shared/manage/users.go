package manage

import (
	"context"

	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// ListUsers returns a page of all users, the oldest first, or of those whose address starts with r.Prefix.
func ListUsers(ctx context.Context, a Actor, r store.Range) (store.Page[directory.User], error) {
	s, err := a.Authorize(Read(apikey.DirectoryRead))
	if err != nil {
		return store.Page[directory.User]{}, err
	}
	return directory.ListUsers(ctx, s, r)
}

// GetUser returns one user.
func GetUser(ctx context.Context, a Actor, id string) (*directory.User, error) {
	s, err := a.Authorize(Read(apikey.DirectoryRead))
	if err != nil {
		return nil, err
	}
	return directory.GetUser(ctx, s, id)
}

// UserByEmail returns the user who has the address, or nil.
func UserByEmail(ctx context.Context, a Actor, email string) (*directory.User, error) {
	s, err := a.Authorize(Read(apikey.DirectoryRead))
	if err != nil {
		return nil, err
	}
	return directory.UserByEmail(ctx, s, email)
}

// DeleteUser deletes a user, and ends their sessions.
func DeleteUser(ctx context.Context, a Actor, id string) error {
	s, err := a.Authorize(Write(apikey.DirectoryWrite))
	if err != nil {
		return err
	}
	return directory.DeleteUser(ctx, s, id)
}

// UnlinkIdentity forgets who a user is at one source, and ends their sessions.
func UnlinkIdentity(ctx context.Context, a Actor, userID string, source directory.Source) (*directory.User, error) {
	s, err := a.Authorize(Write(apikey.DirectoryWrite))
	if err != nil {
		return nil, err
	}
	return directory.Unlink(ctx, s, userID, source)
}

// StrandedBlocks returns the user's blocks whose connection has been deleted.
func StrandedBlocks(ctx context.Context, a Actor, u *directory.User) ([]directory.Block, error) {
	s, err := a.Authorize(Read(apikey.DirectoryRead))
	if err != nil {
		return nil, err
	}
	return connection.StrandedBlocks(ctx, s, u)
}

// LiftStrandedBlocks lifts the blocks that deleted connections left on a user.
func LiftStrandedBlocks(ctx context.Context, a Actor, userID string) error {
	s, err := a.Authorize(Write(apikey.DirectoryWrite))
	if err != nil {
		return err
	}
	return connection.LiftStrandedBlocks(ctx, s, userID)
}

// CreateUser stores a new user. emailVerified, unless it is nil, is the actor's word on the address.
func CreateUser(ctx context.Context, a Actor, describe func(*directory.User), emailVerified *bool) (*directory.User, error) {
	s, err := a.Authorize(Write(apikey.DirectoryWrite))
	if err != nil {
		return nil, err
	}
	return directory.CreateUser(ctx, s, a.guardPlatformAdmin(describe), a.emailWord(ctx, s, emailVerified))
}

// UpdateUser changes a user. Disabling one ends their sessions. emailVerified is as for CreateUser.
func UpdateUser(ctx context.Context, a Actor, id string, change func(*directory.User), emailVerified *bool) (*directory.User, error) {
	s, err := a.Authorize(Write(apikey.DirectoryWrite))
	if err != nil {
		return nil, err
	}
	return directory.EditUser(ctx, s, id, a.guardPlatformAdmin(change), a.emailWord(ctx, s, emailVerified))
}

// guardPlatformAdmin keeps to operators the changes that would make someone a platform admin.
func (a Actor) guardPlatformAdmin(change func(*directory.User)) func(*directory.User) error {
	return func(u *directory.User) error {
		wasAdmin, email := u.PlatformAdmin, u.Email
		change(u)
		// Whoever can change the address of a platform admin can become one, by a password reset.
		if !a.IsOperator() && (u.PlatformAdmin != wasAdmin || (wasAdmin && u.Email != email)) {
			return forbidden("only an operator may change platformAdmin, or the address of a user who has it")
		}
		return nil
	}
}
