package isolation_test

import (
	"context"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"testing"

	"github.com/foyer-sso/foyer/infra/command/demo"
	"github.com/foyer-sso/foyer/infra/command/server"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/connections/upstream/ldap/ldaptest"
	"github.com/foyer-sso/foyer/shared/connections/upstream/oidc/oidctest"
	"github.com/foyer-sso/foyer/shared/connections/upstream/saml/samltest"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/web"
)

// kind is a sort of credential.
type kind string

const (
	nothing           kind = "no credential"
	operatorKey       kind = "operator key"
	operatorCookie    kind = "operator's cookie"
	adminCookie       kind = "administrator's cookie"
	tenantKey         kind = "API key"
	sessionCookie     kind = "session cookie"
	accessToken       kind = "access token"
	idToken           kind = "ID token"
	clientSecret      kind = "client secret"
	productKey        kind = "product credential"
	scimToken         kind = "SCIM token"
	setupLink         kind = "set-up link"
	handoffRef        kind = "handoff reference"
	passwordLink      kind = "password link"
	impersonationLink kind = "impersonation link"
)

type credential struct {
	kind   kind
	secret string
	// of is nil for nothing, and the deployment for an operator's.
	of     *party
	scopes []string
	// about is the one scope that a key was made to have alone, or to lack.
	about string
}

// party is a tenant, or the deployment, with one of everything.
type party struct {
	// tenant is empty for the deployment.
	tenant string
	// ids are by the name of a path's parameter, or else by the segment before it.
	ids         map[string]string
	credentials []credential
	tool        tool
	unattended  unattended
	// private are texts that only the party may be shown, beside its ids.
	private []string
	agent   enterpriseAgent
}

func (p *party) holds(k kind, secret string) string {
	p.credentials = append(p.credentials, credential{kind: k, secret: secret, of: p})
	return secret
}

const (
	callback     = "https://app.example.com/callback"
	appKey       = "KNXW2ZJAMF2XI2DFNZ2GSY3BORXXEIDL"
	newPassword  = "a password that is new"
	ldapPassword = "the password of the directory"
)

// world is a Foyer on which every request is taken back once it has been judged.
type world struct {
	*foyertest.Server
	t       *testing.T
	parts   server.Parts
	journal journal
	vault   keepingVault
	routes  []web.Route
	handler http.Handler
	secrets secrets
	// attempts counts the requests that have been tried.
	attempts int

	deployment, acme, globex *party
	// elsewhere accepts every webhook and logout notice.
	elsewhere string
	oidc      *oidctest.Provider
	saml      *samltest.IdP
	ldap      *ldaptest.Server
}

func newWorld(t *testing.T) *world {
	w := &world{t: t}
	w.Server = foyertest.Start(t, foyertest.Host("foyer.localhost"), foyertest.Parts(func(p *server.Parts) {
		w.journal.Table, w.vault.Vault = p.Table, p.Vault
		p.Table, p.Vault = &w.journal, &w.vault
		w.parts = *p
	}))
	w.Env.LookupTXT = noRecords
	w.routes = server.Routes(w.Env)
	w.handler = web.Mux(w.Env, w.routes)
	receiver := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	t.Cleanup(receiver.Close)
	w.elsewhere, w.oidc, w.saml = receiver.URL, oidctest.Start(t, w.Clock.Now), samltest.Start(t, w.Clock.Now)
	w.ldap = ldaptest.Start(t, ldaptest.Person("lee", "lee@ldap.example", ldapPassword))
	w.secrets.add("a secret that was sent to Foyer", newPassword, appKey, ldapPassword, ldaptest.BindPassword, oidctest.ClientSecret)
	w.deployment = w.furnishDeployment()
	w.acme, w.globex = w.furnish(w.Acme), w.furnish(w.Globex)
	for _, c := range w.credentials() {
		w.secrets.add(string(c.kind), c.secret)
	}
	w.journal.changes, w.vault.made, w.vault.inUse = nil, nil, 0 // What is there now stays.
	return w
}

func noRecords(context.Context, string) ([]string, error) { return nil, nil }

func (w *world) credentials() []credential {
	return slices.Concat([]credential{{kind: nothing}}, w.deployment.credentials, w.acme.credentials, w.globex.credentials)
}

// client is one whose replies are searched for secrets.
func (w *world) client() *foyertest.Client {
	c := w.Client()
	c.HTTP.Transport = harvester{c.HTTP.Transport, &w.secrets}
	return c
}

func (w *world) create(path string, body any) *foyertest.Reply {
	w.t.Helper()
	return w.client().Bearer(w.Demo.OperatorKey).Post(path, body).Want(http.StatusCreated)
}

