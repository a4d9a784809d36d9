package admin

import (
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/manage"
)

func partnerScreens() []screen {
	return []screen{{path: inTenant + "/partner", template: "partner", show: showPartner, actions: actions{
		"handoff": {done: "Settings saved.", run: func(v *visit) error {
			return failed(manage.UpdateTenant(v, v.actor, func(t *tenant.Tenant) { t.Handoff, t.PortalURL = v.flag("handoff"), v.text("portalUrl") }))
		}},
		"generate": {done: "SSO key generated.", run: func(v *visit) error { return v.createKey(apikey.Partner) }},
		"revoke":   revokeAction(revokeAPIKey),
		"save":     {run: savePartnerProvider, done: "Connection saved."},
	}}}
}

type partnerTab struct {
	Keys        []*apikey.Key
	Scopes      []string
	Provider    connection.View
	RedirectURI string
}

func showPartner(v *visit) (any, error) {
	v.title, v.lead = "Single sign-on", "For the partner: your own backend provisions customers, and hands over users who are signed in there."
	tab := partnerTab{
		Scopes: apikey.PartnerScopes(), RedirectURI: v.Issuer() + connection.CallbackPath,
		Provider: connection.View{Protocol: tenant.OIDC, Name: v.Tenant.Name, Partner: true, JITProvisioning: true},
	}
	var err error
	if tab.Keys, err = manage.ListPartnerKeys(v, v.actor); err != nil {
		return nil, err
	}
	c, err := manage.PartnerConnection(v, v.actor)
	if c != nil {
		tab.Provider = c.View(v.env, v.Tenant.ID)
	}
	return tab, err
}

func savePartnerProvider(v *visit) error {
	in, err := v.connectionInput()
	if err != nil {
		return err
	}
	return failed(manage.SavePartnerConnection(v, v.actor, in))
}
