package organization_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/command/server"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/web"
)

func (g *rig) askToImpersonate(userID string, more object) *foyertest.Reply {
	return g.Admin(g.Acme, http.MethodPost, "/users/"+userID+"/impersonation", foyertest.Merged(object{"reason": "Ticket 4711", "staff": "Sam Support"}, more))
}

func (g *rig) impersonate(userID string, more object) *foyertest.Client {
	g.t.Helper()
	browser := g.Client()
	browser.Get(g.askToImpersonate(userID, more).Want(http.StatusCreated).Field("url")).Submit(`id="impersonate"`, nil).Want(http.StatusSeeOther)
	return browser
}

func TestWhoCannotBeImpersonated(t *testing.T) {
	g := newRig(t)
	user := g.member(g.corp, "mia@corp.example", "member")
	g.Admin(g.Globex, http.MethodPost, "/users/"+g.Globex.User.ID+"/impersonation", object{"reason": "x"}).Want(http.StatusForbidden, "IMPERSONATION_OFF")
	g.askToImpersonate(user.id, object{"reason": " "}).Want(http.StatusBadRequest, "reason")
	g.askToImpersonate(user.id, object{"minutes": 61}).Want(http.StatusBadRequest, "minutes")
	g.askToImpersonate(user.id, object{"organizationId": g.rival}).Want(http.StatusBadRequest, "organizationId")
	g.askToImpersonate(g.Demo.Operator.ID, nil).Want(http.StatusNotFound)
	g.Operator().Post("/api/admin/tenants/_admin/users/"+g.Demo.TenantAdmin.ID+"/impersonation", object{"reason": "x"}).Want(http.StatusNotFound)

	late := g.askToImpersonate(user.id, nil).Field("url")
	g.Clock.Advance(2 * time.Minute)
	g.Client().Get(late).Want(http.StatusBadRequest)
	link := g.askToImpersonate(user.id, nil).Field("url")
	first, second := g.Client().Get(link), g.Client().Get(link)
	first.Submit(`id="impersonate"`, nil).Want(http.StatusSeeOther)
	second.Submit(`id="impersonate"`, nil).Want(http.StatusBadRequest)

	support, waiting := g.impersonate(user.id, nil), g.Client().Get(g.askToImpersonate(user.id, nil).Field("url"))
	g.EditUser("acme", user.email, func(u *directory.User) { u.PlatformAdmin = true })
	g.askToImpersonate(user.id, nil).Want(http.StatusForbidden, "USER_PROTECTED")
	waiting.Submit(`id="impersonate"`, nil).Want(http.StatusForbidden)
	if journey.IsSignedIn(support) {
		t.Error("the session outlived its user becoming a platform admin")
	}
}

func TestEveryTokenOfAnImpersonationSaysSoAndEndsWithIt(t *testing.T) {
	g := newRig(t)
	until := g.Clock.Now().Add(5 * time.Minute).Unix()
	support := g.impersonate(g.Acme.User.ID, object{"minutes": 5})
	support.Get("/account").Want(http.StatusOK, "You are signed in as user@acme.example, for support.")
	support.Get("/launcher").Want(http.StatusOK, `id="impersonation"`)
	tokens := g.site.Tokens(support)
	renewed := g.site.Refresh(tokens.Field("refresh_token")).Want(http.StatusOK)
	for _, token := range []string{tokens.Field("access_token"), tokens.Field("id_token"), renewed.Field("access_token"), support.Cookie("bb_at")} {
		claims := g.Claims(token)
		if act, _ := claims["act"].(map[string]any); act["name"] != "Sam Support" || int64(claims["exp"].(float64)) > until {
			t.Errorf("a token has the claims %v", claims)
		}
	}
	g.Client().Bearer(tokens.Field("access_token")).Get("/userinfo").Has("act.name", "Sam Support")
	g.site.Product().Get("/api/v1/internal/verify-app-token?token="+g.site.AppToken(support)).Has("act.name", "Sam Support")

	g.Clock.Advance(5 * time.Minute)
	if g.site.Refresh(renewed.Field("refresh_token")).Want(http.StatusBadRequest); journey.IsSignedIn(support) {
		t.Error("the session outlived its time")
	}
}

