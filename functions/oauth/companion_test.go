package oauth_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/base/secret"
)

func TestAnOpaqueTokenInItsRefreshTokensRecordIsATokenOfItsOwn(t *testing.T) {
	g := newRig(t)
	a := g.newApp("acme", client.Spec{FirstParty: true})
	g.admin(http.MethodPatch, "/oauth/clients/"+a.id, object{"access_token_format": "opaque"}).Want(http.StatusOK)
	first, other := a.tokens(), a.tokens()
	record := secret.Hash(first.RefreshToken)
	if !strings.HasPrefix(first.AccessToken, "fat."+record) {
		t.Fatalf("%s does not name its record", first.AccessToken)
	}
	for name, forged := range map[string]string{
		"a new secret":               secret.New("fat." + record),
		"another token's secret":     "fat." + record + other.AccessToken[len("fat."+record):],
		"the refresh token's secret": "fat." + record + strings.TrimPrefix(first.RefreshToken, "frt_"),
		"the record alone":           "fat." + record,
		"the record of a JWT client": secret.New("fat." + secret.Hash(g.app.tokens().RefreshToken)),
	} {
		if a.active(forged) || g.userinfo(forged).StatusCode != http.StatusUnauthorized {
			t.Errorf("%s was taken for an access token", name)
		}
	}
	a.refresh(first.AccessToken).Want(http.StatusBadRequest)
	a.refresh("frt_" + record).Want(http.StatusBadRequest)
	for _, item := range foyertest.Items(t, g.Table) {
		if strings.HasPrefix(item.Partition, "g/ticket-") && strings.Contains(string(item.Data), email) {
			t.Errorf("%s keeps the user's address", item.Partition)
		}
	}

	g.Clock.Advance(15*time.Minute - time.Second)
	second := tokensOf(a.refresh(first.RefreshToken))
	a.introspect(first.AccessToken).Has("active", "true", "iss", g.URL, "aud", g.URL, "client_id", a.id, "tenant_id", "acme")
	g.Clock.Advance(time.Second)
	if a.active(first.AccessToken) || !a.active(second.AccessToken) {
		t.Error("a token must last for its own lifetime, through a refresh")
	}
}
