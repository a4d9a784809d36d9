package directory

import (
	"context"
	"slices"
	"strings"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

const (
	maxOwnRoles = 30
	maxRoleName = 63
)

// OwnRole is a role that exists in one organization only. Package resource checks its permissions.
type OwnRole struct {
	Name string `json:"name"`
	// Permissions are listed by the id of their resource.
	Permissions map[string][]string `json:"permissions,omitempty"`
}

var errNoOwnRole = fault.New(fault.NotFound, "the organization has no such role of its own").WithCode("ROLE_NOT_FOUND")

// OwnRole returns the organization's own role of that name, or nil. The organization may be nil.
func (o *Organization) OwnRole(name string) *OwnRole {
	if o == nil {
		return nil
	}
	if i := slices.IndexFunc(o.OwnRoles, func(r OwnRole) bool { return r.Name == name }); i >= 0 {
		return &o.OwnRoles[i]
	}
	return nil
}

// RoleFor reads a role that a member of the organization can hold: its own, or one of the tenant's in any API's spelling.
func (o *Organization) RoleFor(ctx context.Context, s store.Space, name string) (string, error) {
	if own := o.OwnRole(valid.Lower(strings.TrimSpace(name))); own != nil {
		return own.Name, nil
	}
	return tenantRole(ctx, s, name)
}

// PutOwnRole creates or replaces one of an organization's own roles.
func PutOwnRole(ctx context.Context, s store.Space, orgID string, r OwnRole) error {
	if len(r.Name) > maxRoleName || !valid.IsSlug(strings.ReplaceAll(r.Name, "_", "-")) {
		return fault.Field("name", "must be 1 to %d lower-case letters, digits, and inner hyphens or underscores", maxRoleName)
	}
	_, err := UpdateOrganization(ctx, s, orgID, func(o *Organization) error {
		if stored := o.OwnRole(r.Name); stored != nil {
			*stored = r
			return nil
		}
		switch _, err := tenantRole(ctx, s, r.Name); {
		case err == nil:
			return fault.Field("name", "is already a role of the whole tenant")
		case !fault.Is(err, fault.Invalid):
			return err
		case len(o.OwnRoles) >= maxOwnRoles:
			return fault.New(fault.Conflict, "an organization can have at most %d roles of its own", maxOwnRoles)
		}
		o.OwnRoles = append(o.OwnRoles, r)
		return nil
	})
	return err
}

// DeleteOwnRole removes one of an organization's own roles, unless a member holds it.
func DeleteOwnRole(ctx context.Context, s store.Space, orgID, name string) error {
	_, err := UpdateOrganization(ctx, s, orgID, func(o *Organization) error {
		if o.OwnRole(name) == nil {
			return errNoOwnRole
		}
		o.OwnRoles = slices.DeleteFunc(o.OwnRoles, func(r OwnRole) bool { return r.Name == name })
		return releaseOwnRole(ctx, s, orgID, name)
	})
	return err
}

// releaseOwnRole refuses if an active member holds the role. Otherwise it clears the
// role from deactivated memberships, so that a reactivation does not bring it back.
func releaseOwnRole(ctx context.Context, s store.Space, orgID, name string) error {
	holders, err := holdersOf(ctx, s, orgID, name)
	if err != nil {
		return err
	}
	if i := slices.IndexFunc(holders, func(u *User) bool { return u.Membership(orgID).Active }); i >= 0 {
		return fault.New(fault.Conflict, "%s holds this role: give its members another first", holders[i].Label()).WithCode("ROLE_IN_USE")
	}
	for _, holder := range holders {
		_, err := UpdateUser(ctx, s, holder.ID, func(_ *store.Tx, u *User) error {
			if m := u.Membership(orgID); m != nil && m.Role == name {
				m.Role = role.Member
			}
			return nil
		})
		if err != nil && !fault.Is(err, fault.NotFound) {
			return err
		}
	}
	return nil
}

func holdersOf(ctx context.Context, s store.Space, orgID, name string) (holders []*User, err error) {
	for u, err := range AllMembers(ctx, s, orgID) {
		if err != nil {
			return nil, err
		}
		if u.Membership(orgID).Role == name {
			holders = append(holders, u)
		}
	}
	return holders, nil
}
