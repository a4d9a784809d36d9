package auth_test

import (
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/foyer-sso/foyer/functions/auth"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/core/tenant"
)

func TestTheLoginPageHasTheTenantsBrandingOrAsksForTheTenant(t *testing.T) {
	g := newRig(t)
	g.Configure("acme", func(t *tenant.Tenant) { t.Branding = branding })
	g.api.Get("/auth/login?tenant_id=acme&login_hint=%22%3E%3Cb%3E").Want(http.StatusOK, "Acme &lt;b&gt;S.r.l", branding.Logo, branding.Favicon,
		branding.PrimaryColor, branding.ShopURL, branding.WebsiteURL, `value="acme" readonly`,
		`autocomplete="username"`, `autocomplete="current-password"`).Lacks("<b>")

	browser := g.Client()
	page := browser.Get("/auth/login").Want(http.StatusOK, "Workspace ID", "Foyer")
	page.Lacks(" readonly", "<footer>")
	typed := url.Values{"email": {g.user.Email}, "password": {g.user.Password}}
	for id, message := range map[string]string{"": "Enter your workspace ID", "nobody": "no workspace with that ID"} {
		typed.Set("tenant_id", id)
		if r := page.Submit(`id="login"`, typed); !strings.Contains(r.Text, message) || strings.Contains(r.Text, g.user.Password) {
			t.Errorf("workspace %q: status %d", id, r.StatusCode)
		}
	}
	typed.Set("tenant_id", " ACME ")
	page.Submit(`id="login"`, typed).Follow().Want(http.StatusOK, "Your account")
}

func TestAClientsLinkEndsInACode(t *testing.T) {
	g := newRig(t)
	browser := g.Client()
	if to := leave(browser, browser.Get(clientLogin("prompt", "none"))); to.Query().Get("error") != "login_required" {
		t.Errorf("prompt=none went to %s", to)
	}
	for _, link := range []string{clientLogin("response_type", ""), clientLogin("error", "session_expired")} {
		browser = g.Client()
		page := browser.Get(link).Follow().Want(http.StatusOK, "to continue to VINC B2B Portal").
			LogIn(g.user.Email, "wrong").Want(http.StatusUnauthorized, "email or password is incorrect", "to continue to VINC B2B Portal")
		to := leave(browser, page.LogIn(g.user.Email, g.user.Password))
		if !strings.HasPrefix(to.String(), shop+"?") || to.Query().Get("state") != "s 1&" || !g.valid(g.exchange(to.Query().Get("code"))) {
			t.Errorf("went to %s", to)
		}
	}
	g.exchange(leave(browser, browser.Get(clientLogin("prompt", "none"))).Query().Get("code")).Want(http.StatusOK)
	browser.Get(clientLogin("redirect_uri", "https://evil.example/")).Follow().Want(http.StatusBadRequest, badRedirect)
}

func TestAClientsLinkWithNoTenantIsCheckedOnceTheUserNamesOne(t *testing.T) {
	g := newRig(t)
	logIn := func(tenantID, email, password string) (*foyertest.Client, *foyertest.Reply) {
		browser := g.Client()
		return browser, browser.Get(clientLogin("tenant_id", "")).Follow().
			Submit(`id="login"`, url.Values{"tenant_id": {tenantID}, "email": {email}, "password": {password}})
	}
	g.exchange(leave(logIn("acme", g.user.Email, g.user.Password)).Query().Get("code")).Want(http.StatusOK)
	_, reply := logIn("globex", g.Globex.User.Email, g.Globex.User.Password)
	reply.Follow().Want(http.StatusBadRequest, badRedirect)
}

func TestARedirectWithoutAClientGetsOnlyTheBrowser(t *testing.T) {
	g := newRig(t)
	browser, link := g.Client(), "/auth/login?tenant_id=acme&state=s&redirect_uri="+url.QueryEscape(shop+"?a=b%20c")
	if to := browser.Get(link + "&prompt=none").Location().String(); to != shop+"?a=b%20c&error=login_required&state=s" {
		t.Errorf("prompt=none went to %s", to)
	}
	for _, reply := range []*foyertest.Reply{browser.Get(link).LogIn(g.user.Email, g.user.Password), browser.Get(link)} {
		if to := leave(browser, reply).String(); to != shop+"?a=b%20c&state=s" {
			t.Errorf("went to %s", to)
		}
	}
	browser.Get(link+"&prompt=login").Want(http.StatusOK, `id="login"`)
	for _, c := range []*foyertest.Client{browser, g.Client()} {
		c.Get("/auth/login?tenant_id=acme&prompt=none&redirect_uri=https://evil.example/").Want(http.StatusBadRequest, badRedirect)
		c.Get("/auth/login?tenant_id=globex&redirect_uri="+shop).Want(http.StatusBadRequest, badRedirect)
	}
	browser.Get("/auth/login?redirect_uri=https://evil.example/").Want(http.StatusBadRequest, badRedirect)
}

