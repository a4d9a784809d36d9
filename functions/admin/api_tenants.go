package admin

import (
	"cmp"
	"time"

	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/directory/tenantedit"
	"github.com/foyer-sso/foyer/shared/manage"
)

func tenantOperations() []operation {
	return []operation{
		operatorOp("GET /tenants", "List tenants", func(c call, in *paging) (list[tenantView], error) {
			page, err := manage.ListTenants(c, c.actor, in.page())
			return listOf(page, c.tenantWithMarks), err
		}),
		operatorOp("POST /tenants", "Create a tenant", func(c call, in *struct{ Body newTenant }) (tenantView, error) {
			if err := checkDomains(in.Body.Domains); err != nil {
				return tenantView{}, err
			}
			draft := tenant.Tenant{ID: in.Body.ID, Terms: tenant.Terms{Staff: in.Body.Staff}, Settings: tenant.NewSettings()}
			in.Body.apply(&draft)
			return viewed(c.tenantWithMarks)(manage.CreateTenant(c, c.actor, draft))
		}).created(),
		tenantOp("GET ", apikey.SettingsRead, "Get a tenant", func(c call, _ *none) (tenantView, error) {
			return viewed(c.tenantWithMarks)(manage.GetTenant(c, c.actor))
		}),
		tenantOp("PATCH ", apikey.SettingsWrite, "Change a tenant", func(c call, in *struct{ Body TenantChange }) (tenantView, error) {
			if err := checkDomains(in.Body.Domains); err != nil {
				return tenantView{}, err
			}
			return viewed(c.tenantWithMarks)(manage.UpdateTenant(c, c.actor, in.Body.apply))
		}),
		operatorOp("PUT /tenants/{tenant}/licenses/{license}", "Grant a licence", func(c call, in *byLicense) (tenantView, error) {
			return viewed(c.tenantWithMarks)(manage.SetLicense(c, c.actor, in.License, true))
		}),
		operatorOp("DELETE /tenants/{tenant}/licenses/{license}", "Withdraw a licence", func(c call, in *byLicense) (tenantView, error) {
			return viewed(c.tenantWithMarks)(manage.SetLicense(c, c.actor, in.License, false))
		}),
		operatorOp("PUT /tenants/{tenant}/sharding", "Shard a tenant that an earlier release made. It cannot be undone", func(c call, _ *none) (tenantView, error) {
			return viewed(c.tenantWithMarks)(manage.UpdateTenant(c, c.actor, func(t *tenant.Tenant) { t.Sharded = true }))
		}),
		tenantOp("PUT /account-service", apikey.Passwords, "Have an account service check passwords",
			func(c call, in *struct{ Body accountServiceInput }) (tenantView, error) {
				return viewed(c.tenantWithMarks)(manage.UseAccountService(c, c.actor, in.Body.URL, in.Body.Key))
			}),
		tenantOp("DELETE /account-service", apikey.Passwords, "Have Foyer check passwords", func(c call, _ *none) (tenantView, error) {
			return viewed(c.tenantWithMarks)(manage.UseOwnPasswords(c, c.actor))
		}),
	}
}

type byLicense struct {
	License string `path:"license" enum:"CustomerPortal"`
}

type accountServiceInput struct {
	URL string `json:"url" doc:"Leave out url and key for the deployment's default service."`
	Key string `json:"key"`
}

type newTenant struct {
	ID    string `json:"id" required:"true" example:"acme" doc:"The slug, used in hosts and paths. It never changes."`
	Staff bool   `json:"staff" doc:"For the operator's own people: it can have no administrators or keys, and its platform admins count in shared products. It never changes."`
	TenantChange
}