func (w *world) furnishDeployment() *party {
	d, operator := &party{}, w.Demo.Operator
	cookie := d.holds(operatorCookie, w.client().LogIn(tenant.Admins, operator.Email, operator.Password).Cookie("foyer_admin"))
	_, sessionID := session.Claimed(cookie)
	d.holds(operatorKey, w.Demo.OperatorKey)
	key := w.create("/api/admin/operator-keys", fields{"name": "Second"}).Field("id")
	d.ids = map[string]string{
		"administrators": w.Demo.TenantAdmin.ID, "users": operator.ID, "user": operator.ID, "sessions": sessionID,
		"operator-keys": key, "api-keys": key, "clients": w.Demo.Client.ID, "products": w.Demo.Product.Slug,
		"credentials": w.create("/api/admin/products/"+w.Demo.Product.Slug+"/credentials", fields{"name": "Second"}).Field("id"),
	}
	d.private = []string{operator.Email}
	w.secrets.add("a demo secret", operator.Password, w.Demo.Client.Secret, w.Demo.Product.Credential)
	return d
}

// furnish gives a tenant one of everything, by the same routes as its users would.
func (w *world) furnish(t demo.Tenant) *party {
	p := &party{tenant: t.ID, private: []string{t.User.Email, t.ID + " private"}, ids: map[string]string{
		"tenant": t.ID, "portal-sso": t.ID, "users": t.User.ID, "user": t.User.ID, "password": t.User.Password,
		"customer-groups": t.CustomerGroupID, "customerNumber": t.CustomerNumber, "customerId": t.CustomerID, "license": tenant.CustomerPortal,
		"ResourceTypes": "User", "Schemas": "urn:ietf:params:scim:schemas:core:2.0:User", "step": "provider",
	}}
	w.secrets.add("a password", t.User.Password)
	at, name := "/api/admin/tenants/"+t.ID, p.private[1]
	p.ids["webhooks"] = w.create(at+"/webhooks", fields{"url": w.elsewhere, "description": name, "types": []string{"organization.created"}}).Field("id")
	p.ids["organizations"] = w.create(at+"/organizations", fields{"name": name, "number": "P-" + t.ID}).Field("id")
	w.Deliver()
	api := w.client().Bearer(t.APIKey)
	p.ids["eventId"] = api.Get(at + "/webhooks/" + p.ids["webhooks"] + "/deliveries").Field("items.0.eventId")
	api.Do(http.MethodPut, at+"/organizations/"+p.ids["organizations"]+"/members/"+t.User.ID, fields{"role": "member"}).Want(http.StatusOK)

	if _, err := directory.UpdateUser(w.t.Context(), w.Space(t.ID), t.User.ID, func(_ *store.Tx, u *directory.User) error {
		u.SetBlock(directory.Block{Source: directory.ConnectionSource("deleted"), OrgID: "elsewhere"}, true)
		return nil
	}); err != nil {
		w.t.Fatal(err)
	}

	w.furnishMail(p, t)
	w.furnishSignUp(p, t, at)
	w.furnishKeys(p, at)
	w.furnishSessions(p, t, at)
	w.furnishConnections(p, t, at)
	w.furnishAgents(p, t, at)
	w.furnishSocial(p, t, at)

	w.client().Handoff(t, "known", "known@example.com")
	p.holds(handoffRef, w.client().Key(t.PartnerKey).Post("/api/v1/portal-sso/handoff/mint", fields{
		"sub": "private", "email": "partner@" + t.ID + ".example", "memberships": []fields{{"customerId": t.CustomerNumber, "role": "USER"}},
	}).Want(http.StatusOK).Field("ref"))
	p.holds(passwordLink, tokenIn(w.create(at+"/users/"+t.User.ID+"/password-link", nil).Field("url")))
	w.furnishPortal(p, t, at)
	w.furnishLeaver(p, t, at)
	w.furnishMachines(p, t, at)
	w.furnishUnattended(p, t, at)
	p.ids["traces"] = api.Get(at + "/traces").Field("items.0.id")
	return p
}

func tokenIn(link string) string {
	u, _ := url.Parse(link)
	return u.Query().Get("token")
}

