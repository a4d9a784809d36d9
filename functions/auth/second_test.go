package auth_test

import (
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/doors/accountservice/accountservicetest"
	"github.com/foyer-sso/foyer/shared/doors/factor"
	"github.com/foyer-sso/foyer/shared/web/secondstep"
)

var recoveryCode = regexp.MustCompile(`[a-z2-7]{6}(-[a-z2-7]{6}){3}`)

// phone is an authenticator app that has been set up, and the recovery codes that came with it.
type phone struct {
	g        *rig
	key      string
	recovery []string
}

// code is the next one that the app shows.
func (p phone) code() string {
	p.g.Clock.Advance(30 * time.Second)
	return p.codeAt(0)
}

func (p phone) codeAt(offset time.Duration) string {
	code, err := totp.GenerateCode(p.key, p.g.Clock.Now().Add(offset))
	must.OK(p.g.t, err)
	return code
}

// scan sets up an app on a page that offers one.
func (g *rig) scan(page *foyertest.Reply) phone {
	g.t.Helper()
	_, fields := page.Form(`name="key"`)
	p := phone{g: g, key: fields.Get("key")}
	done := page.Submit(`name="key"`, url.Values{"code": {"no"}}).Want(http.StatusUnauthorized, p.key).
		Submit(`name="key"`, url.Values{"code": {p.code()}}).Follow().Want(http.StatusOK)
	p.recovery = recoveryCode.FindAllString(done.Text, -1)
	return p
}

func (g *rig) addApp() phone {
	g.t.Helper()
	return g.scan(g.browser().Get("/account/authenticator"))
}

// halfway gives the user's password in a new browser, and returns the page that follows.
func (g *rig) halfway() (*foyertest.Client, *foyertest.Reply) {
	g.t.Helper()
	browser := g.Client()
	page := browser.Get("/auth/login?tenant_id=acme").LogIn(g.user.Email, g.user.Password).Follow().Want(http.StatusOK)
	if page.Request.URL.Path != secondstep.Path || journey.IsSignedIn(browser) || browser.Cookie("bb_at")+browser.Cookie("bb_session") != "" {
		g.t.Fatalf("the password alone led to %s", page.Request.URL)
	}
	return browser, page
}

func enter(page *foyertest.Reply, code string) *foyertest.Reply {
	return page.Submit(`name="code"`, url.Values{"code": {code}})
}

func (g *rig) requireFactor() {
	g.Configure("acme", func(t *tenant.Tenant) { t.RequireSecondFactor = true })
}

// wantMethods checks amr wherever the tokens have it.
func (g *rig) wantMethods(tokens *foyertest.Reply, want string) {
	g.t.Helper()
	for _, name := range []string{"access_token", "id_token"} {
		if token := tokens.Field(name); token != "" {
			if got := fmt.Sprint(g.Claims(token)["amr"]); got != "["+want+"]" {
				g.t.Errorf("the amr of the %s is %s, want %s", name, got, want)
			}
		}
	}
	g.as(tokens).Post("/api/auth/validate", nil).Has("amr", `["`+strings.ReplaceAll(want, " ", `","`)+`"]`)
}

func TestOnceThereIsAnAppEveryLoginNeedsItsCode(t *testing.T) {
	g := newRig(t)
	before, enrolling := g.login(), g.browser()
	g.wantMethods(before, "pwd")
	app := g.scan(enrolling.Get("/account/authenticator"))
	if len(app.recovery) != 10 || g.valid(before) || !journey.IsSignedIn(enrolling) {
		t.Errorf("%d recovery codes, or the wrong sessions have ended", len(app.recovery))
	}
	g.login().Want(http.StatusUnauthorized).Has("code", "SECOND_FACTOR_REQUIRED", "access_token", "")
	g.login(forCode).Want(http.StatusUnauthorized).Has("code", "SECOND_FACTOR_REQUIRED")
	g.login(object{"otp": app.codeAt(0)}).Has("code", "INVALID_CODE") // It was spent on the set-up.

	code := app.code()
	refused(t, g.login(wrong, object{"otp": code}), 401, "Invalid credentials")
	g.wantMethods(g.refresh(g.login(object{"otp": code[:3] + " " + code[3:]})), "pwd otp mfa")
	g.wantMethods(g.exchange(g.login(forCode, object{"otp": app.code()}).Field("code")), "pwd otp mfa")

	browser, page := g.halfway()
	browser.Get(clientLogin()).Follow().Want(http.StatusOK, `id="login"`)
	enter(page, app.code()).Follow().Want(http.StatusOK, "Your account")
	g.wantMethods(g.tokensOf(browser), "pwd otp mfa")
}

