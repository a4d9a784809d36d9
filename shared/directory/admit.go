package directory

import (
	"context"

	"github.com/foyer-sso/foyer/shared/storage/store"
)

// NewOrganization returns one that Open can store. It has its id already, so every try at a transaction makes the same one.
func NewOrganization(name string) Organization {
	id := newID()
	return Organization{ID: id, Number: id, Name: name, Founded: true}
}

// Open stores a NewOrganization, whose first member the caller adds in the same transaction.
func (o *Organization) Open(ctx context.Context, tx *store.Tx) error {
	o.CreatedAt = tx.Now()
	return putOrganization(ctx, tx, &Organization{}, o)
}

// Admit gives a user who has no seat in the organization one, and makes it the one that the next sign-in starts in.
// It lifts an administrator's earlier removal, and no other block.
func (u *User) Admit(orgID, role string) {
	u.SetBlock(Block{Manual, orgID}, false)
	if m := u.Membership(orgID); m != nil {
		m.Active = false // So that the role given here replaces any that another source gave.
	}
	u.Grant(Manual, Grant{orgID, role})
	u.ChosenOrgID = orgID
}
