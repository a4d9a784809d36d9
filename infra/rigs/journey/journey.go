// Package journey is the steps of Foyer's main flows, over HTTP alone, for the tests that
// take them somewhere unusual: onto Lambda, through faults, across a crash or an upgrade.
package journey

import (
	"maps"
	"net/http"
	"net/url"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/command/demo"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/upstream/ldap/ldaptest"
	"github.com/foyer-sso/foyer/shared/connections/upstream/oidc/oidctest"
	"github.com/foyer-sso/foyer/shared/connections/upstream/saml/samltest"
)

// Object is a JSON body.
type Object = map[string]any

// Site is a running Foyer with the demo's data. The steps are taken in its first tenant.
type Site struct {
	// Foyer has no cookies.
	Foyer *foyertest.Client
	Demo  *demo.Data
	Acme  demo.Tenant
	t     testing.TB
	now   func() time.Time
}

// At returns the Site at a URL, whose clock is now.
func At(t testing.TB, url string, data *demo.Data, now func() time.Time) *Site {
	return &Site{foyertest.NewClient(t, url), data, data.Tenants[0], t, now}
}

// Browser returns a client with no cookies yet.
func (s *Site) Browser() *foyertest.Client { return s.Foyer.Fresh() }

// Admin calls the tenant's part of the admin API.
func (s *Site) Admin(method, path string, body any) *foyertest.Reply {
	s.t.Helper()
	return s.Foyer.Key(s.Acme.APIKey).Do(method, "/api/admin/tenants/"+s.Acme.ID+path, body)
}

// Partner calls the partner API.
func (s *Site) Partner(path string, body any) *foyertest.Reply {
	s.t.Helper()
	return s.Foyer.Key(s.Acme.PartnerKey).Post("/api/v1/portal-sso"+path, body)
}

// Product is the backend of the demo's product.
func (s *Site) Product() *foyertest.Client {
	return s.Foyer.With("X-Internal-Key", s.Demo.Product.Credential)
}

// Someone returns a new address. To the partner, it is the user's sub too.
func Someone(domain string) string { return secret.ID("u") + "@" + domain }

// Mint returns the address at which a member of the sample customer is signed in.
func (s *Site) Mint(email string) string {
	s.t.Helper()
	return s.Foyer.Mint(s.Acme, email, email)
}

// SignedIn returns a browser that has come by the partner's handoff.
func (s *Site) SignedIn(email string) *foyertest.Client {
	s.t.Helper()
	return s.Browser().Handoff(s.Acme, email, email)
}

// FirstPassword is that of a user whom Passkey has made.
const FirstPassword = "a password to begin with"

// Passkey makes a user who has one. The Site's host must have a name.
func (s *Site) Passkey(email string) *foyertest.Passkey {
	s.t.Helper()
	id := s.Admin(http.MethodPost, "/users", Object{"email": email}).Want(http.StatusCreated).Field("id")
	s.Admin(http.MethodPut, "/users/"+id+"/password", Object{"password": FirstPassword}).Want(http.StatusNoContent)
	return s.Browser().LogIn(s.Acme.ID, email, FirstPassword).Get("/account/passkey").AddPasskey(foyertest.UserVerified)
}

// IsSignedIn asks the account page.
func IsSignedIn(browser *foyertest.Client) bool {
	return browser.Get("/account").StatusCode == http.StatusOK
}

const verifier = "a-code-verifier-that-is-at-least-43-characters-long"

// Authorize asks for a code for the demo's client.
func (s *Site) Authorize(browser *foyertest.Client) *foyertest.Reply {
	s.t.Helper()
	return browser.Get("/authorize?" + url.Values{
		"response_type": {"code"}, "client_id": {s.Demo.Client.ID}, "redirect_uri": {s.Demo.Client.RedirectURI},
		"scope": {"openid email offline_access"}, "tenant_id": {s.Acme.ID},
		"code_challenge": {secret.Hash(verifier)}, "code_challenge_method": {"S256"},
	}.Encode())
}

// Code is Authorize, for a browser that is signed in.
func (s *Site) Code(browser *foyertest.Client) string {
	s.t.Helper()
	return s.Authorize(browser).Location().Query().Get("code")
}

// Exchange spends a code.
func (s *Site) Exchange(code string) *foyertest.Reply {
	s.t.Helper()
	return s.asClient("/token", url.Values{
		"grant_type": {"authorization_code"}, "code": {code}, "code_verifier": {verifier}, "redirect_uri": {s.Demo.Client.RedirectURI},
	})
}

// Tokens runs the code flow in a browser that is signed in.
func (s *Site) Tokens(browser *foyertest.Client) *foyertest.Reply {
	s.t.Helper()
	return s.Exchange(s.Code(browser)).Want(http.StatusOK)
}