func TestACodeWorksOnceAndOnlyNearItsTime(t *testing.T) {
	g, _ := newServiceRig(t)
	app := g.addApp()
	g.Clock.Advance(5 * time.Minute)
	for _, c := range []struct {
		code   string
		status int
	}{
		{app.codeAt(-time.Minute), 401}, {app.codeAt(time.Minute), 401}, {app.codeAt(-30 * time.Second), 200},
		{app.codeAt(30 * time.Second), 200}, {app.codeAt(30 * time.Second), 401}, {app.codeAt(0), 401},
		{strings.ToUpper(app.recovery[0]), 200}, {app.recovery[0], 401}, {strings.ReplaceAll(app.recovery[1], "-", ""), 200},
	} {
		r := g.login(object{"otp": c.code}).Want(c.status)
		if c.status != http.StatusOK {
			r.Lacks(accountservicetest.Token)
		}
	}

	browser, page := g.halfway()
	renewed := enter(page, app.recovery[2]).Follow().Want(http.StatusOK, "Unused codes: 7").Submit("/account/recovery-codes", nil)
	g.login(object{"otp": app.recovery[3]}).Want(http.StatusUnauthorized)
	g.login(object{"otp": recoveryCode.FindString(renewed.Text)}).Want(http.StatusOK)
	browser.Get("/account").Submit("/account/factors/remove", url.Values{"id": {"app"}}).Follow().Want(http.StatusOK, "Removed")
	g.login().Want(http.StatusOK)
}

func TestOfManyLoginsAtOnceWithOneCodeOneSucceeds(t *testing.T) {
	g, _ := newServiceRig(t, foyertest.Setting("FOYER_IP_LIMIT_PER_MINUTE", "1000"))
	app := g.addApp()
	for _, code := range []string{app.code(), app.recovery[0]} {
		if statuses := g.statusesOfFifty(object{"otp": code}); statuses[http.StatusOK] != 1 {
			t.Errorf("%s: %v", code, statuses)
		}
		g.Clock.Advance(time.Hour)
	}
}

func TestGuessesAtACodeAreLimitedWhateverElseTheGuesserKnows(t *testing.T) {
	g, _ := newServiceRig(t)
	app := g.addApp()
	for range 5 {
		g.Clock.Advance(15 * time.Second)
		g.login(object{"otp": "wrong"}).Has("code", "INVALID_CODE")
		g.Clock.Advance(15 * time.Second)
		_, page := g.halfway()
		enter(page, "wrong").Want(http.StatusUnauthorized, "wrong or has been used")
	}
	g.reset(g.resetToken(g.user.Email), newPassword).Want(http.StatusOK)
	g.user.Password = newPassword
	refused(t, g.login(object{"otp": app.code()}), 429, "Account temporarily locked")
	_, page := g.halfway()
	enter(page, app.recovery[0]).Want(http.StatusTooManyRequests)
	g.Clock.Advance(15 * time.Minute)
	g.login(object{"otp": app.recovery[0]}).Want(http.StatusOK)
}

