// Package tenant is the record of a business whose users sign in. Package tenantedit changes it.
package tenant

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/storage/seal"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Admins is the reserved tenant of operators and tenant admins. It is no slug, so no tenant can take it.
const Admins = store.Reserved

// CustomerPortal is the licence that the partner API needs.
const CustomerPortal = "CustomerPortal"

// Tenant is one business. Its id is also its slug, and never changes.
type Tenant struct {
	store.Meta
	ID        string    `json:"id"`
	Name      string    `json:"name"`
	CreatedAt time.Time `json:"createdAt"`
	UpdatedAt time.Time `json:"updatedAt"`
	// EnforcedDomains must use single sign-on; an empty list is everybody. Package connection keeps them, by its ids.
	EnforcedDomains map[string][]string `json:"enforcedDomains,omitempty"`
	// SocialProviders are kept by package socialprovider.
	SocialProviders []SocialProvider `json:"socialProviders,omitempty"`
	// ConfigMarks are the notes by which foyer config apply recognises what it has sent. No rule reads them.
	ConfigMarks map[string]string `json:"configMarks,omitempty"`
	// Sharded puts its new users, sessions and logs in shards. It is set at creation, or later by an operator, and never unset.
	Sharded bool `json:"sharded,omitempty"`
	// HasSubsets is set at creation only. It says that no record of the tenant is missing from its Subset.
	HasSubsets bool `json:"hasSubsets,omitempty"`
	// ImpersonationEpoch rises when impersonation is turned off, so that turning it on again brings back no session or link.
	ImpersonationEpoch int `json:"impersonationEpoch,omitempty"`
	Terms
	Settings
}

// Terms is what only an operator may change.
type Terms struct {
	// Disabled closes every door, session and key of the tenant.
	Disabled bool     `json:"disabled,omitempty"`
	Licenses []string `json:"licenses,omitempty"`
	// CookieDomain is where the products' cookies go, if not on the issuer's host alone.
	CookieDomain string `json:"cookieDomain,omitempty"`
	// SharedHosts may be among its redirect hosts although they are another tenant's too.
	SharedHosts []string `json:"sharedHosts,omitempty"`
	// Staff marks a tenant of the operator's own people, which has no administrators or keys of its own.
	// It is fixed at creation, so nobody else has ever set a password or added a provider there.
	Staff bool `json:"staff,omitempty"`
}

// Settings is what the tenant's own administrators and keys may change.
type Settings struct {
	Branding Branding `json:"branding,omitzero"`
	// Locale is "en", "it", or empty to follow the browser.
	Locale string `json:"locale,omitempty"`
	// RedirectHosts are where first-party clients may be sent: host or host:port.
	RedirectHosts  []string `json:"redirectHosts,omitempty"`
	AllowLocalhost bool     `json:"allowLocalhost,omitempty"`
	// InactiveHosts are redirect hosts that have been switched off. They are only remembered, and open nothing.
	InactiveHosts []string `json:"inactiveHosts,omitempty"`
	// PortalURL is where a handoff lands, if not on the account page.
	PortalURL string `json:"portalUrl,omitempty"`
	Handoff   bool   `json:"handoff,omitempty"`
	// Roles are the tenant's own, beside role.Builtin.
	Roles               []string    `json:"roles,omitempty"`
	Enforcement         Enforcement `json:"enforcement,omitzero"`
	RequireSecondFactor bool        `json:"requireSecondFactor,omitempty"`
	// SSOUsersMayAddPassword lets a user who has only come by SSO gain a password or a first-factor passkey.
	SSOUsersMayAddPassword bool `json:"ssoUsersMayAddPassword,omitempty"`
	// VouchForEmails tells the tenant's own clients that every address which a source vouches for is verified.
	VouchForEmails bool `json:"vouchForEmails,omitempty"`
	// DisabledDefaultClients are the default clients that the tenant has switched off for its own users.
	DisabledDefaultClients []string `json:"disabledDefaultClients,omitempty"`
	// EmailCodes lets users sign in by a mailed code or link, and change their own address and name.
	EmailCodes bool `json:"emailCodes,omitempty"`
	// RefuseCommonPasswords applies when a password is chosen, and never to one that is already set.
	RefuseCommonPasswords bool `json:"refuseCommonPasswords,omitempty"`
	// ReclaimAtFirstSSO ends an unconfirmed account's password at its first single sign-on. Honest users lose theirs too, so an older tenant must ask for it.
	ReclaimAtFirstSSO bool `json:"reclaimAtFirstSso,omitempty"`
	// AccountService, if set, checks the tenant's passwords in Foyer's place.
	AccountService *AccountService `json:"accountService,omitempty"`
	// OrganizationPortal is what its customers may do for themselves.
	OrganizationPortal OrganizationPortal `json:"organizationPortal,omitzero"`
	// Impersonation lets its support staff sign in as a user, for an hour at most.
	Impersonation bool `json:"impersonation,omitempty"`
	// LoginHook, if set, is asked about each sign-in.
	LoginHook *LoginHook `json:"loginHook,omitempty"`
	// PasswordMigration, if set, checks the first password of a user who was imported without one.
	PasswordMigration *PasswordMigration `json:"passwordMigration,omitempty"`
	// AuditRetentionDays is DefaultAuditRetentionDays when zero.
	AuditRetentionDays int `json:"auditRetentionDays,omitempty"`
	SelfService
}

