//go:build interop

package providers_test

import (
	"context"
	"net/http"
	"sync"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/chrome"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/peers/keycloak"
	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/core/audit"
)

const colleague = "carl@corp.example"

// byTheCustomerAlone starts at the demo's front page. A stranger signs up, invites a colleague, connects Keycloak and requires it.
func byTheCustomerAlone(t *testing.T, realm *keycloak.Realm) {
	srv := foyertest.Start(t, realTime)
	owner, other := rig{Browser: chrome.Start(t), t: t, srv: srv}, rig{Browser: chrome.Start(t), t: t, srv: srv}
	owner.Open(srv.URL + "/demo")
	owner.Follow("#sign-up")
	owner.Fill("#email", dana)
	owner.Follow("#signup .primary")
	owner.Fill("#code", owner.srv.MailTo(dana).Code)
	owner.Follow("#mail-code .primary")
	owner.Fill("#organization", "Corp Industries")
	owner.createAccount("Dana Lee")
	owner.Shows(`"org_name": "Corp Industries"`, `"role": "owner"`)

	owner.Open(srv.URL + "/demo")
	owner.Follow("#open-portal")
	owner.Follow(`main a[href$="/invitations"]`)
	owner.Fill("#email", colleague)
	owner.Follow("#invite .primary")
	owner.Review("portal-invitations")
	other.Open(other.srv.MailTo(colleague).Link.URL)
	other.Follow("#invitation .primary")
	other.createAccount("Carl Ek")
	other.Shows(`"org_name": "Corp Industries"`, `"role": "member"`)
	owner.tab("members")
	owner.Shows("Carl Ek")
	owner.Review("portal-members")

	owner.proveDomain()
	owner.connectKeycloak(realm)
	owner.tab("security")
	owner.Click("#singleSignOn")
	owner.Follow("#requirements .primary")
	owner.Shows("This would lock you out")
	owner.Review("portal-security")
	owner.Follow("#again")
	owner.Follow("#login button.primary")
	owner.Fill("#password", password) // Keycloak remembers who made the test, and is asked for a new login.
	owner.Follow("form:has(#password) [type=submit]")
	owner.Await("#requirements")
	owner.Click("#singleSignOn")
	owner.Follow("#requirements .primary")
	owner.Shows("The requirements have been saved")

	other.Open(srv.URL + "/account")
	other.Await("#login")
	srv.Client().Post("/api/auth/login", object{"tenant_id": "acme", "email": colleague, "password": password}).Want(http.StatusForbidden)
	for _, part := range []string{"audit", "traces"} {
		owner.tab(part)
		owner.Shows(dana)
		owner.Review("portal-" + part)
	}
	owner.Follow("#back")
	owner.Shows(`"org_name": "Corp Industries"`)

	for e, err := range audit.TenantEvents.All(t.Context(), srv.Space("acme"), "") {
		if err != nil || e.Actor.Type == caller.Admin || e.Actor.Type == caller.APIKey {
			t.Errorf("the tenant took part: %+v, %v", e, err)
		}
	}
	other.Open(srv.Admin(srv.Acme, http.MethodPost, "/users/"+srv.User("acme", dana).ID+"/impersonation", object{"reason": "Ticket 4711"}).Field("url"))
	other.Review("impersonate")
	other.Follow("#impersonate .primary")
	other.Shows(`"act"`)
	other.Open(srv.URL + "/organization")
	other.Review("portal-impersonated")
}

func (g rig) tab(part string) { g.Follow(`nav a[href="/organization/` + part + `"]`) }

func (g rig) createAccount(name string) {
	g.Fill("#name", name)
	g.Fill("#password", password)
	g.Follow("#finish .primary")
	g.Await("#claims")
}

func (g rig) proveDomain() {
	var zone sync.Map
	g.srv.Env.LookupTXT = func(_ context.Context, name string) ([]string, error) {
		if value, ok := zone.Load(name); ok {
			return []string{value.(string)}, nil
		}
		return nil, nil
	}
	g.tab("domains")
	g.Fill("#domain", "corp.example")
	g.Follow("#claim .primary")
	g.Review("portal-domains")
	zone.Store(g.value("Name")+".", g.value("Value"))
	g.Follow("form:has([value=verify]) button")
	g.Shows("The domain is verified")
}

func (g rig) connectKeycloak(realm *keycloak.Realm) {
	g.tab("sso")
	g.Review("portal-sso-empty")
	g.Follow("#connect .primary")
	g.Follow(`[name=provider][value=saml]`)
	metadata := chrome.Eval[string](g.Browser, `fetch(document.querySelector("#sp-metadata").href).then(r => r.text())`)
	realm.ImportSAML(g.t, []byte(metadata), object{"saml.client.signature": "false"})
	g.Follow("#continue")
	g.Fill("#metadataUrl", realm.MetadataURL)
	g.Follow("[name=save][value=url]")
	g.Follow("#continue")
	g.Follow("#continue")
	g.Follow("[name=start]")
	g.enter(dana)
	g.Shows("The test worked")
	g.Follow("#continue")
	g.Review("portal-wizard-finish")
	g.Click("#scim")
	g.Follow("[name=save][value=finish]")
	g.Shows("Single sign-on is on")
	g.Follow("#portal")
	g.Shows(realm.Issuer)
	g.Review("portal-sso")
}
