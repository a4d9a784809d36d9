package directory

import (
	"context"
	"errors"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// The refusals of a change that one member makes to another's membership.
var (
	// ErrNoMember answers alike for a user who does not exist and for one of another organization.
	ErrNoMember  = fault.New(fault.NotFound, "the organization has no such member").WithCode("MEMBER_NOT_FOUND")
	ErrLastOwner = fault.New(fault.Conflict, "the organization must keep an owner: make someone else an owner first").WithCode("LAST_OWNER")
	ErrOutranked = fault.New(fault.Forbidden, "only an owner may make, change or remove an owner").WithCode("ROLE_TOO_HIGH")

	errNoLongerAdmin = fault.New(fault.Forbidden, "only an owner or an admin of the organization may do this").WithCode("INSUFFICIENT_PERMISSIONS")
)

// SeatChange is a change to a membership that keeps the organization's own order: nobody
// gives or takes a role above their own, and an organization that has an owner keeps one.
type SeatChange struct {
	OrgID, UserID string
	// By is the member who makes the change. It is empty for the tenant, who outranks them all.
	By string
}

// SetRole gives the member another role.
func (c SeatChange) SetRole(ctx context.Context, s store.Space, name string) (*User, error) {
	if name == "" {
		return nil, fault.Field("role", "is required")
	}
	org, err := GetOrganization(ctx, s, c.OrgID)
	if err == nil {
		name, err = org.RoleFor(ctx, s, name)
	}
	if err != nil {
		return nil, err
	}
	return c.apply(ctx, s, name, func(u *User) { u.Seat(c.OrgID).Role = name })
}

// Remove ends the membership as EndMembership does.
func (c SeatChange) Remove(ctx context.Context, s store.Space) error {
	_, err := c.apply(ctx, s, "", func(u *User) { u.endMembership(c.OrgID) })
	return err
}

// apply checks each record that its decision rests on in the transaction, so two owners cannot both step down at once.
func (c SeatChange) apply(ctx context.Context, s store.Space, newRole string, change func(*User)) (*User, error) {
	u, err := UpdateUser(ctx, s, c.UserID, func(tx *store.Tx, u *User) error {
		seat := u.Seat(c.OrgID)
		if seat == nil {
			return ErrNoMember
		}
		if err := c.checkRank(ctx, tx, seat.Role == role.Owner || newRole == role.Owner); err != nil {
			return err
		}
		if seat.Role == role.Owner && newRole != role.Owner {
			other, err := FindOwner(ctx, s, c.OrgID, func(owner *User) bool { return owner.ID != u.ID })
			if err != nil {
				return err
			} else if other == nil {
				return ErrLastOwner
			}
			CheckUser(tx, other)
		}
		change(u)
		return nil
	})
	if errors.Is(err, ErrNoUser) {
		return nil, ErrNoMember
	}
	return u, err
}

func (c SeatChange) checkRank(ctx context.Context, tx *store.Tx, needsOwner bool) error {
	if c.By == "" {
		return nil
	}
	by, err := GetUser(ctx, tx.Space, c.By)
	if err != nil {
		return err
	}
	switch seat := by.Seat(c.OrgID); {
	case seat == nil || !role.Administers(seat.Role):
		return errNoLongerAdmin
	case needsOwner && seat.Role != role.Owner:
		return ErrOutranked
	}
	CheckUser(tx, by)
	return nil
}

// FindOwner returns the first of an organization's owners who can sign in and who matches, or nil.
func FindOwner(ctx context.Context, s store.Space, orgID string, match func(*User) bool) (*User, error) {
	for u, err := range AllMembers(ctx, s, orgID) {
		if err != nil {
			return nil, err
		}
		if seat := u.Seat(orgID); seat != nil && seat.Role == role.Owner && !u.Barred() && match(u) {
			return u, nil
		}
	}
	return nil, nil
}
