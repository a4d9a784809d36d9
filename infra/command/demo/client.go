package demo

import (
	"bytes"
	"context"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/functions/oauth"
	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/apps/grant"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/token"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/page"
)

// Client is the sample OpenID Connect client: confidential, global and first-party.
type Client struct {
	ID          string `json:"id"`
	Secret      string `json:"secret"`
	RedirectURI string `json:"redirectUri"`
}

const verifierCookie = "demo_verifier"

func (d *Data) seedClient(ctx context.Context, env *app.Env) (err error) {
	d.Client = Client{ID: "demo-app", RedirectURI: d.Issuer + "/demo/app/callback"}
	draft := client.Draft{ID: d.Client.ID, Spec: client.Spec{
		Name: "Demo application", Tenants: []string{client.AllTenants}, FirstParty: true,
		RedirectURIs: []string{d.Client.RedirectURI}, PostLogoutRedirectURIs: []string{d.Issuer + "/demo", d.Client.RedirectURI},
	}}
	_, d.Client.Secret, err = client.Create(ctx, env, env.DB.Deployment(), draft)
	return err
}

// startApp is what a client does to sign a user in. PKCE ties the answer to this browser.
func (s *site) startApp(w http.ResponseWriter, r *http.Request) error {
	verifier := secret.New("")
	web.SetCookie(s.env.Settings, w, verifierCookie, verifier, time.Hour)
	query := url.Values{
		"client_id": {s.Client.ID}, "redirect_uri": {s.Client.RedirectURI}, "response_type": {"code"}, "scope": {"openid profile email"},
		"code_challenge": {secret.Hash(verifier)}, "code_challenge_method": {"S256"}, "tenant_id": {s.Tenants[0].ID},
	}
	if r.URL.Query().Get("prompt") == "create" {
		query.Set("prompt", "create")
	}
	return web.Redirect(w, r, "/authorize?"+query.Encode())
}

// appCallback leaves alone a code that someone asked for by hand, so that they can exchange it.
func (s *site) appCallback(w http.ResponseWriter, r *http.Request) error {
	query, verifier := r.URL.Query(), web.Cookie(s.env.Settings, r, verifierCookie)
	switch {
	case query.Has("error"):
		return fault.New(fault.Forbidden, "the sign-in failed with %s: %s", query.Get("error"), query.Get("error_description"))
	case !query.Has("code"):
		return web.Redirect(w, r, "/demo")
	case verifier == "":
		return s.showApp(w, r, appView{Code: query.Get("code")})
	}
	web.SetCookie(s.env.Settings, w, verifierCookie, "", 0)
	return s.showTokens(w, r, url.Values{
		"grant_type": {"authorization_code"}, "code": {query.Get("code")}, "redirect_uri": {s.Client.RedirectURI}, "code_verifier": {verifier},
	})
}

func (s *site) refreshApp(w http.ResponseWriter, r *http.Request) error {
	if err := page.ReadForm(s.env, r); err != nil {
		return err
	}
	return s.showTokens(w, r, url.Values{"grant_type": {"refresh_token"}, "refresh_token": {r.PostForm.Get("refresh_token")}})
}

type appView struct {
	grant.Tokens
	Code, Claims, Home string
}

// showTokens calls the token endpoint as the client's server would.
func (s *site) showTokens(w http.ResponseWriter, r *http.Request, form url.Values) error {
	request := httptest.NewRequestWithContext(r.Context(), http.MethodPost, s.Issuer+"/token", strings.NewReader(form.Encode()))
	request.RemoteAddr = r.RemoteAddr
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	request.SetBasicAuth(s.Client.ID, s.Client.Secret)
	reply := httptest.NewRecorder()
	web.Mux(s.env, oauth.Routes(s.env)).ServeHTTP(reply, request)
	if reply.Code != http.StatusOK {
		return fault.New(fault.Forbidden, "the token endpoint answered %s", bytes.TrimSpace(reply.Body.Bytes()))
	}
	view, claims := appView{Home: s.Issuer + "/demo"}, &token.ID{}
	if err := json.Unmarshal(reply.Body.Bytes(), &view.Tokens); err != nil {
		return err
	}
	if err := s.env.Tokens.Verify(r.Context(), view.IDToken, claims); err != nil {
		return err
	}
	text, err := json.MarshalIndent(claims, "", "  ")
	if err != nil {
		return err
	}
	view.Claims = string(text)
	return s.showApp(w, r, view)
}

func (s *site) showApp(w http.ResponseWriter, r *http.Request, view appView) error {
	return s.kit.Render(s.env, w, r, "app", page.View{
		Layout: page.Wide, Title: "Demo application", Lead: "This page stands for your own application, an OpenID Connect client.", Data: view,
	})
}
