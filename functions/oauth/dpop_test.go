package oauth_test

import (
	"crypto/rand"
	"crypto/rsa"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/MicahParks/jwkset"
	"github.com/golang-jwt/jwt/v5"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/apps/dpop/dpoptest"
	"github.com/foyer-sso/foyer/shared/base/must"
)

// holder is a client that sends a new DPoP proof with each request.
type holder struct {
	app
	key dpoptest.Key
}

func (h holder) proof(path string, changes ...jwt.MapClaims) string {
	return h.key.Proof(http.MethodPost, h.URL+path, "", h.Clock.Now(), changes...)
}

func (h holder) send(path, proof string, pairs ...string) *foyertest.Reply {
	h.t.Helper()
	return h.Client().With("DPoP", proof).Post(path, foyertest.SetFields(foyertest.SetFields(url.Values{}, "client_id", h.id, "client_secret", h.secret), pairs...))
}

func codeGrant(code string) []string {
	return []string{"grant_type", "authorization_code", "code", code, "redirect_uri", callback, "code_verifier", verifier}
}

func (h holder) exchange(code string) *foyertest.Reply {
	h.t.Helper()
	return h.send("/token", h.proof("/token"), codeGrant(code)...)
}

func (h holder) refresh(token string) *foyertest.Reply {
	h.t.Helper()
	return h.send("/token", h.proof("/token"), "grant_type", "refresh_token", "refresh_token", token)
}

func (h holder) userinfo(token string, changes ...jwt.MapClaims) *foyertest.Reply {
	h.t.Helper()
	proof := h.key.Proof(http.MethodGet, h.URL+"/userinfo", token, h.Clock.Now(), changes...)
	return h.Client().With("Authorization", "DPoP "+token).With("DPoP", proof).Get("/userinfo")
}

func TestABoundTokenIsNothingWithoutItsKey(t *testing.T) {
	g := newRig(t)
	for _, format := range []client.TokenFormat{client.JWT, client.Opaque} {
		a := g.newApp("", client.Spec{FirstParty: true, AccessTokenFormat: format})
		h, thief := holder{a, dpoptest.NewKey()}, holder{a, dpoptest.NewKey()}
		tokens := tokensOf(h.exchange(a.code()).Want(http.StatusOK, `"token_type":"DPoP"`))
		h.userinfo(tokens.AccessToken).Want(http.StatusOK, email)
		a.post("/introspect", "token", tokens.AccessToken).Has("token_type", "DPoP", "cnf.jkt", h.key.Thumbprint())

		g.userinfo(tokens.AccessToken).Want(http.StatusUnauthorized, "invalid_token")
		g.Client().Post("/userinfo", url.Values{"access_token": {tokens.AccessToken}}).Want(http.StatusUnauthorized)
		g.Client().Bearer(tokens.AccessToken).Get("/api/auth/validate").Has("authenticated", "false")
		g.Client().With("Authorization", "DPoP "+tokens.AccessToken).Get("/userinfo").Want(http.StatusUnauthorized, "invalid_dpop_proof")
		h.userinfo(tokens.AccessToken, jwt.MapClaims{"ath": nil}).Want(http.StatusUnauthorized, "ath")
		h.userinfo(a.tokens().AccessToken).Want(http.StatusUnauthorized, "invalid_token")
		if got := thief.userinfo(tokens.AccessToken).Want(http.StatusUnauthorized).Header.Get("WWW-Authenticate"); !strings.HasPrefix(got, "DPoP ") {
			t.Errorf("the challenge is %s", got)
		}

		// A client that authenticates may change its key.
		thief.userinfo(tokensOf(thief.refresh(tokens.RefreshToken)).AccessToken).Want(http.StatusOK)
		own := tokensOf(h.send("/token", h.proof("/token"), "grant_type", "client_credentials"))
		a.post("/introspect", "token", own.AccessToken).Has("cnf.jkt", h.key.Thumbprint())
	}
}

func TestAPublicClientsRefreshTokenIsBoundToo(t *testing.T) {
	g := newRig(t)
	a := g.newApp("acme", client.Spec{FirstParty: true, Type: client.SPA})
	h, thief := holder{a, dpoptest.NewKey()}, holder{a, dpoptest.NewKey()}
	first := tokensOf(h.exchange(a.code())).RefreshToken
	second := tokensOf(h.refresh(first)).RefreshToken
	g.Clock.Advance(time.Minute)
	for _, token := range []string{first, second} {
		thief.refresh(token).Want(http.StatusBadRequest, "invalid_grant")
		a.refresh(token).Want(http.StatusBadRequest, "invalid_grant")
		g.Client().Post("/api/auth/refresh", foyertest.Object{"refresh_token": token}).Want(http.StatusBadRequest, "DPoP")
	}
	// Nor has the thief ended the grant, by offering the token that was used.
	tokensOf(h.refresh(second))
}