// Refresh spends a refresh token.
func (s *Site) Refresh(token string) *foyertest.Reply {
	s.t.Helper()
	return s.asClient("/token", url.Values{"grant_type": {"refresh_token"}, "refresh_token": {token}})
}

// Revoke hands a token back.
func (s *Site) Revoke(token string) *foyertest.Reply {
	s.t.Helper()
	return s.asClient("/revoke", url.Values{"token": {token}})
}

// LogIn tries a password for the tenant's sample user, at the login API.
func (s *Site) LogIn(password string) *foyertest.Reply {
	s.t.Helper()
	return s.Foyer.Post("/api/auth/login", Object{"tenant_id": s.Acme.ID, "email": s.Acme.User.Email, "password": password})
}

func (s *Site) asClient(path string, form url.Values) *foyertest.Reply {
	s.t.Helper()
	form.Set("client_id", s.Demo.Client.ID)
	form.Set("client_secret", s.Demo.Client.Secret)
	return s.Foyer.Post(path, form)
}

// AppToken clicks the demo's product in the launcher.
func (s *Site) AppToken(browser *foyertest.Client) string {
	s.t.Helper()
	return browser.Get("/launcher/open/" + s.Demo.Product.Slug).Location().Query().Get("token")
}

// Connection is one that creates its users, for a domain of its own.
type Connection struct {
	connection.View
	Domain string
}

// Connect makes one from the settings of its protocol.
func (s *Site) Connect(domain string, settings Object) Connection {
	s.t.Helper()
	body, c := Object{"name": domain, "domains": []string{domain}, "jitProvisioning": true}, Connection{Domain: domain}
	maps.Copy(body, settings)
	s.Foyer.Bearer(s.Acme.APIKey).Post("/v1/sso/connections", body).Want(http.StatusCreated).Decode(&c.View)
	return c
}

func newDomain() string { return secret.ID("d") + ".example" }

// OIDC returns a new connection, and what logs in at its provider and gives the address of the way back.
func (s *Site) OIDC() (Connection, func(browser *foyertest.Client, email string) string) {
	s.t.Helper()
	provider := oidctest.Start(s.t, s.now)
	c := s.Connect(newDomain(), Object{"protocol": "oidc", "issuerUrl": provider.URL, "clientId": oidctest.ClientID, "clientSecret": oidctest.ClientSecret})
	return c, func(browser *foyertest.Client, email string) string {
		return provider.Authorize(browser.Get(c.LoginURL).Location().String(), oidctest.Person(email)).String()
	}
}

// SAML returns a new connection, and what logs in at its provider and gives the response to post.
func (s *Site) SAML() (Connection, func(browser *foyertest.Client, email string) *samltest.Response) {
	s.t.Helper()
	provider := samltest.Start(s.t, s.now)
	c := s.Connect(newDomain(), Object{"protocol": "saml", "metadataUrl": provider.MetadataURL})
	return c, func(browser *foyertest.Client, email string) *samltest.Response {
		return provider.Answer(browser.Get(c.LoginURL).Location().String(), email)
	}
}

// LDAP returns a new connection, and what to type for the one person in its directory.
func (s *Site) LDAP() (Connection, url.Values) {
	s.t.Helper()
	domain, password := newDomain(), secret.ID("")
	directory := ldaptest.Start(s.t, ldaptest.Person("ada", "ada@"+domain, password))
	return s.Connect(domain, Object{
		"protocol": "ldap", "ldapUrl": directory.URL, "ldapBindDn": ldaptest.BindDN, "ldapBindPassword": ldaptest.BindPassword,
		"ldapSearchBase": ldaptest.Base, "ldapCaCertificate": directory.CACertificate,
	}), url.Values{"username": {"ada"}, "password": {password}}
}

// SCIM returns a client with a new token for the connection's directory.
func (s *Site) SCIM(c Connection) *foyertest.Client {
	s.t.Helper()
	return s.Foyer.Bearer(s.SCIMToken(c))
}

// SCIMToken returns such a token.
func (s *Site) SCIMToken(c Connection) string {
	s.t.Helper()
	return s.Admin(http.MethodPost, "/connections/"+c.ID+"/scim-tokens", Object{}).Want(http.StatusCreated).Field("secret")
}

// SCIMUser is the body that creates a user.
func SCIMUser(email string) Object {
	return Object{"schemas": []string{"urn:ietf:params:scim:schemas:core:2.0:User"}, "userName": email, "active": true}
}

// Deactivation is the PATCH that deactivates one.
const Deactivation = `{"schemas":["urn:ietf:params:scim:api:messages:2.0:PatchOp"],"Operations":[{"op":"replace","path":"active","value":false}]}`
