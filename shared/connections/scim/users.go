package scim

import (
	"context"
	"reflect"
	"slices"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/connections/scim/resource"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

type users struct{ collection }

func (c users) Create(ctx context.Context, sent resource.Document) (id string, err error) {
	change, err := c.t.Whole(sent)
	if err != nil {
		return "", err
	}
	doc, err := change.Apply(resource.Document{"active": true})
	if err != nil {
		return "", err
	}
	err = c.space.Update(ctx, func(tx *store.Tx) error {
		r := newRecord(tx.Now())
		r.ID = c.tenant.ShardID(r.ID)
		id = r.ID
		if err := c.save(ctx, tx, r, doc); err != nil {
			return err
		}
		return c.noteIgnored(ctx, tx, r, change.Unusable)
	})
	return id, err
}

func (c users) Replace(ctx context.Context, id string, sent resource.Document) error {
	change, err := c.replacement(ctx, id, sent)
	if err != nil {
		return err
	}
	return c.Patch(ctx, id, change)
}

// Patch deactivates the user, if the change asks for that, even when the rest of it is refused.
func (c users) Patch(ctx context.Context, id string, change *resource.Change) error {
	ignored := slices.Concat(change.Unusable, change.Unknown)
	err := c.update(ctx, id, change.Apply, ignored)
	if change.Deactivates && fault.Refused(err) {
		return c.update(ctx, id, deactivate, append([]error{err}, ignored...))
	}
	return err
}

func deactivate(doc resource.Document) (resource.Document, error) {
	return resource.With(doc, "active", false), nil
}

func (c users) update(ctx context.Context, id string, apply func(resource.Document) (resource.Document, error), ignored []error) error {
	return c.space.Update(ctx, func(tx *store.Tx) error {
		r, err := c.get(ctx, id)
		if err != nil {
			return err
		}
		doc, err := apply(r.Doc)
		if err != nil {
			return err
		}
		if err := c.save(ctx, tx, r, doc); err != nil {
			return err
		}
		return c.noteIgnored(ctx, tx, r, ignored)
	})
}

// save stores the document and, in the same transaction, makes Foyer's user follow it.
func (c users) save(ctx context.Context, tx *store.Tx, r *record, doc resource.Document) error {
	before, what := *r, "scim.user_updated"
	// Only an explicit true reactivates.
	if active, said := doc["active"].(bool); said && active == r.Inactive {
		r.Inactive, what = !active, map[bool]string{true: "scim.user_reactivated", false: "scim.user_deactivated"}[active]
	}
	if !r.Stored() {
		what = "scim.user_created"
	}
	if err := c.put(ctx, tx, r, doc); err != nil {
		return err
	}
	if err := c.follow(ctx, tx, &before, r); err != nil {
		return err
	}
	userRecords.Put(tx, c.key(r.ID), r) // Write the record again, now that it holds the ids of its users.
	if reflect.DeepEqual(before.Doc, doc) {
		return nil
	}
	return c.audit(ctx, tx, what, r, r.UserID)
}

// groupsPerStep is how many of a deleted user's groups one transaction has room to leave.
const groupsPerStep = 60

// leaveGroups takes a User that is being deleted out of groupsPerStep of its groups, or out of all if it has fewer.
func (d *Directory) leaveGroups(tx *store.Tx, r *record) {
	n := min(len(r.Groups), groupsPerStep)
	for _, group := range r.Groups[:n] {
		memberships.Remove(tx, d.key(group, r.ID))
	}
	r.Groups = r.Groups[n:]
}

// Delete removes the resource, and leaves Foyer's user blocked: with no user, any door could make a new one.
func (c users) Delete(ctx context.Context, id string) error {
	err := c.update(ctx, id, deactivate, nil)
	for gone := false; err == nil && !gone; {
		err = c.space.Update(ctx, func(tx *store.Tx) error {
			r, err := c.get(ctx, id)
			if err != nil {
				return err
			}
			c.leaveGroups(tx, r)
			if gone = len(r.Groups) == 0; !gone {
				return c.put(ctx, tx, r, r.Doc)
			}
			if err := c.retire(ctx, tx, r); err != nil {
				return err
			}
			if err := c.audit(ctx, tx, "scim.user_deleted", r, r.UserID); err != nil {
				return err
			}
			return c.put(ctx, tx, r, nil)
		})
	}
	return err
}
