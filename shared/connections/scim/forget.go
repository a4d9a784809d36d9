package scim

import (
	"context"

	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/scim/resource"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// storedUnder opens a directory by its DirectoryID, whether or not its connection still exists.
func storedUnder(s store.Space, directoryID string) *Directory {
	return &Directory{space: s, conn: &connection.Connection{ID: directoryID}}
}

// DirectoriesOf returns those of the directories that know of a user, in one round trip for each hundred keys.
func DirectoriesOf(ctx context.Context, s store.Space, directoryIDs []string, userID string) ([]string, error) {
	found, reads := make([]*tie, 2*len(directoryIDs)), make([]store.Read, 0, 2*len(directoryIDs))
	for i, id := range directoryIDs {
		d := storedUnder(s, id)
		reads = append(reads, ties.Into(d.key(userID), &found[2*i]), ties.Into(d.holdKey(userID), &found[2*i+1]))
	}
	if err := s.Load(store.Watching(ctx, nil), reads...); err != nil {
		return nil, err
	}
	var known []string
	for i, id := range directoryIDs {
		if found[2*i] != nil || found[2*i+1] != nil {
			known = append(known, id)
		}
	}
	return known, nil
}

func (d *Directory) resourceOf(ctx context.Context, userID string) (*record, error) {
	t, err := ties.Get(ctx, d.space, d.key(userID))
	if t == nil || t.Resource == "" {
		return nil, err
	}
	return userRecords.Get(ctx, d.space, d.key(t.Resource))
}

// DocumentOf returns what a directory has sent about a user, or nil.
func DocumentOf(ctx context.Context, s store.Space, directoryID, userID string) (resource.Document, error) {
	r, err := storedUnder(s, directoryID).resourceOf(ctx, userID)
	if r == nil {
		return nil, err
	}
	return r.Doc, nil
}

// Forget removes all that a directory holds of a user who no longer exists. The person's other users stay as they are.
// It can be cut short and called again.
func Forget(ctx context.Context, s store.Space, directoryID, userID string) (err error) {
	d := storedUnder(s, directoryID)
	for gone := false; err == nil && !gone; {
		err = s.Update(ctx, func(tx *store.Tx) error {
			r, err := d.resourceOf(ctx, userID)
			if err != nil {
				return err
			}
			if r != nil && r.UserID != userID { // The directory has made the resource a new user.
				r = nil
			}
			if gone = r == nil || len(r.Groups) == 0; !gone {
				d.leaveGroups(tx, r)
				return d.users().put(ctx, tx, r, r.Doc)
			}
			ties.Remove(tx, d.key(userID))
			ties.Remove(tx, d.holdKey(userID))
			Describing(userID).Remove(tx, directoryID)
			if r == nil {
				return nil
			}
			return d.users().put(ctx, tx, r, nil)
		})
	}
	return err
}

// ForgetTies adds to a removal what a directory that is going keeps about users beside their resources.
func ForgetTies(removal *store.Removal, directoryID string, userIDs ...string) {
	d := storedUnder(store.Space{}, directoryID)
	for _, id := range userIDs {
		removal.Add(store.TenantRecords("scim-tie", store.Spread), d.key(id), d.holdKey(id))
	}
}

// ForgetTotals adds to a removal the counts of a directory that is going.
func ForgetTotals(removal *store.Removal, directoryID string) {
	d := storedUnder(store.Space{}, directoryID)
	removal.Add(store.TenantRecords("scim-total", store.Spread), d.key(resource.User().Name), d.key(resource.Group().Name))
}
