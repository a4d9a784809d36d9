package oauth_test

import (
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/doors/signin"
)

func TestAThirdPartyAsksForConsentOnce(t *testing.T) {
	g := newRig(t)
	third := g.newApp("", client.Spec{Scopes: []string{"invoices:read"}})
	g.wantError(g.submit(third.authorize().Want(http.StatusOK, "Ledger &lt;b&gt;", email, "app.example.com"), "decision", "deny"), "access_denied")
	g.codeOf(g.submit(third.authorize(), "decision", "allow"))
	third.code()
	third.code("scope", "openid roles", "prompt", "none")
	third.authorize("prompt", "consent", "ui_locales", "it").Want(http.StatusOK, "Consenti")

	more := third.authorize("scope", "openid invoices:read").Want(http.StatusOK, "invoices:read")
	if scope := tokensOf(third.exchange(g.codeOf(g.submit(more, "decision", "allow")))).Scope; scope != "openid invoices:read" {
		t.Errorf("the scope is %q", scope)
	}
	third.code("scope", "email invoices:read")

	g.newApp("", client.Spec{}).authorize().Want(http.StatusOK, "Allow")
	g.browser.Handoff(g.Acme, "user-2", "user-2@acme.example")
	third.authorize().Want(http.StatusOK, "Allow")
}

// removal is the account page's button for the user's first consent.
func (g *rig) removal() url.Values {
	g.t.Helper()
	_, panel, _ := strings.Cut(g.browser.Get("/account").Want(http.StatusOK, `id="applications"`, "Ledger &lt;b&gt;").Text, `id="applications"`)
	return url.Values{"id": {regexp.MustCompile(`name="id" value="(\w+)"`).FindStringSubmatch(panel)[1]}}
}

func (g *rig) remove(consent url.Values) {
	g.t.Helper()
	_, fields := g.browser.Get("/account").Form(`id="sign-out"`)
	fields["id"] = consent["id"]
	g.browser.Post("/account/applications/remove", fields).Want(http.StatusSeeOther)
}

func TestWithdrawingConsentEndsItsTokensInEverySession(t *testing.T) {
	g := newRig(t)
	third, own := g.newApp("", client.Spec{}), g.browser
	first := tokensOf(third.exchange(g.codeOf(g.submit(third.authorize(), "decision", "allow"))))
	unrelated, consent := g.app.tokens(), g.removal()
	g.browser = g.Client().Handoff(g.Acme, "user-1", email)
	elsewhere, code := tokensOf(third.refresh(third.tokens().RefreshToken)), third.code()

	g.browser = g.Client().Handoff(g.Acme, "user-2", "user-2@acme.example")
	g.remove(consent)
	if calls := g.Count(func() { g.userinfo(first.AccessToken).Want(http.StatusOK) }); calls.Table != 1 {
		t.Errorf("userinfo took %+v", calls)
	}

	g.browser = own
	g.remove(consent)
	g.wantError(third.authorize("prompt", "none"), "consent_required")
	again := tokensOf(third.exchange(g.codeOf(g.submit(third.authorize(), "decision", "allow"))))
	third.wantDead(first)
	third.wantDead(elsewhere)
	third.exchange(code).Want(http.StatusBadRequest, "invalid_grant")
	g.userinfo(again.AccessToken).Want(http.StatusOK)
	g.userinfo(unrelated.AccessToken).Want(http.StatusOK)
	g.Client().Key(g.Acme.APIKey).Get("/api/admin/tenants/acme/audit-events?type=consent.withdrawn").Want(http.StatusOK, third.id)
}

func TestConsentCannotBeForged(t *testing.T) {
	g := newRig(t)
	third := g.newApp("", client.Spec{})
	asked := third.authorize()
	if asked.Header.Get("X-Frame-Options") != "DENY" {
		t.Error("the page can be framed")
	}
	action, fields := asked.Form("<form")
	g.browser.With("Origin", "https://app.example.com").Post(action, foyertest.SetFields(fields, "decision", "allow")).Want(http.StatusForbidden)
	g.submit(asked, "decision", "allow", "csrf", "").Want(http.StatusForbidden)
	g.browser.Post("/authorize", third.query("decision", "allow")).Want(http.StatusOK, "Allow")
	g.browser.Post(strings.Replace(action, "app.example.com", "evil.example", 1), fields).Want(http.StatusBadRequest)

	// The answer was to a page that named someone else.
	g.browser.Handoff(g.Acme, "user-2", "user-2@acme.example")
	g.submit(asked, "decision", "allow").Follow().Want(http.StatusOK, "user-2@acme.example", "Allow")
}

