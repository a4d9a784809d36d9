//go:build interop

package clients_test

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/agenttest"
	"github.com/foyer-sso/foyer/infra/rigs/chrome"
	"github.com/foyer-sso/foyer/shared/apps/grant"
	"github.com/foyer-sso/foyer/shared/core/tenant"
)

// owner is the owner of acme's customer, in Chromium.
type owner struct {
	*chrome.Browser
	world *agenttest.World
}

func TestThePagesForAgentsDevicesAndKeysInChromium(t *testing.T) {
	t.Parallel()
	o := owner{chrome.Start(t), agenttest.Start(t)}
	o.world.Configure("acme", func(t *tenant.Tenant) { t.OrganizationPortal.Parts = tenant.PartNames() })
	o.Open(o.world.URL + "/auth/login?tenant_id=acme")
	o.Follow(`button[value="password"]`)
	logIn(o.Browser, o.world.Server)
	o.allowDevice()
	o.createCredentials()
	o.approveAgent()
	o.keepPersonalKeys()
}

func (o owner) allowDevice() {
	tool := register(o.world.Server, object{
		"name": "Tasks CLI", "type": "mobile", "first_party": true, "resources": []string{o.world.API}, "scopes": []string{"tasks:read"},
		"grant_types": []string{grant.DeviceCode},
	})
	codes := o.world.Client().Post("/device_authorization", url.Values{
		"client_id": {tool.ID}, "scope": {"openid email tasks:read"}, "resource": {o.world.API},
	}).Want(http.StatusOK)
	o.Open(codes.Field("verification_uri"))
	o.Review("device")
	o.Fill("#user_code", codes.Field("user_code"))
	o.Follow("#device button")
	o.Review("device-confirm")
	o.Click("#mine")
	o.Follow(`button[value="allow"]`)
	o.Shows("Device allowed")
	o.Review("device-done")
	o.world.Client().Post("/token", url.Values{
		"client_id": {tool.ID}, "grant_type": {grant.DeviceCode}, "device_code": {codes.Field("device_code")},
	}).Want(http.StatusOK, "access_token")
}

func (o owner) createCredentials() {
	for _, kind := range []string{"personal", "client"} {
		o.Open(o.world.URL + "/organization/machines")
		o.Fill("#name", "Nightly export")
		o.Fill("#kind", kind)
		o.Click(`[name=scopes][value="tasks:read"]`)
		o.Follow("#create .primary")
		o.Await("#revealed")
	}
	o.Review("portal-machines")
	o.Follow("#keys button")
	o.Review("portal-confirm")
	o.Follow("#confirm button")
	o.Shows("The key has been revoked")
}

func (o owner) approveAgent() {
	// Foyer stands in for the agent's own listener, so that the browser has a page to land on.
	callback, portal := o.world.URL+"/demo", o.world.URL+"/organization/applications"
	agent := o.world.Client().Post("/register", object{
		"client_name": "Research Assistant", "redirect_uris": []string{callback}, "token_endpoint_auth_method": "none",
		"grant_types": []string{"authorization_code", "refresh_token"},
	}).Want(http.StatusCreated).Field("client_id")
	authorize := o.world.URL + "/authorize?" + url.Values{
		"client_id": {agent}, "redirect_uri": {callback}, "response_type": {"code"}, "scope": {"tasks:read tasks:write"}, "resource": {o.world.MCP},
		"code_challenge": {"E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM"}, "code_challenge_method": {"S256"},
	}.Encode()

	o.Open(portal)
	o.Fill("#mode", "approved")
	o.Follow("#policy button")
	o.Follow("#confirm button")
	o.Open(authorize)
	o.Review("agent-approval")
	o.Follow(`button[value="ask"]`)
	o.Shows("waiting for an admin")
	o.Open(portal)
	o.Review("portal-applications-waiting")
	o.Follow("#requests .primary")

	o.Open(authorize)
	o.Shows("This application registered itself")
	o.Review("agent-consent")
	o.Follow(`button[value="allow"]`)
	o.Open(portal)
	o.Await("#grants li")
	o.Review("portal-applications")
}

// keepPersonalKeys ends with the owner as a plain member.
func (o owner) keepPersonalKeys() {
	acme := o.world.Acme
	setRole := func(name string) {
		o.world.Admin(acme, http.MethodPut, "/organizations/"+acme.CustomerID+"/members/"+acme.User.ID, object{"role": name}).Want(http.StatusOK)
	}
	colleague := o.world.Admin(acme, http.MethodPost, "/users", object{"email": "mia@acme.example"}).Field("id")
	o.world.Admin(acme, http.MethodPut, "/organizations/"+acme.CustomerID+"/members/"+colleague, object{"role": "member"}).Want(http.StatusOK)
	o.world.Admin(acme, http.MethodPost, "/api-keys", object{
		"name": "Mia's laptop", "organizationId": acme.CustomerID, "userId": colleague, "resource": o.world.API, "scopes": []string{"tasks:read"},
	}).Want(http.StatusCreated)
	o.Open(o.world.URL + "/account")
	o.Review("account-owner-keys")
	o.Follow("#keys")
	o.Shows("mia@acme.example")
	o.Review("portal-personal-keys-admin")

	setRole("member")
	o.Open(o.world.URL + "/account")
	o.Follow("#keys")
	o.Fill("#name", "My script")
	o.Click(`[name=scopes][value="tasks:read"]`)
	o.Follow("#create .primary")
	o.Await("#revealed")
	o.Review("portal-personal-keys")
	o.Follow("#keys button")
	o.Follow("#confirm button")
	o.Shows("The key has been revoked")
}
