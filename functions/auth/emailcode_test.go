package auth_test

import (
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/core/mail"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/doors/credential"
	"github.com/foyer-sso/foyer/shared/doors/mailproof"
	"github.com/foyer-sso/foyer/shared/web/secondstep"
)

// askForCode presses the login page's button for a code.
func askForCode(browser *foyertest.Client, email string) *foyertest.Reply {
	return browser.Get("/auth/login?tenant_id=acme").Submit(`id="login"`, url.Values{"email": {email}, "with": {"code"}})
}

// mailed runs ask, and returns the page that it leads to and the one mail that it causes.
func (g *rig) mailed(ask func() *foyertest.Reply) (*foyertest.Reply, mail.Message) {
	g.t.Helper()
	before := len(g.Mail())
	page := ask().Follow().Want(http.StatusOK, `id="mail-code"`)
	sent := g.Mail()
	if len(sent) != before+1 {
		g.t.Fatalf("%d mails were sent", len(sent)-before)
	}
	return page, sent[0]
}

func (g *rig) codeFor(browser *foyertest.Client, email string) (*foyertest.Reply, mail.Message) {
	g.t.Helper()
	return g.mailed(func() *foyertest.Reply { return askForCode(browser, email) })
}

func (g *rig) setEmailState(state directory.EmailState) {
	g.EditUser("acme", g.user.Email, func(u *directory.User) { u.SetEmailState(state) })
}

func mistyped(code string) string { return string('0'+(code[0]-'0'+1)%10) + code[1:] }

func TestACodeSignsInOnceAndSpendsItsLink(t *testing.T) {
	g := newRig(t)
	browser := g.Client()
	page, m := g.codeFor(browser, " USER@acme.example ")
	journey.EnterCode(page, mistyped(m.Code)).Want(http.StatusUnauthorized, "not the code")
	stranger, _ := g.codeFor(g.Client(), g.user.Email)
	journey.EnterCode(stranger, m.Code).Want(http.StatusUnauthorized)

	journey.EnterCode(page, m.Code[:3]+" "+m.Code[3:]).Follow().Want(http.StatusOK, "Signed in with an email code")
	if state := g.User("acme", g.user.Email).EmailState(); state != directory.EmailVerified {
		t.Errorf("the address has the state %d", state)
	}
	g.login().Want(http.StatusOK) // The tenant had confirmed the address, so its password stays.
	journey.EnterCode(browser.Get(page.Request.URL.String()), m.Code).Want(http.StatusBadRequest, "no longer works")
	g.Client().Get(m.Link.URL).Want(http.StatusBadRequest, "no longer works")
}

func TestALinkWorksOnAnotherDeviceAndAScannerSpendsNothing(t *testing.T) {
	g := newRig(t)
	laptop, scanner, phone := g.Client(), g.Client(), g.Client()
	page, m := g.mailed(func() *foyertest.Reply {
		return laptop.Get(clientLogin("ui_locales", "it")).Follow().Submit(`id="login"`, url.Values{"email": {g.user.Email}, "with": {"code"}})
	})
	if m.Lang != "it" {
		t.Errorf("the mail is in %q", m.Lang)
	}
	for range 3 {
		scanner.Get(m.Link.URL).Want(http.StatusOK, "un altro browser")
	}
	if journey.IsSignedIn(scanner) {
		t.Fatal("opening the link signed in")
	}
	g.Client().Get(strings.Replace(m.Link.URL, "tenant_id=acme", "tenant_id=globex", 1)).Want(http.StatusBadRequest)
	g.Client().Get(regexp.MustCompile(`(token=[^.]+\.)[^&]+`).ReplaceAllString(m.Link.URL, "${1}x")).Want(http.StatusBadRequest)

	g.exchange(leave(phone, journey.UseLink(phone, m.Link.URL)).Query().Get("code")).Want(http.StatusOK)
	journey.EnterCode(page, m.Code).Want(http.StatusBadRequest)
	if journey.IsSignedIn(laptop) {
		t.Error("the link signed in the browser that asked, which may be a stranger's")
	}
}

