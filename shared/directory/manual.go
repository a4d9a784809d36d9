package directory

import (
	"context"
	"slices"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// CreateUser stores a user whom an administrator describes.
func CreateUser(ctx context.Context, s store.Space, describe ...func(*User) error) (u *User, err error) {
	err = s.Update(ctx, func(tx *store.Tx) error {
		u = NewUser("", Manual)
		u.ID = tenant.ShardID(ctx, s, u.ID)
		if err := u.edit(ctx, s, describe); err != nil {
			return err
		}
		return PutUser(ctx, tx, nil, u)
	})
	return u, err
}

// EditUser is an administrator's change to a user. A new address is vouched for, and not verified.
// Each change sees the one before it checked, with the address in its stored spelling.
func EditUser(ctx context.Context, s store.Space, id string, changes ...func(*User) error) (*User, error) {
	return UpdateUser(ctx, s, id, func(_ *store.Tx, u *User) error { return u.edit(ctx, s, changes) })
}

func (u *User) edit(ctx context.Context, s store.Space, changes []func(*User) error) error {
	for _, change := range changes {
		if err := u.editOnce(ctx, s, change); err != nil {
			return err
		}
	}
	return nil
}

func (u *User) editOnce(ctx context.Context, s store.Space, change func(*User) error) (err error) {
	email, role := u.Email, u.Role
	if err := change(u); err != nil {
		return err
	}
	// A user who came without an address may stay so. Nobody's address can be taken away.
	if u.Email != "" || email != "" || !u.mayLackEmail() {
		if u.Email, err = valid.Email("email", u.Email); err != nil {
			return err
		}
	}
	if u.Email != email {
		u.SetEmailState(EmailVouched)
		u.noteMove(email)
	}
	if u.Role != role && u.Role != "" {
		u.Role, err = tenantRole(ctx, s, u.Role)
	}
	return err
}

// tenantRole works for a disabled tenant too, which an operator may still manage.
func tenantRole(ctx context.Context, s store.Space, name string) (string, error) {
	t, err := tenant.Records.Cached(ctx, s, s.TenantID())
	if err != nil {
		return "", err
	}
	if t == nil {
		return "", tenant.ErrNotFound
	}
	return t.Role("role", name)
}

// SetMembership makes a user an active member. An empty role keeps the one held.
// A membership that another source keeps stays that source's to reconcile.
func SetMembership(ctx context.Context, s store.Space, userID, orgID, role string) (*User, error) {
	return setMembership(ctx, s, userID, orgID, role, func(*User) error { return nil })
}

// setMembership lets check refuse the change, in its transaction.
func setMembership(ctx context.Context, s store.Space, userID, orgID, role string, check func(*User) error) (u *User, err error) {
	return UpdateUser(ctx, s, userID, func(_ *store.Tx, u *User) error {
		org, err := GetOrganization(ctx, s, orgID)
		if err == nil && role != "" {
			role, err = org.RoleFor(ctx, s, role)
		}
		if err != nil {
			return err
		}
		if err := check(u); err != nil {
			return err
		}
		source, block := Manual, Block{Manual, orgID}
		if m := u.Membership(orgID); m != nil && (m.Active || slices.Contains(u.Blocks, block)) {
			source = m.Source
		}
		u.SetBlock(block, false)
		u.Grant(source, Grant{orgID, role})
		return nil
	})
}

// EndMembership deactivates a membership, and blocks it so that only SetMembership or the partner's provisioning brings it back.
// Without the block, the next sign-in through a source that grants it would undo the removal.
func EndMembership(ctx context.Context, s store.Space, userID, orgID string) (*User, error) {
	return UpdateUser(ctx, s, userID, func(_ *store.Tx, u *User) error {
		if u.Membership(orgID) == nil {
			return fault.New(fault.NotFound, "the user is not a member of that organization")
		}
		u.endMembership(orgID)
		return nil
	})
}

// endMembership is EndMembership's change, to a user who has that membership.
func (u *User) endMembership(orgID string) {
	u.Membership(orgID).Active = false
	u.SetBlock(Block{Manual, orgID}, true)
}

// Unlink forgets a source's subject for a user, so that the source can link another by address. It ends the user's sessions.
func Unlink(ctx context.Context, s store.Space, userID string, source Source) (*User, error) {
	return UpdateUser(ctx, s, userID, func(_ *store.Tx, u *User) error {
		if u.Subject(source) == "" {
			return fault.New(fault.NotFound, "the user has no identity from that source")
		}
		u.Identities = slices.DeleteFunc(u.Identities, func(id Identity) bool { return id.Source == source })
		u.EndSessions("identity_unlinked")
		return nil
	})
}
