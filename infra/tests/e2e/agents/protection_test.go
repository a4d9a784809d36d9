package agents_test

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/agenttest"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/apps/dpop/dpoptest"
	"github.com/foyer-sso/foyer/shared/base/must"
)

func TestAClientWithADocumentCanPushAndAskForDPoP(t *testing.T) {
	g := newRig(t)
	a := g.publish(object{"dpop_bound_access_tokens": true})
	request := must.Get(url.Parse(a.request())).Query()
	uri := g.Client().Post("/par", request).Want(http.StatusCreated).Field("request_uri")
	back := agenttest.Allow(g.Visit(g.browser, "/authorize?"+url.Values{"client_id": {a.id}, "request_uri": {uri}}.Encode(), ada).Want(http.StatusOK))
	a.exchange(back).Want(http.StatusBadRequest, "DPoP proof")
	g.Client().With("DPoP", dpoptest.NewKey().Proof(http.MethodPost, g.URL+"/token", "", g.Clock.Now())).Post("/token", foyertest.SetFields(url.Values{},
		"client_id", a.id, "grant_type", "authorization_code", "code", back.Query().Get("code"), "redirect_uri", loopback, "code_verifier", verifier,
	)).Has("token_type", "DPoP")
}