func TestACodeEndsWithTimeAndWithWhatItWasSentFor(t *testing.T) {
	changes := map[string]func(*rig){
		"time":     func(g *rig) { g.Clock.Advance(mailproof.Lifetime) },
		"switch":   func(g *rig) { g.Configure("acme", func(t *tenant.Tenant) { t.EmailCodes = false }) },
		"disabled": func(g *rig) { g.EditUser("acme", g.user.Email, func(u *directory.User) { u.Disabled = true }) },
		"address": func(g *rig) {
			g.EditUser("acme", g.user.Email, func(u *directory.User) { u.Email = "moved@acme.example" })
		},
		"deleted":  func(g *rig) { g.Admin(g.Acme, http.MethodDelete, "/users/"+g.user.ID, nil).Want(http.StatusNoContent) },
		"enforced": func(g *rig) { g.Configure("acme", func(t *tenant.Tenant) { t.Enforcement.Doors = tenant.SSODoors() }) },
	}
	for name, change := range changes {
		for _, state := range []directory.EmailState{directory.EmailVouched, directory.EmailVerified} {
			t.Run(fmt.Sprint(name, state), func(t *testing.T) {
				g := newRig(t)
				g.setEmailState(state)
				browser := g.Client()
				page, m := g.codeFor(browser, g.user.Email)
				change(g)
				if r := journey.EnterCode(page, m.Code); r.StatusCode/100 != 4 || journey.IsSignedIn(browser) {
					t.Errorf("the code was answered with %d", r.StatusCode)
				}
				if u := g.User("acme", g.user.Email); u != nil && u.PasswordHash == "" {
					t.Error("a code that opened nothing removed the password")
				}
			})
		}
	}
}

func TestNoReplyTellsWhetherAnAddressIsKnown(t *testing.T) {
	g := newRig(t)
	g.Client().Handoff(g.Acme, "sso", "sso@acme.example")
	g.Admin(g.Acme, http.MethodPost, "/users", object{"email": "off@acme.example", "disabled": true}).Want(http.StatusCreated)
	hidden := regexp.MustCompile(`value="[^"]*"|login_hint=[^&"]*`)
	seen := func(email string) string {
		var page *foyertest.Reply
		calls := g.Count(func() {
			page = journey.EnterCode(askForCode(g.Client(), email).Follow(), "abcdef")
		})
		return fmt.Sprint(page.StatusCode, calls, hidden.ReplaceAllString(strings.ReplaceAll(page.Text, email, ""), ""))
	}
	seen("warm@acme.example")
	known := seen(g.user.Email)
	for _, email := range []string{"nobody@acme.example", "sso@acme.example", "off@acme.example", g.Globex.User.Email} {
		if seen(email) != known {
			t.Errorf("%s is answered differently", email)
		}
	}
	if sent := g.Mail(); len(sent) != 1 || sent[0].To != g.user.Email {
		t.Errorf("the mails were %v", sent)
	}
}

func TestEmailCodesAreOffUntilTurnedOn(t *testing.T) {
	g := newRig(t)
	g.Operator().Post("/api/admin/tenants", object{"id": "initech"}).Want(http.StatusCreated).Has("emailCodes", "false")
	ask := func() *foyertest.Reply {
		return g.Client().Get("/auth/login?tenant_id=globex").Submit(`id="login"`, url.Values{"email": {g.Globex.User.Email}, "with": {"code"}})
	}
	if r := ask().Want(http.StatusForbidden, "not turned on"); strings.Contains(r.Text, "Email me a code") || len(g.Mail()) > 0 {
		t.Error("a code was offered or sent")
	}
	g.Client().Get("/auth/email?tenant_id=" + tenant.Admins).Want(http.StatusForbidden)
	g.Admin(g.Globex, http.MethodPatch, "", object{"emailCodes": true}).Want(http.StatusOK).Has("emailCodes", "true")
	_, m := g.mailed(ask)
	browser := g.Client()
	journey.UseLink(browser, m.Link.URL).Follow().Want(http.StatusOK, "Your account")
	g.Admin(g.Globex, http.MethodPatch, "", object{"emailCodes": false}).Want(http.StatusOK)
	if journey.IsSignedIn(browser) {
		t.Error("a session outlived its door")
	}
}

