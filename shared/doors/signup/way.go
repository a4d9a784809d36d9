package signup

import (
	"context"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// The refusals of an address. None depends on whether it has an account.
var (
	ErrClosed = fault.New(fault.Forbidden, "sign-up is not open here: ask for an invitation").WithCode("SIGN_UP_CLOSED")
	errDomain = fault.New(fault.Forbidden, "addresses at this domain cannot sign up here").WithCode("DOMAIN_NOT_ALLOWED").WithDetail("field", "email")
)

// Way is how someone at an address's domain may sign in. It never looks at users, so it tells nothing about them.
type Way struct {
	// Connection is the one that has the domain, or nil.
	Connection *connection.Connection

	tenant *tenant.Tenant
	domain string
	rules  []tenant.Enforcement
}

// WayFor applies the enforcement of the tenant, of the organization whose connection has the domain, and of org, which may be nil.
func WayFor(ctx context.Context, s store.Space, t *tenant.Tenant, email string, org *directory.Organization) (w Way, err error) {
	w = Way{tenant: t, domain: valid.DomainOf(email), rules: []tenant.Enforcement{{}}}
	if w.Connection, err = connection.ForEmail(ctx, s, email); err != nil {
		return w, err
	}
	var owner *directory.Organization
	if w.Connection != nil && w.Connection.OrganizationID != "" {
		owner, err = directory.CachedOrganization(ctx, s, w.Connection.OrganizationID)
	}
	for _, o := range []*directory.Organization{owner, org} {
		if o != nil {
			w.rules = append(w.rules, o.Enforcement)
		}
	}
	return w, err
}

// Allows reports whether a new account may be made for the door. No role is exempt: whoever signs up makes themselves an owner.
func (w Way) Allows(door tenant.Door) bool {
	for _, rules := range w.rules {
		if !w.tenant.Admits(door, "", w.domain, rules) {
			return false
		}
	}
	return w.tenant.AccountService == nil
}

// Local reports whether a new account may have a password or a passkey.
func (w Way) Local() bool { return w.Allows(tenant.Password) || w.Allows(tenant.Passkey) }

// Check says why the address cannot sign up to the tenant, whatever the door.
func Check(t *tenant.Tenant, email string) error {
	if !t.OffersSignUp() {
		return ErrClosed
	}
	// A mail service may read another spelling, such as one in wide letters, as a domain that is blocked or enforced.
	if name := valid.DomainOf(email); valid.Site(name) != name || !t.LetsSignUp(name) {
		return errDomain
	}
	return nil
}