func TestALoginGoesOnOnlyToAPageOfFoyers(t *testing.T) {
	g, _ := newServiceRig(t)
	for next, want := range map[string]string{
		"/launcher?a=%2F": "/launcher?a=%2F", "https://evil.example/": "/account", "//evil.example": "/account",
		`/\evil.example`: "/account", "/\t/evil.example": "/account", "/x\r\nSet-Cookie: a=b": "/account",
	} {
		r := g.Client().Get("/auth/login?tenant_id=acme&continue="+url.QueryEscape(next)).LogIn(g.user.Email, g.user.Password)
		if to := r.Location().String(); to != g.URL+want {
			t.Errorf("%q went to %s", next, to)
		}
	}
}

func TestAnErrorInTheAddressIsShownAsShortText(t *testing.T) {
	g := newRig(t)
	show := func(description string) *foyertest.Reply {
		return g.api.Get("/auth/login?error=session_expired&error_description=" + url.QueryEscape(description))
	}
	show("Your cart was kept").Want(http.StatusOK, "Your cart was kept")
	show("").Want(http.StatusOK, "Your session has expired")
	show(`<a href=x>here</a>`).Want(http.StatusOK, "&lt;a href=x&gt;").Lacks("<a href=x")
	show("Go to https://evil.example").Lacks("evil.example")
	show(strings.Repeat("z", 500)).Lacks(strings.Repeat("z", 201))
	g.api.Get("/auth/login?error=session_expired&ui_locales=it").Want(http.StatusOK, `lang="it"`, "scaduta")
}

func TestEveryFormRefusesACrossSitePost(t *testing.T) {
	g := newRig(t)
	browser := g.browser()
	_, fields := browser.Get("/account").Form(`id="sign-out"`)
	forms := 0
	for _, route := range auth.Routes(g.Env) {
		if route.Page && route.Method == http.MethodPost {
			forms++
			browser.Post(route.Path, url.Values{}).Want(http.StatusForbidden, "another site")
			browser.With("Sec-Fetch-Site", "same-site").Post(route.Path, fields).Want(http.StatusForbidden, "another site")
		}
	}
	if forms == 0 || !journey.IsSignedIn(browser) {
		t.Errorf("%d forms were tried, or one worked", forms)
	}
}

func TestAForgottenPasswordIsResetAndTheLoginGoesOn(t *testing.T) {
	g := newRig(t)
	old, browser := g.browser(), g.Client()
	forgot := regexp.MustCompile(`/auth/forgot[^"]*`).FindString(browser.Get(clientLogin()).Follow().Text)
	form := browser.Get(strings.NewReplacer("&amp;", "&", "&#43;", "+").Replace(forgot))
	form.Submit("email", url.Values{"email": {"not an address"}}).Want(http.StatusBadRequest, "valid email")
	form.Submit("email", url.Values{"email": {g.user.Email}}).Want(http.StatusOK, "Check your inbox")
	link := g.Mail()[0].Link.URL

	g.Client().Get(link).Want(http.StatusOK) // A mail scanner.
	browser.Get(strings.Replace(link, "tenant_id=acme", "tenant_id=globex", 1)).Want(http.StatusBadRequest)
	page := browser.Get(link).Submit("token", url.Values{"password": {"short"}}).Want(http.StatusBadRequest, "at least 8").
		Submit("token", url.Values{"password": {newPassword}}).Follow().Want(http.StatusOK, "has been saved")
	if journey.IsSignedIn(browser) || journey.IsSignedIn(old) {
		t.Error("a session came of the reset, or outlived it")
	}
	tokens := g.exchange(leave(browser, page.LogIn(g.user.Email, newPassword)).Query().Get("code"))
	if !g.valid(tokens) || g.Claims(g.tokensOf(browser).Field("id_token"))["email_verified"] != true {
		t.Error("the login did not go on, or the link did not prove the mailbox")
	}
	browser.Get(link).Want(http.StatusBadRequest, "no longer works", "/auth/forgot?tenant_id=acme")
}
