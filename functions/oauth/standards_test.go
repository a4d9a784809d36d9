package oauth_test

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/apps/client"
)

// A response with no scope says that all of the request was granted (RFC 6749, 5.1; RFC 8707, 2.2).
func TestATokenWithNoPermissionSaysSo(t *testing.T) {
	g := newRig(t)
	g.newResource(books)
	org, _ := g.join("member")
	a := g.booksApp(true)
	first := a.exchange(a.code("resource", books, "scope", "write", "organization", org))
	for name, r := range map[string]*foyertest.Reply{
		"a code":             first,
		"a refresh":          a.refresh(first.Field("refresh_token")),
		"client credentials": a.post("/token", "grant_type", client.ClientCredentials, "resource", books, "scope", "delete"),
		"an exchange":        g.worker("acme", client.Spec{FirstParty: true}).trade(first.Field("access_token")),
	} {
		var body struct{ Scope *string }
		if r.Want(http.StatusOK).Decode(&body); body.Scope == nil || *body.Scope != "" {
			t.Errorf("%s does not say that its scope is empty", name)
		}
	}
}

func TestADeviceThatAsksForNothingItMayHaveGetsNoDefaultScope(t *testing.T) {
	a := newRig(t).cli("", client.Spec{FirstParty: true})
	a.post("/device_authorization", "scope", "unknown").Want(http.StatusBadRequest, "invalid_scope")
	a.post("/device_authorization").Want(http.StatusOK)
}

// Whoever took a token after one factor must not gain from the user's showing a second (RFC 9068, 2.2.1).
func TestAGrantKeepsTheMethodsOfItsOwnSignIn(t *testing.T) {
	g := newRig(t, foyertest.Host("foyer.localhost"))
	g.logInAs(email)
	key := g.browser.Get("/account/passkey").AddPasskey(foyertest.UserVerified)
	g.browser = g.Client().Handoff(g.Acme, "user-1", email)
	before := g.app.tokens()
	after := tokensOf(g.app.exchange(g.codeOf(g.browser.Get(key.Second(g.stepUpPage()).Location().String()))))
	if amr := g.Claims(tokensOf(g.app.refresh(after.RefreshToken)).AccessToken)["amr"]; amr == nil {
		t.Error("the grant that followed the second factor has no amr")
	}
	g.app.introspect(before.RefreshToken).Has("active", "true", "amr.0", "")
	g.Client().Bearer(before.AccessToken).Post("/api/auth/validate", object{}).Want(http.StatusOK).Has("active", "true", "amr.0", "")
	renewed := tokensOf(g.app.refresh(before.RefreshToken))
	if amr := fmt.Sprint(g.Claims(renewed.AccessToken)["amr"], g.app.claims(renewed.IDToken)["amr"]); amr != "<nil> <nil>" {
		t.Errorf("the earlier grant now has the amr %s", amr)
	}
}

// RFC 9470, 5.
func TestAStepUpRequestIsMetOrRefused(t *testing.T) {
	g := newRig(t)
	g.newResource(books)
	g.wantError(g.booksApp(true).authorize("resource", books, "acr_values", "gold"), "unmet_authentication_requirements")
	signedIn := float64(g.Clock.Now().Unix())
	g.Clock.Advance(time.Minute)
	if at := g.Claims(tokensOf(g.app.refresh(g.app.tokens("max_age", "300").RefreshToken)).AccessToken)["auth_time"]; at != signedIn {
		t.Errorf("after max_age the access token's auth_time is %v, want %v", at, signedIn)
	}
}

// RFC 7662, 4.
func TestIntrospectionJudgesATokenWhereItWouldBeUsed(t *testing.T) {
	g := newRig(t)
	g.app.post("/introspect", "token", g.app.tokens().AccessToken, "resource", books).Has("active", "true") // Resources are not in use yet.
	const films = "https://films.example.com"
	g.newResource(books)
	key := g.newKey(object{"organizationId": g.Acme.CustomerID, "scopes": []string{"read"}})
	g.newResource(films)
	a := g.newApp("acme", client.Spec{FirstParty: true, Resources: []string{books}, AccessTokenFormat: client.Opaque})
	tokens := a.tokens("resource", books)
	for _, token := range []string{tokens.AccessToken, key} {
		g.app.post("/introspect", "token", token, "resource", books+"/").Has("active", "true")
		g.app.post("/introspect", "token", token, "resource", films).Has("active", "false", "sub", "")
	}
	g.app.post("/introspect", "token", g.app.tokens().AccessToken, "resource", books).Has("active", "false")
	a.post("/introspect", "token", tokens.RefreshToken, "resource", books).Has("active", "false")

	g.admin(http.MethodPatch, "/oauth/clients/"+a.id, object{"grant_types": []string{client.AuthorizationCode}}).Want(http.StatusOK)
	if a.active(tokens.RefreshToken) {
		t.Error("a refresh token that its client can no longer use is active")
	}
}

func TestAnExchangeGivesNoTokenThatHasAlreadyExpired(t *testing.T) {
	g := newRig(t)
	g.newResource(books)
	subject := g.booksApp(true).tokens("resource", books).AccessToken
	expires, _ := g.Claims(subject).GetExpirationTime()
	g.Clock.Advance(expires.Sub(g.Clock.Now()) - time.Second/2)
	g.worker("acme", client.Spec{FirstParty: true}).trade(subject).Want(http.StatusBadRequest, "invalid_request")
}

// RFC 7521, 4.2.1.
func TestAnAssertionBesideASecretIsInvalidClient(t *testing.T) {
	newRig(t).app.post("/token", "grant_type", client.ClientCredentials, "client_assertion", "a.b.c").
		Want(http.StatusUnauthorized, "only one way").Has("error", "invalid_client")
}