func TestACodeCanBeBoundToAKey(t *testing.T) {
	g := newRig(t)
	h, thief := holder{g.app, dpoptest.NewKey()}, holder{g.app, dpoptest.NewKey()}
	push := func(pairs ...string) *foyertest.Reply {
		return g.Client().With("DPoP", h.proof("/par")).Post("/par", foyertest.SetFields(h.query(pairs...), "client_secret", h.secret))
	}
	for _, code := range []string{h.code("dpop_jkt", h.key.Thumbprint()), g.codeOf(g.browser.Get(h.opening(push())))} {
		thief.exchange(code).Want(http.StatusBadRequest, "invalid_grant")
		g.app.exchange(code).Want(http.StatusBadRequest, "invalid_grant")
		tokensOf(h.exchange(code))
	}
	push("dpop_jkt", thief.key.Thumbprint()).Want(http.StatusBadRequest, "invalid_dpop_proof")
}

func TestAProofWorksOnce(t *testing.T) {
	g := newRig(t)
	h := holder{g.app, dpoptest.NewKey()}
	// The latest iat that is taken keeps the proof valid for longest.
	proof := h.proof("/token", jwt.MapClaims{"iat": g.Clock.Now().Add(59 * time.Second).Unix()})
	own := func() bool {
		return h.send("/token", proof, "grant_type", "client_credentials").StatusCode == http.StatusOK
	}
	if won := winners(own); won != 1 {
		t.Errorf("one proof got %d tokens", won)
	}
	if g.Clock.Advance(115 * time.Second); own() {
		t.Error("the proof was forgotten while it was still valid")
	}
	token := tokensOf(h.exchange(h.code())).AccessToken
	if won := winners(func() bool { return h.userinfo(token, jwt.MapClaims{"jti": "one"}).StatusCode == http.StatusOK }); won != 1 {
		t.Errorf("one proof opened /userinfo %d times", won)
	}
}

func TestABadProofSpendsNoCode(t *testing.T) {
	g := newRig(t)
	h, now, code := holder{g.app, dpoptest.NewKey()}, g.Clock.Now(), g.app.code()
	headed := func(key dpoptest.Key, header jwt.MapClaims) string {
		return key.Sign(header, jwt.MapClaims{"jti": "1", "htm": "POST", "htu": g.URL + "/token", "iat": now.Unix()})
	}
	private := must.Get(jwkset.NewJWKFromKey(h.key.Private, jwkset.JWKOptions{Marshal: jwkset.JWKMarshalOptions{Private: true}})).Marshal()
	weak := dpoptest.Key{Private: must.Get(rsa.GenerateKey(rand.Reader, 1024)), Method: jwt.SigningMethodPS256}
	bad := []string{
		"nonsense", h.proof("/token") + "," + h.proof("/token"), h.proof("/par"),
		headed(h.key, jwt.MapClaims{"typ": "JWT", "jwk": h.key.JWK()}), headed(h.key, jwt.MapClaims{"typ": "dpop+jwt"}),
		headed(h.key, jwt.MapClaims{"typ": "dpop+jwt", "jwk": private}), headed(weak, jwt.MapClaims{"typ": "dpop+jwt", "jwk": weak.JWK()}),
		headed(dpoptest.NewKey(), jwt.MapClaims{"typ": "dpop+jwt", "jwk": h.key.JWK()}),
	}
	for _, changes := range []jwt.MapClaims{
		{"jti": nil}, {"jti": strings.Repeat("x", 257)}, {"htm": "GET"}, {"htu": nil}, {"htu": "https://other.example.com/token"}, {"iat": nil},
		{"iat": now.Add(-2 * time.Minute).Unix()}, {"iat": now.Add(2 * time.Minute).Unix()}, {"iat": 1 << 60}, {"exp": now.Add(-2 * time.Minute).Unix()},
	} {
		bad = append(bad, h.proof("/token", changes))
	}
	for _, proof := range bad {
		h.send("/token", proof, codeGrant(code)...).Want(http.StatusBadRequest, "invalid_dpop_proof")
	}
	tokensOf(h.send("/token", h.proof("/token", jwt.MapClaims{"htu": "HTTP" + g.URL[4:] + "/token?a#b"}), codeGrant(code)...))
}

func TestAClientsSettingTurnsDPoPOffOrDemandsIt(t *testing.T) {
	g := newRig(t)
	off := holder{g.newApp("acme", client.Spec{FirstParty: true, Security: client.Security{DPoP: client.DPoPOff}}), dpoptest.NewKey()}
	g.userinfo(tokensOf(off.exchange(off.code())).AccessToken).Want(http.StatusOK)

	a := g.newApp("acme", client.Spec{FirstParty: true, Type: client.SPA})
	earlier := a.tokens().RefreshToken
	g.Admin(g.Acme, http.MethodPatch, "/oauth/clients/"+a.id, foyertest.Object{"dpop": "required"}).Has("dpop", "required")
	a.exchange(a.code()).Want(http.StatusBadRequest, "DPoP proof")
	g.Client().Post("/api/auth/refresh", foyertest.Object{"refresh_token": earlier}).Want(http.StatusBadRequest, "DPoP proof")
	holder{a, dpoptest.NewKey()}.refresh(earlier).Has("token_type", "DPoP")
}
