// Package client is the applications that users sign in to. A client is global,
// and made by an operator, or belongs to one tenant. Its id is never reused.
package client

import (
	"context"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/foyer-sso/foyer/shared/apps/customclaims"
	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Type is where a client runs.
type Type string

// The types. SPA and Mobile clients cannot keep a secret, so they are made public.
const (
	Web    Type = "web"
	SPA    Type = "spa"
	Mobile Type = "mobile"
	// Service clients act only for themselves.
	Service Type = "service"
)

// AllTenants in Spec.Tenants is every tenant, present and future.
const AllTenants = "*"

// Spec is what a client's administrator chooses.
type Spec struct {
	Name        string `json:"name"`
	Description string `json:"description,omitempty"`
	Type        Type   `json:"type"`
	// Tenants are those whose users a global client serves. A tenant's own client has none.
	Tenants []string `json:"tenants,omitempty"`
	// FirstParty clients ask for no consent, and may introspect other clients' access tokens.
	FirstParty bool `json:"firstParty,omitempty"`
	Disabled   bool `json:"disabled,omitempty"`

	RedirectURIs           []string `json:"redirectUris,omitempty"`
	PostLogoutRedirectURIs []string `json:"postLogoutRedirectUris,omitempty"`
	BackchannelLogoutURI   string   `json:"backchannelLogoutUri,omitempty"`
	// LauncherURL makes the client a product.
	LauncherURL string `json:"launcherUrl,omitempty"`
	// SendEntitlements adds the plan, apps and quotas to what a product gets for a one-time token.
	SendEntitlements bool `json:"sendEntitlements,omitempty"`

	// RoleMap gives the client's own name for a role. See Client.Role.
	RoleMap map[string]string `json:"roleMap,omitempty"`
	// ExactRoles says that the client compares whole role names.
	ExactRoles bool `json:"exactRoles,omitempty"`
	// Scopes are those that the client may have beside OpenID Connect's.
	Scopes         []string `json:"scopes,omitempty"`
	AllowPlainPKCE bool     `json:"allowPlainPkce,omitempty"`
	// JWKS, as JSON, or else JWKSURI has the public keys for private_key_jwt.
	JWKS    string `json:"jwks,omitempty"`
	JWKSURI string `json:"jwksUri,omitempty"`

	// OrganizationID makes a service client one organization's. Sponsor, if set, is the member whose role bounds it.
	OrganizationID string            `json:"organizationId,omitempty"`
	Sponsor        directory.Sponsor `json:"sponsor,omitzero"`
	// Claims are added to the client's ID tokens, its userinfo, and its access tokens that are for no resource.
	Claims customclaims.Mapping `json:"claims,omitempty"`

	// GrantTypes are those that the client may use. See Grants.
	GrantTypes []string `json:"grantTypes,omitempty"`
	// Resources are the identifiers of those that the client may have tokens for.
	Resources []string `json:"resources,omitempty"`
	// VerifyEmail has a user whose address is not verified asked to prove it, on the way to the client.
	VerifyEmail bool `json:"verifyEmail,omitempty"`
	// OfflineAccess lets the scope offline_access make a grant that outlives the browser's sign-out.
	OfflineAccess bool `json:"offlineAccess,omitempty"`
	// AccessTokenFormat is empty for JWT.
	AccessTokenFormat TokenFormat `json:"accessTokenFormat,omitempty"`
	// NoIDTokenOnRefresh saves a signature at each refresh.
	NoIDTokenOnRefresh bool `json:"noIdTokenOnRefresh,omitempty"`

	Security
}

// Client is one application.
type Client struct {
	store.Meta
	ID string `json:"id"`
	// Owner is the client's tenant, or empty for a global client.
	Owner string `json:"owner,omitempty"`
	Spec
	// Public clients prove nothing of themselves and must use PKCE. One that an administrator has given a credential is never public again.
	Public     bool   `json:"public,omitempty"`
	SecretHash string `json:"secretHash,omitempty"`
	// The secret before the last rotation works until OldSecretExpires.
	OldSecretHash    string    `json:"oldSecretHash,omitempty"`
	OldSecretExpires time.Time `json:"oldSecretExpires,omitzero"`
	// Epoch rises when the client stops being first-party, or its metadata document makes it public. That ends its users' tokens.
	Epoch int `json:"epoch,omitempty"`
	// Self is set if the client registered itself.
	Self *Self `json:"self,omitempty"`
	// Deleted clients stay, empty, to keep their ids from reuse.
	Deleted bool      `json:"deleted,omitempty"`
	Created time.Time `json:"created"`
	Updated time.Time `json:"updated"`

	// keys lasts as long as this copy is cached.
	keys atomic.Pointer[keySet]
	// cached is the shared copy, if this one was read past it and has the same keys.
	cached *Client
}

var clients = store.GlobalKind[Client]("client", store.Spread, store.Cacheable)

// Find returns a client that is in use, or nil. It is cached, so do not change it.
func Find(ctx context.Context, env *app.Env, id string) (*Client, error) {
	c, err := FindAny(ctx, env, id)
	if c == nil || c.Disabled {
		return nil, err
	}
	return c, nil
}

// FindAny is Find for a client that may be disabled.
func FindAny(ctx context.Context, env *app.Env, id string) (*Client, error) {
	c, err := clients.Cached(ctx, env.DB.Deployment(), id)
	if c == nil && err == nil && IsDefault(env, id) {
		if err = seed(ctx, env); err == nil {
			c, err = clients.Cached(ctx, env.DB.Deployment(), id)
		}
	}
	if c == nil || c.Deleted || c.Retired(env) {
		return nil, err
	}
	return c, nil
}

// Serves reports whether the tenant's users may use the client. No client serves the administrators.
func (c *Client) Serves(tenantID string) bool {
	if c.Owner != "" {
		return tenantID == c.Owner
	}
	return valid.IsSlug(tenantID) && (slices.Contains(c.Tenants, AllTenants) || slices.Contains(c.Tenants, tenantID))
}

// OnlyTenant is the tenant that the client serves, or "" if there may be several.
func (c *Client) OnlyTenant() string {
	if len(c.Tenants) == 1 && c.Tenants[0] != AllTenants {
		return c.Tenants[0]
	}
	return c.Owner
}

// Role is what the client is told of a role. Some clients take any name that
// contains "admin" for their administrator, so by default only admin does.
func (c *Client) Role(name string) string {
	switch mapped, ok := c.RoleMap[name]; {
	case ok:
		return mapped
	case c.ExactRoles || name == role.Admin || !strings.Contains(strings.ToLower(name), role.Admin):
		return name
	case name == role.BillingAdmin:
		return "billing"
	}
	return role.Member
}
