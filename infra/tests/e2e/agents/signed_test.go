package agents_test

import (
	"encoding/json"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/golang-jwt/jwt/v5"

	"github.com/foyer-sso/foyer/infra/rigs/agenttest"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/apps/dpop/dpoptest"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/base/secret"
)

func TestAClientThatSaysItPushesOrSignsIsHeldToThat(t *testing.T) {
	g, key := newRig(t), dpoptest.NewKey()
	pushes := object{"require_pushed_authorization_requests": true}
	for _, a := range []agent{g.register(pushes), g.publish(pushes)} {
		g.wantError(g.browser.Get(a.request()), "invalid_request")
		pushed := g.Client().Post("/par", must.Get(url.Parse(a.request())).Query()).Want(http.StatusCreated)
		g.Visit(g.browser, "/authorize?"+foyertest.SetFields(url.Values{}, "client_id", a.id, "request_uri", pushed.Field("request_uri")).Encode(), ada).Want(http.StatusOK, "Allow")
	}
	signs := object{"require_signed_request_object": true}
	g.Client().Post("/register", foyertest.Merged(metadata, signs)).Want(http.StatusBadRequest, "require_signed_request_object")
	a := g.register(foyertest.Merged(signs, object{"token_endpoint_auth_method": "private_key_jwt", "jwks": json.RawMessage(key.JWKS())}))
	g.wantError(g.browser.Get(a.request()), "invalid_request")
	claims := jwt.MapClaims{"iss": a.id, "aud": g.URL, "exp": g.Clock.Now().Unix() + 60}
	for name, values := range must.Get(url.Parse(a.request())).Query() {
		claims[name] = values[0]
	}
	a.authorize("request", key.Sign(nil, claims)).Want(http.StatusOK, "Allow")
}

func TestTheKitTakesAProofOnlyForThePathThatItNames(t *testing.T) {
	g, key := newGuarded(t), dpoptest.NewKey()
	bound, _ := g.issue(object{}, &key)
	proof := func(htu string) string { return key.Proof(http.MethodGet, htu, bound, g.Clock.Now()) }
	for _, htu := range []string{invoices + "/x/../invoices", invoices + "/%69nvoices"} {
		g.want(http.StatusOK, "acme", "DPoP "+bound, proof(htu))
	}
	for _, htu := range []string{invoices + "%2Finvoices", invoices + "/invoices/", strings.Replace(invoices, "//", "//ada@", 1) + "/invoices"} {
		g.want(http.StatusUnauthorized, "invalid_dpop_proof", "DPoP "+bound, proof(htu))
	}
	leaky := key.JWK()
	leaky.DP = "AQAB"
	for _, header := range []jwt.MapClaims{{"typ": "dpop+jwt", "jwk": key.JWK(), "crit": []string{"b64"}}, {"typ": "dpop+jwt", "jwk": leaky}} {
		claims := jwt.MapClaims{}
		_, _, err := jwt.NewParser().ParseUnverified(proof(invoices+"/invoices"), claims)
		must.OK(t, err)
		g.want(http.StatusUnauthorized, "invalid_dpop_proof", "DPoP "+bound, key.Sign(header, claims))
	}
}

func TestAClientThatAuthenticatesMayChangeItsDPoPKey(t *testing.T) {
	g, key := newRig(t), dpoptest.NewKey()
	a := g.publish(object{"token_endpoint_auth_methods_supported": []string{"none", "private_key_jwt"}, "jwks": json.RawMessage(key.JWKS())})
	// Each request proves a new DPoP key.
	send := func(authenticates bool, pairs ...string) *reply {
		form := foyertest.SetFields(url.Values{"client_id": {a.id}}, pairs...)
		if authenticates {
			assertion := key.Sign(nil, jwt.MapClaims{"iss": a.id, "sub": a.id, "aud": g.URL, "jti": secret.ID(""), "exp": g.Clock.Now().Unix() + 60})
			foyertest.SetFields(form, "client_assertion_type", "urn:ietf:params:oauth:client-assertion-type:jwt-bearer", "client_assertion", assertion)
		}
		return g.Client().With("DPoP", dpoptest.NewKey().Proof(http.MethodPost, g.URL+"/token", "", g.Clock.Now())).Post("/token", form)
	}
	for authenticates, want := range map[bool]int{true: http.StatusOK, false: http.StatusBadRequest} {
		code := agenttest.Allow(a.authorize()).Query().Get("code")
		tokens := send(authenticates, "grant_type", "authorization_code", "code", code, "redirect_uri", loopback, "code_verifier", verifier).Want(http.StatusOK)
		refresh := []string{"grant_type", "refresh_token", "refresh_token", tokens.Field("refresh_token")}
		send(false, refresh...).Want(http.StatusBadRequest, "invalid_grant")
		send(true, refresh...).Want(want)
	}
}