// DefaultAuditRetentionDays is how long the audit log is kept unless the tenant says otherwise.
const DefaultAuditRetentionDays = 90

// Branding is how the tenant's pages look.
type Branding struct {
	Title        string `json:"title,omitempty"`
	Logo         string `json:"logo,omitempty"`
	Favicon      string `json:"favicon,omitempty"`
	PrimaryColor string `json:"primaryColor,omitempty"`
	ShopURL      string `json:"shopUrl,omitempty"`
	WebsiteURL   string `json:"websiteUrl,omitempty"`
}

// AccountService names an upstream account service. With no URL it is the deployment's default one.
type AccountService struct {
	URL string     `json:"url,omitempty"`
	Key seal.Value `json:"key,omitzero"`
}

// AccountServicePurpose is what an AccountService's Key is sealed for.
const AccountServicePurpose = "account-service"

// Records holds the tenants. Only package tenantedit writes to it.
var Records = store.GlobalKind[Tenant]("tenant", store.Cacheable)

// ErrNotFound also answers for a disabled tenant.
var ErrNotFound = fault.New(fault.NotFound, "there is no such tenant").WithCode("TENANT_NOT_FOUND")

// Get returns the space's tenant, if it is enabled. It is cached, so do not change it. It never finds Admins.
func Get(ctx context.Context, s store.Space) (*Tenant, error) {
	t, err := Records.Cached(ctx, s, s.TenantID())
	if err == nil && (t == nil || t.Disabled) {
		return nil, ErrNotFound
	}
	return t, err
}

// GetOrAdmins is Get for the flows that administrators also use: passwords, passkeys and the account page.
func GetOrAdmins(ctx context.Context, s store.Space) (*Tenant, error) {
	if s.TenantID() != Admins {
		return Get(ctx, s)
	}
	return &Tenant{ID: Admins, Name: "Foyer", Settings: Settings{
		Enforcement: Enforcement{Doors: []Door{Password, Passkey}}, RequireSecondFactor: true, RefuseCommonPasswords: true,
	}}, nil
}

// Licensed reports whether the tenant holds the licence.
func (t *Tenant) Licensed(license string) bool { return slices.Contains(t.Licenses, license) }

// Role reads a role of this tenant, in any API's spelling. Its error names the field.
func (t *Tenant) Role(field, v string) (string, error) {
	name, ok := role.Parse(v, t.Roles)
	if !ok {
		return "", fault.Field(field, "must be one of %s", strings.Join(append(role.Builtin(), t.Roles...), ", "))
	}
	return name, nil
}

// NewSettings is what a new tenant starts with. It differs from the zero Settings, which is what an older tenant has.
func NewSettings() Settings { return Settings{RefuseCommonPasswords: true, ReclaimAtFirstSSO: true} }
