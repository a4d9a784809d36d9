package scim

import (
	"context"

	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Purge removes the resources that are stored under the id of a deleted connection. Foyer's users stay
// as they are, blocks included. It can be cut short and called again.
func Purge(ctx context.Context, s store.Space, connectionID string) error {
	d := storedUnder(s, connectionID)
	for _, c := range []collection{d.users().collection, d.groups().collection} {
		for r, err := range c.records.All(ctx, s, d.key("")) {
			if err == nil {
				err = c.purge(ctx, r.ID)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func (c collection) purge(ctx context.Context, id string) (err error) {
	for gone := false; err == nil && !gone; {
		err = c.space.Update(ctx, func(tx *store.Tx) error {
			r, err := c.records.Get(ctx, c.space, c.key(id))
			if gone = r == nil; gone {
				return err
			}
			if len(r.Groups) > 0 {
				c.leaveGroups(tx, r)
				return c.put(ctx, tx, r, r.Doc)
			}
			for _, userID := range append(r.Twins, r.UserID) {
				ties.Remove(tx, c.key(userID))
				ties.Remove(tx, c.holdKey(userID))
				Describing(userID).Remove(tx, c.conn.DirectoryID())
			}
			gone = true
			return c.put(ctx, tx, r, nil)
		})
	}
	return err
}
