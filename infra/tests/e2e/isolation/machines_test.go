package isolation_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"testing"

	"github.com/foyer-sso/foyer/infra/command/demo"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/apps/grant"
)

const (
	customerKey   kind = "customer's API key"
	deviceCode    kind = "approved device code"
	deviceToken   kind = "access token of a device"
	narrowedToken kind = "access token from an exchange"
)

// tool is a tenant's client that has the device flow and token exchange.
type tool struct{ id, secret string }

func (w *world) call(by tool, path string, form url.Values) *foyertest.Reply {
	form["client_id"], form["client_secret"] = []string{by.id}, []string{by.secret}
	if path == "/introspect" { // Its reply has no secret, but a key's thumbprint looks like one.
		return w.Client().Post(path, form)
	}
	return w.client().Post(path, form)
}

func polling(code string) url.Values {
	return url.Values{"grant_type": {grant.DeviceCode}, "device_code": {code}}
}

func exchanging(token string) url.Values {
	return url.Values{"grant_type": {grant.TokenExchange}, "subject_token": {token}, "subject_token_type": {"urn:ietf:params:oauth:token-type:access_token"}}
}

// furnishMachines adds a customer's key and service client, devices at each step, and a login hook.
func (w *world) furnishMachines(p *party, t demo.Tenant, at string) {
	api, sync := "urn:machines:"+t.ID, []string{"sync"}
	w.create(at+"/resources", fields{"identifier": api, "name": "Machines", "permissions": sync, "rolePermissions": fields{"owner": sync, "admin": sync, "member": sync}})
	key := w.create(at+"/api-keys", fields{"organizationId": t.CustomerID, "scopes": sync})
	service := w.create(at+"/oauth/clients", fields{"name": "Service", "organization_id": t.CustomerID, "resources": []string{api}, "scopes": sync})
	p.ids["own-api-keys"], p.ids["own-service-clients"] = key.Field("id"), service.Field("client_id")
	p.ids["own-personal-keys"] = w.create(at+"/api-keys", fields{"organizationId": t.CustomerID, "userId": t.User.ID, "scopes": sync}).Field("id")
	p.holds(customerKey, key.Field("secret"))
	p.holds("access token of a customer's service client", w.call(tool{service.Field("client_id"), service.Field("client_secret")}, "/token",
		url.Values{"grant_type": {"client_credentials"}}).Want(http.StatusOK).Field("access_token"))

	var browser *foyertest.Client
	for _, c := range p.credentials {
		switch c.kind {
		case clientSecret:
			p.tool = tool{p.ids["clients"], c.secret}
		case sessionCookie:
			browser = w.client().With("Cookie", "foyer_session="+c.secret)
		}
	}
	w.client().Bearer(t.APIKey).Do(http.MethodPatch, at+"/oauth/clients/"+p.tool.id, fields{
		"resources": []string{"https://api." + t.ID + ".example", api}, "scopes": sync,
		"grant_types": []string{"authorization_code", "refresh_token", "client_credentials", grant.DeviceCode, grant.TokenExchange},
	}).Want(http.StatusOK)
	start := func() (codes, question *foyertest.Reply) {
		codes = w.call(p.tool, "/device_authorization", url.Values{"resource": {api}, "scope": sync}).Want(http.StatusOK)
		return codes, browser.Get("/device").Submit(`id="device"`, url.Values{"user_code": {codes.Field("user_code")}})
	}
	approved := func() string {
		codes, question := start()
		question.Submit(`id="device-confirm"`, url.Values{"decision": {"allow"}, "mine": {"true"}, "organization": {t.CustomerID}}).Want(http.StatusOK)
		return codes.Field("device_code")
	}
	codes, question := start()
	_, form := question.Form(`id="device-confirm"`)
	p.ids["userCode"], p.ids["deviceRequest"] = codes.Field("user_code"), form.Get("request")
	p.holds(deviceCode, approved())
	token := p.holds(deviceToken, w.call(p.tool, "/token", polling(approved())).Want(http.StatusOK).Field("access_token"))
	p.holds(narrowedToken, w.call(p.tool, "/token", exchanging(token)).Want(http.StatusOK).Field("access_token"))

	hook := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, `{"allow":true}`) }))
	w.t.Cleanup(hook.Close)
	p.private = append(p.private, "login-hook-of-"+t.ID)
	w.client().Bearer(t.APIKey).Do(http.MethodPut, at+"/login-hook", fields{"url": hook.URL + "/login-hook-of-" + t.ID}).Want(http.StatusOK)

	p.private = append(p.private, "old-system-of-"+t.ID)
	w.client().Bearer(t.APIKey).Do(http.MethodPut, at+"/password-migration", fields{"kind": "oidc", "url": hook.URL, "clientId": "old-system-of-" + t.ID}).Want(http.StatusOK)
}

// checkMachines offers every credential of both tenants to one tenant's client, as a device code, as a subject token and for introspection.
func (w *world) checkMachines(t *testing.T) {
	for _, c := range w.credentials() {
		own := c.of == w.acme
		exchangeable := c.kind == deviceToken || c.kind == narrowedToken || c.kind == "access token for a resource" || c.kind == "access token for an ID-JAG"
		if r := w.call(w.acme.tool, "/token", exchanging(c.secret)); (r.StatusCode == http.StatusOK) != (own && exchangeable) {
			t.Errorf("As a subject token, the %s (own: %v) got %s", c.kind, own, r.Text)
		}
		if r := w.call(w.acme.tool, "/introspect", url.Values{"token": {c.secret}}); (r.Field("token_type") == "api_key") != (own && c.kind == customerKey) {
			t.Errorf("Introspection of the %s (own: %v) got %s", c.kind, own, r.Text)
		}
		if r := w.call(w.acme.tool, "/token", polling(c.secret)); (r.StatusCode == http.StatusOK) != (own && c.kind == deviceCode) {
			t.Errorf("As a device code, the %s (own: %v) got %s", c.kind, own, r.Text)
		}
	}
}