// furnishKeys makes, for each scope, a key with only that one and a key with all the others.
func (w *world) furnishKeys(p *party, at string) {
	for _, path := range []string{"/sso-keys", "/api-keys"} {
		all := map[string][]string{"/api-keys": apikey.TenantScopes(), "/sso-keys": apikey.PartnerScopes()}[path]
		issue := func(about string, scopes []string) {
			key := w.create(at+path, fields{"name": p.private[1], "scopes": scopes})
			p.credentials = append(p.credentials, credential{tenantKey, key.Field("secret"), p, scopes, about})
			p.ids["api-keys"] = key.Field("id")
		}
		for i, scope := range all {
			if p.tenant == w.Acme.ID {
				issue(scope, []string{scope})
				issue(scope, slices.Concat(all[:i], all[i+1:]))
			}
		}
		issue("", all)
	}
	revoked := w.create(at+"/api-keys", fields{"name": "Revoked", "scopes": apikey.TenantScopes()})
	w.client().Bearer(p.holds("revoked API key", revoked.Field("secret"))).Do(http.MethodDelete, at+"/api-keys/"+revoked.Field("id"), nil).Want(http.StatusNoContent)
	distant := w.create(at+"/api-keys", fields{"name": "Distant", "scopes": apikey.TenantScopes(), "allowedIps": []string{"203.0.113.7"}})
	p.holds("API key for another address", distant.Field("secret"))
}

func (w *world) furnishConnections(p *party, t demo.Tenant, at string) {
	api, name := w.client().Bearer(t.APIKey), p.private[1]
	connect := func(domain string, settings fields) *foyertest.Reply {
		return w.create(at+"/connections", settings.with("name", name).with("domains", []string{domain}).with("jitProvisioning", true))
	}
	provider := fields{"issuerUrl": w.oidc.URL, "clientId": oidctest.ClientID, "clientSecret": oidctest.ClientSecret, "redirectUri": callback}
	api.Post("/v1/sso/config", provider).Want(http.StatusCreated)
	link := connect(t.ID+".example", provider.with("protocol", "oidc"))
	p.ids["connections"], p.ids["callback"], p.ids["source"] = link.Field("id"), link.Field("id"), "connection:"+link.Field("id")
	p.ids["saml"] = connect("saml.example", fields{"protocol": "saml", "metadataUrl": w.saml.MetadataURL}).Field("id")
	p.ids["ldap"] = connect("ldap.example", fields{
		"protocol": "ldap", "ldapUrl": w.ldap.URL, "ldapBindDn": ldaptest.BindDN, "ldapBindPassword": ldaptest.BindPassword,
		"ldapSearchBase": ldaptest.Base, "ldapCaCertificate": w.ldap.CACertificate,
	}).Field("id")
	answer := func() url.Values {
		return w.oidc.Authorize(api.Get("/sso/login?domain="+t.ID+".example").Field("authorizeUrl"), oidctest.Person(t.User.Email)).Query()
	}
	p.ids["sessions"] = api.Get("/sso/callback?" + answer().Encode()).Want(http.StatusOK).Field("sessionId")
	p.ids["upstreamState"] = p.holds("state of a login", answer().Get("state"))

	assertion := w.saml.Answer(api.Get("/sso/login?domain=saml.example").Field("authorizeUrl"), "sam@saml.example").Form()
	p.ids["samlResponse"], p.ids["relayState"] = assertion.Get("SAMLResponse"), p.holds("RelayState of a login", assertion.Get("RelayState"))

	p.ids["domains"] = w.create(at+"/domains", fields{"domain": "private." + t.ID + ".example", "organizationId": p.ids["organizations"]}).Field("domain")
	setup := w.create(at+"/setup-links", fields{"organizationId": p.ids["organizations"], "email": "it@example.com"})
	p.ids["setup-links"], p.ids["setup"] = setup.Field("id"), setup.Field("id")
	p.holds(setupLink, tokenIn(setup.Field("url")))

	token := w.create(at+"/connections/"+link.Field("id")+"/scim-tokens", fields{"name": name})
	scim := w.client().Bearer(p.holds(scimToken, token.Field("secret")))
	p.ids["tokenId"] = token.Field("id")
	p.ids["Users"] = scim.Post("/scim/v2/Users", fields{"userName": "scim@" + t.ID + ".example", "displayName": name}).Want(http.StatusCreated).Field("id")
	p.ids["Groups"] = scim.Post("/scim/v2/Groups", fields{"displayName": name}).Want(http.StatusCreated).Field("id")
}