func TestAnImpersonationLeavesNothingBehind(t *testing.T) {
	g := newRig(t)
	owner := g.member(g.corp, "olga@corp.example", "owner")
	support := g.holding(g.impersonate(owner.id, nil), owner.email)
	_, form := support.Get("/account").Form(`id="sign-out"`)
	for _, route := range server.Routes(g.Env) {
		if route.Method == http.MethodPost && route.Access == web.Browser && !strings.HasSuffix(route.Path, "sign-out") {
			r := support.Post(route.Path, url.Values{"csrf": form["csrf"]})
			if r.StatusCode < http.StatusBadRequest || !strings.HasPrefix(route.Path, "/oauth/") && !strings.Contains(r.Text, "IMPERSONATING") {
				t.Errorf("%s answered %d", route.Path, r.StatusCode)
			}
		}
	}
	support.Get("/organization/invitations").Want(http.StatusOK).Lacks("Send the invitation")
	support.api.Get(api + "/members").Want(http.StatusOK)
	support.api.Post(api+"/invitations", object{"email": "sam@support.example", "role": "owner"}).Want(http.StatusForbidden)
	support.api.Post(api+"/sso/setup", object{"purpose": "connect"}).Want(http.StatusForbidden)
	support.api.Post("/api/auth/change-password", object{"currentPassword": g.Acme.User.Password, "password": "a password of support's"}).Want(http.StatusForbidden)

	const callback = "https://app.example.com/callback"
	app := g.Admin(g.Acme, http.MethodPost, "/oauth/clients", object{
		"name": "Sync", "type": "web", "first_party": true, "offline_access": true, "redirect_uris": []string{callback},
	}).Want(http.StatusCreated)
	verifier := secret.New("")
	request := url.Values{
		"client_id": {app.Field("client_id")}, "redirect_uri": {callback}, "response_type": {"code"}, "scope": {"openid offline_access"},
		"code_challenge": {secret.Hash(verifier)}, "code_challenge_method": {"S256"},
	}
	token := func(form url.Values) *foyertest.Reply {
		form["client_id"], form["client_secret"] = request["client_id"], []string{app.Field("client_secret")}
		return g.Client().Post("/token", form)
	}
	code := support.Get("/authorize?" + request.Encode()).Location().Query().Get("code")
	tokens := token(url.Values{"grant_type": {"authorization_code"}, "code": {code}, "redirect_uri": {callback}, "code_verifier": {verifier}}).Want(http.StatusOK)
	support.Get("/organization").Submit("End now", nil).Want(http.StatusSeeOther)
	token(url.Values{"grant_type": {"refresh_token"}, "refresh_token": {tokens.Field("refresh_token")}}).Want(http.StatusBadRequest)

	owner.api.Get(api+"/audit-events?type=impersonation.*").Has(
		"items.0.type", "impersonation.ended", "items.1.type", "impersonation.started", "items.1.actor.name", "Sam Support", "items.1.details.reason", "Ticket 4711")
	owner.Get("/organization/audit").Want(http.StatusOK, "Support signed in as a member", "Reason: Ticket 4711")
}

func TestAnImpersonationStaysInOneOrganizationUntilTheTenantTurnsItOff(t *testing.T) {
	g := newRig(t)
	user := g.member(g.corp, "mia@corp.example", "member")
	g.Admin(g.Acme, http.MethodPut, "/organizations/"+g.rival+"/members/"+user.id, object{"role": "member"}).Want(http.StatusOK)
	g.Admin(g.Acme, http.MethodPatch, "/organizations/"+g.corp, object{"requireSecondFactor": true, "enforcement": object{"doors": []string{"saml"}}}).Want(http.StatusOK)
	support := g.impersonate(user.id, object{"organizationId": g.corp})
	support.Get("/account").Want(http.StatusOK, "Corp").Lacks("Rival")

	alone := g.Admin(g.Acme, http.MethodPost, "/users", object{"email": "alone@example.com"}).Field("id")
	g.impersonate(alone, nil).Get("/account").Want(http.StatusOK, "alone@example.com")
	if g.Configure("acme", func(t *tenant.Tenant) { t.Impersonation = false }); journey.IsSignedIn(support) {
		t.Error("the session outlived the setting")
	}
}
