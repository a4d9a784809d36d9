// Package setuplink lets a customer's IT admin connect one organization's identity provider.
//
// Until it goes live the connection is a draft inside the link's own record, where
// no login and no other API can find it. The link's holder reaches only a Portal.
package setuplink

import (
	"context"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
	"github.com/foyer-sso/foyer/shared/connections/upstream/samlmeta"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
)

// Path is where links lead.
const Path = "/setup"

// retention is how long after its expiry a link stays listed, and so how long an approval can wait.
const retention = 30 * 24 * time.Hour

// The statuses of a link. Only an open one lets its holder do anything.
const (
	Open             = "open"
	AwaitingApproval = "awaiting_approval"
	Completed        = "completed"
	Revoked          = "revoked"
	Expired          = "expired"
)

// Link is an invitation, and what its holder has entered so far.
type Link struct {
	store.Meta
	ID             string `json:"id"`
	OrganizationID string `json:"organizationId"`
	Email          string `json:"email,omitempty"`
	// Unmailed says that there was no mail service to send the link to Email.
	Unmailed    bool   `json:"unmailed,omitempty"`
	DefaultRole string `json:"defaultRole,omitempty"`
	// SCIM lets the holder turn on provisioning.
	SCIM bool `json:"scim,omitempty"`
	// Given are the domains that the tenant entered, which need no proof.
	Given   []string  `json:"given,omitempty"`
	Created time.Time `json:"created"`
	Expires time.Time `json:"expires"`
	// Closed is the status of a link that is neither open nor expired.
	Closed string `json:"closed,omitempty"`

	Provider string                 `json:"provider,omitempty"`
	Draft    *connection.Connection `json:"draft,omitempty"`
	// DraftID is that of every draft for a new provider, so that the URLs which were given to it outlast a step back.
	DraftID string `json:"draftId,omitempty"`
	// Renews means that Draft is a copy of a live connection, which is to get a new certificate or secret. Unchanged means that it has none yet.
	Renews    bool `json:"renews,omitempty"`
	Unchanged bool `json:"unchanged,omitempty"`
	// Problem is why the provider turned down the details that were last saved, if it did.
	Problem string `json:"problem,omitempty"`
	// Revision rises with each change to Draft, which a test that began earlier says nothing about.
	Revision int `json:"revision,omitempty"`
	// Domains are those entered, verified or not; once the holder has finished, only those that count.
	Domains []string `json:"domains,omitempty"`
	Test    *Test    `json:"test,omitempty"`
	// Replaces are the connections that the new provider takes the place of.
	Replaces []string `json:"replaces,omitempty"`
	// Approved means that the tenant's approval completed the link.
	Approved bool `json:"approved,omitempty"`
	// SelfServed means that the organization started the link in its own portal. See selfserved.go.
	SelfServed bool `json:"selfServed,omitempty"`
}

// Test is the outcome of a test login, which makes no user, identity or session.
type Test struct {
	Profile upstream.Profile  `json:"profile,omitzero"`
	Failure *upstream.Failure `json:"failure,omitempty"`
}

// Passed reports whether there was a test, and the provider's answer was good.
func (t *Test) Passed() bool { return t != nil && t.Failure == nil }

// Domain is that of the address which a test that passed signed in.
func (t *Test) Domain() string { return valid.DomainOf(t.Profile.Email) }

// Expiry implements store.Expiring.
func (l *Link) Expiry() time.Time { return l.Expires.Add(retention) }

var (
	links = store.TenantKind[Link]("setup-link", store.Edited)
	// A link's secret is a ticket that names it, and is never spent: the link's status decides.
	secrets = ticket.New[string]("setup-link", "fsl_")
)

// ErrNotFound is a link that the tenant does not have.
var ErrNotFound = fault.New(fault.NotFound, "there is no such set-up link").WithCode("SETUP_LINK_NOT_FOUND")

// Status is one of the constants above.
func (l *Link) Status(now time.Time) string {
	switch {
	case l.Closed != "":
		return l.Closed
	case now.Before(l.Expires):
		return Open
	}
	return Expired
}

// Summary is the provider's entity ID or issuer, or "" until the holder has entered it.
func (l *Link) Summary() string {
	switch {
	case l.Draft == nil:
		return ""
	case l.Draft.SAML != nil:
		return l.Draft.SAML.IdP.EntityID
	}
	return l.Draft.OIDC.IssuerURL
}

// Connected reports whether the holder has entered the provider's details, and they are not known to be wrong.
func (l *Link) Connected() bool { return l.Summary() != "" && l.Problem == "" && !l.Unchanged }

// Certificates describes those that a SAML draft trusts. Its entity ID and sign-in URL prove nothing: anyone can copy them.
func (l *Link) Certificates() []string {
	if l.Draft == nil || l.Draft.SAML == nil {
		return nil
	}
	return samlmeta.DescribeAll(l.Draft.SAML.IdP)
}

// ConnectionID is that of the connection which the link has made, or "".
func (l *Link) ConnectionID() string {
	if l.Closed != Completed {
		return ""
	}
	return l.Draft.ID
}

// Get returns a link in any state, or ErrNotFound.
func Get(ctx context.Context, space store.Space, id string) (*Link, error) {
	l, err := links.Get(ctx, space, id)
	if err == nil && l == nil {
		return nil, ErrNotFound
	}
	return l, err
}

// List returns a page of links, the newest first. With an organization's id the page may be short, and still have a Next.
func List(ctx context.Context, space store.Space, organizationID string, r store.Range) (store.Page[Link], error) {
	r.Descending = true
	page, err := links.List(ctx, space, r)
	if organizationID != "" {
		page.Items = slices.DeleteFunc(page.Items, func(l *Link) bool { return l.OrganizationID != organizationID })
	}
	return page, err
}

// Awaiting returns the links that wait for the tenant's approval.
func Awaiting(ctx context.Context, space store.Space) (found []*Link, err error) {
	ids, complete, err := awaiting.IDs(ctx, space)
	if err != nil {
		return nil, err
	}
	if complete {
		found, err = links.GetMany(ctx, space, ids)
		return slices.DeleteFunc(found, func(l *Link) bool { return l.Closed != AwaitingApproval }), err
	}
	for l, err := range links.All(ctx, space, "") {
		if err != nil {
			return nil, err
		}
		if l.Closed == AwaitingApproval {
			found = append(found, l)
		}
	}
	return found, nil
}

const awaiting tenant.Subset = "awaiting-approval"

// put stores the link, with an audit event unless that is "".
func (l *Link) put(ctx context.Context, tx *store.Tx, event string) error {
	links.Put(tx, l.ID, l)
	if l.Closed == AwaitingApproval {
		awaiting.Add(tx, l.ID, l.Expiry())
	} else {
		awaiting.Remove(tx, l.ID)
	}
	if event == "" {
		return nil
	}
	e := audit.Event{Type: "setup_link." + event, Target: audit.Target{Type: "setup_link", ID: l.ID, Name: l.Email}, OrgID: l.OrganizationID}
	if provider := l.Summary(); provider != "" {
		e.Details = map[string]string{"provider": provider}
	}
	return audit.Record(ctx, tx, e)
}
