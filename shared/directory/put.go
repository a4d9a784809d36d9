package directory

import (
	"cmp"
	"context"
	"errors"
	"reflect"
	"slices"
	"strings"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory/factorset"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// ErrEmailTaken is an address that another user of the tenant has.
var ErrEmailTaken = fault.New(fault.Conflict, "email belongs to another user").WithCode("EMAIL_IN_USE").WithDetail("field", "email")

var errIdentityTaken = fault.New(fault.Conflict, "that subject belongs to another user").WithCode("SUBJECT_IN_USE")

// UpdateUser applies change to a user, with whatever else change adds to the transaction.
func UpdateUser(ctx context.Context, s store.Space, id string, change func(*store.Tx, *User) error) (u *User, err error) {
	err = s.Update(ctx, func(tx *store.Tx) error {
		was, err := GetUser(ctx, s, id)
		if err != nil {
			return err
		}
		u = was.Clone()
		if err := change(tx, u); err != nil {
			return err
		}
		return PutUser(ctx, tx, was, u)
	})
	return u, err
}

// PutUser stores u, a changed Clone of was, or a NewUser if was is nil. It is
// the only way to write a user: it keeps the indexes, ends the sessions that
// the change takes access from, and audits. It writes nothing if nothing changed.
func PutUser(ctx context.Context, tx *store.Tx, was, u *User) error {
	event := audit.Event{Type: "user.updated", Target: u.Target(), UserID: u.ID}
	if was == nil {
		was, u.CreatedAt = &User{}, tx.Now()
		event.Type, event.Details = "user.created", map[string]string{"source": string(u.CreatedBy)}
	} else if event.Details = u.changedSince(was); event.Details == nil {
		return nil
	} else if u.Email != was.Email || u.Role != was.Role || !slices.Equal(u.Memberships, was.Memberships) {
		event.MarkRulesChanged() // Enforcement goes by the address and the roles.
	}
	if err := u.check(tx.Space); err != nil {
		return err
	}
	u.UpdatedAt = tx.Now()
	u.dropLiftedDeletions()
	if orgID, changes := membershipChanges(was, u); changes != "" {
		event.OrgID, event.Details["memberships"] = orgID, changes
	}
	reason := u.loseAccess(was)
	if err := reindex(ctx, tx, was, u); err != nil {
		return err
	}
	u.makeRoom()
	if err := userWords.follow(ctx, tx, was, u); err != nil {
		return err
	}
	users.Put(tx, u.ID, u)
	if err := cmp.Or(audit.Record(ctx, tx, event), recordSwitch(ctx, tx, was, u)); err != nil {
		return err
	}
	if err := recordMemberships(ctx, tx, u.Target(), was, u); err != nil || reason == "" {
		return err
	}
	return recordLoss(ctx, tx, u.Target(), reason)
}

// CheckUser fails the transaction unless the user is still as it was read.
func CheckUser(tx *store.Tx, u *User) { users.Check(tx, u.ID, u) }

// DeleteUser removes a user for good, and with it the user's sessions and blocks.
func DeleteUser(ctx context.Context, s store.Space, id string) error {
	return s.Update(ctx, func(tx *store.Tx) error {
		u, err := GetUser(ctx, s, id)
		if err != nil {
			return err
		}
		return removeUser(ctx, tx, u, u.Target())
	})
}

// removeUser deletes a user with their index entries and second factors. Its events name them as target.
func removeUser(ctx context.Context, tx *store.Tx, u *User, target audit.Target) error {
	if err := reindex(ctx, tx, u, &User{ID: u.ID}); err != nil {
		return err
	}
	if err := userWords.set(ctx, tx, u.ID, nil); err != nil {
		return err
	}
	users.Delete(tx, u.ID, u)
	factorset.Records.Remove(tx, u.ID)
	if err := audit.Record(ctx, tx, audit.Event{Type: "user.deleted", Target: target, UserID: u.ID}); err != nil {
		return err
	}
	if err := recordMemberships(ctx, tx, target, u, &User{}); err != nil {
		return err
	}
	return recordLoss(ctx, tx, target, "user_deleted")
}

// Target names the user in an audit event.
func (u *User) Target() audit.Target { return audit.Target{Type: "user", ID: u.ID, Name: u.Label()} }

// changedSince spares a returning user, who is the same as before, the cost of audit.Changed.
func (u *User) changedSince(was *User) map[string]string {
	same := *u
	same.resolved = was.resolved
	if reflect.DeepEqual(&same, was) {
		return nil
	}
	return audit.Changed(was, u)
}

// recordSwitch gives the disabling and the enabling of a user an event each.
func recordSwitch(ctx context.Context, tx *store.Tx, was, u *User) error {
	if was.ID == "" || was.Disabled == u.Disabled {
		return nil
	}
	e := audit.Event{Type: "user.enabled", Target: u.Target(), UserID: u.ID}
	if u.Disabled {
		e.Type = "user.disabled"
	}
	return audit.Record(ctx, tx, e)
}

func recordLoss(ctx context.Context, tx *store.Tx, user audit.Target, reason string) error {
	return audit.Record(ctx, tx, audit.Event{
		Type: audit.AccessRevoked, Target: user, UserID: user.ID, Details: map[string]string{"reason": reason},
	})
}

func (u *User) check(s store.Space) error {
	var err error
	if u.Email == "" && u.mayLackEmail() {
		u.SetEmailState(EmailUnvouched) // So nothing looks for the user by address, or sends mail.
	} else if u.Email, err = valid.Email("email", u.Email); err != nil {
		return err
	}
	for field, v := range map[string]*string{"name": &u.Name, "givenName": &u.GivenName, "familyName": &u.FamilyName, "externalId": &u.ExternalID} {
		if *v, err = valid.Text(field, *v, valid.MaxName); err != nil {
			return err
		}
	}
	switch admins := s.TenantID() == tenant.Admins; {
	case admins != (u.Admin != nil), admins && len(u.Identities)+len(u.Memberships) > 0:
		return errors.New("directory: administrators, and only they, belong in the reserved tenant")
	case u.activeMemberships() > MaxMemberships:
		return fault.Field("memberships", "must number at most %d for one user", MaxMemberships)
	}
	return u.Metadata.check()
}

// loseAccess raises the epochs that end the sessions which u may no longer have, and says why, if any did rise.
func (u *User) loseAccess(was *User) (reason string) {
	for i := range u.Memberships {
		m := &u.Memberships[i]
		if m.CreatedAt.IsZero() {
			m.CreatedAt = u.UpdatedAt
		}
		seat := was.Seat(m.OrgID)
		if seat == nil {
			continue
		}
		m.Demotions = seat.Demotions.after(seat.Role, m.Role)
		if u.Seat(m.OrgID) == nil {
			m.Epoch, reason = seat.Epoch+1, "membership_ended"
		}
	}
	if was.ID != "" && u.ShutOut() && !was.ShutOut() {
		u.endKeys()
	}
	if was.ID != "" && u.Barred() && !was.Barred() {
		u.EndSessions("user_deactivated")
	} else if was.ID != "" && u.ShutOut() && !was.ShutOut() {
		u.EndSessions(cmp.Or(reason, "user_deactivated")) // This also ends the sessions that have been in no organization.
	}
	if was.ID != "" && u.Epoch != was.Epoch {
		return cmp.Or(u.endReason, "revoked")
	}
	return reason
}

// reindex reads in one round trip, and only if an address, identity or membership is new or gone.
func reindex(ctx context.Context, tx *store.Tx, was, u *User) error {
	var reads []store.Read
	var freed, claimed *pointer
	if was.Email != u.Email {
		reads = append(reads, emails.Into(was.Email, &freed), emails.Into(u.Email, &claimed))
	}
	for _, id := range was.Identities {
		if !slices.Contains(u.Identities, id) {
			identities.Remove(tx, id.key())
		}
	}
	linked := make([]*pointer, len(u.Identities))
	for i, id := range u.Identities {
		if !slices.Contains(was.Identities, id) {
			reads = append(reads, identities.Into(id.key(), &linked[i]))
		}
	}
	joined := make([]*Organization, len(u.Memberships))
	for i, m := range u.Memberships {
		if was.Membership(m.OrgID) == nil {
			reads = append(reads, OrganizationInto(m.OrgID, &joined[i]))
			members.Hint(tx, store.Join(m.OrgID, u.ID), &pointer{ID: u.ID})
		}
	}
	joins, returns := joinsOf(was, u), returnsOf(tx.Space, was, u)
	if err := cmp.Or(tx.Load(ctx, slices.Concat(reads, joins.reads(), returns.reads())...), joins.check(tx), returns.apply(u)); err != nil {
		return err
	}
	if !claimIdentities(tx, was, u, linked) {
		return raced(tx, u, errIdentityTaken)
	}
	if err := foundAll(ctx, tx, joined); err != nil {
		return err
	}
	if freed != nil && freed.ID == u.ID {
		emails.Delete(tx, was.Email, freed)
	}
	if was.Email == u.Email || u.Email == "" {
		return nil
	}
	return claimEmail(ctx, tx, u, claimed)
}

// claimIdentities indexes u's new identities, unless another user has one. linked holds their present entries.
func claimIdentities(tx *store.Tx, was, u *User, linked []*pointer) bool {
	for i, id := range u.Identities {
		if slices.Contains(was.Identities, id) {
			continue
		}
		entry := cmp.Or(linked[i], &pointer{})
		if linked[i] != nil && entry.ID != u.succeeds {
			return false
		}
		entry.ID = u.ID
		identities.Put(tx, id.key(), entry)
	}
	return true
}

func claimEmail(ctx context.Context, tx *store.Tx, u *User, claimed *pointer) error {
	if claimed == nil {
		emails.Put(tx, u.Email, &pointer{ID: u.ID})
		return nil
	}
	holder, err := users.Get(ctx, tx.Space, claimed.ID)
	if err != nil {
		return err
	}
	if holder != nil && holder.ID != u.ID && holder.ID != u.succeeds {
		if !u.EmailState().Vouched() || holder.EmailState().Vouched() {
			return raced(tx, u, ErrEmailTaken)
		}
		users.Check(tx, holder.ID, holder)
	}
	claimed.ID = u.ID
	emails.Put(tx, u.Email, claimed)
	return nil
}

// raced returns refusal, unless Resolve has just found the address or identity
// free. Then another request got there first, and the next attempt will find its user.
func raced(tx *store.Tx, u *User, refusal error) error {
	if !u.resolved {
		return refusal
	}
	tx.Retry()
	return nil
}

// membershipChanges describes, for the audit log, each membership that is new or has changed.
func membershipChanges(was, u *User) (orgID, text string) {
	var changes []string
	for _, m := range u.Memberships {
		before := was.Membership(m.OrgID)
		if before != nil && before.Active == m.Active && before.Role == m.Role {
			continue
		}
		if orgID = m.OrgID; !m.Active {
			m.Role = "inactive"
		}
		changes = append(changes, m.OrgID+"="+m.Role)
	}
	if len(changes) != 1 {
		orgID = ""
	}
	return orgID, valid.Clip(strings.Join(changes, ","), 2000)
}
