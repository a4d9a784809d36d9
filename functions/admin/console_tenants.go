package admin

import (
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/manage"
	"github.com/foyer-sso/foyer/shared/web/browser"
)

func tenantScreens() []screen {
	return []screen{
		{template: "tenants", open: true, show: showTenants, actions: actions{
			"create": {run: createTenant, done: "Tenant created."},
		}},
		{path: inTenant, template: "overview", show: showOverview},
		{path: inTenant + "/branding", template: "branding", show: showBranding, actions: actions{
			"save": {run: saveBranding, done: "Branding saved."},
		}},
		{path: inTenant + "/settings", template: "settings", show: showSettings, actions: actions{
			"general": {run: saveGeneralSettings, done: "Settings saved."},
			"policy":  {run: saveSignInPolicy, done: "Settings saved."},
			"terms": {
				run: saveTerms, done: "Settings saved.", confirm: "Disable %s?",
				confirmIf:   func(v *visit) bool { return v.flag("disabled") && !v.Tenant.Disabled },
				consequence: "Every sign-in, session and key of the tenant stops at once. Nothing is deleted.",
			},
			"use-service": {done: "The account service now checks passwords.", run: func(v *visit) error {
				return failed(manage.UseAccountService(v, v.actor, v.text("accountService.url"), v.text("key")))
			}},
			"drop-service": {
				run:  func(v *visit) error { return failed(manage.UseOwnPasswords(v, v.actor)) },
				done: "Foyer now checks passwords.", confirm: "Stop using the account service for %s?",
				consequence: "Users with no password in Foyer will have to set one.",
			},
		}},
	}
}

func showTenants(v *visit) (any, error) {
	v.listing("Tenants", "Each tenant is a business with its own users, connections and branding.", "New tenant")
	if own := v.Admin.Admin.Tenants; !v.Operator() && len(own) == 1 && v.text("action") == "" {
		return elsewhere(tenantURL(own[0])), nil
	}
	r := v.rows()
	r.Prefix = v.Query("q")
	return manage.ListTenants(v, v.actor, r)
}

func createTenant(v *visit) error {
	draft := tenant.Tenant{ID: v.text("id"), Name: v.text("name"), Terms: tenant.Terms{Licenses: v.ticked("licenses"), Staff: v.flag("staff")}}
	draft.Settings, v.next = tenant.NewSettings(), tenantURL(draft.ID)
	return failed(manage.CreateTenant(v, v.actor, draft))
}

func showBranding(v *visit) (any, error) {
	v.title, v.lead = "Branding", "How the login and account pages look to this tenant's users."
	brand := browser.Brand(v.Tenant)
	v.preview = &brand
	return brand, nil
}

func saveBranding(v *visit) error {
	return failed(manage.UpdateTenant(v, v.actor, func(t *tenant.Tenant) {
		t.Locale = v.text("locale")
		t.Branding = tenant.Branding{
			Title: v.text("branding.title"), PrimaryColor: v.text("branding.primaryColor"), Logo: v.text("branding.logo"),
			Favicon: v.text("branding.favicon"), WebsiteURL: v.text("branding.websiteUrl"), ShopURL: v.text("branding.shopUrl"),
		}
	}))
}

func showSettings(v *visit) (any, error) {
	v.title = "Settings"
	return viewTenant(v.Tenant), nil
}

func saveGeneralSettings(v *visit) error {
	days, err := v.number("auditRetentionDays")
	if err != nil {
		return err
	}
	return failed(manage.UpdateTenant(v, v.actor, func(t *tenant.Tenant) {
		t.Name, t.Roles, t.AuditRetentionDays = v.text("name"), v.words("roles"), days
		t.RedirectHosts, t.AllowLocalhost = v.words("redirectHosts"), v.flag("allowLocalhost")
	}))
}

func saveSignInPolicy(v *visit) error {
	enforcement, err := v.enforcement()
	if err != nil {
		return err
	}
	return failed(manage.UpdateTenant(v, v.actor, func(t *tenant.Tenant) {
		t.Enforcement, t.RequireSecondFactor, t.SSOUsersMayAddPassword = enforcement, v.flag("requireSecondFactor"), v.flag("ssoUsersMayAddPassword")
		t.VouchForEmails, t.ReclaimAtFirstSSO = v.flag("vouchForEmails"), v.flag("reclaimAtFirstSso")
		t.EmailCodes, t.RefuseCommonPasswords = v.flag("emailCodes"), v.flag("refuseCommonPasswords")
	}))
}

func saveTerms(v *visit) error {
	return failed(manage.UpdateTerms(v, v.actor, func(t *tenant.Terms) {
		t.Disabled, t.Licenses = v.flag("disabled"), v.ticked("licenses")
		t.CookieDomain, t.SharedHosts = v.text("cookieDomain"), v.words("sharedHosts")
	}))
}
