package manage

import (
	"context"

	"github.com/foyer-sso/foyer/shared/apps/machine"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// orMemberOf opens the right to the organization's admins, and to the actor if they are a plain member of it.
// The function must then keep a plain member to what is their own.
func (a Actor) orMemberOf(r Right, orgID string) Right {
	if a.memberOf != "" && a.memberOf == orgID {
		r = r.OrUser(a.userID)
	}
	return r.OrAdminOf(orgID)
}

// ListPersonalKeys returns a page of the keys that act as one member or, with no userID, as any. A plain member must name themselves.
func ListPersonalKeys(ctx context.Context, a Actor, orgID, userID string, r store.Range) (store.Page[machine.Described], error) {
	right := Read(apikey.Keys).OrAdminOf(orgID)
	if userID == a.userID {
		right = a.orMemberOf(right, orgID)
	}
	s, err := a.Authorize(right)
	if err != nil {
		return store.Page[machine.Described]{}, err
	}
	return machine.ListPersonalKeys(ctx, s, orgID, userID, r)
}

// RevokePersonalKey deletes a key that acts as a member. A plain member finds only their own.
func RevokePersonalKey(ctx context.Context, a Actor, orgID, id string) error {
	s, err := a.Authorize(a.orMemberOf(Write(apikey.Keys), orgID))
	if err != nil {
		return err
	}
	owner := ""
	if a.memberOf != "" {
		owner = a.userID
	}
	return machine.RevokePersonalKey(ctx, s, orgID, owner, id)
}

// MemberKeysAllowed reports whether the organization lets its plain members make keys.
func MemberKeysAllowed(ctx context.Context, a Actor, orgID string) (bool, error) {
	_, org, err := a.inOrganization(ctx, a.orMemberOf(Read(apikey.DirectoryRead), orgID), orgID)
	return err == nil && !org.MemberKeys.Forbidden, err
}

// AllowMemberKeys lets an organization's plain members make keys, or forbids it. Forbidding ends, for good, the keys that plain members have made.
func AllowMemberKeys(ctx context.Context, a Actor, orgID string, allowed bool) error {
	s, err := a.Authorize(Write(apikey.DirectoryWrite).OrAdminOf(orgID))
	if err != nil {
		return err
	}
	_, err = directory.UpdateOrganization(ctx, s, orgID, func(o *directory.Organization) error {
		o.MemberKeys.Forbidden = !allowed
		return nil
	})
	return err
}
