package oauth_test

import (
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/MicahParks/keyfunc/v3"
	"github.com/golang-jwt/jwt/v5"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/apps/dpop/dpoptest"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/core/keys"
	"github.com/foyer-sso/foyer/shared/core/keys/keystest"
)

func TestAClientChoosesItsAlgorithm(t *testing.T) {
	g := newRig(t)
	published := func() string { return g.Client().Get("/.well-known/jwks.json").Text }
	for _, alg := range []string{"ES256", "PS256"} {
		if strings.Contains(published(), alg) {
			t.Fatalf("%s has a key before a client needs it", alg)
		}
		a := g.newApp("acme", client.Spec{FirstParty: true})
		g.Admin(g.Acme, http.MethodPatch, "/oauth/clients/"+a.id, foyertest.Object{"id_token_signed_response_alg": alg}).Has("id_token_signed_response_alg", alg)
		set := must.Get(keyfunc.NewJWKSetJSON([]byte(published())))
		tokens := a.tokens()
		for _, signed := range []string{tokens.IDToken, tokens.AccessToken, tokensOf(a.post("/token", "grant_type", "client_credentials")).AccessToken} {
			must.Get(jwt.Parse(signed, set.Keyfunc, jwt.WithValidMethods([]string{alg}), jwt.WithTimeFunc(g.Clock.Now)))
		}
		g.userinfo(tokens.AccessToken).Want(http.StatusOK)
		a.code("id_token_hint", tokens.IDToken)
	}
	g.app.claims(g.app.tokens().IDToken) // Any other client still gets RS256.
}

func TestAClientThatCannotMeetItsSettingsIsRefused(t *testing.T) {
	g, jwks := newRig(t), json.RawMessage(dpoptest.NewKey().JWKS())
	for field, fields := range map[string]foyertest.Object{
		"must be RS256, PS256 or ES256": {"id_token_signed_response_alg": "none"},
		"dpop":                          {"dpop": "yes"},
		"require_signed_request_object": {"require_signed_request_object": true},
		"must be standard or fapi2":     {"security_profile": "fapi1"},
		"needs jwks":                    {"security_profile": "fapi2"},
		"must be PS256 or ES256":        {"security_profile": "fapi2", "jwks": jwks, "id_token_signed_response_alg": "RS256"},
		"allow_plain_pkce":              {"security_profile": "fapi2", "jwks": jwks, "allow_plain_pkce": true},
		"redirect_uris":                 {"security_profile": "fapi2", "jwks": jwks},
	} {
		g.Admin(g.Acme, http.MethodPost, "/oauth/clients", foyertest.Merged(fields, foyertest.Object{"name": "App", "first_party": true})).
			Want(http.StatusBadRequest, field)
	}
}

// bank is a client with the profile fapi2. It had a secret before.
type bank struct {
	holder
	rsa dpoptest.Key
}

func newBank(g *rig) bank {
	key := keystest.Key(5)
	b := bank{holder{g.newApp("acme", client.Spec{FirstParty: true}), dpoptest.NewKey()}, dpoptest.Key{Private: key, Method: jwt.SigningMethodPS256}}
	g.Admin(g.Acme, http.MethodPatch, "/oauth/clients/"+b.id, foyertest.Object{"security_profile": "fapi2", "jwks": json.RawMessage(b.rsa.JWKS())}).
		Has("id_token_signed_response_alg", "PS256", "dpop", "required", "require_pushed_authorization_requests", "true")
	return b
}

func (b bank) signed(values url.Values, changes jwt.MapClaims) url.Values {
	claims := jwt.MapClaims{"iss": b.id, "sub": b.id, "aud": b.URL, "jti": secret.ID(""), "exp": b.Clock.Now().Add(time.Minute).Unix()}
	maps.Copy(claims, changes)
	return foyertest.SetFields(values, "client_assertion", b.rsa.Sign(nil, claims), "client_assertion_type", "urn:ietf:params:oauth:client-assertion-type:jwt-bearer")
}

func (b bank) push(pairs ...string) *foyertest.Reply {
	return b.Client().Post("/par", b.signed(b.query(pairs...), nil))
}

func (b bank) token(pairs ...string) *foyertest.Reply {
	return b.Client().With("DPoP", b.proof("/token")).Post("/token", b.signed(foyertest.SetFields(url.Values{}, pairs...), nil))
}

func TestTheProfileFAPI2IsEnforced(t *testing.T) {
	g := newRig(t)
	b := newBank(g)
	legacy := b
	legacy.rsa.Method = jwt.SigningMethodRS256

	g.wantError(b.authorize(), "invalid_request")
	b.app.push().Want(http.StatusUnauthorized)
	legacy.push().Want(http.StatusUnauthorized)
	for _, changes := range []jwt.MapClaims{{"aud": []string{g.URL}}, {"aud": g.URL + "/par"}, {"iat": g.Clock.Now().Add(2 * time.Minute).Unix()}} {
		g.Client().Post("/par", b.signed(b.query(), changes)).Want(http.StatusUnauthorized)
	}
	b.push("code_challenge", "", "code_challenge_method", "").Want(http.StatusBadRequest, "PKCE")
	b.push("request", b.object(legacy.rsa, nil)).Want(http.StatusBadRequest, "PS256")
	b.push("request", b.object(b.rsa, jwt.MapClaims{"nbf": nil})).Want(http.StatusBadRequest, "nbf")

	late := g.codeOf(g.browser.Get(b.opening(b.push())))
	g.Clock.Advance(61 * time.Second)
	b.token(codeGrant(late)...).Want(http.StatusBadRequest, "invalid_grant")

	exchange := codeGrant(g.codeOf(g.browser.Get(b.opening(b.push("request", b.object(b.rsa, nil))))))
	g.Client().Post("/token", b.signed(foyertest.SetFields(url.Values{}, exchange...), nil)).Want(http.StatusBadRequest, "DPoP proof")
	weak := b
	weak.key = legacy.rsa
	weak.token(exchange...).Want(http.StatusBadRequest, "invalid_dpop_proof")
	tokens := tokensOf(b.token(exchange...))

	// The refresh token is not rotated.
	for range 2 {
		renewed := tokensOf(b.token("grant_type", "refresh_token", "refresh_token", tokens.RefreshToken))
		if b.userinfo(renewed.AccessToken).Want(http.StatusOK); renewed.RefreshToken != "" {
			t.Error("the refresh token was rotated")
		}
		g.Clock.Advance(time.Minute)
	}
}

func TestALogoutTokenHasTheClientsAlgorithm(t *testing.T) {
	notices := make(chan string, 1)
	listener := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { notices <- r.PostFormValue("logout_token") }))
	defer listener.Close()
	g := newRig(t)
	a := g.newApp("acme", client.Spec{FirstParty: true, BackchannelLogoutURI: listener.URL, Security: client.Security{SigningAlgorithm: keys.ES256}})
	g.browser.Get("/logout?id_token_hint=" + a.tokens().IDToken)
	if g.Deliver(); len(notices) != 1 {
		t.Fatal("the client was not told")
	}
	set := must.Get(keyfunc.NewJWKSetJSON([]byte(g.Client().Get("/.well-known/jwks.json").Text)))
	must.Get(jwt.Parse(<-notices, set.Keyfunc, jwt.WithValidMethods([]string{"ES256"}), jwt.WithTimeFunc(g.Clock.Now)))
}
