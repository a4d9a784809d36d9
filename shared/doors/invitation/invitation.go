// Package invitation asks one address to join one organization in one role.
//
// An invitation has two links. The mailed one proves the mailbox. The one that is returned to the
// inviter proves nothing: its holder must sign in as the invited address, or have the mail sent again.
package invitation

import (
	"context"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Lifetime is how long an invitation works after it was last sent.
const Lifetime = 7 * 24 * time.Hour

// listedFor is how long an invitation stays in the list after its lifetime.
const listedFor = 30 * 24 * time.Hour

// The values of Invitation.Status.
const (
	Pending  = "pending"
	Accepted = "accepted"
	Revoked  = "revoked"
	Expired  = "expired"
	// Lapsed means that its maker has lost the right to make it.
	Lapsed = "lapsed"
)

// Invitation is the latest one for an address in an organization.
type Invitation struct {
	store.Meta
	// ID follows from the organization and the address, so an address never has two.
	ID    string `json:"id"`
	OrgID string `json:"orgId"`
	Email string `json:"email"`
	Role  string `json:"role"`
	// ReturnTo is where the person arrives, if not in the tenant's application.
	ReturnTo string `json:"returnTo,omitempty"`
	Locale   string `json:"locale,omitempty"`
	Maker    Maker  `json:"maker"`
	// Round changes when the invitation is sent again, which ends the earlier links.
	Round string `json:"round"`
	// SeatEpoch is that of the membership which the invited person had, so that a later removal is not undone.
	SeatEpoch  int       `json:"seatEpoch,omitempty"`
	SentAt     time.Time `json:"sentAt"`
	Expires    time.Time `json:"expires"`
	AcceptedAt time.Time `json:"acceptedAt,omitzero"`
	RevokedAt  time.Time `json:"revokedAt,omitzero"`

	// Status is worked out when the invitation is read.
	Status string `json:"-"`
}

// Expiry implements store.Expiring.
func (i *Invitation) Expiry() time.Time { return i.Expires.Add(listedFor) }

var invitations = store.TenantKind[Invitation]("invitation")

// ErrNotFound is an invitation that the organization does not have.
var ErrNotFound = fault.New(fault.NotFound, "there is no such invitation").WithCode("INVITATION_NOT_FOUND")

func idFor(orgID, email string) string { return "inv_" + secret.Hash(store.Join(orgID, email))[:24] }

// sentTo is an address's invitations, to any organization.
func sentTo(email string) tenant.Subset {
	return tenant.Subset(store.Join("invitation", secret.Hash(email)))
}

// SentTo returns an address's invitations, to any organization. Their Status is not set.
func SentTo(ctx context.Context, s store.Space, email string) ([]*Invitation, error) {
	return tenant.ReadSubset(ctx, s, sentTo(email), invitations, "", func(i *Invitation) bool { return i.Email == email })
}

// Delete removes an invitation, and records no event.
func (i *Invitation) Delete(ctx context.Context, s store.Space) error {
	tx := s.Begin()
	invitations.Remove(tx, store.Join(i.OrgID, i.ID))
	sentTo(i.Email).Remove(tx, store.Join(i.OrgID, i.ID))
	return tx.Commit(ctx)
}

func (i *Invitation) put(ctx context.Context, tx *store.Tx, event, userID string) error {
	invitations.Put(tx, store.Join(i.OrgID, i.ID), i)
	return audit.Record(ctx, tx, audit.Event{
		Type: event, Target: audit.Target{Type: "invitation", ID: i.ID, Name: i.Email}, OrgID: i.OrgID, UserID: userID,
		Details: map[string]string{"role": i.Role},
	})
}

// judge sets Status.
func (i *Invitation) judge(ctx context.Context, env *app.Env, s store.Space) error {
	switch {
	case !i.AcceptedAt.IsZero():
		i.Status = Accepted
	case !i.RevokedAt.IsZero():
		i.Status = Revoked
	case !s.Now().Before(i.Expires):
		i.Status = Expired
	default:
		may, err := i.Maker.mayInvite(ctx, env, s, i.OrgID, i.Role)
		if i.Status = Lapsed; may {
			i.Status = Pending
		}
		return err
	}
	return nil
}

// Get returns one of an organization's invitations, or ErrNotFound.
func Get(ctx context.Context, env *app.Env, s store.Space, orgID, id string) (*Invitation, error) {
	i, err := invitations.Get(ctx, s, store.Join(orgID, id))
	switch {
	case err != nil:
		return nil, err
	case i == nil:
		return nil, ErrNotFound
	}
	return i, i.judge(ctx, env, s)
}

// List returns a page of an organization's invitations or, with no orgID, of the tenant's.
func List(ctx context.Context, env *app.Env, s store.Space, orgID string, r store.Range) (store.Page[Invitation], error) {
	if r.Prefix = ""; orgID != "" {
		r.Prefix = store.Join(orgID, "")
	}
	page, err := invitations.List(ctx, s, r)
	type grant struct {
		maker       Maker
		orgID, role string
	}
	judged := map[grant]string{} // Most of a page has the same maker, who is then read once.
	for _, i := range page.Items {
		g, open := grant{i.Maker, i.OrgID, i.Role}, i.AcceptedAt.IsZero() && i.RevokedAt.IsZero() && s.Now().Before(i.Expires)
		if i.Status = judged[g]; open && i.Status != "" {
			continue
		}
		if err := i.judge(ctx, env, s); err != nil {
			return page, err
		}
		if open {
			judged[g] = i.Status
		}
	}
	return page, err
}

var errAccepted = fault.New(fault.Conflict, "the invitation has already been accepted").WithCode("INVITATION_ACCEPTED")

// Revoke ends an invitation. Doing so again changes nothing.
func Revoke(ctx context.Context, env *app.Env, s store.Space, orgID, id string) (i *Invitation, err error) {
	err = s.Update(ctx, func(tx *store.Tx) error {
		switch i, err = Get(ctx, env, s, orgID, id); {
		case err != nil || i.Status == Revoked:
			return err
		case i.Status == Accepted:
			return errAccepted
		}
		i.RevokedAt, i.Status = tx.Now(), Revoked
		return i.put(ctx, tx, "invitation.revoked", "")
	})
	return i, err
}

// DeleteAll removes the invitations of an organization that has been deleted.
func DeleteAll(ctx context.Context, s store.Space, orgID string) error {
	for i, err := range invitations.All(ctx, s, store.Join(orgID, "")) {
		if err != nil {
			return err
		}
		if err := i.Delete(ctx, s); err != nil {
			return err
		}
	}
	return nil
}
