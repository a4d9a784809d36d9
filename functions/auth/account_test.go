package auth_test

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
)

func TestAPasswordLeadsToTheAccountPageAndSigningOutEndsIt(t *testing.T) {
	g := newRig(t)
	browser := g.Client()
	page := browser.Get("/?tenant_id=acme").Follow().Want(http.StatusOK, "Sign in").LogIn(g.user.Email, g.user.Password).Follow().
		Want(http.StatusOK, g.user.Email, "Northern Supplies", "Owner", "This device")
	stolen := g.Client().With("Cookie", "foyer_session="+browser.Cookie("foyer_session"))
	stolen.Get("/account").Want(http.StatusOK)
	page.Submit(`id="sign-out"`, nil).Follow().Want(http.StatusOK, "You have signed out")
	stolen.Get("/account").Want(http.StatusFound)
}

func TestTheAccountPageOffersTheLauncherOrElseThePortal(t *testing.T) {
	g := newRig(t)
	g.Configure("acme", func(t *tenant.Tenant) { t.PortalURL = "https://portal.acme.example" })
	browser := g.browser()
	browser.Get("/account").Want(http.StatusOK, `href="/launcher"`)
	browser.Get("/launcher").Want(http.StatusOK)
	g.Operator().Do(http.MethodDelete, "/api/admin/products/"+g.Demo.Product.Slug, nil).Want(http.StatusNoContent)
	browser.Get("/account").Want(http.StatusOK, `href="https://portal.acme.example"`).Lacks("/launcher")
}

func TestSwitchingOrganizationRenewsTheAccessCookie(t *testing.T) {
	g := newRig(t)
	org, err := directory.CreateOrganization(t.Context(), g.Space("acme"), directory.Organization{Number: "2", Name: "Second <i>"})
	must.OK(t, err)
	browser := g.browser()
	_, fields := browser.Get("/account").Form(`id="sign-out"`)
	for _, id := range []string{org.ID, g.Globex.CustomerID} {
		fields.Set("id", id)
		browser.Post("/account/organization", fields).Want(http.StatusForbidden, "not a member")
	}
	_, err = directory.SetMembership(t.Context(), g.Space("acme"), g.user.ID, org.ID, role.Member)
	must.OK(t, err)
	browser.Get("/account").Want(http.StatusOK, "Second &lt;i&gt;").Submit("/account/organization", url.Values{"id": {org.ID}}).Want(http.StatusSeeOther)
	if claims := g.Claims(browser.Cookie("bb_at")); claims["org_id"] != org.ID {
		t.Errorf("the access cookie has %v", claims)
	}
}

func TestAUserEndsOwnSessionsAndNobodyElses(t *testing.T) {
	g := newRig(t)
	browser, a, b := g.browser(), g.login(), g.login()
	colleague := g.tokensOf(g.Client().Handoff(g.Acme, "user-1", "user-1@acme.example"))
	page := browser.Get("/account").Want(http.StatusOK, a.Field("session_id"), b.Field("session_id"))
	page.Lacks(colleague.Field("session_id"))
	page.Submit(`/sessions/end"`, url.Values{"id": {colleague.Field("session_id")}})
	page.Submit(`/sessions/end"`, url.Values{"id": {a.Field("session_id")}})
	if g.valid(a) || !g.valid(b) || !g.valid(colleague) {
		t.Error("the wrong session has ended")
	}
	page.Submit("/sessions/end-others", nil)
	if g.valid(b) || !journey.IsSignedIn(browser) {
		t.Error("the wrong sessions have ended")
	}
}

func TestThePasswordPageNeedsTheCurrentPassword(t *testing.T) {
	g := newRig(t)
	browser, other := g.browser(), g.browser()
	browser.Get("/account/password").Submit("current", url.Values{"current": {"wrong"}, "password": {newPassword}}).
		Want(http.StatusUnauthorized, "current password is incorrect").
		Submit("current", url.Values{"current": {g.user.Password}, "password": {newPassword}}).Follow().Want(http.StatusOK, "has been saved")
	if journey.IsSignedIn(other) {
		t.Error("another session outlived the change")
	}
}

func TestAUserOfSingleSignOnIsOfferedNoPasswordOrFactor(t *testing.T) {
	g := newRig(t)
	g.Client().Handoff(g.Acme, "user-1", "sso@acme.example").Get("/account").Want(http.StatusOK, "single sign-on").Lacks(`id="security"`)
}
