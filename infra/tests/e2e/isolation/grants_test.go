package isolation_test

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/foyer-sso/foyer/infra/command/demo"
)

const (
	offlineRefresh kind = "refresh token of an offline grant"
	customerSecret kind = "secret of a customer's service client"
)

// unattended is a tenant's clients that work while nobody is signed in.
type unattended struct {
	resource          string
	nightly, customer tool
}

// furnishUnattended adds an offline grant and a customer's service client, whose secrets are then offered to every route.
func (w *world) furnishUnattended(p *party, t demo.Tenant, at string) {
	u, run := &p.unattended, []string{"run"}
	u.resource = "urn:unattended:" + t.ID
	w.create(at+"/resources", fields{"identifier": u.resource, "name": "Jobs", "permissions": run})
	made := w.create(at+"/oauth/clients", fields{"name": "ERP", "organization_id": t.CustomerID, "resources": []string{u.resource}, "scopes": run})
	u.customer = tool{made.Field("client_id"), p.holds(customerSecret, made.Field("client_secret"))}

	made = w.create(at+"/oauth/clients", fields{"name": "Nightly", "first_party": true, "offline_access": true, "redirect_uris": []string{callback}})
	u.nightly = tool{made.Field("client_id"), made.Field("client_secret")}
	for _, c := range p.credentials {
		if c.kind != sessionCookie {
			continue
		}
		request := url.Values{"client_id": {u.nightly.id}, "redirect_uri": {callback}, "response_type": {"code"}, "scope": {"offline_access"}}
		code := w.client().With("Cookie", "foyer_session="+c.secret).Get("/authorize?" + request.Encode()).Location().Query().Get("code")
		tokens := w.call(u.nightly, "/token", url.Values{"grant_type": {"authorization_code"}, "code": {code}, "redirect_uri": {callback}})
		p.holds(offlineRefresh, tokens.Want(http.StatusOK).Field("refresh_token"))
	}
}

// checkUnattended offers every credential of both tenants as a refresh token, and as the secret of a customer's client.
func (w *world) checkUnattended(t *testing.T) {
	own, works := w.acme.unattended, map[kind]bool{}
	for _, c := range w.credentials() {
		for want, r := range map[kind]int{
			offlineRefresh: w.call(own.nightly, "/token", url.Values{"grant_type": {"refresh_token"}, "refresh_token": {c.secret}}).StatusCode,
			customerSecret: w.call(tool{own.customer.id, c.secret}, "/token", url.Values{"grant_type": {"client_credentials"}}).StatusCode,
		} {
			if (r == http.StatusOK) != (c.of == w.acme && c.kind == want) {
				t.Errorf("As the %s, the %s (own: %v) got %d", want, c.kind, c.of == w.acme, r)
			}
			works[want] = works[want] || r == http.StatusOK
		}
		if r := w.call(own.customer, "/introspect", url.Values{"token": {c.secret}}); r.Field("active") == "true" {
			t.Errorf("A customer's client was told about the %s: %s", c.kind, r.Text)
		}
	}
	if !works[offlineRefresh] || !works[customerSecret] {
		t.Errorf("The right credentials did not work: %v", works)
	}
	for name, value := range map[string]string{"resource": w.globex.unattended.resource, "audience": w.acme.agent.resource, "tenant_id": w.globex.tenant} {
		if r := w.call(own.customer, "/token", url.Values{"grant_type": {"client_credentials"}, name: {value}}); r.StatusCode != http.StatusBadRequest {
			t.Errorf("A customer's client got a token with the %s %s: %s", name, value, r.Text)
		}
	}
}
