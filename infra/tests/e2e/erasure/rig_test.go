// Package erasure_test uses every feature, erases a person, an organization or a tenant, and searches the raw table for what is left.
package erasure_test

import (
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/rigs/consoletest"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	products "github.com/foyer-sso/foyer/shared/apps/product"
	"github.com/foyer-sso/foyer/shared/apps/webhook"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/scim/scimtoken"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

type object = foyertest.Object

// What marks the person who is erased. Nothing else in the table has any of it.
const (
	givenName  = "Zenobia"
	familyName = "Quillfeather"
	fullName   = givenName + " " + familyName
	theirIP    = "203.0.113.77"
	theirAgent = "QuillfeatherBrowser/1.0"
	password   = "a long enough password"
	acmeAPI    = "/api/admin/tenants/acme"
)

type rig struct {
	*foyertest.Server
	site *journey.Site
	t    *testing.T
}

func start(t *testing.T, options ...foyertest.Option) *rig {
	t.Parallel()
	s := foyertest.Start(t, append(options, foyertest.Host("foyer.localhost"), foyertest.Setting("FOYER_TRUSTED_PROXIES", "127.0.0.0/8,::1/128"))...)
	return &rig{s, journey.At(t, s.URL, s.Demo, s.Clock.Now), t}
}

func (g *rig) admin(method, path string, body any) *foyertest.Reply {
	g.t.Helper()
	return g.Admin(g.Acme, method, path, body)
}

func (g *rig) create(path string, body any) *foyertest.Reply {
	g.t.Helper()
	return g.admin(http.MethodPost, path, body).Want(http.StatusCreated)
}

// theirBrowser has no cookies, and comes from the person's own IP.
func (g *rig) theirBrowser() *foyertest.Client {
	return g.Client().With("X-Forwarded-For", theirIP).With("User-Agent", theirAgent)
}

// addUser makes a member of the sample customer who has a password.
func (g *rig) addUser(email string) string {
	g.t.Helper()
	id := g.create("/users", object{"email": email, "name": fullName, "emailVerified": true}).Field("id")
	g.admin(http.MethodPut, "/users/"+id+"/password", object{"password": password}).Want(http.StatusNoContent)
	g.admin(http.MethodPut, "/organizations/"+g.Acme.CustomerID+"/members/"+id, object{"role": "member"}).Want(http.StatusOK)
	return id
}

func (g *rig) erase(id string) *foyertest.Reply {
	g.t.Helper()
	return g.admin(http.MethodPost, "/users/"+id+"/erase", nil).Want(http.StatusOK)
}

// settle lets the outbox do its work at once, and again for requests that were under way.
func (g *rig) settle() {
	g.t.Helper()
	g.Deliver()
	g.Clock.Advance(2 * time.Minute)
	g.Deliver()
}

func text(item table.Item) string {
	return fmt.Sprintf("%s %s %s %s", item.Partition, item.Sort, item.Owner, item.Data)
}

// holding returns the items whose keys or data have any of the texts, in any case.
func (g *rig) holding(texts ...string) []table.Item {
	return slices.DeleteFunc(foyertest.Items(g.t, g.Table), func(item table.Item) bool {
		lower := strings.ToLower(text(item))
		return !slices.ContainsFunc(texts, func(t string) bool { return strings.Contains(lower, strings.ToLower(t)) })
	})
}

func (g *rig) wantNoTrace() {
	g.t.Helper()
	for _, item := range g.holding(givenName, familyName, theirIP) {
		g.t.Errorf("left behind: %s", text(item))
	}
}

// wantKinds keeps a search from passing only because a feature was not used.
func wantKinds(t *testing.T, items []table.Item, kinds string) {
	t.Helper()
	for kind := range strings.FieldsSeq(kinds) {
		if !slices.ContainsFunc(items, func(item table.Item) bool { return foyertest.KindOf(item.Partition) == kind }) {
			t.Errorf("the test has made no %s record to look for", kind)
		}
	}
}

func (g *rig) codeFor(email string) string {
	g.t.Helper()
	for _, m := range g.Mail() {
		if m.To == email && m.Code != "" {
			return m.Code
		}
	}
	g.t.Fatalf("%s has been mailed no code", email)
	return ""
}

// person is someone who has come by every door, and used everything.
type person struct {
	id, email, refreshToken string
	browser                 *foyertest.Client
	directory               *foyertest.Client
	resource                string
}

func (g *rig) live() *person {
	g.t.Helper()
	g.Configure("acme", func(t *tenant.Tenant) { t.SSOUsersMayAddPassword = true })
	receiver := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	g.t.Cleanup(receiver.Close)
	g.create("/webhooks", object{"url": receiver.URL})

	const first = "zenobia.first@acme.example"
	saml, atSAML := g.site.SAML()
	g.admin(http.MethodPatch, "/connections/"+saml.ID, object{"singleLogout": true}).Want(http.StatusOK)
	p := &person{id: g.addUser(first), email: "zenobia.quillfeather@" + saml.Domain}
	g.theirBrowser().Get("/auth/login?tenant_id=acme").LogIn(first, "not the password")
	g.Clock.Advance(time.Minute)
	g.site.Invite("someone.else@acme.example", "member").Want(http.StatusCreated)
	p.browser = g.theirBrowser().LogIn("acme", first, password)
	g.admin(http.MethodPatch, "/users/"+p.id, object{"email": p.email, "emailVerified": true, "metadata": object{"desk": givenName + "'s"}}).Want(http.StatusOK)

	p.browser = g.theirBrowser()
	response := atSAML(p.browser, p.email)
	p.browser.Post(response.ACSURL, response.Form()).Follow().Want(http.StatusOK, p.email)
	p.directory = g.site.SCIM(saml)
	p.resource = p.directory.Post("/scim/v2/Users", foyertest.Merged(journey.SCIMUser(p.email), object{
		"externalId": "zenobia", "name": object{"givenName": givenName, "familyName": familyName},
	})).Want(http.StatusCreated).Field("id")
	p.directory.Post("/scim/v2/Groups", object{"displayName": "Staff", "members": []object{{"value": p.resource}}}).Want(http.StatusCreated)
	g.theirBrowser().Handoff(g.Acme, "zenobia-at-the-partner", p.email)
	p.refreshToken = g.site.Tokens(p.browser).Field("refresh_token")
	g.useApplications(p)

	other := g.create("/organizations", object{"name": "Stationers", "email": p.email, "addresses": []object{{"email": p.email}}}).Field("id")
	g.create("/organizations/"+other+"/invitations", object{"email": p.email, "role": "member"})
	g.create("/setup-links", object{"organizationId": other, "email": p.email})
	g.create("/users/"+p.id+"/password-link", nil)
	link := g.create("/users/"+p.id+"/impersonation", object{"reason": fullName + " has called"}).Field("url")
	g.Client().Get(link).Submit(`id="impersonate"`, nil).Want(http.StatusSeeOther)
	g.theirBrowser().Get("/auth/email?tenant_id=acme").Submit("/auth/email", url.Values{"email": {first}})
	g.site.Product().Post("/v1/workspace-records", object{
		"org_id": g.Acme.CustomerID, "source_product": g.Demo.Product.Slug, "record_type": "note", "source_ref": "1", "title": "Write to <" + p.email + ">.",
	})
	g.admin(http.MethodGet, "/users?q=zen", nil).Want(http.StatusOK, p.id)
	g.Deliver()
	return p
}

// useApplications has the person consent to a client that takes opaque tokens, and approve a device.
func (g *rig) useApplications(p *person) {
	g.t.Helper()
	const callback, verifier = "https://agent.example.com/callback", "a-code-verifier-that-is-at-least-43-characters-long"
	c := g.create("/oauth/clients", object{
		"name": "Agent", "redirect_uris": []string{callback}, "access_token_format": "opaque",
		"grant_types": []string{"authorization_code", "refresh_token", "urn:ietf:params:oauth:grant-type:device_code"},
	})
	asClient := func(path string, form url.Values) *foyertest.Reply {
		form["client_id"], form["client_secret"] = []string{c.Field("client_id")}, []string{c.Field("client_secret")}
		return g.theirBrowser().Post(path, form).Want(http.StatusOK)
	}
	challenge := sha256.Sum256([]byte(verifier))
	code := p.browser.Get("/authorize?"+url.Values{
		"response_type": {"code"}, "client_id": {c.Field("client_id")}, "redirect_uri": {callback}, "scope": {"openid email profile"},
		"code_challenge": {base64.RawURLEncoding.EncodeToString(challenge[:])}, "code_challenge_method": {"S256"},
	}.Encode()).Submit("/oauth/consent", url.Values{"decision": {"allow"}}).Location().Query().Get("code")
	tokens := asClient("/token", url.Values{"grant_type": {"authorization_code"}, "code": {code}, "redirect_uri": {callback}, "code_verifier": {verifier}})
	asClient("/token", url.Values{"grant_type": {"refresh_token"}, "refresh_token": {tokens.Field("refresh_token")}})
	// With no refresh token, the device's access token gets a record of its own.
	g.Admin(g.Acme, http.MethodPatch, "/oauth/clients/"+c.Field("client_id"), object{
		"grant_types": []string{"authorization_code", "urn:ietf:params:oauth:grant-type:device_code"},
	}).Want(http.StatusOK)
	device := asClient("/device_authorization", url.Values{"scope": {"openid email"}})
	p.browser.Get("/device").Submit(`id="device"`, url.Values{"user_code": {device.Field("user_code")}}).
		Submit(`id="device-confirm"`, url.Values{"decision": {"allow"}, "mine": {"true"}}).Want(http.StatusOK)
	asClient("/token", url.Values{"grant_type": {"urn:ietf:params:oauth:grant-type:device_code"}, "device_code": {device.Field("device_code")}})
}

// useEverything gives acme a record of as many kinds as there are, and returns an organization that has much of its own.
func (g *rig) useEverything() *directory.Organization {
	g.t.Helper()
	g.live()
	g.site.Passkey("holder@acme.example")
	g.site.Product().Post("/v1/quota/consume", object{"org_id": g.Acme.CustomerID, "resource": "seats", "amount": 1}).Want(http.StatusOK)
	g.admin(http.MethodPatch, "", object{"redirectHosts": []string{"shop.acme.example"}}).Want(http.StatusOK)
	g.Operator().Do(http.MethodPatch, acmeAPI, object{"sharedHosts": []string{"apps.example"}}).Want(http.StatusOK)
	g.admin(http.MethodPut, "/mail-templates/invitation/en", object{"subject": "Join us"}).Want(http.StatusOK)
	g.AskToJoin("acme", g.Acme.CustomerID, "joiner@joining.example")
	gone := g.create("/oauth/clients", object{"name": "Acme's old client", "redirect_uris": []string{"https://old.example.com/cb"}}).Field("client_id")
	g.admin(http.MethodDelete, "/oauth/clients/"+gone, nil)
	leaver := g.addUser("leaver@acme.example")
	g.admin(http.MethodPatch, "/users/"+leaver, object{"disabled": true}).Want(http.StatusOK)
	g.erase(leaver)

	consoletest.Fill(g.t, g.Server, "acme", "")
	org := must.Get(directory.FindOrganization(g.t.Context(), g.Space("acme"), "C-2002"))
	g.furnish(org)
	g.settle()
	return org
}

func (g *rig) furnish(org *directory.Organization) {
	g.t.Helper()
	var hook *tenant.LoginHook // ThirdParty signs in behind the routes, and cannot ask a hook.
	g.Configure("acme", func(t *tenant.Tenant) { hook, t.LoginHook = t.LoginHook, nil })
	g.ThirdParty("acme", org.ID)
	g.Configure("acme", func(t *tenant.Tenant) { t.LoginHook = hook })
	g.create("/organizations/"+org.ID+"/invitations", object{"email": "invited@contoso.example", "role": "member"})
	product := g.Client().With("X-Internal-Key", g.create("/products/acme-reports/credentials", object{}).Field("secret"))
	for _, resource := range []string{"seats", "exports"} {
		product.Post("/v1/quota/consume", object{"org_id": org.ID, "resource": resource, "amount": 1}).Want(http.StatusOK)
	}
	product.Post("/v1/workspace-records", object{"org_id": org.ID, "source_product": "acme-reports", "record_type": "note", "source_ref": "1", "title": "T"})
	_, _, err := webhook.OfProduct{Caller: &products.Caller{Slug: "acme-reports", Home: g.Space("acme")}, Sealer: g.Env.Sealer}.
		Set(g.t.Context(), webhook.Spec{URL: g.URL + "/nowhere", Types: []string{"entitlement.granted"}})
	must.OK(g.t, err)
	for _, c := range must.Get(connection.OfOrganization(g.t.Context(), g.Space("acme"), org.ID)) {
		_, token, err := scimtoken.Issue(g.t.Context(), g.Space("acme"), c.ID, "")
		must.OK(g.t, err)
		scim := g.Client().Bearer(token)
		scim.Post("/scim/v2/Users", journey.SCIMUser("stays@contoso.example")).Want(http.StatusCreated)
		left := scim.Post("/scim/v2/Users", journey.SCIMUser("left@contoso.example")).Want(http.StatusCreated).Field("id")
		scim.Do(http.MethodDelete, "/scim/v2/Users/"+left, nil).Want(http.StatusNoContent)
	}
}
