package directory

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

var errActiveMembers = fault.New(fault.Conflict, "the organization still has active members: deactivate them first")

// DeleteOrganization removes an organization that has no active member. Package cascade removes what it owned.
func DeleteOrganization(ctx context.Context, s store.Space, id string) error {
	// Looking first spares an organization that is in use from turning members away.
	if _, err := deserted(ctx, s, id); err != nil {
		return err
	}
	if err := setClosing(ctx, s, id, true); err != nil {
		return err
	}
	err := s.Update(ctx, func(tx *store.Tx) error {
		closed, err := closings.Get(ctx, s, "0")
		if err != nil {
			return err
		}
		o, err := deserted(ctx, s, id)
		if err != nil {
			return err
		}
		if !closed.has(id) {
			return fault.New(fault.Conflict, "the organization's members changed meanwhile: try again")
		}
		closings.Check(tx, "0", closed)
		return o.remove(ctx, tx)
	})
	if errors.Is(err, errActiveMembers) || store.IsStale(err) {
		_ = setClosing(context.WithoutCancel(ctx), s, id, false) // If this fails, the entry expires.
	}
	return err
}

func (o *Organization) remove(ctx context.Context, tx *store.Tx) error {
	if err := organizationWords.set(ctx, tx, o.ID, nil); err != nil {
		return err
	}
	organizations.Delete(tx, o.ID, o)
	numbers.Remove(tx, o.Number)
	homes.Remove(tx, o.ID)
	if err := recordEntitlements(ctx, tx, o, o.Entitlements, Entitlements{}); err != nil {
		return err
	}
	e := audit.Event{Type: "organization.deleted", Target: o.target(), OrgID: o.ID}
	if len(o.Quotas) > 0 { // Their counts can be found only by these names.
		e.Details = map[string]string{"quotas": strings.Join(slices.Sorted(maps.Keys(o.Quotas)), ",")}
	}
	return audit.Record(ctx, tx, e)
}

// deserted returns an organization, unless it has an active member.
func deserted(ctx context.Context, s store.Space, id string) (*Organization, error) {
	o, err := GetOrganization(ctx, s, id)
	if err != nil {
		return nil, err
	}
	for u, err := range AllMembers(ctx, s, id) {
		if err != nil {
			return nil, err
		}
		if u.Membership(id).Active {
			return nil, errActiveMembers
		}
	}
	return o, nil
}

// setClosing writes every copy. The first one's revision guards them all.
func setClosing(ctx context.Context, s store.Space, id string, on bool) error {
	return s.Update(ctx, func(tx *store.Tx) error {
		c, err := closings.Get(ctx, s, "0")
		if err != nil {
			return err
		}
		if c == nil {
			c = &closing{Since: map[string]time.Time{}}
		}
		maps.DeleteFunc(c.Since, func(orgID string, since time.Time) bool { return orgID == id || tx.Now().Sub(since) > closingLifetime })
		if c.Expires = tx.Now().Add(closingLifetime); on {
			c.Since[id] = tx.Now()
		}
		closings.Put(tx, "0", c)
		for i := 1; i < closingCopies; i++ {
			closings.Set(tx, strconv.Itoa(i), &closing{Since: c.Since, Expires: c.Expires})
		}
		return nil
	})
}