// TenantChange holds the fields to change. An embedded body is exported, so that web.ReadJSON leaves its name out of errors.
type TenantChange struct {
	Name                   *string            `json:"name"`
	Disabled               *bool              `json:"disabled" doc:"Closes every door, session and key. Operators only."`
	Licenses               *[]string          `json:"licenses" enum:"CustomerPortal" doc:"Operators only."`
	CookieDomain           *string            `json:"cookieDomain" doc:"Where the products' cookies go. Operators only."`
	SharedHosts            *[]string          `json:"sharedHosts" doc:"Redirect hosts that it may have although another tenant does. Operators only."`
	Branding               *brandingChange    `json:"branding"`
	Locale                 *string            `json:"locale" doc:"en, it, or empty to follow the browser."`
	RedirectHosts          *[]string          `json:"redirectHosts" doc:"Where first-party clients may be sent: host or host:port."`
	Domains                *[]redirectDomain  `json:"domains" doc:"redirectHosts in another form, in which a host can be switched off."`
	AllowLocalhost         *bool              `json:"allowLocalhost"`
	PortalURL              *string            `json:"portalUrl" doc:"Where a handoff lands."`
	Handoff                *bool              `json:"handoff" doc:"Lets the partner mint handoffs."`
	Roles                  *[]string          `json:"roles" doc:"The tenant's own, beside owner, admin, billing_admin and member."`
	Enforcement            *enforcementChange `json:"enforcement"`
	RequireSecondFactor    *bool              `json:"requireSecondFactor"`
	SSOUsersMayAddPassword *bool              `json:"ssoUsersMayAddPassword"`
	VouchForEmails         *bool              `json:"vouchForEmails" doc:"Tells the tenant's own clients that an address is verified if it came from a source that speaks for it."`
	SignUp                 *string            `json:"signUp" enum:"off,open" doc:"Whether strangers can make an account and an organization."`
	SignUpDomains          *[]string          `json:"signUpDomains" doc:"Unless it is empty, only addresses at these domains and their subdomains can sign up."`
	BlockedDomains         *[]string          `json:"blockedDomains" doc:"Addresses at these domains and their subdomains cannot sign up."`
	TermsURL               *string            `json:"termsUrl" doc:"Terms that everyone must accept before they make an account."`
	MemberInvitations      *bool              `json:"memberInvitations" doc:"Lets an organization's owners and admins invite people, and open it to their domain."`
	ApplicationURL         *string            `json:"applicationUrl" doc:"Where people arrive when no application sent them."`
	EmailCodes             *bool              `json:"emailCodes" doc:"Lets users sign in by a mailed code or link, and change their own address and name."`
	RefuseCommonPasswords  *bool              `json:"refuseCommonPasswords" doc:"Refuses a common password when one is chosen. It is on for a new tenant."`
	ReclaimAtFirstSSO      *bool              `json:"reclaimAtFirstSso" doc:"The first single sign-on into an account with an unconfirmed address ends its password, which may be a stranger's. It is on for a new tenant."`
	DisabledDefaultClients *[]string          `json:"disabledDefaultClients" doc:"The default clients that this tenant has switched off for its users."`
	AuditRetentionDays     *int               `json:"auditRetentionDays"`

	OrganizationPortal *organizationPortalChange `json:"organizationPortal"`
	Impersonation      *bool                     `json:"impersonation" doc:"Lets administrators, and keys with the scope impersonate, sign in as a user."`
	SelfExport         *bool                     `json:"selfExport" doc:"Lets users download their data on the account page."`
	SelfErasure        *bool                     `json:"selfErasure" doc:"Lets users erase their account on the account page."`

	ConfigMarks map[string]string `json:"configMarks,omitempty" doc:"The notes of foyer config apply. They are added to those that are there, and an empty one is removed."`
}

type brandingChange struct {
	Title        *string `json:"title"`
	Logo         *string `json:"logo"`
	Favicon      *string `json:"favicon"`
	PrimaryColor *string `json:"primaryColor" example:"#0f766e"`
	ShopURL      *string `json:"shopUrl"`
	WebsiteURL   *string `json:"websiteUrl"`
}

