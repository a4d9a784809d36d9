package machine

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Status says whether a credential works.
type Status string

// The statuses. None leads back to Active.
const (
	Active  Status = "active"
	Expired Status = "expired"
	// Lapsed means that its sponsor has lost access, that its organization has forbidden it, or that its organization or resource has been deleted.
	Lapsed Status = "lapsed"
)

// Described is a key, with what it may do now.
type Described struct {
	*Key
	Standing *Standing
	Status   Status
	// Allowed is those of its Permissions that it may use now.
	Allowed []string
}

func (k *Key) describe(s *Standing, now time.Time) *Described {
	d := &Described{Key: k, Standing: s}
	switch {
	case s.Lapsed() || s.Resource == nil || k.forbiddenBy(s.Org):
		d.Status = Lapsed
	case !k.ExpiresAt.IsZero() && !now.Before(k.ExpiresAt):
		d.Status = Expired
	default:
		d.Status, d.Allowed = Active, s.Allows(k.Permissions)
	}
	return d
}

// GetKey returns one of the tenant's customer keys.
func GetKey(ctx context.Context, space store.Space, id string) (*Described, error) {
	found, err := describeKeys(ctx, space, []string{id})
	if len(found) == 0 {
		return nil, cmp.Or(err, error(ErrNoKey))
	}
	return found[0], err
}

// ListKeys returns a page of the keys that are in the organization, or that the user sponsors, or both.
// With neither it lists all of the tenant's. A page may be short and not the last.
func ListKeys(ctx context.Context, space store.Space, orgID, userID string, r store.Range) (store.Page[Described], error) {
	index := keysByOrg
	if userID != "" {
		index, r.Prefix = keysByUser, store.Join(userID, "")
	} else if orgID != "" {
		r.Prefix = store.Join(orgID, "")
	}
	page, err := index.List(ctx, space, r)
	if err != nil {
		return store.Page[Described]{}, err
	}
	found, err := describeKeys(ctx, space, idsOf(page.Items))
	found = slices.DeleteFunc(found, func(d *Described) bool { return orgID != "" && d.OrgID != orgID })
	return store.Page[Described]{Items: found, Next: page.Next}, err
}

func describeKeys(ctx context.Context, space store.Space, ids []string) ([]*Described, error) {
	found, err := keys.GetMany(ctx, space, ids)
	if err != nil {
		return nil, err
	}
	standings := make([]*Standing, len(found))
	var reads []store.Read
	for i, k := range found {
		standings[i] = &Standing{orgID: k.OrgID, sponsor: k.Sponsor}
		reads = append(reads, standings[i].reads(k.ResourceID)...)
	}
	if err := space.Load(ctx, reads...); err != nil {
		return nil, err
	}
	described := make([]*Described, len(found))
	for i, k := range found {
		described[i] = k.describe(standings[i], space.Now())
	}
	return described, nil
}

// DeleteKeysOfOrganization removes the keys of an organization that has been deleted. It is safe to repeat.
func DeleteKeysOfOrganization(ctx context.Context, space store.Space, orgID string) error {
	return deleteKeys(ctx, space, keysByOrg, orgID)
}

// DeleteKeysOfUser removes the keys that a deleted user sponsored. It is safe to repeat.
func DeleteKeysOfUser(ctx context.Context, space store.Space, userID string) error {
	return deleteKeys(ctx, space, keysByUser, userID)
}

func deleteKeys(ctx context.Context, space store.Space, index store.Kind[entry], ownerID string) error {
	for e, err := range index.All(ctx, space, store.Join(ownerID, "")) {
		if err != nil {
			return err
		}
		if err := RevokeKey(ctx, space, "", e.ID); err != nil && !errors.Is(err, ErrNoKey) {
			return err
		}
	}
	return nil
}
