package oauth_test

import (
	"maps"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/apps/dpop/dpoptest"
	"github.com/foyer-sso/foyer/shared/apps/grant"
	"github.com/foyer-sso/foyer/shared/base/must"
)

// push sends the client's usual request to /par.
func (a app) push(pairs ...string) *foyertest.Reply {
	a.t.Helper()
	return a.Client().Post("/par", foyertest.SetFields(a.query(pairs...), "client_secret", a.secret))
}

// opening is where the client sends the browser after a push.
func (a app) opening(pushed *foyertest.Reply, pairs ...string) string {
	a.t.Helper()
	uri := pushed.Want(http.StatusCreated).Field("request_uri")
	return "/authorize?" + foyertest.SetFields(url.Values{"client_id": {a.id}, "request_uri": {uri}}, pairs...).Encode()
}

// winners sends a request from 50 callers at once, and counts those for whom it worked.
func winners(worked func() bool) int32 {
	var won atomic.Int32
	var callers sync.WaitGroup
	for range 50 {
		callers.Go(func() {
			if worked() {
				won.Add(1)
			}
		})
	}
	callers.Wait()
	return won.Load()
}

const requestURIPage = "sign-in link has expired"

func TestAPushedRequestBuysOneCodeAndTheURLChangesNothing(t *testing.T) {
	g := newRig(t)
	pushed := g.app.push("scope", "openid", "nonce", "pushed")
	pushed.Has("expires_in", "60")
	address := g.app.opening(pushed, "scope", "openid email", "nonce", "url", "state", "url", "response_mode", "form_post")
	back := g.browser.Get(address)
	tokens := tokensOf(g.app.exchange(g.codeOf(back)))
	if g.answer(back).Get("state") != "s 1&" || tokens.Scope != "openid" || g.app.claims(tokens.IDToken)["nonce"] != "pushed" {
		t.Errorf("the URL changed the request: %v, %+v", g.answer(back), tokens)
	}
	g.browser.Get(address).Want(http.StatusBadRequest, requestURIPage)

	address = g.app.opening(g.app.push())
	if won := winners(func() bool { return strings.Contains(g.browser.Get(address).Header.Get("Location"), "code=") }); won != 1 {
		t.Errorf("one request_uri bought %d codes", won)
	}
}

func TestAPushIsCheckedAsAnAuthorizationRequestIs(t *testing.T) {
	g := newRig(t)
	for _, c := range [][]string{
		{"redirect_uri", "https://evil.example.com/", "invalid_request"}, {"redirect_uri", "", "invalid_request"},
		{"response_type", "token", "unsupported_response_type"}, {"request_uri", grant.RequestURIPrefix + "x", "cannot be pushed"},
		{"code_challenge_method", "plain", "S256"}, {"dpop_jkt", "short", "dpop_jkt"}, {"request", "e30.e30.", "invalid_request_object"},
	} {
		g.app.push(c[0], c[1]).Want(http.StatusBadRequest, c[2])
	}
	app{g, g.app.id, "wrong"}.push().Want(http.StatusUnauthorized, "invalid_client")
	g.newApp("globex", client.Spec{}).push("tenant_id", "acme").Want(http.StatusBadRequest)
}

func TestARequestURIIsForOneClientAndTenantAndOneMinute(t *testing.T) {
	g := newRig(t)
	other := g.newApp("", client.Spec{FirstParty: true})
	g.browser.Get(other.opening(g.app.push())).Want(http.StatusBadRequest, requestURIPage)

	// The browser is acme's.
	pushed := g.app.push("tenant_id", "globex")
	g.loginOf(g.browser.Get(g.app.opening(pushed)))
	g.wantError(g.browser.Get(g.app.opening(pushed, "tenant_id", "acme")), "invalid_request")

	pushed = g.app.push()
	g.Clock.Advance(grant.RequestURILifetime)
	g.browser.Get(g.app.opening(pushed)).Want(http.StatusBadRequest, requestURIPage)
	g.browser.Get(g.app.opening(pushed, "foyer_resume", "guess")).Want(http.StatusBadRequest, requestURIPage)
}

func TestAPushedRequestOutlastsASlowSignInAndConsent(t *testing.T) {
	g := newRig(t)
	third := g.newApp("acme", client.Spec{})
	g.browser = g.Client()
	next := g.loginOf(g.browser.Get(third.opening(third.push()))).Get("continue")
	if strings.Contains(next, "code_challenge") || strings.Contains(next, "state") {
		t.Errorf("the pushed parameters are in the URL %s", next)
	}
	g.Clock.Advance(20 * time.Minute)
	g.browser.Handoff(g.Acme, "user-1", email)
	tokensOf(third.exchange(g.codeOf(g.submit(g.browser.Get(next), "decision", "allow"))))
}

