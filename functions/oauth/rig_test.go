package oauth_test

import (
	"encoding/base64"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/golang-jwt/jwt/v5"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/apps/grant"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/web/page/pagetest"
)

const (
	callback = "https://app.example.com/callback"
	email    = "user-1@acme.example"
	// The example of RFC 7636, appendix B.
	verifier  = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk"
	challenge = "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM"
)

func TestEveryTextHasItsItalian(t *testing.T) { pagetest.Check(t) }

// rig is a Foyer with a browser that acme's partner has signed in, and a confidential, first-party, global client.
type rig struct {
	*foyertest.Server
	t       *testing.T
	browser *foyertest.Client
	app     app
}

func newRig(t *testing.T, options ...foyertest.Option) *rig {
	t.Helper()
	g := &rig{Server: foyertest.Start(t, options...), t: t}
	g.browser = g.Client().Handoff(g.Acme, "user-1", email)
	g.app = g.newApp("", client.Spec{FirstParty: true})
	return g
}

// app is a client, as its own server sees it.
type app struct {
	*rig
	id, secret string
}

// newApp makes a client of the owner, or a global one, with the callback unless the spec has its own.
func (g *rig) newApp(owner string, spec client.Spec) app {
	g.t.Helper()
	spec.Name = "Ledger <b>"
	if spec.RedirectURIs == nil {
		spec.RedirectURIs = []string{callback}
	}
	if owner == "" && spec.Tenants == nil {
		spec.Tenants = []string{client.AllTenants}
	}
	c, secret, err := client.Create(g.t.Context(), g.Env, g.Space(owner), client.Draft{Spec: spec})
	must.OK(g.t, err)
	return app{g, c.ID, secret}
}

func (a app) query(pairs ...string) url.Values {
	return foyertest.SetFields(foyertest.SetFields(url.Values{}, "client_id", a.id, "redirect_uri", callback, "response_type", "code", "scope", "openid profile email",
		"state", "s 1&", "code_challenge", challenge, "code_challenge_method", "S256"), pairs...)
}

func (a app) authorize(pairs ...string) *foyertest.Reply {
	a.t.Helper()
	return a.browser.Get("/authorize?" + a.query(pairs...).Encode())
}

// answer is what a reply sends to the client: it fails the test if it goes anywhere else.
func (g *rig) answer(r *foyertest.Reply) url.Values {
	g.t.Helper()
	to := r.Location()
	if !strings.HasPrefix(to.String(), callback+"?") || to.Query().Get("iss") != g.URL {
		g.t.Fatalf("sent to %s", to)
	}
	return to.Query()
}

func (g *rig) codeOf(r *foyertest.Reply) string {
	g.t.Helper()
	answer := g.answer(r)
	if !answer.Has("code") {
		g.t.Fatalf("no code in %v", answer)
	}
	return answer.Get("code")
}

func (g *rig) wantError(r *foyertest.Reply, code string) {
	g.t.Helper()
	if answer := g.answer(r); answer.Get("error") != code || answer.Has("code") || answer.Get("error_description") == "" {
		g.t.Errorf("got %v, want the error %s", answer, code)
	}
}

// loginOf is the query of the login page that a reply sends the browser to.
func (g *rig) loginOf(r *foyertest.Reply) url.Values {
	g.t.Helper()
	to := r.Location()
	if !strings.HasPrefix(to.String(), g.URL+"/auth/login?") {
		g.t.Fatalf("sent to %s, want the login page", to)
	}
	return to.Query()
}

func (a app) code(pairs ...string) string {
	a.t.Helper()
	return a.codeOf(a.authorize(pairs...))
}

func basic(id, secret string) string {
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(id+":"+secret))
}

func (a app) post(path string, pairs ...string) *foyertest.Reply {
	a.t.Helper()
	return a.Client().Post(path, foyertest.SetFields(foyertest.SetFields(url.Values{}, "client_id", a.id, "client_secret", a.secret), pairs...))
}

func (a app) exchange(code string, pairs ...string) *foyertest.Reply {
	a.t.Helper()
	return a.post("/token", append([]string{"grant_type", "authorization_code", "code", code, "redirect_uri", callback, "code_verifier", verifier}, pairs...)...)
}

func (a app) refresh(token string, pairs ...string) *foyertest.Reply {
	a.t.Helper()
	return a.post("/token", append([]string{"grant_type", "refresh_token", "refresh_token", token}, pairs...)...)
}

func tokensOf(r *foyertest.Reply) (tokens grant.Tokens) {
	r.Want(http.StatusOK).Decode(&tokens)
	return tokens
}

func (a app) tokens(pairs ...string) grant.Tokens {
	a.t.Helper()
	return tokensOf(a.exchange(a.code(pairs...)))
}

func (g *rig) userinfo(token string) *foyertest.Reply {
	g.t.Helper()
	return g.Client().Bearer(token).Get("/userinfo")
}

func (a app) active(token string) bool {
	a.t.Helper()
	r := a.post("/introspect", "token", token).Want(http.StatusOK)
	if r.Field("active") != "true" && strings.TrimSpace(r.Text) != `{"active":false}` {
		a.t.Errorf("an inactive token is described: %s", r.Text)
	}
	return r.Field("active") == "true"
}

// wantDead checks that neither token opens anything.
func (a app) wantDead(tokens grant.Tokens) {
	a.t.Helper()
	a.userinfo(tokens.AccessToken).Want(http.StatusUnauthorized, "invalid_token")
	if a.secret != "" && (a.active(tokens.AccessToken) || a.active(tokens.RefreshToken)) {
		a.t.Error("introspection says that a dead token is active")
	}
	a.refresh(tokens.RefreshToken).Want(http.StatusBadRequest, "invalid_grant")
}

// claims verifies an ID token as a client would, from the published keys.
func (a app) claims(idToken string) jwt.MapClaims {
	a.t.Helper()
	return a.Claims(idToken, jwt.WithIssuer(a.URL), jwt.WithAudience(a.id), jwt.WithExpirationRequired(), jwt.WithIssuedAt())
}

func (g *rig) submit(r *foyertest.Reply, pairs ...string) *foyertest.Reply {
	g.t.Helper()
	action, fields := r.Want(http.StatusOK).Form("<form")
	return g.browser.Post(action, foyertest.SetFields(fields, pairs...))
}

func (g *rig) editUser(edit func(*directory.User)) { g.EditUser("acme", email, edit) }

// newOrganization returns the id of one of acme's, in which the user has the role, if any.
func (g *rig) newOrganization(draft directory.Organization, role string) string {
	g.t.Helper()
	org := g.AddOrganization("acme", draft)
	if role != "" {
		g.editUser(func(u *directory.User) { u.Grant(directory.Manual, directory.Grant{OrgID: org.ID, Role: role}) })
	}
	return org.ID
}
