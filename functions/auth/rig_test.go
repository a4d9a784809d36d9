package auth_test

import (
	"net/http"
	"net/url"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/command/demo"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/web/page/pagetest"
)

const (
	shop        = "https://shop.acme.example/callback"
	newPassword = "another password"
	// The example of RFC 7636, appendix B.
	verifier  = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk"
	challenge = "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM"
)

func TestEveryTextHasItsItalian(t *testing.T) { pagetest.Check(t) }

type object = map[string]any

// rig is a Foyer whose tenant acme has a shop, and that tenant's sample user.
type rig struct {
	*foyertest.Server
	t    *testing.T
	api  *foyertest.Client
	user demo.Login
}

func newRig(t *testing.T, options ...foyertest.Option) *rig {
	t.Helper()
	srv := foyertest.Start(t, options...)
	srv.Configure("acme", func(t *tenant.Tenant) { t.RedirectHosts = []string{"shop.acme.example"} })
	return &rig{srv, t, srv.Client(), srv.Acme.User}
}

// refused checks a row of the API's error tables.
func refused(t *testing.T, r *foyertest.Reply, status int, message string) *foyertest.Reply {
	t.Helper()
	return r.Want(status).Has("error", message, "access_token", "")
}

// login posts the user's password to the JSON API, with any changes to the request.
func (g *rig) login(changes ...object) *foyertest.Reply {
	g.t.Helper()
	return g.api.Post("/api/auth/login", foyertest.Merged(object{"tenant_id": "acme", "email": g.user.Email, "password": g.user.Password}, changes...))
}

// forCode makes login an OAuth request of a default client.
var forCode = object{
	"response_type": "code", "client_id": "vinc-b2b", "redirect_uri": shop, "state": "s 1&",
	"code_challenge": challenge, "code_challenge_method": "S256",
}

func (g *rig) exchange(code string, changes ...object) *foyertest.Reply {
	g.t.Helper()
	return g.api.Post("/api/auth/token", foyertest.Merged(object{
		"grant_type": "authorization_code", "code": code, "client_id": "vinc-b2b", "redirect_uri": shop, "code_verifier": verifier,
	}, changes...))
}

func (g *rig) refresh(tokens *foyertest.Reply) *foyertest.Reply {
	g.t.Helper()
	return g.api.Post("/api/auth/refresh", object{"refresh_token": tokens.Field("refresh_token")})
}

// as calls the API with the access token of a reply.
func (g *rig) as(tokens *foyertest.Reply) *foyertest.Client {
	g.t.Helper()
	return g.api.Bearer(tokens.Want(http.StatusOK).Field("access_token"))
}

func (g *rig) valid(tokens *foyertest.Reply) bool {
	g.t.Helper()
	return g.as(tokens).Get("/api/auth/validate").Want(http.StatusOK).Field("authenticated") == "true"
}

// tokensOf gets a default client's tokens for a browser's session, by way of the login page.
func (g *rig) tokensOf(browser *foyertest.Client) *foyertest.Reply {
	g.t.Helper()
	to := leave(browser, browser.Get(clientLogin("scope", "openid email")))
	return g.exchange(to.Query().Get("code")).Want(http.StatusOK)
}

// clientLogin is the login page as a default client links to it, with further parameters.
func clientLogin(pairs ...string) string {
	query := url.Values{"tenant_id": {"acme"}}
	for name, value := range forCode {
		query.Set(name, value.(string))
	}
	for i := 0; i < len(pairs); i += 2 {
		query.Set(pairs[i], pairs[i+1])
	}
	return "/auth/login?" + query.Encode()
}

// leave follows Foyer's redirects to itself, and returns the first that goes elsewhere.
func leave(browser *foyertest.Client, r *foyertest.Reply) *url.URL {
	for r.Location().Host == r.Request.URL.Host {
		r = browser.Get(r.Location().String())
	}
	return r.Location()
}

// browser is one that the user has signed in with a password.
func (g *rig) browser() *foyertest.Client {
	g.t.Helper()
	return g.Client().LogIn("acme", g.user.Email, g.user.Password)
}

// resetToken asks for a reset link, and returns its token.
func (g *rig) resetToken(email string) string {
	g.t.Helper()
	before := len(g.Mail())
	g.api.Post("/api/auth/reset-password", object{"tenant_id": "acme", "email": email}).Want(http.StatusOK)
	sent := g.Mail()
	if len(sent) != before+1 || sent[0].To != email {
		g.t.Fatalf("no link was mailed to %s: %v", email, sent)
	}
	link, err := url.Parse(sent[0].Link.URL)
	must.OK(g.t, err)
	return link.Query().Get("token")
}

func (g *rig) reset(token, password string) *foyertest.Reply {
	g.t.Helper()
	return g.api.Post("/api/auth/reset-password", object{"token": token, "password": password})
}

// startOfHour keeps a test of a rate inside one of its periods.
func (g *rig) startOfHour() {
	now := g.Clock.Now()
	g.Clock.Advance(now.Truncate(time.Hour).Add(time.Hour).Sub(now))
}

// thirdParty returns the tokens that the user has granted to a client that is not the tenant's own.
func (g *rig) thirdParty() *foyertest.Reply {
	g.t.Helper()
	const callback = "https://partner.example.com/callback"
	created := g.Operator().Post("/api/admin/oauth/clients", object{
		"client_id": "partner-app", "name": "Partner Application", "redirect_uris": []string{callback},
		"type": "web", "description": "Third-party integration",
	}).Want(http.StatusCreated)
	app := object{"client_id": "partner-app", "redirect_uri": callback}
	code := g.login(forCode, app).Want(http.StatusOK).Field("code")
	return g.exchange(code, app, object{"client_secret": created.Field("client_secret")}).Want(http.StatusOK)
}