func TestAnEnforcedAddressGoesToItsConnection(t *testing.T) {
	g := newRig(t)
	for _, c := range []object{{"domains": []string{"tenant.example"}}, {"domains": []string{"org.example"}, "organizationId": g.Acme.CustomerID}} {
		g.Admin(g.Acme, http.MethodPost, "/connections", foyertest.Merged(c, object{
			"name": "Corp", "protocol": "ldap", "ldapUrl": "ldaps://127.0.0.1", "ldapSearchBase": "dc=example",
		})).Want(http.StatusCreated)
	}
	goesTo := func(email, path string) {
		t.Helper()
		if to := askForCode(g.Client(), email).Location(); !strings.HasPrefix(to.Path, path) {
			t.Errorf("%s went to %s", email, to)
		}
	}
	goesTo("a@tenant.example", "/auth/email/code")
	goesTo("a@org.example", "/auth/email/code")
	g.Configure("acme", func(t *tenant.Tenant) { t.EnforcedDomains = map[string][]string{"c": {"tenant.example"}} })
	g.Admin(g.Acme, http.MethodPatch, "/organizations/"+g.Acme.CustomerID, object{"enforcement": object{"doors": []string{"ldap"}}}).Want(http.StatusOK)
	goesTo("a@tenant.example", "/api/auth/sso/")
	goesTo("a@org.example", "/api/auth/sso/")
}

func TestACodeDoesNotGetRoundASecondFactor(t *testing.T) {
	for _, state := range []directory.EmailState{directory.EmailVouched, directory.EmailVerified} {
		g := newRig(t)
		g.setEmailState(state)
		app, browser := g.addApp(), g.Client()
		page, m := g.codeFor(browser, g.user.Email)
		second := journey.EnterCode(page, m.Code).Follow().Want(http.StatusOK)
		if second.Request.URL.Path != secondstep.Path || journey.IsSignedIn(browser) {
			t.Fatalf("the code alone led to %s", second.Request.URL)
		}
		g.Client().Get(m.Link.URL).Want(http.StatusBadRequest)
		enter(second, app.code()).Follow().Want(http.StatusOK, "Signed in with an email code")
	}
}

func TestWhoeverRegisteredAnAddressFirstLosesItToItsOwner(t *testing.T) {
	proofs := map[string]func(*rig){
		"code": func(g *rig) {
			page, m := g.codeFor(g.Client(), g.user.Email)
			journey.EnterCode(page, m.Code).Want(http.StatusSeeOther)
		},
		"reset link": func(g *rig) { g.reset(g.resetToken(g.user.Email), newPassword).Want(http.StatusOK) },
		"an administrator's link": func(g *rig) {
			link := g.Admin(g.Acme, http.MethodPost, "/users/"+g.user.ID+"/password-link", nil).Want(http.StatusCreated).Field("url")
			_, token, _ := strings.Cut(link, "token=")
			g.reset(token, newPassword).Want(http.StatusOK)
		},
		"a password that an administrator sets": func(g *rig) {
			must.OK(g.t, credential.Set(g.t.Context(), g.Env, g.Space("acme"), g.user.Email, newPassword))
		},
	}
	for name, prove := range proofs {
		t.Run(name, func(t *testing.T) {
			g := newRig(t, foyertest.Host("auth.foyer.localhost"))
			g.setEmailState(directory.EmailVouched)
			squatter := g.browser()
			key := squatter.Get("/account/passkey").AddPasskey(foyertest.UserVerified)
			key.Alone("acme").Want(http.StatusSeeOther)
			tokens := g.tokensOf(squatter)
			_, move := g.askToMove(squatter, "squatter@elsewhere.example")

			prove(g)
			if journey.IsSignedIn(squatter) || g.valid(tokens) {
				t.Error("the stranger's session lives on")
			}
			g.login().Want(http.StatusUnauthorized).Has("error", "Invalid credentials")
			key.Alone("acme").Want(http.StatusForbidden)
			squatter.Get(move.Link.URL).Want(http.StatusFound)
		})
	}
}

func TestAnAddressThatNobodyVouchedForOpensNothing(t *testing.T) {
	g := newRig(t)
	g.setEmailState(directory.EmailUnvouched)
	askForCode(g.Client(), g.user.Email).Follow().Want(http.StatusOK, "Check your inbox")
	if sent := g.Mail(); len(sent) > 0 {
		t.Errorf("its owner was invited into a stranger's account: %v", sent)
	}
}