func TestAUserOfSeveralOrganizationsChoosesOne(t *testing.T) {
	g := newRig(t)
	second := g.newOrganization(directory.Organization{Name: "Second", Number: "2"}, role.Admin)
	foreign := g.newOrganization(directory.Organization{Name: "Foreign"}, "")
	orgOf := func(code string) any { return g.app.claims(tokensOf(g.app.exchange(code)).IDToken)["org_id"] }
	before := g.app.tokens()

	g.browser = g.Client()
	next := g.loginOf(g.app.authorize()).Get("continue")
	asked := g.browser.Handoff(g.Acme, "user-1", email).Get(next).Want(http.StatusOK, "Second", "Northern Supplies")
	if strings.Contains(asked.Text, "Foreign") {
		t.Error("an organization that the user is not in is offered")
	}
	g.wantError(g.submit(asked, "choice", foreign), "access_denied")
	g.wantError(g.submit(asked, "choice", g.Globex.CustomerID), "access_denied")
	chosen := g.codeOf(g.browser.Get(g.submit(asked, "choice", second).Location().String()))
	if orgOf(chosen) != second || orgOf(g.app.code("prompt", "none")) != second {
		t.Error("the choice must be in the token, and be kept")
	}
	g.app.authorize("prompt", "select_account").Want(http.StatusOK, "Second")
	if got := g.userinfo(before.AccessToken).Field("org_id"); got != g.Acme.CustomerID {
		t.Errorf("an earlier token moved to %s", got)
	}
}

func TestAClientCanNameTheOrganization(t *testing.T) {
	g := newRig(t)
	second := g.newOrganization(directory.Organization{Name: "Second", Number: "2"}, role.Admin)
	tokens := g.app.tokens("organization", "2")
	if claims := g.app.claims(tokensOf(g.app.refresh(tokens.RefreshToken)).IDToken); claims["org_id"] != second || claims["role"] != "admin" {
		t.Errorf("got %v", claims)
	}
	if got := g.app.claims(g.app.tokens().IDToken)["org_id"]; got != g.Acme.CustomerID {
		t.Errorf("a client's request moved the session to %v", got)
	}
	for _, ref := range []string{g.newOrganization(directory.Organization{Name: "Foreign"}, ""), g.Globex.CustomerID, "nothing"} {
		g.wantError(g.app.authorize("organization", ref), "access_denied")
	}
	g.editUser(func(u *directory.User) { u.Membership(second).Active = false })
	g.app.wantDead(tokens)
}

func TestAnOrganizationsEnforcementHoldsWhenAClientNamesIt(t *testing.T) {
	g := newRig(t)
	strict := g.newOrganization(directory.Organization{Name: "Strict", Enforcement: tenant.Enforcement{Doors: tenant.SSODoors()}}, role.Member)
	g.Clock.Advance(time.Second)
	g.app.code("prompt", "select_account") // There is only one that this session may choose.
	login := g.loginOf(g.app.authorize("organization", strict))
	g.wantError(g.browser.Handoff(g.Acme, "user-1", email).Get(login.Get("continue")), "access_denied")
}

func TestAConfinedSessionReachesOnlyItsOrganization(t *testing.T) {
	g := newRig(t)
	second := g.newOrganization(directory.Organization{Name: "Second"}, role.Member)
	u, err := directory.UserByEmail(t.Context(), g.Space("acme"), email)
	must.OK(t, err)
	confined, err := signin.SignIn(t.Context(), g.Space("acme"), signin.Attempt{Door: tenant.SAML, UserID: u.ID, OrgID: second, Confined: true}, nil)
	must.OK(t, err)
	whole, third, allowed := g.browser, g.newApp("", client.Spec{}), g.newApp("", client.Spec{})
	g.codeOf(g.submit(allowed.authorize(), "decision", "allow"))
	consent := g.removal()
	issuer, _ := url.Parse(g.URL)
	g.browser = g.Client()
	g.browser.HTTP.Jar.SetCookies(issuer, []*http.Cookie{{Name: "foyer_session", Value: confined.Cookies.Own}})

	g.app.code("prompt", "select_account")
	g.wantError(g.app.authorize("prompt", "none", "organization", g.Acme.CustomerID), "login_required")
	g.codeOf(g.submit(third.authorize(), "decision", "allow"))
	g.remove(consent)
	g.browser = whole
	allowed.code("prompt", "none")
	g.wantError(third.authorize("prompt", "none"), "consent_required")
}

func TestTokensForNoOrganizationDoNotFollowTheSessionIntoOne(t *testing.T) {
	g := newRig(t)
	u, err := directory.CreateUser(t.Context(), g.Space("acme"), func(u *directory.User) error {
		u.Email = "alone@acme.example"
		return nil
	})
	must.OK(t, err)
	alone, err := signin.SignIn(t.Context(), g.Space("acme"), signin.Attempt{Door: tenant.SAML, UserID: u.ID}, nil)
	must.OK(t, err)
	issuer, _ := url.Parse(g.URL)
	g.browser = g.Client()
	g.browser.HTTP.Jar.SetCookies(issuer, []*http.Cookie{{Name: "foyer_session", Value: alone.Cookies.Own}})
	third := g.newApp("", client.Spec{})
	tokens := tokensOf(third.exchange(g.codeOf(g.submit(third.authorize(), "decision", "allow"))))

	_, err = directory.SetMembership(t.Context(), g.Space("acme"), u.ID, g.Acme.CustomerID, role.Admin)
	must.OK(t, err)
	live, err := session.Load(t.Context(), g.Space("acme"), alone.ID, "")
	must.OK(t, err)
	must.OK(t, live.Switch(t.Context(), g.Acme.CustomerID))
	g.wantError(third.authorize("prompt", "none"), "consent_required")
	third.wantDead(tokens)
}