func TestNoWayOfSettingAPasswordGetsRoundTheFactor(t *testing.T) {
	g := newRig(t)
	app, key := g.addApp(), g.api.Key(g.Acme.APIKey)
	user := "/api/admin/tenants/acme/users/" + g.user.ID
	for name, set := range map[string]func(password string) *foyertest.Reply{
		"a mailed link": func(password string) *foyertest.Reply { return g.reset(g.resetToken(g.user.Email), password) },
		"an invitation": func(password string) *foyertest.Reply {
			return g.Client().Get(key.Post(user+"/password-link", nil).Field("url")).Submit("token", url.Values{"password": {password}})
		},
		"an API key": func(password string) *foyertest.Reply {
			return key.Post(resetPath, object{"tenant_id": "acme", "email": g.user.Email, "password": password})
		},
		"a change": func(password string) *foyertest.Reply {
			return g.as(g.login(object{"otp": app.code()})).Post(changePath, object{"currentPassword": g.user.Password, "password": password})
		},
	} {
		_, waiting := g.halfway()
		if r := set("set by " + name); r.StatusCode >= 400 || r.Cookie("foyer_session") != nil {
			t.Fatalf("%s: status %d with %v", name, r.StatusCode, r.Cookies())
		}
		g.user.Password = "set by " + name
		g.login().Has("code", "SECOND_FACTOR_REQUIRED")
		enter(waiting, app.code()).Follow().Want(http.StatusOK, "Your session has expired")
	}

	tokens := g.login(object{"otp": app.code()})
	g.api.Key(g.Globex.APIKey).Do(http.MethodDelete, user+"/second-factors", nil).Want(http.StatusNotFound)
	key.Do(http.MethodDelete, user+"/second-factors", nil).Want(http.StatusNoContent)
	if g.valid(tokens) || !g.valid(g.login()) {
		t.Error("the factors were not reset")
	}
}

func TestARequiredFactorIsSetUpBeforeThereIsASession(t *testing.T) {
	g := newRig(t)
	earlier, partner := g.login(), g.Client().Handoff(g.Acme, "user-1", "user-1@acme.example")
	g.requireFactor()
	refused(t, g.refresh(earlier), 401, "Session expired or revoked")
	refused(t, g.as(earlier).Post(changePath, object{"currentPassword": g.user.Password, "password": newPassword}), 401, "Session expired or revoked")
	for _, change := range []object{{}, {"otp": "123456"}, forCode} {
		g.login(change).Want(http.StatusForbidden).Has("code", "SECOND_FACTOR_ENROLMENT_REQUIRED")
	}

	thief, stale := g.halfway()
	action, fields := stale.Form(`name="key"`)
	thief.Post(strings.Replace(action, "/auth/enrol", secondstep.Path, 1), fields).Want(http.StatusUnauthorized)
	browser, page := g.halfway()
	g.scan(page)
	g.wantMethods(g.tokensOf(browser), "pwd otp mfa")
	browser.Get("/account").Submit("/account/factors/remove", url.Values{"id": {"app"}}).Want(http.StatusConflict, "add another")

	// Someone who knows only the password cannot set up a second app, from an old page or a new one.
	fields.Set("code", phone{g: g, key: fields.Get("key")}.code())
	thief.Post(action, fields)
	later, _ := g.halfway()
	_, own := later.Get("/auth/login?tenant_id=acme").Form(`id="login"`)
	fields.Set("csrf", own.Get("csrf"))
	later.Post(action, fields).Want(http.StatusUnauthorized)
	if journey.IsSignedIn(thief) || journey.IsSignedIn(later) || !journey.IsSignedIn(partner) {
		t.Error("a password alone has a session, or a handoff has lost its own")
	}
}

func TestASessionThatAddedAFactorOutlivesTheRequirement(t *testing.T) {
	g := newRig(t)
	browser := g.browser()
	g.scan(browser.Get("/account/authenticator"))
	if g.requireFactor(); !journey.IsSignedIn(browser) {
		t.Error("signed out")
	}
}

func TestAHalfFinishedLoginStaysWithItsBrowserTenantAndTime(t *testing.T) {
	g := newRig(t)
	app := g.addApp()
	browser, page := g.halfway()
	const expired = "Your session has expired"
	g.Client().Get(page.Request.URL.String()).Follow().Want(http.StatusOK, expired)
	for _, other := range []string{"globex", tenant.Admins} {
		browser.Get(secondstep.Path+"?tenant_id="+other).Follow().Want(http.StatusOK, expired)
	}
	copied := g.Client().With("Cookie", "foyer_pending="+browser.Cookie("foyer_pending"))
	copied.Get(page.Request.URL.String()).Want(http.StatusOK)
	enter(page, app.code()).Want(http.StatusSeeOther)
	copied.Get(page.Request.URL.String()).Follow().Want(http.StatusOK, expired)

	_, page = g.halfway()
	g.Clock.Advance(15 * time.Minute)
	enter(page, app.code()).Follow().Want(http.StatusOK, expired)
}