type enforcementChange struct {
	Doors       *[]tenant.Door `json:"doors" enum:"handoff,oidc,saml,ldap,password,passkey,email,social" doc:"The ways in that are allowed. Empty allows all that the tenant has."`
	ExemptRoles *[]string      `json:"exemptRoles" doc:"Roles that may use any door, in the organization where they hold the role."`
}

func (change *enforcementChange) apply(e *tenant.Enforcement) {
	if change != nil {
		set(&e.Doors, change.Doors)
		set(&e.ExemptRoles, change.ExemptRoles)
	}
}

func (change TenantChange) apply(t *tenant.Tenant) {
	set(&t.Name, change.Name)
	set(&t.Disabled, change.Disabled)
	set(&t.Licenses, change.Licenses)
	set(&t.CookieDomain, change.CookieDomain)
	set(&t.SharedHosts, change.SharedHosts)
	set(&t.Locale, change.Locale)
	setRedirectHosts(t, change.RedirectHosts, change.Domains)
	set(&t.AllowLocalhost, change.AllowLocalhost)
	set(&t.PortalURL, change.PortalURL)
	set(&t.Handoff, change.Handoff)
	set(&t.DisabledDefaultClients, change.DisabledDefaultClients)
	set(&t.Roles, change.Roles)
	set(&t.RequireSecondFactor, change.RequireSecondFactor)
	set(&t.VouchForEmails, change.VouchForEmails)
	set(&t.SignUp, change.SignUp)
	set(&t.SignUpDomains, change.SignUpDomains)
	set(&t.BlockedDomains, change.BlockedDomains)
	set(&t.TermsURL, change.TermsURL)
	set(&t.MemberInvitations, change.MemberInvitations)
	set(&t.ApplicationURL, change.ApplicationURL)
	set(&t.EmailCodes, change.EmailCodes)
	set(&t.RefuseCommonPasswords, change.RefuseCommonPasswords)
	set(&t.ReclaimAtFirstSSO, change.ReclaimAtFirstSSO)
	set(&t.SSOUsersMayAddPassword, change.SSOUsersMayAddPassword)
	set(&t.AuditRetentionDays, change.AuditRetentionDays)
	change.Enforcement.apply(&t.Enforcement)
	change.OrganizationPortal.apply(&t.OrganizationPortal)
	set(&t.Impersonation, change.Impersonation)
	set(&t.SelfExport, change.SelfExport)
	set(&t.SelfErasure, change.SelfErasure)
	t.ConfigMarks = tenantedit.MergeMarks(t.ConfigMarks, change.ConfigMarks)
	if b := change.Branding; b != nil {
		set(&t.Branding.Title, b.Title)
		set(&t.Branding.Logo, b.Logo)
		set(&t.Branding.Favicon, b.Favicon)
		set(&t.Branding.PrimaryColor, b.PrimaryColor)
		set(&t.Branding.ShopURL, b.ShopURL)
		set(&t.Branding.WebsiteURL, b.WebsiteURL)
	}
}

