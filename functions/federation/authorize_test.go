package federation_test

import (
	"bytes"
	"compress/flate"
	"encoding/base64"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/beevik/etree"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/connections/upstream/oidc/oidctest"
	"github.com/foyer-sso/foyer/shared/core/token"
)

// authorize is a request of the demo's client, with any more of a query.
func (g *rig) authorize(more string) string {
	return "/authorize?" + url.Values{
		"client_id": {g.Demo.Client.ID}, "redirect_uri": {g.Demo.Client.RedirectURI}, "response_type": {"code"},
		"scope": {"openid email"}, "state": {"a/b c"}, "nonce": {"n-1"}, "tenant_id": {"acme"},
	}.Encode() + more
}

// toProvider types Ada's address on the login page that the reply leads to, and returns the request to her provider.
func toProvider(browser *foyertest.Client, r *foyertest.Reply) *url.URL {
	return browser.Get(r.Follow().Submit(`id="login"`, url.Values{"email": {ada}}).Location().String()).Location()
}

func (g *rig) token(form url.Values) *foyertest.Reply {
	form.Set("client_id", g.Demo.Client.ID)
	form.Set("client_secret", g.Demo.Client.Secret)
	return g.Client().Post("/token", form)
}

// redeem follows a finished login to the client, and trades its code.
func (g *rig) redeem(browser *foyertest.Client, finished *foyertest.Reply) (*foyertest.Reply, *token.ID) {
	g.t.Helper()
	back := browser.Get(finished.Location().String()).Location()
	if !strings.HasPrefix(back.String(), g.Demo.Client.RedirectURI) || back.Query().Get("state") != "a/b c" {
		g.t.Fatalf("the login went on to %s", back)
	}
	tokens := g.token(url.Values{"grant_type": {"authorization_code"}, "code": back.Query()["code"], "redirect_uri": {g.Demo.Client.RedirectURI}})
	id := &token.ID{}
	if err := g.Env.Tokens.VerifyHint(g.t.Context(), tokens.Want(http.StatusOK).Field("id_token"), id); err != nil {
		g.t.Fatal(err)
	}
	return tokens, id
}

func TestAHostedLoginContinuesAnAuthorizationRequest(t *testing.T) {
	g := newRig(t)
	link, browser := g.oidc(), g.Client()
	out := toProvider(browser, browser.Get(g.authorize("")))
	if q := out.Query(); q.Has("prompt") || q.Has("max_age") || q.Get("nonce") == "n-1" {
		t.Errorf("the provider is asked %v", q)
	}
	_, id := g.redeem(browser, browser.Get(link.Authorize(out.String(), oidctest.Person(ada).With("role", "admin")).String()))
	if id.Subject != g.user(ada).ID || id.Email != ada || id.Role != "admin" || id.Nonce != "n-1" || id.AuthTime != g.Clock.Now().Unix() {
		t.Errorf("%+v", id)
	}
}

func TestADemandForANewLoginReachesTheProviderOnEveryTry(t *testing.T) {
	g := newRig(t)
	link := g.oidc()
	for name, value := range map[string]string{"prompt": "login", "max_age": "600"} {
		browser := g.Client()
		first := toProvider(browser, browser.Get(g.authorize("&"+name+"="+value))).Query()
		second := toProvider(browser, browser.Get(link.CallbackURL+"?error=access_denied&state="+first.Get("state")))
		if first.Get(name) != value || second.Query().Get(name) != value {
			t.Errorf("%s=%s became %v, and then %v", name, value, first, second.Query())
		}
		g.redeem(browser, browser.Get(link.Authorize(second.String(), oidctest.Person(ada)).String()))
	}
}

func TestAPushedDemandForANewLoginReachesTheProviderOnEveryTry(t *testing.T) {
	g := newRig(t)
	link := g.oidc()
	for name, value := range map[string]string{"prompt": "login", "max_age": "600"} {
		_, request, _ := strings.Cut(g.authorize("&"+name+"="+value), "?")
		form := foyertest.SetFields(must.Get(url.ParseQuery(request)), "client_secret", g.Demo.Client.Secret)
		opening := url.Values{"client_id": {g.Demo.Client.ID}, "request_uri": {g.Client().Post("/par", form).Want(http.StatusCreated).Field("request_uri")}}
		browser := g.Client()
		first := toProvider(browser, browser.Get("/authorize?"+opening.Encode())).Query()
		second := toProvider(browser, browser.Get(link.CallbackURL+"?error=access_denied&state="+first.Get("state")))
		if first.Get(name) != value || second.Query().Get(name) != value {
			t.Errorf("%s=%s became %q, and then %q", name, value, first.Get(name), second.Query().Get(name))
		}
		g.redeem(browser, browser.Get(link.Authorize(second.String(), oidctest.Person(ada)).String()))
	}
}

