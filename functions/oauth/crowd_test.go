package oauth_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/apps/grant"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

func TestFiftyRefreshesOfAnOfflineGrantStayOneGrant(t *testing.T) {
	g := newRig(t)
	agent := g.newApp("", client.Spec{OfflineAccess: true})
	first := agent.allow("scope", offline)
	g.Clock.Advance(24 * time.Hour)
	won, refused := together(50, func() *foyertest.Reply { return agent.refresh(first.RefreshToken) })
	held := 0
	for _, s := range must.Get(session.List(t.Context(), g.Space("acme"), g.User("acme", email).ID, store.Range{})).Items {
		if s.Offline != nil {
			held++
		}
	}
	if len(won) != 50 || held != 1 {
		t.Fatalf("%d were refused, and there are %d offline sessions", refused, held)
	}
	g.Clock.Advance(grant.Grace + time.Second)
	agent.refresh(first.RefreshToken).Want(http.StatusBadRequest, "invalid_grant")
	for _, tokens := range won {
		agent.wantDead(tokens)
	}
}

func TestFiftyTokensOfACustomersClientEndWithIt(t *testing.T) {
	g := newRig(t)
	g.newResource(books)
	made := g.admin(http.MethodPost, "/oauth/clients", object{
		"name": "ERP", "organization_id": g.Acme.CustomerID, "resources": []string{books}, "scopes": []string{"read"}, "access_token_format": "opaque",
	}).Want(http.StatusCreated)
	erp := app{g, made.Field("client_id"), made.Field("client_secret")}
	won, refused := together(50, func() *foyertest.Reply { return erp.post("/token", "grant_type", client.ClientCredentials) })
	if len(won) != 50 {
		t.Fatalf("%d were refused", refused)
	}
	erp.post("/revoke", "token", won[0].AccessToken).Want(http.StatusOK)
	if g.app.active(won[0].AccessToken) {
		t.Error("a revoked token is active")
	}
	for _, tokens := range won[1:] {
		g.app.introspect(tokens.AccessToken).Has("active", "true", "org_id", g.Acme.CustomerID, "scope", "read")
	}
	g.admin(http.MethodPatch, "/oauth/clients/"+erp.id, object{"disabled": true}).Want(http.StatusOK)
	for _, tokens := range won {
		if g.app.active(tokens.AccessToken) {
			t.Fatal("a token has outlived its client")
		}
	}
}
