package faults_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"

	"github.com/foyer-sso/foyer/infra/rigs/journey"
)

// customerCredentials is the token request of an organization's service client. Only an opaque token is written to the table.
func customerCredentials(w *world) func() attempt {
	api := newAgent(w)
	made := w.Admin(http.MethodPost, "/oauth/clients", journey.Object{
		"name": "ERP", "organization_id": w.Acme.CustomerID, "resources": []string{api.resource}, "scopes": []string{"read"}, "access_token_format": "opaque",
	}).Want(http.StatusCreated)
	erp := agent{world: w, id: made.Field("client_id"), secret: made.Field("client_secret")}
	return func() attempt {
		return attempt{
			send: func() *reply { return erp.post("/token", url.Values{"grant_type": {"client_credentials"}}) }, worked: succeeds, shape: oauthShape,
			then: func(r *reply) bool {
				about := api.post("/introspect", url.Values{"token": {r.Field("access_token")}})
				return about.Field("scope") == "read" && about.Field("org_id") == w.Acme.CustomerID
			},
		}
	}
}

// hookedSignIn has a login hook that fails open. No failure of Foyer's own may pass for the hook's, and so lose its claim.
func hookedSignIn(w *world) func() attempt {
	hook := httptest.NewServer(http.HandlerFunc(func(rw http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(rw, `{"allow":true,"claims":{"tier":"gold"}}`)
	}))
	w.t.Cleanup(hook.Close)
	w.Admin(http.MethodPut, "/login-hook", journey.Object{"url": hook.URL, "failOpen": true}).Want(http.StatusOK)
	a := newAgent(w)
	return func() attempt {
		browser, address := w.Browser(), w.Mint(someone())
		return attempt{send: func() *reply { return browser.Get(address) }, worked: signsIn, shape: pageShape, once: true, then: func(*reply) bool {
			code := browser.Get("/authorize?" + url.Values{"response_type": {"code"}, "client_id": {a.id}, "redirect_uri": {agentCallback}}.Encode()).
				Location().Query().Get("code")
			tokens := a.post("/token", url.Values{"grant_type": {"authorization_code"}, "code": {code}, "redirect_uri": {agentCallback}})
			return a.post("/introspect", url.Values{"token": {tokens.Field("access_token")}}).Field("tier") == "gold"
		}}
	}
}
