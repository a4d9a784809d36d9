package oauth_test

import (
	"encoding/json"
	"net/http"
	"net/url"
	"testing"
	"time"

	"github.com/MicahParks/jwkset"
	"github.com/golang-jwt/jwt/v5"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/apps/dpop/dpoptest"
	"github.com/foyer-sso/foyer/shared/apps/grant"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/core/keys/keystest"
)

// withHeader signs a JWT's claims again, with these headers.
func withHeader(key dpoptest.Key, header jwt.MapClaims, signed string) string {
	claims := jwt.MapClaims{}
	_, _, _ = jwt.NewParser().ParseUnverified(signed, claims) // The test has just made it.
	return key.Sign(header, claims)
}

func labelled(key dpoptest.Key, id string, alg jwkset.ALG) jwkset.JWKMarshal {
	k := key.JWK()
	k.KID, k.ALG = id, alg
	return k
}

func TestASignatureCountsOnlyByTheKeyThatItNames(t *testing.T) {
	g := newRig(t)
	first, twin, unnamed := dpoptest.NewKey(), dpoptest.NewKey(), dpoptest.NewKey()
	pss := dpoptest.Key{Private: keystest.Key(5), Method: jwt.SigningMethodPS256}
	old := dpoptest.Key{Private: keystest.Key(1), Method: jwt.SigningMethodPS256}
	jwks := string(must.Get(json.Marshal(jwkset.JWKSMarshal{Keys: []jwkset.JWKMarshal{
		labelled(first, "a", ""), labelled(twin, "b", "ES256"), labelled(pss, "b", "PS256"), labelled(old, "c", "RS256"), unnamed.JWK(),
	}})))
	standard := g.newApp("acme", client.Spec{FirstParty: true, JWKS: jwks})
	strict := g.newApp("acme", client.Spec{FirstParty: true, JWKS: jwks, Security: client.Security{Profile: client.FAPI2}})
	for name, c := range map[string]struct {
		key    dpoptest.Key
		header jwt.MapClaims
		good   bool
	}{
		"its own kid":                  {first, jwt.MapClaims{"kid": "a"}, true},
		"no kid":                       {twin, nil, true},
		"a kid that two keys share":    {pss, jwt.MapClaims{"kid": "b"}, true},
		"a key listed without its kid": {unnamed, jwt.MapClaims{"kid": "z"}, true},
		"another key's kid":            {first, jwt.MapClaims{"kid": "b"}, false},
		"a kid that is taken":          {unnamed, jwt.MapClaims{"kid": "a"}, false},
		"an unknown kid":               {first, jwt.MapClaims{"kid": "z"}, false},
		"a key for another algorithm":  {old, jwt.MapClaims{"kid": "c"}, false},
	} {
		push := func(a app) int {
			assertion := withHeader(c.key, c.header, a.assertion(c.key.Method, c.key.Private, nil))
			return a.push("client_assertion", assertion, "client_assertion_type", "urn:ietf:params:oauth:client-assertion-type:jwt-bearer").StatusCode
		}
		answer := g.answer(standard.authorize("request", withHeader(c.key, c.header, standard.object(c.key, nil))))
		if answer.Has("code") != c.good || (answer.Get("error") == "invalid_request_object") == c.good {
			t.Errorf("a request object with %s got %v", name, answer)
		}
		if status := push(strict); (status == http.StatusCreated) != c.good {
			t.Errorf("a FAPI client's assertion with %s got %d", name, status)
		}
		// Outside the profile an assertion's kid is only a hint (RFC 7515, 4.1.4).
		if status := push(standard); status != http.StatusCreated {
			t.Errorf("an assertion with %s got %d", name, status)
		}
	}
}

func TestAnAssertionIsNoOtherKindOfJWT(t *testing.T) {
	g, key := newRig(t), dpoptest.NewKey()
	a := g.newApp("acme", client.Spec{JWKS: key.JWKS()})
	assert := func(header jwt.MapClaims) *foyertest.Reply {
		return a.assert(withHeader(key, header, a.assertion(key.Method, key.Private, nil)))
	}
	assert(jwt.MapClaims{"typ": "client-authentication+jwt"}).Want(http.StatusOK)
	for _, header := range []jwt.MapClaims{
		{"typ": "application/oauth-authz-req+jwt"}, {"typ": "OAuth-Authz-Req+JWT"}, {"typ": "dpop+jwt"}, {"crit": []string{"b64"}, "b64": true},
	} {
		if r := assert(header); r.StatusCode != http.StatusUnauthorized {
			t.Errorf("the header %v got %d", header, r.StatusCode)
		}
	}
}