func TestTheBrowserCannotSkipAPushedDemandForANewSignIn(t *testing.T) {
	g := newRig(t)
	g.Clock.Advance(time.Second)
	pushed := g.app.push("prompt", "login")
	g.loginOf(g.browser.Get(g.app.opening(pushed, "foyer_login_at", "0", "prompt", "none")))
	g.loginOf(g.browser.Get(g.app.opening(g.app.push("prompt", "login", "foyer_login_at", "0"))))
	next := g.loginOf(g.browser.Get(g.app.opening(pushed))).Get("continue")
	g.codeOf(g.browser.Handoff(g.Acme, "user-1", email).Get(next))
}

func TestAClientThatMustPushGetsNoCodeAnyOtherWay(t *testing.T) {
	g := newRig(t)
	a := g.newApp("acme", client.Spec{FirstParty: true, Security: client.Security{RequirePushed: true}})
	g.wantError(a.authorize(), "invalid_request")
	g.Client().Post("/api/auth/login", foyertest.Object{
		"tenant_id": "acme", "email": g.Acme.User.Email, "password": g.Acme.User.Password, "client_id": a.id, "redirect_uri": callback, "response_type": "code",
	}).Want(http.StatusBadRequest, "must push")
	g.codeOf(g.browser.Get(a.opening(a.push())))
}

// object is the client's usual request, signed with the key.
func (a app) object(key dpoptest.Key, changes jwt.MapClaims) string {
	now := a.Clock.Now()
	claims := jwt.MapClaims{"iss": a.id, "aud": a.URL, "nbf": now.Unix(), "exp": now.Add(time.Minute).Unix(), "max_age": 3600}
	for name, values := range a.query() {
		claims[name] = values[0]
	}
	maps.Copy(claims, changes)
	return key.Sign(jwt.MapClaims{"typ": "oauth-authz-req+jwt"}, claims)
}

func TestOnlyWhatTheClientSignedCounts(t *testing.T) {
	g, key := newRig(t), dpoptest.NewKey()
	a := g.newApp("acme", client.Spec{FirstParty: true, JWKS: key.JWKS(), Security: client.Security{RequireSigned: true}})
	back := a.authorize("request", a.object(key, jwt.MapClaims{"state": "signed"}))
	if g.codeOf(back); g.answer(back).Get("state") != "signed" {
		t.Errorf("got %v", g.answer(back))
	}
	g.wantError(a.authorize(), "invalid_request")
	g.wantError(a.authorize("request_uri", "https://app.example.com/object"), "request_uri_not_supported")

	now := g.Clock.Now()
	unsigned := must.Get(jwt.NewWithClaims(jwt.SigningMethodNone, jwt.MapClaims{"iss": a.id, "client_id": a.id, "aud": g.URL, "exp": now.Unix() + 60}).
		SignedString(jwt.UnsafeAllowNoneSignatureType))
	bad := []string{a.object(dpoptest.NewKey(), nil), unsigned, "nonsense"}
	for _, changes := range []jwt.MapClaims{
		{"iss": g.app.id}, {"client_id": g.app.id}, {"client_id": []string{a.id}}, {"aud": "https://other.example.com"}, {"aud": nil}, {"exp": nil},
		{"exp": now.Add(-2 * time.Minute).Unix()}, {"exp": now.Add(2 * time.Hour).Unix()}, {"request_uri": "x"}, {"scope": true},
	} {
		bad = append(bad, a.object(key, changes))
	}
	for _, object := range bad {
		g.wantError(a.authorize("request", object), "invalid_request_object")
	}
	a.authorize("request", a.object(key, jwt.MapClaims{"redirect_uri": "https://evil.example.com/"})).Want(http.StatusBadRequest, "redirect_uri")

	// The object passes through the browser, so it must not authenticate its client.
	a.assert(a.object(key, jwt.MapClaims{"sub": a.id, "jti": "1"})).Want(http.StatusUnauthorized)
}

func TestARequestObjectNeedNotOutlastTheSignIn(t *testing.T) {
	g, key := newRig(t), dpoptest.NewKey()
	a := g.newApp("acme", client.Spec{FirstParty: true, JWKS: key.JWKS()})
	g.browser = g.Client()
	next := g.loginOf(g.browser.Get("/authorize?client_id=" + a.id + "&request=" + a.object(key, nil))).Get("continue")
	g.Clock.Advance(10 * time.Minute)
	g.codeOf(g.browser.Handoff(g.Acme, "user-1", email).Get(next))
}

func TestAPushedRequestRemembersWhatTheUserWasAsked(t *testing.T) {
	g := newRig(t)
	a := g.newApp("", client.Spec{FirstParty: true, VerifyEmail: true})
	g.codeOf(g.browser.Get(g.browser.Get(a.opening(a.push())).Location().Query().Get("continue")))
	next := g.browser.Get(g.app.opening(g.app.push("acr_values", "mfa"))).Location().Query().Get("continue")
	g.wantError(g.browser.Get(next), "unmet_authentication_requirements")
}
