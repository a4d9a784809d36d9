package oauth_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/MicahParks/jwkset"
	"github.com/golang-jwt/jwt/v5"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/core/keys/keystest"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

func (a app) own(pairs ...string) *foyertest.Reply {
	a.t.Helper()
	return a.post("/token", append([]string{"grant_type", "client_credentials"}, pairs...)...)
}

func TestAClientProvesItselfWithItsSecret(t *testing.T) {
	g := newRig(t)
	const imported = "a secret with +, / and %41 in it"
	_, _, err := client.Create(t.Context(), g.Env, g.Space("acme"), client.Draft{ID: "moved", Secret: imported, Spec: client.Spec{Name: "Moved", Type: client.Service}})
	must.OK(t, err)
	byHeader := func(header string, pairs ...string) *foyertest.Reply {
		return g.Client().With("Authorization", header).Post("/token", foyertest.SetFields(url.Values{"grant_type": {"client_credentials"}}, pairs...))
	}
	tokensOf(byHeader(basic(g.app.id, g.app.secret), "client_id", g.app.id))
	tokensOf(byHeader(basic("moved", imported)))
	tokensOf(byHeader(basic("moved", url.QueryEscape(imported))))

	for _, header := range []string{basic(g.app.id, "wrong"), basic(g.app.id, ""), basic("moved", g.app.secret), basic("nobody", "%"), "Basic !"} {
		if r := byHeader(header).Want(http.StatusUnauthorized, "invalid_client"); !strings.HasPrefix(r.Header.Get("WWW-Authenticate"), "Basic") {
			t.Errorf("no challenge: %v", r.Header)
		}
	}
	byHeader(basic("moved", imported), "client_id", g.app.id).Want(http.StatusUnauthorized)
	byHeader(basic(g.app.id, g.app.secret), "client_secret", g.app.secret).Want(http.StatusBadRequest, "only one way")
	g.app.exchange(g.app.code(), "client_secret", "").Want(http.StatusUnauthorized, "invalid_client")
	g.app.own("client_secret", secret.Hash(g.app.secret)).Want(http.StatusUnauthorized)
	g.app.post("/token?client_secret="+g.app.secret, "client_secret", "", "grant_type", "client_credentials").Want(http.StatusUnauthorized)
}

func TestAnOldSecretWorksOnlyForTheOverlap(t *testing.T) {
	g := newRig(t)
	rotate := func(body string) app {
		r := g.Client().Key(g.Demo.OperatorKey).Post("/api/admin/oauth/clients/"+g.app.id+"/rotate-secret", body).Want(http.StatusOK)
		return app{g, g.app.id, r.Field("client_secret")}
	}
	second := rotate("")
	g.Clock.Advance(24*time.Hour - time.Second)
	tokensOf(g.app.own())
	g.Clock.Advance(time.Second)
	g.app.own().Want(http.StatusUnauthorized)
	tokensOf(second.own())
	tokensOf(rotate(`{"overlap_seconds":0}`).own())
	second.own().Want(http.StatusUnauthorized)
}

func TestADisabledOrDeletedClientLosesItsTokens(t *testing.T) {
	g := newRig(t)
	for method, body := range map[string]string{http.MethodPatch: `{"disabled":true}`, http.MethodDelete: ""} {
		doomed := g.newApp("acme", client.Spec{FirstParty: true})
		tokens, own := doomed.tokens(), tokensOf(doomed.own())
		g.Client().Key(g.Acme.APIKey).Do(method, "/api/admin/tenants/acme/oauth/clients/"+doomed.id, body)
		g.userinfo(tokens.AccessToken).Want(http.StatusUnauthorized)
		doomed.refresh(tokens.RefreshToken).Want(http.StatusUnauthorized, "invalid_client")
		if g.app.active(own.AccessToken) {
			t.Errorf("after %s the client's own token is active", method)
		}
	}
}

func publicSet(t *testing.T, key any) string {
	jwk, err := jwkset.NewJWKFromKey(key, jwkset.JWKOptions{})
	must.OK(t, err)
	text, err := json.Marshal(jwkset.JWKSMarshal{Keys: []jwkset.JWKMarshal{jwk.Marshal()}})
	must.OK(t, err)
	return string(text)
}

// assertion signs claims that are right, but for the changes. A nil value removes its claim.
func (a app) assertion(method jwt.SigningMethod, key any, changes jwt.MapClaims) string {
	claims := jwt.MapClaims{"iss": a.id, "sub": a.id, "aud": a.URL, "jti": secret.ID(""), "exp": a.Clock.Now().Add(time.Minute).Unix()}
	for name, v := range changes {
		if claims[name] = v; v == nil {
			delete(claims, name)
		}
	}
	signed, err := jwt.NewWithClaims(method, claims).SignedString(key)
	must.OK(a.t, err)
	return signed
}

func (a app) assert(assertion string) *foyertest.Reply {
	a.t.Helper()
	return a.own("client_id", "", "client_assertion", assertion, "client_assertion_type", "urn:ietf:params:oauth:client-assertion-type:jwt-bearer")
}

