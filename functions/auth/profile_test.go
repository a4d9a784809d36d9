package auth_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/core/mail"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/doors/factor"
)

const movedTo = "new@elsewhere.example"

func submitAddress(browser *foyertest.Client, email string) *foyertest.Reply {
	return browser.Get("/account/email").Submit(`id="address"`, url.Values{"email": {email}})
}

func (g *rig) askToMove(browser *foyertest.Client, email string) (*foyertest.Reply, mail.Message) {
	g.t.Helper()
	return g.mailed(func() *foyertest.Reply { return submitAddress(browser, email) })
}

func (g *rig) askToVerify(page *foyertest.Reply) (*foyertest.Reply, mail.Message) {
	g.t.Helper()
	return g.mailed(func() *foyertest.Reply { return page.Submit(`id="verify-address"`, nil) })
}

func TestAUserChangesTheirAddress(t *testing.T) {
	g := newRig(t)
	browser, other := g.browser(), g.browser()
	reset := g.resetToken(g.user.Email)
	_, oldCode := g.codeFor(g.Client(), g.user.Email)
	page, m := g.askToMove(browser, movedTo)
	if m.To != movedTo || g.User("acme", movedTo) != nil {
		t.Fatalf("the mail went to %s, or the address changed before its proof", m.To)
	}
	journey.EnterCode(page, m.Code).Follow().Want(http.StatusOK, "Your address is confirmed", movedTo, "Verified")
	if notice := g.Mail()[0]; notice.To != g.user.Email || journey.IsSignedIn(other) {
		t.Errorf("the notice went to %s, or another device is still signed in", notice.To)
	}
	g.reset(reset, newPassword).Want(http.StatusBadRequest)
	journey.UseLink(g.Client(), oldCode.Link.URL).Want(http.StatusBadRequest)
	g.login().Want(http.StatusUnauthorized)
	g.login(object{"email": movedTo}).Want(http.StatusOK)
	g.Admin(g.Acme, http.MethodGet, "/audit-events?type=email.changed", nil).Want(http.StatusOK).Has("items.0.details.from", g.user.Email)
}

func TestAnAddressThatIsTakenIsNotToldOrGiven(t *testing.T) {
	g := newRig(t)
	browser := g.browser()
	page, m := g.askToMove(browser, movedTo)
	g.Admin(g.Acme, http.MethodPost, "/users", object{"email": movedTo}).Want(http.StatusCreated)
	journey.EnterCode(page, m.Code).Want(http.StatusConflict)
	submitAddress(browser, movedTo).Follow().Want(http.StatusOK, "Check your inbox")
	if sent := g.Mail(); len(sent) != 1 || g.User("acme", g.user.Email) == nil {
		t.Errorf("the mails were %v, or the address changed", sent)
	}
}

func TestOnlyWhoAskedCanConfirmAnAddress(t *testing.T) {
	g := newRig(t)
	_, m := g.askToMove(g.browser(), movedTo)
	journey.UseLink(g.Client().Handoff(g.Acme, "owner", "owner@acme.example"), m.Link.URL).Want(http.StatusForbidden, "another account")
	phone := g.Client()
	login := phone.Get(m.Link.URL).Follow().Want(http.StatusOK, `id="login"`)
	if g.User("acme", movedTo) != nil {
		t.Fatal("the mailbox's owner confirmed a stranger's address")
	}
	login.LogIn(g.user.Email, g.user.Password).Follow().Submit(`id="mail-link"`, nil).Follow().Want(http.StatusOK, movedTo)
}