type tenantView struct {
	ID                     string              `json:"id"`
	Name                   string              `json:"name"`
	Disabled               bool                `json:"disabled"`
	Staff                  bool                `json:"staff"`
	Sharded                bool                `json:"sharded" doc:"Its new users, sessions and logs are divided among partitions, so that it can take thousands of logins a second."`
	Licenses               []string            `json:"licenses"`
	CookieDomain           string              `json:"cookieDomain"`
	SharedHosts            []string            `json:"sharedHosts"`
	Branding               tenant.Branding     `json:"branding"`
	Locale                 string              `json:"locale"`
	RedirectHosts          []string            `json:"redirectHosts"`
	Domains                []redirectDomain    `json:"domains"`
	AllowLocalhost         bool                `json:"allowLocalhost"`
	PortalURL              string              `json:"portalUrl"`
	Handoff                bool                `json:"handoff"`
	Roles                  []string            `json:"roles"`
	Enforcement            tenant.Enforcement  `json:"enforcement"`
	RequireSecondFactor    bool                `json:"requireSecondFactor"`
	VouchForEmails         bool                `json:"vouchForEmails"`
	SSOUsersMayAddPassword bool                `json:"ssoUsersMayAddPassword"`
	SignUp                 string              `json:"signUp" enum:"off,open"`
	SignUpDomains          []string            `json:"signUpDomains"`
	BlockedDomains         []string            `json:"blockedDomains"`
	TermsURL               string              `json:"termsUrl"`
	MemberInvitations      bool                `json:"memberInvitations"`
	ApplicationURL         string              `json:"applicationUrl"`
	EmailCodes             bool                `json:"emailCodes"`
	RefuseCommonPasswords  bool                `json:"refuseCommonPasswords"`
	ReclaimAtFirstSSO      bool                `json:"reclaimAtFirstSso"`
	DisabledDefaultClients []string            `json:"disabledDefaultClients"`
	AccountService         *accountServiceView `json:"accountService,omitempty"`
	AuditRetentionDays     int                 `json:"auditRetentionDays"`
	CreatedAt              time.Time           `json:"createdAt"`
	UpdatedAt              time.Time           `json:"updatedAt"`

	OrganizationPortal organizationPortalView `json:"organizationPortal"`
	Impersonation      bool                   `json:"impersonation"`
	SelfExport         bool                   `json:"selfExport"`
	SelfErasure        bool                   `json:"selfErasure"`

	ConfigMarks map[string]string `json:"configMarks,omitempty" doc:"The notes of foyer config apply."`
}

type accountServiceView struct {
	URL string `json:"url" doc:"Empty for the deployment's default service."`
}

// tenantWithMarks is viewTenant with the marks that the caller may see.
func (c call) tenantWithMarks(t *tenant.Tenant) tenantView {
	v := viewTenant(t)
	v.ConfigMarks = c.actor.VisibleMarks(t)
	return v
}

func viewTenant(t *tenant.Tenant) tenantView {
	v := tenantView{
		ID: t.ID, Name: t.Name, Disabled: t.Disabled, Staff: t.Staff, Sharded: t.Sharded,
		Licenses: orEmpty(t.Licenses), CookieDomain: t.CookieDomain, SharedHosts: orEmpty(t.SharedHosts),
		Branding: t.Branding, Locale: t.Locale, RedirectHosts: orEmpty(t.RedirectHosts), Domains: viewDomains(t), AllowLocalhost: t.AllowLocalhost,
		PortalURL: t.PortalURL, Handoff: t.Handoff, Roles: orEmpty(t.Roles), Enforcement: t.Enforcement,
		RequireSecondFactor: t.RequireSecondFactor, SSOUsersMayAddPassword: t.SSOUsersMayAddPassword, VouchForEmails: t.VouchForEmails,
		SignUp: cmp.Or(t.SignUp, tenant.SignUpOff), SignUpDomains: orEmpty(t.SignUpDomains), BlockedDomains: orEmpty(t.BlockedDomains),
		TermsURL: t.TermsURL, MemberInvitations: t.MemberInvitations, ApplicationURL: t.ApplicationURL,
		EmailCodes: t.EmailCodes, RefuseCommonPasswords: t.RefuseCommonPasswords, ReclaimAtFirstSSO: t.ReclaimAtFirstSSO,
		DisabledDefaultClients: orEmpty(t.DisabledDefaultClients),
		OrganizationPortal:     viewPortal(t.OrganizationPortal), Impersonation: t.Impersonation, SelfExport: t.SelfExport, SelfErasure: t.SelfErasure,
		AuditRetentionDays: t.AuditRetentionDays, CreatedAt: t.CreatedAt, UpdatedAt: t.UpdatedAt,
	}
	if v.AuditRetentionDays == 0 {
		v.AuditRetentionDays = tenant.DefaultAuditRetentionDays
	}
	if t.AccountService != nil {
		v.AccountService = &accountServiceView{t.AccountService.URL}
	}
	return v
}