func TestPrivateKeyJWT(t *testing.T) {
	g, key := newRig(t), keystest.Key(1)
	a := g.newApp("acme", client.Spec{JWKS: publicSet(t, &key.PublicKey)})
	good := a.assertion(jwt.SigningMethodRS256, key, nil)
	tokensOf(a.assert(good))
	tokensOf(a.assert(a.assertion(jwt.SigningMethodPS256, key, jwt.MapClaims{"aud": []string{g.URL + "/token"}})))

	bad := []string{
		good, "nonsense", a.assertion(jwt.SigningMethodRS256, keystest.Key(0), nil),
		a.assertion(jwt.SigningMethodNone, jwt.UnsafeAllowNoneSignatureType, nil), a.assertion(jwt.SigningMethodHS256, key.N.Bytes(), nil),
		g.app.assertion(jwt.SigningMethodRS256, key, nil),
	}
	for _, changes := range []jwt.MapClaims{
		{"iss": g.app.id}, {"aud": "https://other.example/token"}, {"aud": []string{g.URL, "https://other.example"}}, {"aud": nil}, {"jti": nil},
		{"exp": nil}, {"exp": g.Clock.Now().Add(-2 * time.Minute).Unix()}, {"exp": g.Clock.Now().Add(2 * time.Hour).Unix()},
		{"nbf": g.Clock.Now().Add(time.Hour).Unix()},
	} {
		bad = append(bad, a.assertion(jwt.SigningMethodRS256, key, changes))
	}
	for _, assertion := range bad {
		a.assert(assertion).Want(http.StatusUnauthorized, "invalid_client")
	}
	a.own().Want(http.StatusUnauthorized)
	g.Clock.Advance(2*time.Minute - time.Second) // Expired, but within the allowance for clocks.
	a.assert(good).Want(http.StatusUnauthorized)
}

func TestAClientsKeysAreFetchedOnceInAWhile(t *testing.T) {
	g := newRig(t)
	var published atomic.Value
	var fetches atomic.Int32
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fetches.Add(1)
		_, _ = w.Write([]byte(published.Load().(string)))
	}))
	defer site.Close()
	a := g.newApp("acme", client.Spec{JWKSURI: site.URL})
	var old *ecdsa.PrivateKey
	for round := range int32(2) {
		key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
		must.OK(t, err)
		published.Store(publicSet(t, &key.PublicKey))
		tokensOf(a.assert(a.assertion(jwt.SigningMethodES256, key, nil)))
		a.assert(a.assertion(jwt.SigningMethodRS256, keystest.Key(0), nil)).Want(http.StatusUnauthorized)
		if old != nil {
			a.assert(a.assertion(jwt.SigningMethodES256, old, nil)).Want(http.StatusUnauthorized)
		}
		if old = key; fetches.Load() != round+1 {
			t.Fatalf("%d fetches in round %d", fetches.Load(), round)
		}
		g.Clock.Advance(store.CacheLifetime)
	}
	site.Close()
	a.assert(a.assertion(jwt.SigningMethodES256, old, nil)).Want(http.StatusServiceUnavailable, "jwks_uri")
}

func TestAClientsOwnToken(t *testing.T) {
	g := newRig(t)
	service := g.newApp("acme", client.Spec{Type: client.Service, Scopes: []string{"read", "write"}})
	tokens := tokensOf(service.own("scope", "openid read admin"))
	about := service.post("/introspect", "token", tokens.AccessToken)
	if tokens.Scope != "read" || tokens.IDToken+tokens.RefreshToken != "" || about.Field("sub") != service.id || about.Field("tenant_id") != "acme" {
		t.Errorf("%+v is %s", tokens, about.Text)
	}
	service.own("tenant_id", "globex").Want(http.StatusBadRequest)
	service.authorize().Want(http.StatusBadRequest)
	g.app.own("tenant_id", "nobody").Want(http.StatusBadRequest)
	g.app.own("tenant_id", tenant.Admins).Want(http.StatusBadRequest)
	g.newApp("", client.Spec{Type: client.SPA}).own().Want(http.StatusBadRequest, "unauthorized_client")

	kept := tokensOf(service.own())
	service.post("/revoke", "token", tokens.AccessToken).Want(http.StatusOK)
	if service.active(tokens.AccessToken) || !service.active(kept.AccessToken) || kept.Scope != "read write" {
		t.Error("revoking one token must end it alone")
	}
	g.Configure("acme", func(t *tenant.Tenant) { t.Disabled = true })
	service.own().Want(http.StatusBadRequest)
	if service.active(kept.AccessToken) {
		t.Error("the token outlives its tenant")
	}
}