func TestAuthTimeIsTheProvidersOwn(t *testing.T) {
	g := newRig(t)
	link, browser := g.oidc(), g.Client()
	logIn := func(more string, at time.Time) int64 {
		out := toProvider(browser, browser.Get(g.authorize(more)))
		_, id := g.redeem(browser, browser.Get(link.Authorize(out.String(), oidctest.Person(ada).With("auth_time", at.Unix())).String()))
		return id.AuthTime
	}
	yesterday := g.Clock.Now().Add(-24 * time.Hour)
	// This provider ignores the demand, and the client is told the truth.
	if got := logIn("&prompt=login", yesterday); got != yesterday.Unix() {
		t.Errorf("auth_time is %d, want %d", got, yesterday.Unix())
	}
	if to := browser.Get(g.authorize("&max_age=600&prompt=none")).Location(); to.Query().Get("error") != "login_required" {
		t.Errorf("a day-old login satisfied max_age: %s", to)
	}
	g.Clock.Advance(time.Second)
	if got := logIn("&max_age=600", g.Clock.Now().Add(time.Hour)); got != g.Clock.Now().Unix() {
		t.Errorf("auth_time is %d, which is not now", got)
	}
	if to := browser.Get(g.authorize("&max_age=600&prompt=none")).Location(); !to.Query().Has("code") {
		t.Errorf("a new login did not satisfy max_age: %s", to)
	}
}

func TestASAMLLoginContinuesAnAuthorizationRequest(t *testing.T) {
	g := newRig(t)
	link, yesterday := g.saml(), g.Clock.Now().Add(-24*time.Hour)
	for more, forced := range map[string]bool{"": false, "&prompt=login": true, "&max_age=600": true} {
		browser := g.Client()
		out := toProvider(browser, browser.Get(g.authorize(more)))
		deflated, _ := base64.StdEncoding.DecodeString(out.Query().Get("SAMLRequest"))
		request, err := io.ReadAll(flate.NewReader(bytes.NewReader(deflated)))
		if err != nil || strings.Contains(string(request), `ForceAuthn="true"`) != forced {
			t.Errorf("%q became %s, %v", more, request, err)
		}
		r := link.idp.Answer(out.String(), ada)
		r.Edit = func(assertion *etree.Element) {
			assertion.FindElement(".//AuthnStatement").CreateAttr("AuthnInstant", yesterday.UTC().Format(time.RFC3339))
		}
		if _, id := g.redeem(browser, link.post(browser, r.ACSURL, r.Form())); id.Email != ada || id.AuthTime != yesterday.Unix() {
			t.Errorf("%+v", id)
		}
	}
}

func TestEnforcementStopsRefreshTokensMadeBeforeIt(t *testing.T) {
	for name, enforce := range map[string]func(oidcLink) *foyertest.Reply{
		"by the tenant":     func(l oidcLink) *foyertest.Reply { return l.g.api.Post("/v1/sso/enforce", object{"enforced": true}) },
		"by the connection": func(l oidcLink) *foyertest.Reply { return l.g.change(l.View, object{"enforce": true}) },
		"by the organization": func(l oidcLink) *foyertest.Reply {
			return l.g.api.Do(http.MethodPatch, "/api/admin/tenants/acme/organizations/"+l.g.Acme.CustomerID, object{"enforcement": object{"doors": []string{"oidc"}}})
		},
	} {
		t.Run(name, func(t *testing.T) {
			g := newRig(t)
			link, owner := g.oidc(object{"domains": []string{"corp.example", "acme.example"}}), g.Acme.User
			browser := g.Client()
			byPassword, _ := g.redeem(browser, browser.Get(g.authorize("")).Follow().LogIn(owner.Email, owner.Password))
			browser = g.Client()
			out := toProvider(browser, browser.Get(g.authorize("")))
			bySSO, _ := g.redeem(browser, browser.Get(link.Authorize(out.String(), oidctest.Person(owner.Email)).String()))

			enforce(link).Want(http.StatusOK)
			refresh := func(tokens *foyertest.Reply) *foyertest.Reply {
				return g.token(url.Values{"grant_type": {"refresh_token"}, "refresh_token": {tokens.Field("refresh_token")}})
			}
			refresh(byPassword).Want(http.StatusBadRequest, "invalid_grant")
			g.Client().Bearer(byPassword.Field("access_token")).Get("/userinfo").Want(http.StatusUnauthorized)
			refresh(bySSO).Want(http.StatusOK)
		})
	}
}