func TestWhoMayNotChangeTheirAddressOrName(t *testing.T) {
	g := newRig(t)
	browser := g.browser()
	g.Configure("acme", func(t *tenant.Tenant) { t.EnforcedDomains = map[string][]string{"c": {"corp.example"}} })
	submitAddress(browser, "me@corp.example").Want(http.StatusForbidden, "single sign-on")
	submitAddress(browser, g.user.Email).Want(http.StatusBadRequest, "already your address")
	submitAddress(browser, "nonsense").Want(http.StatusBadRequest)

	address, name := browser.Get("/account/email"), browser.Get("/account/name")
	g.Configure("acme", func(t *tenant.Tenant) { t.EmailCodes = false })
	address.Submit(`id="address"`, url.Values{"email": {movedTo}}).Want(http.StatusConflict)
	name.Submit(`id="rename"`, url.Values{"name": {"X"}}).Want(http.StatusConflict)
	g.Configure("acme", func(t *tenant.Tenant) { t.EmailCodes = true })

	g.Client().Handoff(g.Acme, "ada", "ada@acme.example").Get("/account/name").Want(http.StatusConflict)
	g.Clock.Advance(factor.FreshFor + 1e9)
	if to := browser.Get("/account/email").Location(); to.Query().Get("error") != "fresh_login" {
		t.Errorf("an old session went to %s", to)
	}
	g.Client().Handoff(g.Acme, "linked", g.user.Email)
	g.browser().Get("/account/email").Want(http.StatusConflict, "manages this")
	if sent := g.Mail(); len(sent) > 0 {
		t.Errorf("the mails were %v", sent)
	}
}

func TestAUserChangesTheirName(t *testing.T) {
	browser := newRig(t).browser()
	rename := func(name string) *foyertest.Reply {
		return browser.Get("/account/name").Submit(`id="rename"`, url.Values{"name": {name}})
	}
	rename(" ").Want(http.StatusBadRequest)
	rename(strings.Repeat("a", 1000)).Want(http.StatusBadRequest)
	rename("Ada <b>").Follow().Want(http.StatusOK, "Your name has been saved", "Ada &lt;b&gt;")
}

func TestVerifyingKeepsOnlyAPasswordThatTheUserHasShown(t *testing.T) {
	for door, status := range map[tenant.Door]int{tenant.Password: http.StatusOK, tenant.Handoff: http.StatusUnauthorized} {
		g := newRig(t)
		g.setEmailState(directory.EmailVouched)
		browser := g.browser()
		if door == tenant.Handoff {
			browser = g.Client().Handoff(g.Acme, "owner", g.user.Email)
		}
		page, m := g.askToVerify(browser.Get("/account/email/verify"))
		journey.EnterCode(page, m.Code).Follow().Want(http.StatusOK, "Your address is confirmed")
		g.login().Want(status)
	}
}

func TestAClientCanHaveTheMailboxProvedAtSignIn(t *testing.T) {
	g := newRig(t)
	g.Configure("acme", func(t *tenant.Tenant) { t.EmailCodes = false })
	app := g.Admin(g.Acme, http.MethodPost, "/oauth/clients", object{
		"name": "Proxy", "first_party": true, "redirect_uris": []string{shop}, "verify_email": true,
	}).Want(http.StatusCreated).Has("verify_email", "true")
	authorize := "/authorize?response_type=code&scope=openid+email&redirect_uri=" + shop + "&client_id=" + app.Field("client_id")
	browser := g.Client().Handoff(g.Acme, "ada", "ada@acme.example")
	verified := func(r *foyertest.Reply) any {
		return g.Claims(g.api.Post("/token", url.Values{
			"grant_type": {"authorization_code"}, "code": {leave(browser, r).Query().Get("code")}, "redirect_uri": {shop},
			"client_id": {app.Field("client_id")}, "client_secret": {app.Field("client_secret")},
		}).Want(http.StatusOK).Field("id_token"))["email_verified"]
	}
	offer := browser.Get(authorize).Follow().Want(http.StatusOK, "This application needs")
	if verified(browser.Get(authorize+"&prompt=none")) != false || verified(browser.Get(offer.Request.URL.Query().Get("continue"))) != false {
		t.Error("the address was verified without a proof")
	}
	page, m := g.askToVerify(offer)
	if verified(journey.EnterCode(page, m.Code)) != true || verified(browser.Get(authorize)) != true {
		t.Error("the proof did not verify the address")
	}
}