func TestChangingFactorsNeedsAFreshLogin(t *testing.T) {
	g := newRig(t, foyertest.Host("auth.foyer.localhost"))
	browser := g.browser()
	app := g.scan(browser.Get("/account/authenticator"))
	_, fields := browser.Get("/account").Form(`id="sign-out"`)
	fields.Set("id", "app")
	g.Clock.Advance(factor.FreshFor)
	const again = "first confirm that it is you"
	for _, path := range []string{"/account/factors/remove", "/account/recovery-codes", "/account/authenticator", "/account/passkey"} {
		browser.Post(path, fields).Follow().Want(http.StatusOK, again)
	}
	page := browser.Get("/account/passkey").Follow().Want(http.StatusOK, again).LogIn(g.user.Email, g.user.Password).Follow()
	enter(page, app.recovery[0]).Follow().Want(http.StatusOK, "Create a passkey")
}

func TestAnAdministratorsPasswordAloneOpensNothing(t *testing.T) {
	g := newRig(t)
	admin := g.Operator().Post("/api/admin/administrators", object{"email": "ops@example.com", "operator": true}).Want(http.StatusCreated)
	link := g.Operator().Post("/api/admin/administrators/"+admin.Field("id")+"/sign-in-link", nil).Want(http.StatusCreated).Field("url")
	browser := g.Client()
	page := browser.Get(link).Submit("token", url.Values{"password": {newPassword}}).Follow().
		LogIn("ops@example.com", newPassword).Follow().Want(http.StatusOK, "A second factor is required")
	browser.Get("/console").Follow().Want(http.StatusOK, "Administrator sign-in")
	g.scan(page)
	if r := browser.Get("/console").Follow(); !strings.HasPrefix(r.Request.URL.Path, "/console") {
		t.Errorf("the console led to %s", r.Request.URL)
	}
}

func TestAProvidersSessionCannotChangeWhatProtectsAPassword(t *testing.T) {
	g := newRig(t, foyertest.Host(passkeyHost))
	refusedAll := func(email string) {
		t.Helper()
		browser := g.Client().Handoff(g.Acme, email, email)
		_, fields := browser.Get("/account").Form(`id="sign-out"`)
		planted := phone{g: g, key: factor.NewAppKey()}
		fields.Set("id", "app")
		fields.Set("key", planted.key)
		fields.Set("code", planted.code())
		for _, path := range []string{"/account/authenticator", "/account/passkey", "/account/recovery-codes", "/account/factors/remove"} {
			browser.Post(path, fields).Follow().Want(http.StatusOK, "use your password or passkey")
		}
	}
	refusedAll(g.user.Email)
	app := g.addApp()
	refusedAll(g.user.Email)
	g.login(object{"otp": app.recovery[0]}).Want(http.StatusOK)

	// A user who has nothing else to show adds a first factor, if the tenant allows, and then has that to show.
	const email = "sso@acme.example"
	refusedAll(email)
	g.Configure("acme", func(t *tenant.Tenant) { t.SSOUsersMayAddPassword = true })
	key := g.Client().Handoff(g.Acme, email, email).Get("/account/passkey").AddPasskey(foyertest.UserVerified)
	refusedAll(email)
	browser, fields := key.Prepare("acme")
	browser.Post("/auth/passkey?tenant_id=acme", fields).Want(http.StatusSeeOther)
	g.scan(browser.Get("/account/authenticator"))
}

func TestRemovingAFactorEndsTheSessionsThatItMayHaveOpened(t *testing.T) {
	g := newRig(t)
	browser := g.browser()
	app := g.scan(browser.Get("/account/authenticator"))
	thief := g.login(object{"otp": app.code()})
	browser.Get("/account").Submit("/account/factors/remove", url.Values{"id": {"app"}}).Want(http.StatusSeeOther)
	if g.valid(thief) || !journey.IsSignedIn(browser) {
		t.Error("the wrong sessions have ended")
	}
}

func TestPatienceBuysFewGuessesAtACode(t *testing.T) {
	g, _ := newServiceRig(t)
	app, checked := g.addApp(), 0
	for range 48 {
		g.Clock.Advance(time.Hour)
		if g.login(object{"otp": "wrong"}).Field("code") == "INVALID_CODE" {
			checked++
		}
	}
	if checked > 17 {
		t.Errorf("%d guesses were checked in two days", checked)
	}
	g.Clock.Advance(24 * time.Hour)
	g.login(object{"otp": app.code()}).Want(http.StatusOK)
}