func TestGuessesRunOutAndTheLinkStillWorks(t *testing.T) {
	g := newRig(t)
	week := 7 * 24 * time.Hour
	g.Clock.Advance(g.Clock.Now().Truncate(week).Add(week).Sub(g.Clock.Now()))
	for range 12 { // Right codes are not counted.
		page, m := g.codeFor(g.Client(), g.user.Email)
		journey.EnterCode(page, m.Code).Want(http.StatusSeeOther)
		g.Clock.Advance(time.Hour)
	}
	for range 2 {
		page, m := g.codeFor(g.Client(), g.user.Email)
		for range 5 {
			journey.EnterCode(page, mistyped(m.Code)).Want(http.StatusUnauthorized)
		}
		journey.EnterCode(page, m.Code).Want(http.StatusTooManyRequests, "use the link")
	}
	g.Clock.Advance(24 * time.Hour)
	browser := g.Client()
	page, m := g.codeFor(browser, g.user.Email)
	journey.EnterCode(page, m.Code).Want(http.StatusTooManyRequests)
	journey.UseLink(browser, m.Link.URL).Follow().Want(http.StatusOK, "Your account")
}

func TestMailIsRationedByAddressNetworkAndTenant(t *testing.T) {
	g := newRig(t, foyertest.Setting("FOYER_IP_LIMIT_PER_HOUR", "130"))
	g.startOfHour()
	for _, email := range []string{g.user.Email, "nobody@acme.example"} {
		for range 5 {
			askForCode(g.Client(), email).Want(http.StatusSeeOther)
		}
		askForCode(g.Client(), email).Want(http.StatusTooManyRequests, "for this address")
	}
	askForCode(g.Client(), "a@acme.example").Want(http.StatusSeeOther)
	askForCode(g.Client(), "b@acme.example").Want(http.StatusTooManyRequests, "your network")
	if sent := len(g.Mail()); sent != 5 {
		t.Errorf("%d mails were sent", sent)
	}

	g.startOfHour()
	g.useUpTenantRation("sign-in")
	askForCode(g.Client(), g.user.Email).Want(http.StatusTooManyRequests, "at the moment")
	g.resetToken(g.user.Email)
	g.useUpTenantRation("reset")
	g.api.Post("/api/auth/reset-password", object{"tenant_id": "acme", "email": g.user.Email}).Want(http.StatusTooManyRequests)
	g.api.Post("/api/auth/reset-password", object{"tenant_id": "globex", "email": g.Globex.User.Email}).Want(http.StatusOK)
}

func (g *rig) useUpTenantRation(purpose string) {
	for range 2001 {
		if mailproof.RationTenant(g.t.Context(), g.Space("acme"), purpose) != nil {
			return
		}
	}
	g.t.Fatal("the tenant's ration has no end")
}

func TestAReturningUsersCodeMakesFewCalls(t *testing.T) {
	g := newRig(t)
	byCode := func() int {
		var page *foyertest.Reply
		asking := g.Count(func() { page = askForCode(g.Client(), g.user.Email).Follow() })
		code := g.Mail()[0].Code
		return asking.Table + g.Count(func() { journey.EnterCode(page, code).Want(http.StatusSeeOther) }).Table
	}
	byCode()
	if calls := byCode(); calls > 20 {
		t.Errorf("%d table calls, want at most 20", calls)
	}
}

func TestNoPagePromisesAMailThatCannotBeSent(t *testing.T) {
	g := newRig(t)
	browser := g.browser()
	forgot := g.Client().Get("/auth/forgot?tenant_id=acme")
	g.Env.NoMail = true
	forgot.Submit(`name="email"`, url.Values{"email": {g.user.Email}}).Want(http.StatusServiceUnavailable, "cannot send mail")
	g.Client().Get("/auth/forgot?tenant_id=acme").Want(http.StatusOK, "cannot send mail")
	askForCode(g.Client(), g.user.Email).Want(http.StatusServiceUnavailable, "cannot send mail")
	g.api.Post("/api/auth/reset-password", object{"tenant_id": "acme", "email": g.user.Email}).Want(http.StatusServiceUnavailable, "cannot send mail")
	if pages := g.Client().Get("/auth/login?tenant_id=acme").Text + browser.Get("/account").Text; strings.Contains(pages, "Email me") || strings.Contains(pages, "/account/email") {
		t.Error("a mail is offered")
	}
}
