package oauth_test

import (
	"encoding/base64"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/connections/signinlog"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

func unsigned(claims string) string {
	encode := base64.RawURLEncoding.EncodeToString
	return encode([]byte(`{"alg":"none"}`)) + "." + encode([]byte(claims)) + "."
}

func TestEveryRefusalComesByFormPostIfThatWasAsked(t *testing.T) {
	g := newRig(t)
	g.newResource(books)
	repeated := g.app.query()
	repeated["response_mode"] = []string{"form_post", "form_post"}
	posted := func(pairs ...string) url.Values {
		return foyertest.SetFields(g.app.query("response_mode", "form_post"), pairs...)
	}
	for code, query := range map[string]url.Values{
		"request_not_supported":     g.app.query("state", "", "request", unsigned(`{"response_mode":"form_post","state":"s 1&"}`)),
		"request_uri_not_supported": posted("request_uri", "https://app.example.com/request"),
		"unsupported_response_type": posted("response_type", "token"),
		"invalid_request":           repeated,
		"invalid_target":            posted("resource", books),
		"login_required":            posted("prompt", "none", "max_age", "0"),
	} {
		action, fields := g.browser.Get("/authorize?" + query.Encode()).Want(http.StatusOK).Form("<form")
		if action != callback || fields.Get("error") != code || fields.Get("state") != "s 1&" || fields.Get("iss") != g.URL {
			t.Errorf("%s: %v is posted to %s", code, fields, action)
		}
	}
	g.app.authorize("redirect_uri", "https://evil.example/", "request", unsigned(`{"response_mode":"form_post"}`)).Want(http.StatusBadRequest)
}

func TestALogoutWithOnlyARedirectAsksAndStaysHere(t *testing.T) {
	g := newRig(t)
	tokens := g.app.tokens()
	question := g.logout("post_logout_redirect_uri", "https://evil.example/").Want(http.StatusOK, "Sign out?")
	action, fields := question.Form("<form")
	g.browser.Post(action+"?post_logout_redirect_uri=https://evil.example/", fields).Want(http.StatusOK, "You are signed out")
	g.app.wantDead(tokens)
	g.logout("post_logout_redirect_uri", "https://evil.example/").Want(http.StatusOK, "You are signed out")
}

// refusals are the traces of a tenant's failures, the newest first.
func (g *rig) refusals(tenantID string) []*signinlog.Trace {
	g.t.Helper()
	page, err := signinlog.List(g.t.Context(), g.Space(tenantID), signinlog.Filter{FailedOnly: true}, store.Range{Limit: store.MaxLimit})
	if err != nil {
		g.t.Fatal(err)
	}
	return page.Items
}

func TestARefusedRequestLeavesATrace(t *testing.T) {
	g := newRig(t)
	own := g.newApp("acme", client.Spec{FirstParty: true})
	const wrongSecret = "fcs_not-the-secret"
	code := g.app.code()
	for _, c := range []struct {
		send                    func()
		code, expected, arrived string
	}{
		{func() { own.authorize("redirect_uri", callback+"/") }, "invalid_request", callback, callback + "/"},
		{func() { own.authorize("code_challenge_method", "S1") }, "invalid_request", "valid", "S256"},
		{func() { own.authorize("client_id", "typo", "tenant_id", "acme") }, "invalid_client", "enabled client", "typo"},
		{func() { own.exchange(code, "client_secret", wrongSecret) }, "invalid_client", "secret", "wrong"},
		{func() { own.post("/token", "grant_type", "password") }, "unsupported_grant_type", "authorization_code", "password"},
		{func() { own.post("/api/auth/token", "grant_type", "refresh_token", "refresh_token", code) }, "invalid_grant", "refresh token", "unknown"},
		{func() { g.app.exchange(code, "redirect_uri", callback+"2") }, "invalid_grant", callback, callback + "2"},
		{func() { g.app.exchange(code); g.app.exchange(code) }, "invalid_grant", "unused", "exchanged"},
	} {
		g.Clock.Advance(time.Second)
		c.send()
		got := g.refusals("acme")[0]
		if !got.Time.Equal(g.Env.DB.Now()) || got.Code != c.code || !strings.Contains(got.Expected, c.expected) || !strings.Contains(got.Arrived, c.arrived) || got.Remedy == "" {
			t.Errorf("want %s, %q and %q; got %+v", c.code, c.expected, c.arrived, got)
		}
	}
	listed := g.admin(http.MethodGet, "/traces", nil).Want(http.StatusOK, own.id, "token request", "authorization request").Text
	if strings.Contains(listed, code) || strings.Contains(listed, wrongSecret) || strings.Contains(listed, verifier) {
		t.Errorf("a trace holds a secret: %s", listed)
	}
	own.exchange(code, "tenant_id", "globex")
	if others := g.refusals("globex"); len(others) != 0 {
		t.Errorf("another tenant is shown %+v", others[0])
	}
}

func TestTracesOfRequestsAreRationed(t *testing.T) {
	g := newRig(t)
	g.Clock.Advance(g.Clock.Now().Truncate(time.Minute).Add(time.Minute).Sub(g.Clock.Now()))
	noisy, quiet := g.newApp("acme", client.Spec{}), g.newApp("acme", client.Spec{})
	for range 25 {
		noisy.refresh("frt_unknown").Want(http.StatusBadRequest, "invalid_grant")
		quiet.authorize("prompt", "none")
	}
	quiet.refresh("frt_unknown")
	if stored := len(g.refusals("acme")); stored != 21 {
		t.Errorf("%d traces are stored, want 20 of one client and 1 of the other", stored)
	}
}
