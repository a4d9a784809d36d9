package agents_test

import (
	"encoding/base64"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/base/must"
)

func TestAnIDJAGsAnswerNamesTheResource(t *testing.T) {
	g := newRig(t)
	a := g.enterprise()
	assertion := g.IDJAG(a.id, ada, object{"resource": []string{g.API, g.MCP}})
	for range 2 {
		a.trade(assertion, "resource", g.MCP).Want(http.StatusOK).Has("resource", g.MCP)
	}
}

func TestAnIDJAGWithALimitThatFoyerCannotApplyIsRefused(t *testing.T) {
	g := newRig(t)
	a := g.enterprise()
	a.trade(g.IDJAG(a.id, ada, object{"authorization_details": []object{}})).Want(http.StatusOK)
	for _, details := range []any{[]object{{"type": "tasks", "projects": []string{"one"}}}, "not a list"} {
		a.trade(g.IDJAG(a.id, ada, object{"authorization_details": details})).Want(http.StatusBadRequest, "invalid_grant")
	}
	key, kid := g.Provider.Key()
	text := base64.RawURLEncoding.EncodeToString([]byte(`{"alg":"RS256","typ":"oauth-id-jag+jwt","kid":"`+kid+`","crit":["once"],"once":true}`)) +
		"." + strings.Split(g.IDJAG(a.id, ada, nil), ".")[1]
	a.trade(text+"."+base64.RawURLEncoding.EncodeToString(must.Get(jwt.SigningMethodRS256.Sign(text, key)))).Want(http.StatusBadRequest, "invalid_grant", "crit")
}

// What is left out of the answer stands for its default (RFC 7591, 2 and 3.2.1).
func TestARegistrationIsAnsweredWithWhatWasRegistered(t *testing.T) {
	g := newRig(t)
	r := g.Client().Post("/register", foyertest.Merged(metadata, object{"grant_types": []string{client.JWTBearer}})).Want(http.StatusCreated)
	r.Want(http.StatusCreated, `"response_types":[]`)
	r = g.Client().Post("/register", `{"redirect_uris": ["`+loopback+`"], "token_endpoint_auth_method": "private_key_jwt", "jwks": null, "jwks_uri": "`+
		g.Serve("/keys", http.NotFound)+`"}`).Want(http.StatusCreated)
	if strings.Contains(r.Text, `"jwks"`) {
		t.Errorf("both jwks and jwks_uri are in %s", r.Text)
	}
}

func TestFetchingADocumentAgainDoesNotKeepAnUnusedClient(t *testing.T) {
	g := newRig(t)
	unused, used := g.publish(nil), agent{rig: g, id: g.Publish("/used.json", metadata)}
	unused.authorize().Want(http.StatusOK)
	used.connect()
	for range 3 {
		g.Clock.Advance(client.UnusedLifetime/3 + time.Second)
		for _, a := range []agent{unused, used} {
			a.token("grant_type", "refresh_token", "refresh_token", "frt_x")
		}
	}
	if must.Get(client.Find(t.Context(), g.Env, unused.id)) != nil || must.Get(client.Find(t.Context(), g.Env, used.id)) == nil {
		t.Error("only the client that has had a token must be kept")
	}
	unused.connect()
}

func TestTheLastGoodDocumentDoesNotStandInForOneThatItsPublisherHasReplaced(t *testing.T) {
	g := newRig(t)
	a := g.publish(nil)
	tokens := a.connect("scope", "tasks:read offline_access")
	g.publish(object{"redirect_uris": nil})
	g.Clock.Advance(time.Hour)
	for i := range 10 { // More than one document's ration of fetches.
		if r := a.refresh(tokens); r.StatusCode == http.StatusOK {
			t.Fatalf("request %d was answered from the old copy", i+1)
		}
	}
	g.publish(nil)
	g.Clock.Advance(time.Minute)
	a.refresh(tokens).Want(http.StatusOK)
}
