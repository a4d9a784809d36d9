package machine

import (
	"cmp"
	"context"
	"slices"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// errMemberKeysForbidden refuses a plain member's new key.
var errMemberKeysForbidden = fault.New(fault.Forbidden, "your organization does not let members make API keys").WithCode("MEMBER_KEYS_FORBIDDEN")

// holdToRuleOf makes a new key last only until the organization forbids members' keys.
func (k *Key) holdToRuleOf(org *directory.Organization) error {
	if org == nil || org.MemberKeys.Forbidden {
		return errMemberKeysForbidden
	}
	k.ByMember, k.MemberEpoch = true, org.MemberKeys.Epoch
	return nil
}

func (k *Key) forbiddenBy(org *directory.Organization) bool {
	return k.ByMember && (org == nil || org.MemberKeys.Epoch != k.MemberEpoch)
}

// ListPersonalKeys returns a page of the keys that act as one member of the organization or, with no userID, as any.
func ListPersonalKeys(ctx context.Context, space store.Space, orgID, userID string, r store.Range) (store.Page[Described], error) {
	if r.Prefix = store.Join(orgID, userID, ""); userID == "" {
		// The organization's own keys sort first, and would fill the first page.
		r.Prefix, r.Cursor = store.Join(orgID, ""), cmp.Or(r.Cursor, store.CursorAfter((&Key{OrgID: orgID}).inOrg("~")))
	}
	page, err := keysByOrg.List(ctx, space, r)
	if err != nil {
		return store.Page[Described]{}, err
	}
	found, err := describeKeys(ctx, space, idsOf(page.Items))
	return store.Page[Described]{Items: slices.DeleteFunc(found, func(d *Described) bool { return !d.Personal }), Next: page.Next}, err
}

// RevokePersonalKey deletes one of the keys that ListPersonalKeys would list.
func RevokePersonalKey(ctx context.Context, space store.Space, orgID, userID, id string) error {
	return revoke(ctx, space, id, func(k *Key) bool { return k.Personal && k.OrgID == orgID && (userID == "" || k.UserID() == userID) })
}
