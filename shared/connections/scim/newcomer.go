package scim

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"github.com/foyer-sso/foyer/shared/connections/scim/resource"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// samePerson reports whether a new resource is surely that of the person whose resource was deleted.
// Only a UUID proves it. Entra's default externalId is the mail nickname, which passes on with the address.
func (t *tie) samePerson(r *record) bool {
	return t.ExternalID == resource.Text(r.Doc, externalID) && uuid.Validate(t.ExternalID) == nil && t.ExternalID != uuid.Nil.String()
}

// mayVacate keeps an organization from taking the address of a user who still signs in elsewhere with it.
func mayVacate(u *directory.User) bool { return u.ShutOut() && !u.PlatformAdmin }

// succeed returns a new user for r, which has the address of a deleted resource's user. A new
// user has a new id, so that no password, factor, role, consent, session or application's data passes on.
func (d *Directory) succeed(ctx context.Context, tx *store.Tx, r *record, claim directory.Claim, leaver *directory.User, left *tie) (*directory.User, error) {
	if left.ExternalID != "" && left.ExternalID != resource.Text(r.Doc, externalID) {
		return nil, resource.Uniqueness.Errorf(
			"%s was the address of a deleted User with another externalId: an administrator must first delete that user in Foyer", claim.Email)
	}
	if !mayVacate(leaver) {
		return nil, resource.Uniqueness.Errorf(
			"%s was the address of a deleted User, whose account reaches beyond this directory: an administrator must first delete that user in Foyer, or change its address",
			claim.Email)
	}
	vacated, err := d.twinsInTheWay(ctx, r, leaver, left)
	if err != nil {
		return nil, err
	}
	for _, was := range append(vacated, leaver) {
		u := was.Clone()
		u.Vacate(claim.Source)
		if err := directory.PutUser(ctx, tx, was, u); err != nil {
			return nil, err
		}
	}
	directory.CheckUser(tx, leaver) // Of two newcomers, only one gets the address.
	successor := claim.Successor(leaver)
	successor.ID = d.tenant.ShardID(successor.ID)
	return successor, nil
}

// twinsInTheWay are those of the leaver's other users that a login under one of r's addresses would find.
// It leaves out one whom another resource keeps blocked, or has made its own.
func (d *Directory) twinsInTheWay(ctx context.Context, r *record, leaver *directory.User, left *tie) ([]*directory.User, error) {
	ids, err := d.untied(ctx, left.Twins)
	if err != nil {
		return nil, err
	}
	twins, err := directory.GetUsers(ctx, d.space, ids)
	if err != nil {
		return nil, err
	}
	var found []*directory.User
	for _, u := range twins {
		h, err := d.hold(ctx, u.ID, leaver.ID)
		if err != nil {
			return nil, err
		}
		if len(h.Twins) == 0 && mayVacate(u) && slices.Contains(addresses(r.Doc), u.Email) {
			found = append(found, u)
		}
	}
	return found, nil
}
