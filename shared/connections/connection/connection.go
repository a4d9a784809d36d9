// Package connection is a tenant's upstream OIDC, SAML and LDAP providers: their
// settings, whom each speaks for, and what a login through one is worth.
// Package sso runs the logins. This one links no SAML or LDAP library.
package connection

import (
	"context"
	"net/url"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/storage/seal"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Connection is one provider. Of OIDC, SAML and LDAP, the one that Protocol names is set.
type Connection struct {
	store.Meta
	ID       string      `json:"id"`
	Name     string      `json:"name"`
	Protocol tenant.Door `json:"protocol"`
	// OrganizationID is the owner, if the tenant is not. Such a connection reaches that organization only.
	OrganizationID string `json:"organizationId,omitempty"`
	// Partner marks the tenant's own OIDC provider, whose subjects are those of its handoffs.
	Partner bool `json:"partner,omitempty"`
	// Single marks the connection that the single-config methods are a view of.
	Single   bool `json:"single,omitempty"`
	Disabled bool `json:"disabled,omitempty"`
	// SelfServed marks one that its organization set up in the portal, with no link from the tenant.
	SelfServed bool `json:"selfServed,omitempty"`
	// Epoch rises when the connection is disabled or its provider replaced, which ends the logins under way and its offline grants.
	Epoch int `json:"epoch,omitempty"`
	Lineage

	Domains []string `json:"domains,omitempty"`
	// Enforce closes the doors that are not SSO to the addresses that the connection covers.
	Enforce bool `json:"enforce,omitempty"`
	JIT     bool `json:"jit,omitempty"`
	// EmailOptional lets in people who have no address. See TakesNoEmail.
	EmailOptional bool             `json:"emailOptional,omitempty"`
	DefaultRole   string           `json:"defaultRole,omitempty"`
	Mapping       upstream.Mapping `json:"mapping,omitzero"`
	Roles         Roles            `json:"roles,omitzero"`
	// GroupScopes and DefaultScopes are the application's own words, which Foyer only passes on.
	GroupScopes   map[string][]string `json:"groupScopes,omitempty"`
	DefaultScopes []string            `json:"defaultScopes,omitempty"`

	OIDC *upstream.OIDC `json:"oidc,omitempty"`
	SAML *upstream.SAML `json:"saml,omitempty"`
	LDAP *upstream.LDAP `json:"ldap,omitempty"`
	// Secret is the client secret, the SAML decryption key or the bind password.
	Secret                seal.Value `json:"secret,omitzero"`
	EncryptionCertificate []byte     `json:"encryptionCertificate,omitempty"`
	// MetadataProblem is why the last fetch of the SAML metadata failed, if it did.
	MetadataProblem string `json:"metadataProblem,omitempty"`

	CreatedAt time.Time `json:"createdAt"`
	UpdatedAt time.Time `json:"updatedAt"`
}

// The refusals.
var (
	ErrNotFound = fault.New(fault.NotFound, "there is no such connection").WithCode("CONNECTION_NOT_FOUND")
	ErrInactive = fault.New(fault.Forbidden, "the connection has been disabled, deleted or changed").WithCode("CONNECTION_INACTIVE")

	ErrOutsideDomains = fault.New(fault.Forbidden, "the account's own address is not in the connection's domains").WithCode("OUTSIDE_DOMAINS")
)

// Active reports whether the connection exists and is not disabled.
func (c *Connection) Active() bool { return c != nil && !c.Disabled }

// Continues reports whether a login that began at this epoch may go on.
func (c *Connection) Continues(epoch int) bool { return c.Active() && c.Epoch == epoch }

// Source owns the identities and memberships that the connection, and its SCIM directory, assert.
func (c *Connection) Source() directory.Source {
	if c.Partner {
		return directory.Partner
	}
	return directory.ConnectionSource(c.ID)
}

// Covers reports whether the connection may sign in an address from valid.Email.
func (c *Connection) Covers(email string) bool {
	return len(c.Domains) == 0 && c.OrganizationID == "" || slices.Contains(c.Domains, valid.DomainOf(email))
}

// Vouches reports whether the connection speaks for the address, and so may be linked to its user.
func (c *Connection) Vouches(email string) bool {
	return c.Covers(email) && (c.Partner || len(c.Domains) > 0)
}

// OpenSecret decrypts Secret. It is empty if the connection has none.
func (c *Connection) OpenSecret(ctx context.Context, env *app.Env, space store.Space) ([]byte, error) {
	if c.Secret.IsZero() {
		return nil, nil
	}
	return env.Sealer.Open(ctx, space, c.purpose(), c.Secret)
}

// purpose has the id in it, so that a secret copied into another connection does not open.
func (c *Connection) purpose() string { return "connection/" + c.ID }

// The paths of hosted logins.
const (
	StartPath = "/api/auth/sso/start"
	// CallbackPath is for the partner's provider. Every other has its own below it, against mix-up (RFC 9700, 4.4).
	CallbackPath = "/api/auth/sso/oidc/callback"
	SAMLPath     = "/api/auth/sso/saml"
)

// StartURL begins a hosted login by any protocol, which goes on to the local path next.
func StartURL(tenantID, id, email, next string) string {
	query := url.Values{"tenant_id": {tenantID}, "connection_id": {id}}
	if email != "" {
		query.Set("login_hint", email)
	}
	if next != "" {
		query.Set("continue", next)
	}
	return StartPath + "?" + query.Encode()
}

// CallbackURL is the redirect URI of hosted OIDC logins.
func (c *Connection) CallbackURL(env *app.Env, tenantID string) string {
	s := env.Settings
	switch {
	case !c.Partner:
		return s.Issuer + CallbackPath + "/" + c.ID
	case s.Zone == "":
		return s.Issuer + CallbackPath
	}
	u, _ := url.Parse(s.Issuer) // The issuer was validated when the settings were saved.
	host := tenantID + "." + s.Zone
	if u.Port() != "" {
		host += ":" + u.Port()
	}
	return u.Scheme + "://" + host + CallbackPath
}

// ACSURL is where the provider posts the responses of hosted SAML logins.
func (c *Connection) ACSURL(env *app.Env, tenantID string) string {
	return env.Settings.Issuer + SAMLPath + "/" + tenantID + "/" + c.ID + "/acs"
}

// MetadataURL serves Foyer's own SAML metadata, and is its default entity ID.
func (c *Connection) MetadataURL(env *app.Env, tenantID string) string {
	return env.Settings.Issuer + SAMLPath + "/" + tenantID + "/" + c.ID + "/metadata"
}