func (w *world) furnishSessions(p *party, t demo.Tenant, at string) {
	api, name := w.client().Bearer(t.APIKey), p.private[1]
	slug := t.ID + "-product"
	w.create(at+"/products", fields{"slug": slug, "name": name, "url": "https://product.example.com"})
	issued := w.create(at+"/products/"+slug+"/credentials", fields{"name": name})
	p.ids["products"], p.ids["open"], p.ids["credentials"] = slug, slug, issued.Field("id")
	p.holds(productKey, issued.Field("secret"))
	for _, org := range []string{t.CustomerID, p.ids["organizations"]} {
		api.Do(http.MethodPatch, at+"/organizations/"+org+"/entitlements", fields{"apps": []string{slug}, "quotas": fields{"seats": 5}}).Want(http.StatusOK)
	}
	backend := w.client().With("X-Internal-Key", issued.Field("secret"))
	backend.Post("/v1/workspace-records", fields{"org_id": p.ids["organizations"], "record_type": "note", "source_ref": "shared", "title": name}).Want(http.StatusOK)
	p.private = append(p.private, "hook-of-"+t.ID)
	backend.Do(http.MethodPut, "/v1/webhook", fields{"url": w.elsewhere + "/hook-of-" + t.ID}).Want(http.StatusOK)
	identifier := "https://api." + t.ID + ".example"
	p.ids["resources"], p.ids["roles"] = w.create(at+"/resources", fields{"identifier": identifier, "name": name}).Field("id"), "role-of-"+t.ID
	api.Do(http.MethodPut, at+"/organizations/"+p.ids["organizations"]+"/roles/"+p.ids["roles"], fields{}).Want(http.StatusOK)
	app := w.create(at+"/oauth/clients", fields{
		"resources": []string{identifier},
		"name":      t.ID + " application", "type": "web", "first_party": true, "redirect_uris": []string{callback}, "backchannel_logout_uri": w.elsewhere,
	})
	p.ids["clients"] = app.Field("client_id")
	grant := func(form url.Values) *foyertest.Reply {
		form["client_id"], form["client_secret"] = []string{p.ids["clients"]}, []string{app.Field("client_secret")}
		return w.client().Post("/token", form).Want(http.StatusOK)
	}
	code := func(browser *foyertest.Client, resource ...string) string {
		request := url.Values{"client_id": {p.ids["clients"]}, "redirect_uri": {callback}, "response_type": {"code"}, "scope": {"openid email"}, "resource": resource}
		return browser.Get("/authorize?" + request.Encode()).Location().Query().Get("code")
	}
	logIn := func() (*foyertest.Client, *foyertest.Reply) {
		browser := w.client().LogIn(t.ID, t.User.Email, t.User.Password)
		return browser, grant(url.Values{"grant_type": {"authorization_code"}, "code": {code(browser)}, "redirect_uri": {callback}})
	}
	p.holds(clientSecret, app.Field("client_secret"))
	p.holds("client's own access token", grant(url.Values{"grant_type": {"client_credentials"}}).Field("access_token"))

	browser, tokens := logIn()
	p.holds("cookie of an ended session", browser.Cookie("foyer_session"))
	w.client().Bearer(p.holds("access token of an ended session", tokens.Field("access_token"))).Post("/api/auth/logout", fields{}).Want(http.StatusOK)

	browser, tokens = logIn()
	_, p.ids["browserSession"] = session.Claimed(p.holds(sessionCookie, browser.Cookie("foyer_session")))
	p.holds(accessToken, tokens.Field("access_token"))
	p.holds(idToken, tokens.Field("id_token"))
	p.holds("authorization code", code(browser))
	w.holdProtected(p, app, code(browser))
	p.holds("access token for a resource",
		grant(url.Values{"grant_type": {"authorization_code"}, "code": {code(browser, identifier)}, "redirect_uri": {callback}}).Field("access_token"))
	p.holds("access cookie", browser.Cookie("bb_at"))
	p.ids["sharedCookie"] = p.holds("products' session cookie", browser.Cookie("bb_session"))
	p.ids["refreshToken"] = p.holds("refresh token", tokens.Field("refresh_token"))
	p.ids["appToken"] = p.holds("one-time app token", tokenIn(browser.Get("/launcher/open/"+slug).Location().String()))

	p.ids["recoveryCode"], p.ids["appCode"] = w.addAuthenticator(browser.Get("/account/authenticator"))[0], w.code(appKey)

	email := "console@" + t.ID + ".example"
	id := w.create("/api/admin/administrators", fields{"email": email, "tenants": []string{t.ID}}).Field("id")
	link := w.create("/api/admin/administrators/"+id+"/sign-in-link", nil).Field("url")
	w.client().Get(link).Submit(`name="token"`, url.Values{"password": {newPassword}}).Want(http.StatusSeeOther)
	browser = w.client()
	w.addAuthenticator(browser.Get("/auth/login?tenant_id="+tenant.Admins).LogIn(email, newPassword).Follow())
	p.holds(adminCookie, browser.Cookie("foyer_admin"))
	p.private = append(p.private, email)
}
