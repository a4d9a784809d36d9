package setuplink

import (
	"context"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/domain"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
)

// A self-served link is one that an organization's admin starts in the customer's portal.
// It has no secret: each request shows the caller's right anew, and comes in by Resume.

// underWay names the one self-served link that an organization is working on. Its id is the organization's.
type underWay struct {
	store.Meta
	LinkID  string    `json:"linkId"`
	Expires time.Time `json:"expires"`
}

func (u *underWay) Expiry() time.Time { return u.Expires }

var (
	underWays = store.TenantKind[underWay]("setup-under-way", store.Spread)
	starts    = throttle.Rate{Name: "setup-start", Max: 20, Per: time.Hour}
)

var (
	errUnderWay = fault.New(fault.Conflict, "a set-up is under way already: continue it, or discard it first").WithCode("SETUP_UNDER_WAY")
	// ErrNeedsOwner refuses to put a provider live. Whoever controls it can sign in as any member, the owners included.
	ErrNeedsOwner = fault.New(fault.Forbidden, "only an owner can turn this on: ask one to continue the set-up from the organization's settings").
			WithCode("OWNER_REQUIRED")
	errNoRenewal = fault.Field("connectionId", "must be an active SAML or OpenID Connect connection of the organization's")
)

// Purpose is what a self-served link is for.
type Purpose string

// The purposes.
const (
	// ToConnect adds a provider, or replaces the one that has the same domains.
	ToConnect Purpose = "connect"
	ToRenew   Purpose = "renew"
	// ToTest signs in through a copy of a live connection. It leaves alone any set-up that is under way.
	ToTest Purpose = "test"
)

// FirstStep is the page of the wizard on which the purpose begins.
func (p Purpose) FirstStep() string {
	return map[Purpose]string{ToConnect: "provider", ToRenew: "connect", ToTest: "test"}[p]
}

// Start makes a self-served link. Only ToConnect goes without a connectionID.
func Start(ctx context.Context, space store.Space, orgID string, purpose Purpose, connectionID string) (*Link, error) {
	if purpose.FirstStep() == "" {
		return nil, fault.Field("purpose", "must be connect, renew or test")
	}
	l, err := selfServed(ctx, space, orgID, purpose, connectionID)
	if err != nil {
		return nil, err
	}
	if err := starts.Take(ctx, space, orgID); err != nil {
		return nil, err
	}
	return l, space.Update(ctx, func(tx *store.Tx) error {
		if purpose != ToTest {
			held, current, err := findUnderWay(ctx, space, orgID)
			if err != nil {
				return err
			} else if current != nil {
				return errUnderWay
			}
			held.LinkID, held.Expires = l.ID, l.Expiry()
			underWays.Put(tx, orgID, held)
		}
		return l.put(ctx, tx, "created")
	})
}

func selfServed(ctx context.Context, space store.Space, orgID string, purpose Purpose, connectionID string) (*Link, error) {
	t, err := tenant.Get(ctx, space)
	if err != nil {
		return nil, err
	}
	org, err := directory.GetOrganization(ctx, space, orgID)
	if err != nil {
		return nil, err
	}
	in := Input{SCIM: true, Lifetime: MaxLifetime}
	if purpose == ToTest {
		in.Lifetime = time.Hour
	}
	l, err := in.link(t, org, space.Now())
	if err != nil {
		return nil, err
	}
	l.SelfServed = true
	if err := l.startDomains(ctx, space, nil); err != nil {
		return nil, err
	}
	if purpose == ToConnect {
		return l, l.addProven(ctx, space)
	}
	return l, l.startRenewal(ctx, space, connectionID, errNoRenewal)
}

// addProven lists the domains that the organization has verified already, unless another owner signs in with them.
func (l *Link) addProven(ctx context.Context, space store.Space) error {
	claims, err := domain.OfOrganization(ctx, space, l.OrganizationID)
	for _, d := range claims {
		if !d.Verified() || slices.Contains(l.Domains, d.Name) || len(l.Domains) == connection.MaxDomains {
			continue
		}
		if err := l.checkHolder(ctx, space, d.Name); err == nil {
			l.Domains = append(l.Domains, d.Name)
		} else if !fault.Refused(err) {
			return err
		}
	}
	return err
}

// UnderWay returns the organization's self-served link that is open or awaits the tenant's approval, or nil.
func UnderWay(ctx context.Context, space store.Space, orgID string) (*Link, error) {
	_, l, err := findUnderWay(ctx, space, orgID)
	return l, err
}

func findUnderWay(ctx context.Context, space store.Space, orgID string) (*underWay, *Link, error) {
	held, err := underWays.Get(ctx, space, orgID)
	if held == nil {
		return &underWay{}, nil, err
	}
	l, err := links.Get(ctx, space, held.LinkID)
	if l == nil || !slices.Contains([]string{Open, AwaitingApproval}, l.Status(space.Now())) {
		return held, nil, err
	}
	return held, l, nil
}

// checkSelfServed stands in for the tenant's approval. It refuses a replacement that drops
// a domain whose people must use single sign-on: they would be locked out, or freed from the tenant's rule.
func (p *Portal) checkSelfServed(l *Link, proposed proposal) error {
	switch {
	case !l.SelfServed:
		return nil
	case !p.Governs:
		return ErrNeedsOwner
	}
	for _, old := range proposed.olds {
		i := slices.IndexFunc(old.Domains, func(name string) bool { return !slices.Contains(proposed.next.Domains, name) })
		if i >= 0 && (old.Enforce || len(p.Organization.Enforcement.Doors) > 0) {
			return fault.New(fault.Conflict, "people at %s must use single sign-on, so the new provider must have that domain too", old.Domains[i]).
				WithCode("WOULD_LOCK_OUT")
		}
	}
	return nil
}
