package events_test

import (
	"context"
	"net"
	"net/http"
	"net/url"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/functions/rotation"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/domain"
)

// verifiedClaims returns a check of the email_verified that one of acme's clients, and a global one, get for a browser's user.
func verifiedClaims(t *testing.T, srv *foyertest.Server) func(browser *foyertest.Client, own, global bool) {
	const callback = "https://app.example/callback"
	secrets := map[string]string{}
	for id, owner := range map[string]string{"own": "acme", "global": ""} {
		spec := client.Spec{Name: id, Type: client.Web, RedirectURIs: []string{callback}, FirstParty: true}
		if owner == "" {
			spec.Tenants = []string{"*"}
		}
		_, secret, err := client.Create(t.Context(), srv.Env, srv.Space(owner), client.Draft{ID: id, Spec: spec})
		must.OK(t, err)
		secrets[id] = secret
	}
	return func(browser *foyertest.Client, own, global bool) {
		t.Helper()
		for id, want := range map[string]bool{"own": own, "global": global} {
			form := url.Values{"client_id": {id}, "redirect_uri": {callback}, "response_type": {"code"}, "scope": {"openid email"}}
			code := browser.Get("/authorize?" + form.Encode()).Location().Query().Get("code")
			tokens := srv.Client().Post("/token", url.Values{
				"grant_type": {"authorization_code"}, "code": {code}, "redirect_uri": {callback}, "client_id": {id}, "client_secret": {secrets[id]},
			}).Want(http.StatusOK)
			if got := srv.Claims(tokens.Field("id_token"))["email_verified"]; got != want {
				t.Errorf("the %s client is told %v", id, got)
			}
		}
	}
}

func TestATenantsWordReachesOnlyItsOwnClients(t *testing.T) {
	srv := foyertest.Start(t)
	told, browser := verifiedClaims(t, srv), srv.Client().Handoff(srv.Acme, "ada", "ada@corp.example")
	path := "/users/" + srv.User("acme", "ada@corp.example").ID
	patch := func(body string) *foyertest.Reply {
		return srv.Admin(srv.Acme, http.MethodPatch, path, body).Want(http.StatusOK)
	}
	told(browser, false, false)
	patch(`{"emailVerified":true}`).Has("emailVerified", "true", "emailProved", "false")
	told(browser, true, false)
	patch(`{"email":"ada@other.example"}`).Has("emailVerified", "false")
	patch(`{"email":"ADA@third.example","emailVerified":true}`).Has("emailVerified", "true")
	srv.Operator().Do(http.MethodPatch, "/api/admin/tenants/acme"+path, `{"emailVerified":true}`).Has("emailProved", "true")
	told(browser, true, true)
	patch(`{"emailVerified":false}`).Has("emailVerified", "false")
	told(browser, false, false)

	srv.Admin(srv.Acme, http.MethodPatch, "", `{"vouchForEmails":true}`).Want(http.StatusOK).Has("vouchForEmails", "true")
	told(browser, true, false)
	srv.EditUser("acme", "ada@third.example", func(u *directory.User) { u.SetEmailState(directory.EmailDisputed) })
	told(browser, false, false)

	// A user for whom a source does speak takes the address, and no word gives it back.
	srv.Admin(srv.Acme, http.MethodPost, "/users", `{"email":"ada@third.example"}`).Want(http.StatusCreated)
	srv.Admin(srv.Acme, http.MethodPatch, path, `{"emailVerified":true}`).Want(http.StatusConflict)
}

func TestAPasswordLinkThatTheTenantPassedOnIsItsWord(t *testing.T) {
	srv := foyertest.Start(t)
	const email, password = "lee@corp.example", "a long and new password"
	id := srv.Admin(srv.Acme, http.MethodPost, "/users", `{"email":"`+email+`"}`).Want(http.StatusCreated).Field("id")
	link := srv.Admin(srv.Acme, http.MethodPost, "/users/"+id+"/password-link", nil).Field("url")
	srv.Client().Get(link).Submit(`name="password"`, url.Values{"password": {password}})
	verifiedClaims(t, srv)(srv.Client().LogIn("acme", email, password), true, false)
}

func TestTheHourlyJobReportsADomainThatHasLostItsRecord(t *testing.T) {
	srv := foyertest.Start(t)
	claim := must.Get(domain.Claim(t.Context(), srv.Space("acme"), "corp.example", ""))
	srv.Env.LookupTXT = func(context.Context, string) ([]string, error) { return []string{claim.RecordValue()}, nil }
	must.Get(domain.Verify(t.Context(), srv.Env, srv.Space("acme"), "corp.example", ""))
	srv.Env.LookupTXT = func(context.Context, string) ([]string, error) { return nil, &net.DNSError{IsNotFound: true} }
	srv.Clock.Advance(24 * time.Hour)
	must.OK(t, rotation.Run(foyertest.As(t.Context(), "rotation"), srv.Env))
	srv.Admin(srv.Acme, http.MethodGet, "/domains", nil).Want(http.StatusOK, `"lostAt"`, `"verified":true`)
	console := srv.Client().LogIn("_admin", srv.Demo.TenantAdmin.Email, srv.Demo.TenantAdmin.Password)
	console.Get("/console/tenants/acme").Want(http.StatusOK, "corp.example has lost its DNS record")
	console.Get("/console/tenants/acme/domains").Want(http.StatusOK, "Record missing", claim.RecordValue())
}