func TestWhoMayIntrospect(t *testing.T) {
	g := newRig(t)
	tokens := g.app.tokens()
	about := g.app.post("/introspect", "token", tokens.AccessToken, "token_type_hint", "refresh_token")
	for field, want := range map[string]string{"client_id": g.app.id, "username": email, "tenant_id": "acme", "token_type": "Bearer", "iss": g.URL} {
		if about.Field(field) != want {
			t.Errorf("%s is not %s in %s", field, want, about.Text)
		}
	}
	api := g.newApp("acme", client.Spec{FirstParty: true})
	if !api.active(tokens.AccessToken) || api.active(tokens.RefreshToken) {
		t.Error("the tenant's own API may ask about access tokens, and no others")
	}
	if g.newApp("globex", client.Spec{FirstParty: true}).active(tokens.AccessToken) || g.newApp("", client.Spec{}).active(tokens.AccessToken) {
		t.Error("another tenant's client, or a third party, is told")
	}
	if api.active(tokensOf(g.app.own()).AccessToken) {
		t.Error("a tenant's client is told of a token that is for no tenant")
	}
	for _, stranger := range []app{{rig: g}, {rig: g, id: g.app.id}, {rig: g, id: "vinc-b2b"}} {
		stranger.post("/introspect", "token", tokens.AccessToken).Want(http.StatusUnauthorized, "invalid_client")
	}
}

func TestRevocationEndsTheFamilyAndLeavesTheSession(t *testing.T) {
	g := newRig(t)
	for _, a := range []app{g.app, g.newApp("", client.Spec{Type: client.Mobile, FirstParty: true})} {
		first, second := a.tokens(), a.tokens()
		g.newApp("", client.Spec{FirstParty: true}).post("/revoke", "token", first.RefreshToken).Want(http.StatusBadRequest, "unauthorized_client")
		g.userinfo(first.AccessToken).Want(http.StatusOK)
		for _, token := range []string{first.RefreshToken, first.RefreshToken, second.AccessToken, "unknown", "frt_unknown"} {
			a.post("/revoke", "token", token).Want(http.StatusOK)
		}
		a.wantDead(first)
		a.wantDead(second)
		a.code("prompt", "none")
	}
	g.app.post("/revoke").Want(http.StatusBadRequest, "token is required")
	g.app.post("/revoke", "token", "any", "client_secret", "wrong").Want(http.StatusUnauthorized)
}

func TestUserinfo(t *testing.T) {
	g := newRig(t)
	tokens := g.app.tokens()
	sub := g.app.claims(tokens.IDToken)["sub"].(string)
	g.userinfo(tokens.AccessToken).Want(http.StatusOK, sub, email)
	g.Client().Bearer(tokens.AccessToken).Post("/userinfo", nil).Want(http.StatusOK, sub)
	inBody := url.Values{"access_token": {tokens.AccessToken}}
	g.Client().Post("/userinfo", inBody).Want(http.StatusOK, sub)
	g.Client().Bearer(tokens.AccessToken).Post("/userinfo", inBody).Want(http.StatusBadRequest)
	if r := g.browser.Get("/userinfo?" + inBody.Encode()).Want(http.StatusUnauthorized); r.Header.Get("WWW-Authenticate") != `Bearer realm="Foyer"` {
		t.Errorf("with no token: %v", r.Header)
	}
	if r := g.userinfo("nonsense"); !strings.Contains(r.Header.Get("WWW-Authenticate"), `error="invalid_token"`) {
		t.Errorf("with a bad token: %v", r.Header)
	}
	bare := g.app.tokens("scope", "openid")
	if r := g.userinfo(bare.AccessToken); strings.Contains(r.Text, email) || g.app.claims(bare.IDToken)["email"] != nil {
		t.Errorf("the address is given without its scope: %s", r.Text)
	}
}

func TestABrowserAppCanCallFromAnotherOrigin(t *testing.T) {
	g := newRig(t)
	script := g.Client().With("Origin", "https://app.example.com")
	for path, method := range map[string]string{
		"/token": "POST", "/revoke": "POST", "/userinfo": "GET", "/.well-known/openid-configuration": "GET", "/.well-known/jwks.json": "GET",
	} {
		h := script.With("Access-Control-Request-Method", method).Do(http.MethodOptions, path, nil).Want(http.StatusNoContent).Header
		if !strings.Contains(h.Get("Access-Control-Allow-Methods"), method) || !strings.Contains(h.Get("Access-Control-Allow-Headers"), "Authorization") {
			t.Errorf("the preflight of %s: %v", path, h)
		}
		if h := script.Do(method, path, nil).Header; h.Get("Access-Control-Allow-Origin") != "*" || h.Get("Access-Control-Allow-Credentials") != "" {
			t.Errorf("%s: %v", path, h)
		}
	}
	if h := script.Get("/authorize").Header; h.Get("Access-Control-Allow-Origin") != "" {
		t.Errorf("/authorize is open to scripts: %v", h)
	}
}

// openid-client form-encodes even the hyphens and underscores of an id.
func TestBothTokenRoutesDecodeABasicID(t *testing.T) {
	g := newRig(t)
	encoded := g.Client().With("Authorization", basic(strings.Replace(g.app.id, "_", "%5F", 1), g.app.secret))
	for _, path := range []string{"/token", "/api/auth/token"} {
		offer := foyertest.SetFields(url.Values{}, "grant_type", "refresh_token", "refresh_token", g.app.tokens().RefreshToken)
		tokensOf(encoded.Post(path, offer))
		encoded.Post(path, foyertest.SetFields(offer, "client_id", "vinc-b2b")).Want(http.StatusUnauthorized, "invalid_client")
	}
}
