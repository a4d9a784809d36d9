// Package costtest has the flows whose cost on AWS is measured, and counts their capacity units as DynamoDB does.
package costtest

import (
	"net/http"
	"net/url"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
)

// Flow is what one user does once.
type Flow struct {
	Name string
	// Prepare sets the scene, and returns the step to repeat.
	Prepare func(*journey.Site) (step func())
}

// door returns the flow in which a new browser is signed in, as the same user each time.
func door(name string, prepare func(*journey.Site) func(browser *foyertest.Client)) Flow {
	return Flow{name, func(s *journey.Site) func() {
		enter := prepare(s)
		return func() {
			browser := s.Browser()
			if enter(browser); browser.Cookie("foyer_session") == "" {
				panic(name + " signed nobody in")
			}
		}
	}}
}

// wholeLogin returns the flow of an OIDC door and then a code flow, for a client with the given format of access
// tokens. It runs in the demo's second tenant, and takes the product away from that.
func wholeLogin(name, format string) Flow {
	return Flow{name, func(first *journey.Site) func() {
		s, data := *first, *first.Demo
		s.Demo, s.Acme = &data, data.Tenants[1]
		s.Foyer.Bearer(data.OperatorKey).Do(http.MethodPatch, "/api/admin/products/"+data.Product.Slug,
			journey.Object{"tenants": []string{first.Acme.ID}}).Want(http.StatusOK)
		client := s.Foyer.Bearer(data.OperatorKey).Post("/api/admin/oauth/clients", journey.Object{
			"name": name, "redirect_uris": []string{data.Client.RedirectURI}, "first_party": true,
			"tenants": []string{s.Acme.ID}, "access_token_format": format,
		}).Want(http.StatusCreated)
		data.Client.ID, data.Client.Secret = client.Field("client_id"), client.Field("client_secret")
		c, atProvider := s.OIDC()
		email := journey.Someone(c.Domain)
		return func() {
			browser := s.Browser()
			browser.Get(atProvider(browser, email))
			if tokens := s.Tokens(browser); tokens.Field("id_token") == "" || tokens.Field("refresh_token") == "" {
				panic(name + " lacks a token")
			}
		}
	}}
}

func signedIn(s *journey.Site) *foyertest.Client { return s.SignedIn(journey.Someone("acme.example")) }

// Flows are the doors, the ways out, and two whole logins. The Site's host must have a name.
var Flows = []Flow{
	door("Handoff", func(s *journey.Site) func(*foyertest.Client) {
		email := journey.Someone("acme.example")
		return func(b *foyertest.Client) { b.Get(s.Mint(email)) }
	}),
	door("Password page", func(s *journey.Site) func(*foyertest.Client) {
		return func(b *foyertest.Client) { b.LogIn(s.Acme.ID, s.Acme.User.Email, s.Acme.User.Password) }
	}),
	{"Password API, with tokens", func(s *journey.Site) func() {
		login := journey.Object{"tenant_id": s.Acme.ID, "email": s.Acme.User.Email, "password": s.Acme.User.Password}
		return func() { s.Browser().Post("/api/auth/login", login).Want(http.StatusOK) }
	}},
	{"Passkey", func(s *journey.Site) func() {
		key := s.Passkey(journey.Someone("acme.example"))
		return func() { key.Alone(s.Acme.ID).Want(http.StatusSeeOther) }
	}},
	door("OIDC", func(s *journey.Site) func(*foyertest.Client) {
		c, atProvider := s.OIDC()
		email := journey.Someone(c.Domain)
		return func(b *foyertest.Client) { b.Get(atProvider(b, email)) }
	}),
	door("SAML", func(s *journey.Site) func(*foyertest.Client) {
		c, atProvider := s.SAML()
		email := journey.Someone(c.Domain)
		return func(b *foyertest.Client) {
			response := atProvider(b, email)
			b.Get(s.Browser().Post(response.ACSURL, response.Form()).Location().String())
		}
	}),
	door("LDAP", func(s *journey.Site) func(*foyertest.Client) {
		c, typed := s.LDAP()
		return func(b *foyertest.Client) { b.Get(c.LoginURL).Submit(`name="username"`, typed) }
	}),
	{"Code flow", func(s *journey.Site) func() {
		browser := signedIn(s)
		return func() { s.Tokens(browser) }
	}},
	{"Launcher click", func(s *journey.Site) func() {
		browser := signedIn(s)
		return func() {
			s.Product().Get("/api/v1/internal/verify-app-token?token=" + url.QueryEscape(s.AppToken(browser))).Want(http.StatusOK)
		}
	}},
	{"Refresh", func(s *journey.Site) func() {
		tokens := s.Tokens(signedIn(s))
		return func() { tokens = s.Refresh(tokens.Field("refresh_token")).Want(http.StatusOK) }
	}},
	{"Userinfo", func(s *journey.Site) func() {
		bearer := s.Foyer.Bearer(s.Tokens(signedIn(s)).Field("access_token"))
		return func() { bearer.Get("/userinfo").Want(http.StatusOK) }
	}},
	wholeLogin("OIDC and code flow, no products", "jwt"),
	wholeLogin("The same, with opaque access tokens", "opaque"),
}
