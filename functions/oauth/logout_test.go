package oauth_test

import (
	"net/http"
	"net/url"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/core/tenant"
)

const goodbye = "https://app.example.com/goodbye"

func newLogoutRig(t *testing.T) *rig {
	g := newRig(t)
	g.app = g.newApp("", client.Spec{FirstParty: true, PostLogoutRedirectURIs: []string{goodbye}})
	return g
}

func (g *rig) logout(pairs ...string) *foyertest.Reply {
	g.t.Helper()
	return g.browser.Get("/logout?" + foyertest.SetFields(url.Values{}, pairs...).Encode())
}

func TestAClientSignsOutTheSessionThatItKnows(t *testing.T) {
	g := newLogoutRig(t)
	other := g.newApp("", client.Spec{FirstParty: true})
	tokens, others := g.app.tokens(), other.tokens()
	elsewhere := g.Client().Handoff(g.Acme, "user-1", email)
	g.Clock.Advance(20 * time.Minute) // The hint has expired.
	for range 2 {
		if to := g.logout("id_token_hint", tokens.IDToken, "post_logout_redirect_uri", goodbye, "state", "a b").Location(); to.String() != goodbye+"?state=a+b" {
			t.Errorf("sent to %s", to)
		}
	}
	g.app.wantDead(tokens)
	other.wantDead(others)
	if g.browser.Cookie("foyer_session") != "" {
		t.Error("the cookie is kept")
	}
	g.browser = elsewhere
	g.app.code("prompt", "none")
}

func TestSigningOutAfterTheCookieHasGoneEndsTheRefreshTokens(t *testing.T) {
	g := newLogoutRig(t)
	tokens := g.app.tokens()
	g.Clock.Advance(24 * time.Hour)
	g.logout("id_token_hint", tokens.IDToken).Want(http.StatusOK, "You are signed out")
	g.app.wantDead(tokens)
}

func TestWithoutProofTheUserIsAsked(t *testing.T) {
	g := newLogoutRig(t)
	mine := g.browser
	g.browser = g.Client().Handoff(g.Acme, "user-2", "user-2@acme.example")
	someoneElses := g.app.tokens().IDToken
	g.browser = mine

	g.logout().Want(http.StatusOK, "Sign out?")
	g.logout("id_token_hint", someoneElses).Want(http.StatusOK, "Sign out?")
	asked := g.logout("client_id", g.app.id, "post_logout_redirect_uri", goodbye)
	g.submit(asked, "csrf", "").Want(http.StatusForbidden)
	crossSite := g.Client().With("Origin", "https://evil.example").Post("/logout", url.Values{})
	if crossSite.Cookie("foyer_session") != nil || crossSite.Location().Path != "/logout" {
		t.Errorf("a cross-site post: %v", crossSite.Header)
	}
	tokens := g.app.tokens()
	if to := g.submit(asked).Location(); to.String() != goodbye {
		t.Errorf("sent to %s", to)
	}
	g.app.wantDead(tokens)
}

func TestABadLogoutEndsNothingAndGoesNowhere(t *testing.T) {
	g := newLogoutRig(t)
	tokens := g.app.tokens()
	for _, bad := range [][]string{
		{"post_logout_redirect_uri", "https://evil.example/", "id_token_hint", tokens.IDToken},
		{"post_logout_redirect_uri", goodbye + "?x", "id_token_hint", tokens.IDToken},
		{"post_logout_redirect_uri", callback, "client_id", g.app.id},
		{"post_logout_redirect_uri", goodbye, "client_id", "vinc-b2b"},
		{"id_token_hint", tokens.IDToken, "client_id", g.Demo.Client.ID},
		{"id_token_hint", tokens.IDToken, "tenant_id", "globex"},
		{"id_token_hint", tokens.IDToken + "x"},
		{"id_token_hint", tokens.AccessToken},
		{"client_id", "nobody"},
	} {
		g.logout(bad...).Want(http.StatusBadRequest, "<h1>")
	}
	g.userinfo(tokens.AccessToken).Want(http.StatusOK)

	g.Configure("acme", func(t *tenant.Tenant) { t.RedirectHosts = []string{"app.example.com"} })
	g.submit(g.logout("post_logout_redirect_uri", goodbye, "client_id", "vinc-b2b")).Want(http.StatusSeeOther)
}