func TestAnAssertionMayNameEachEndpointThatTakesOne(t *testing.T) {
	g, key := newRig(t), dpoptest.NewKey()
	a := g.newApp("acme", client.Spec{JWKS: key.JWKS(), GrantTypes: []string{grant.DeviceCode}})
	a.post("/device_authorization", "client_assertion_type", "urn:ietf:params:oauth:client-assertion-type:jwt-bearer",
		"client_assertion", a.assertion(key.Method, key.Private, jwt.MapClaims{"aud": g.URL + "/device_authorization"})).Want(http.StatusOK)
}

func TestADeclinedRequestURIIsUsedUp(t *testing.T) {
	g := newRig(t)
	a := g.newApp("acme", client.Spec{})
	address := a.opening(a.push())
	otherTab := g.browser.Get(address)
	g.wantError(g.submit(g.browser.Get(address), "decision", "deny"), "access_denied")
	g.browser.Get(address).Want(http.StatusBadRequest, requestURIPage)
	g.submit(otherTab, "decision", "allow").Want(http.StatusBadRequest, requestURIPage)
}

func TestWhatResumesARequestCannotBeGuessed(t *testing.T) {
	g := newRig(t)
	next := must.Get(url.Parse(g.loginOf(g.Client().Get(g.app.opening(g.app.push()))).Get("continue")))
	if resume := next.Query().Get("foyer_resume"); len(resume) < len(secret.New("")) {
		t.Errorf("%q is shorter than a secret", resume)
	}
}

func TestAProofIsForOnePathAndHoldsNoPartOfAPrivateKey(t *testing.T) {
	g := newRig(t)
	h := holder{g.app, dpoptest.NewKey()}
	send := func(proof string) int { return h.send("/token", proof, "grant_type", "client_credentials").StatusCode }
	for path, want := range map[string]int{
		"/a/../%74oken": http.StatusOK, "/./token?x#y": http.StatusOK,
		"/token/": http.StatusBadRequest, "//token": http.StatusBadRequest, "/a%2F..%2Ftoken": http.StatusBadRequest,
	} {
		if got := send(h.proof(path)); got != want {
			t.Errorf("a proof for %s got %d, want %d", path, got, want)
		}
	}
	leaky := h.key.JWK()
	leaky.DP = "AQAB"
	if got := send(withHeader(h.key, jwt.MapClaims{"typ": "dpop+jwt", "jwk": leaky}, h.proof("/token"))); got != http.StatusBadRequest {
		t.Errorf("a proof with dp got %d", got)
	}
}

func TestUserinfoTakesOneAuthorizationHeader(t *testing.T) {
	g := newRig(t)
	token := g.app.tokens().AccessToken
	caller := g.Client().Bearer(token)
	caller.Header.Add("Authorization", "DPoP "+token)
	caller.Get("/userinfo").Want(http.StatusBadRequest, "only one way")
}

func TestOnlyANativeFAPIClientHasAnHTTPRedirect(t *testing.T) {
	g := &rig{Server: foyertest.Start(t, foyertest.Setting("FOYER_ISSUER", "https://sso.localhost"), foyertest.Offline()), t: t}
	space, plain := g.Space("acme"), []string{callback, "http://127.0.0.1/cb"}
	spec := client.Spec{Name: "Bank", JWKS: dpoptest.NewKey().JWKS(), RedirectURIs: plain, Security: client.Security{Profile: client.FAPI2}}
	if _, _, err := client.Create(t.Context(), g.Env, space, client.Draft{Spec: spec}); err == nil {
		t.Error("a web client was made with an http redirect")
	}
	spec.Profile = client.Standard
	web := g.newApp("acme", spec)
	if _, err := client.Update(t.Context(), g.Env, space, web.id, func(s *client.Spec) { s.Profile = client.FAPI2 }); err == nil {
		t.Error("a web client with an http redirect was given the profile")
	}
	spec.Type, spec.Profile = client.Mobile, client.FAPI2
	g.newApp("acme", spec)
}

func TestAFAPIClientsClockMayBeTenSecondsFast(t *testing.T) {
	g := newRig(t)
	b := newBank(g)
	for ahead, want := range map[time.Duration]int{10 * time.Second: http.StatusCreated, 61 * time.Second: http.StatusUnauthorized} {
		for _, claim := range []string{"iat", "nbf"} {
			g.Client().Post("/par", b.signed(b.query(), jwt.MapClaims{claim: g.Clock.Now().Add(ahead).Unix()})).Want(want)
		}
	}
}
