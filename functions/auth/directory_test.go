package auth_test

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/connections/upstream/ldap/ldaptest"
)

const (
	ada               = "ada@acme.example"
	directoryPassword = "a directory's password"
)

// connectDirectory returns an LDAP connection to a directory that has ada, and the rig's user as "user".
func (g *rig) connectDirectory(settings object) *foyertest.Reply {
	g.t.Helper()
	server := ldaptest.Start(g.t, ldaptest.Person("ada", ada, directoryPassword), ldaptest.Person("user", g.user.Email, directoryPassword))
	return g.api.Bearer(g.Acme.APIKey).Post("/v1/sso/connections", foyertest.Merged(object{
		"name": "Directory", "protocol": "ldap", "domains": []string{"acme.example"}, "jitProvisioning": true,
		"ldapUrl": server.URL, "ldapCaCertificate": server.CACertificate,
		"ldapBindDn": ldaptest.BindDN, "ldapBindPassword": ldaptest.BindPassword, "ldapSearchBase": ldaptest.Base,
	}, settings)).Want(http.StatusCreated)
}

func byDirectory(browser *foyertest.Client, username string) *foyertest.Reply {
	return browser.Get("/auth/login?tenant_id=acme").Submit(`id="login"`, url.Values{"email": {username + "@acme.example"}}).Follow().
		Submit(`id="directory"`, url.Values{"username": {username}, "password": {directoryPassword}}).Follow()
}

func TestADirectorysPasswordNeedsTheFactorToo(t *testing.T) {
	g := newRig(t)
	g.requireFactor()
	id := g.connectDirectory(nil).Field("id")
	managed := func(code string) *foyertest.Reply {
		return g.api.Bearer(g.Acme.APIKey).Post("/sso/callback/ldap", object{"connectionId": id, "username": "ada", "password": directoryPassword, "otp": code})
	}
	app := g.scan(byDirectory(g.Client(), "ada"))
	managed("").Want(http.StatusUnauthorized).Has("code", "SECOND_FACTOR_REQUIRED")
	managed("wrong").Want(http.StatusUnauthorized).Has("code", "INVALID_CODE")
	managed(app.code()).Want(http.StatusOK)
	enter(byDirectory(g.Client(), "ada"), app.code()).Follow().Want(http.StatusOK, "Your account", ada)
}

func TestAnOrganizationsDirectoryCannotTakeOverAnAccountThatReachesFurther(t *testing.T) {
	g := newRig(t, foyertest.Host(passkeyHost))
	elsewhere := g.login()
	g.connectDirectory(object{"organizationId": g.Acme.CustomerID})
	confined := g.Client()
	page := byDirectory(confined, "user").Want(http.StatusOK, g.user.Email)
	page.Lacks(`id="security"`, elsewhere.Field("session_id"))
	_, fields := page.Form(`id="sign-out"`)
	fields.Set("current", g.user.Password)
	fields.Set("password", newPassword)
	for _, path := range []string{"authenticator", "passkey", "factors/remove", "recovery-codes", "password", "sessions/end-others"} {
		confined.Post("/account/"+path, fields).Want(http.StatusForbidden, "one organization")
	}

	g.requireFactor()
	browser := g.Client()
	if r := byDirectory(browser, "user"); r.Request.URL.Path == "/auth/verify" || journey.IsSignedIn(browser) {
		t.Errorf("the directory may set up a factor for a user who has a password, at %s", r.Request.URL)
	}
	own := byDirectory(browser, "ada")
	own.Lacks("Create a passkey")
	g.scan(own)
}
