package signup

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/domain"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/doors/credential"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// How people at an organization's verified domains can join it.
const (
	JoinOff        = "off"
	JoinAtOnce     = "open"
	JoinOnApproval = "approval"
)

type joinPolicy struct {
	store.Meta
	Mode string `json:"mode"`
}

var joinPolicies = store.TenantKind[joinPolicy]("join-policy")

// errNoOffer does not say why, since the reason may be an earlier removal.
var errNoOffer = fault.New(fault.Forbidden, "you cannot join this organization by your address: ask for an invitation").WithCode("JOIN_NOT_OFFERED")

// JoinMode returns how people can join the organization.
func JoinMode(ctx context.Context, s store.Space, orgID string) (string, error) {
	p, err := joinPolicies.Get(ctx, s, orgID)
	if p == nil {
		return JoinOff, err
	}
	return p.Mode, nil
}

// SetJoinMode changes how people can join the organization. Requests that are waiting stay.
func SetJoinMode(ctx context.Context, s store.Space, org *directory.Organization, mode string) error {
	if !slices.Contains([]string{JoinOff, JoinAtOnce, JoinOnApproval}, mode) {
		return fault.Field("mode", "must be off, open or approval")
	}
	return s.Update(ctx, func(tx *store.Tx) error {
		p, err := joinPolicies.Get(ctx, s, org.ID)
		if p = cmp.Or(p, &joinPolicy{Mode: JoinOff}); err != nil || p.Mode == mode {
			return err
		}
		p.Mode = mode
		joinPolicies.Put(tx, org.ID, p)
		return audit.Record(ctx, tx, audit.Event{
			Type: "join_policy.updated", Target: audit.Target{Type: "organization", ID: org.ID, Name: org.Name}, OrgID: org.ID,
			Details: map[string]string{"mode": mode},
		})
	})
}

// Offer is an organization that someone can join, as a member, because it has verified their domain.
type Offer struct {
	Org           *directory.Organization
	NeedsApproval bool
}

// OfferFor returns the offer for an address, or nil. Show it only to someone who has proved that address.
func OfferFor(ctx context.Context, s store.Space, email string) (*Offer, error) {
	orgID, err := domain.Owner(ctx, s, valid.DomainOf(email))
	if orgID == "" {
		return nil, err
	}
	var policy *joinPolicy
	var org *directory.Organization
	err = s.Load(store.Watching(ctx, nil), joinPolicies.Into(orgID, &policy), directory.OrganizationInto(orgID, &org))
	if err != nil || org == nil || policy == nil || policy.Mode == JoinOff {
		return nil, err
	}
	return &Offer{org, policy.Mode == JoinOnApproval}, nil
}

// OfferTo returns the offer for a signed-in user, or nil. Someone who has been removed gets none.
func OfferTo(ctx context.Context, l *session.Live) (*Offer, error) {
	if l.Confined || credential.Unconfirmed(l.Tenant, l.User) || l.User.LostMailbox() {
		return nil, nil
	}
	o, err := OfferFor(ctx, l.Space, l.User.Email)
	if o == nil || !isStranger(l.User, o.Org.ID) {
		return nil, err
	}
	o.NeedsApproval = o.NeedsApproval || !stillHasAddress(l)
	return o, nil
}

// proofLifetime is how long a proof of the mailbox shows that someone works at its domain.
const proofLifetime = 24 * time.Hour

// stillHasAddress is false if the address was proved long ago: the user may have left the company since, and kept the password.
func stillHasAddress(l *session.Live) bool {
	proved := l.User.CreatedAt
	if door := l.Door.Spec(); door.ProvesMailbox || door.SingleSignOn {
		proved = l.CreatedAt
	}
	return l.Space.Now().Sub(proved) < proofLifetime
}

func isStranger(u *directory.User, orgID string) bool {
	return u.Membership(orgID) == nil && !u.BlockedIn(orgID)
}

// Join takes up the offer of the organization for a signed-in user. It reports whether they are now a member, or have only asked.
func Join(ctx context.Context, l *session.Live, orgID string) (joined bool, err error) {
	ctx = store.Watching(l.Act(ctx), nil)
	err = l.Update(ctx, func(tx *store.Tx) error {
		o, err := OfferTo(ctx, l)
		if o == nil || o.Org.ID != orgID {
			return cmp.Or[error](err, errNoOffer)
		}
		u := l.User.Clone()
		if err := o.take(ctx, tx, u); err != nil {
			return err
		}
		joined = !o.NeedsApproval
		return directory.PutUser(ctx, tx, l.User, u)
	})
	return joined, err
}

// take makes u a member, for the caller to store, or files u's request.
func (o *Offer) take(ctx context.Context, tx *store.Tx, u *directory.User) error {
	if o.NeedsApproval {
		return ask(ctx, tx, o.Org.ID, u)
	}
	u.Admit(o.Org.ID, role.Member)
	return nil
}
