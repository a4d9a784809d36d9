package admin_test

import (
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/rigs/consoletest"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/apps/webhook"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// click posts the last form of a page that has the button, with pairs of a name and a value typed in.
func click(t *testing.T, c *foyertest.Client, page *foyertest.Reply, button string, typed ...string) *foyertest.Reply {
	t.Helper()
	for _, f := range slices.Backward(consoletest.Read(t, page).Forms) {
		if f.Button == button {
			return c.Post(f.URL, f.With(typed...).Values).Follow()
		}
	}
	t.Fatalf("%s has no button %q", page.Request.URL, button)
	return nil
}

// addDirectory gives an organization of Acme an LDAP connection for a domain.
func addDirectory(t *testing.T, srv *foyertest.Server, orgID, domain string, enforce bool) *connection.Connection {
	t.Helper()
	c, err := connection.Create(t.Context(), srv.Env, srv.Space("acme"), connection.Input{
		Name: new("Initech AD"), Protocol: new("ldap"), Domains: &[]string{domain}, OrganizationID: &orgID, Enforce: &enforce, JITProvisioning: new(false),
		LDAPInput: connection.LDAPInput{LDAPURL: new("ldaps://127.0.0.1"), SearchBase: new("dc=example")},
	})
	must.OK(t, err)
	return c
}

func TestAUsersStandingAgreesWithARealLogin(t *testing.T) {
	const email, password = "pat@initech.example", "a long enough passphrase"
	srv := foyertest.Start(t)
	console := consoletest.SignIn(t, srv, srv.Demo.Operator)
	org := srv.AddOrganization("acme", directory.Organization{Name: "Initech"})
	user := "/users/" + srv.Admin(srv.Acme, "POST", "/users", foyertest.Object{"email": email}).Want(201).Field("id")
	member := "/organizations/" + org.ID + "/members" + strings.TrimPrefix(user, "/users")
	logIn := func(plain string) bool {
		c := srv.Client()
		c.Get("/auth/login?tenant_id=acme").LogIn(email, plain)
		return c.Cookie("foyer_session") != ""
	}
	// expect checks the API, the page, and whether the password really works. An empty code means that some way is open.
	expect := func(code, says string, passwordWorks bool) {
		t.Helper()
		before := lastChanges(t, srv, "acme")
		reply := srv.Operator().Get("/api/admin/tenants/acme" + user + "/standing").Want(200)
		if code == "" {
			reply.Has("canSignIn", "true")
		} else {
			reply.Has("canSignIn", "false", "obstacles.0.code", code)
		}
		console.Get(acmeConsole+user).Want(200, says)
		if after := lastChanges(t, srv, "acme"); !slices.Equal(before, after) {
			t.Errorf("asking changed something: %v", after)
		}
		if works := logIn(password); works != passwordWorks {
			t.Errorf("%s: the password works: %t", code, works)
		}
	}
	expect("", "Email code", false)
	srv.Configure("acme", func(t *tenant.Tenant) { t.EmailCodes = false })
	expect("NO_PASSWORD", "Make a password link, and send it", false)
	srv.Admin(srv.Acme, "PUT", user+"/password", foyertest.Object{"password": password}).Want(204)
	expect("", ">Yes<", true)

	for range srv.Env.Settings.MaxFailedAttempts {
		srv.Clock.Advance(16 * time.Second)
		logIn("wrong")
	}
	expect("ACCOUNT_LOCKED", "Too many wrong passwords", false)
	srv.Admin(srv.Acme, "PUT", user+"/password", foyertest.Object{"password": password}).Want(204)

	srv.Admin(srv.Acme, "PATCH", user, foyertest.Object{"disabled": true}).Want(200)
	expect("USER_DISABLED", "An administrator has disabled this user", false)
	srv.Admin(srv.Acme, "POST", user+"/password-link", nil).Want(409, "would not work")
	srv.Admin(srv.Acme, "PATCH", user, foyertest.Object{"disabled": false}).Want(200)

	c := addDirectory(t, srv, org.ID, "initech.example", true)
	expect("USER_NOT_PROVISIONED", "admits only existing members", false)
	console.Get(acmeConsole+"/organizations?q=initech").Want(200, "Single sign-on for initech.example")
	srv.Admin(srv.Acme, "PUT", member, foyertest.Object{}).Want(200)
	expect("", "Policy does not allow this user to sign in by Password", false)

	srv.EditUser("acme", email, func(u *directory.User) { u.SetBlock(directory.Block{Source: c.Source(), OrgID: org.ID}, true) })
	expect("USER_BLOCKED", "The directory of Initech AD has deactivated this user in Initech", false)
	console.Get(acmeConsole+"/users?q=pat").Want(200, ">Deactivated<").Lacks(">Active<")
	click(t, console, console.Get(acmeConsole+"/organizations/"+org.ID), "Add member", "email", email).Want(409, "must let them back in")
	must.OK(t, connection.Delete(t.Context(), srv.Space("acme"), c.ID))
	expect("USER_BLOCKED", "Lift its block", false)
	srv.Admin(srv.Acme, "DELETE", user+"/blocks", nil).Want(204)
	expect("", ">Yes<", true)

	srv.Admin(srv.Globex, "GET", user+"/standing", nil).Want(404)
	srv.Configure("acme", func(t *tenant.Tenant) { t.Disabled = true })
	srv.Operator().Get("/api/admin/tenants/acme"+user+"/standing").Want(200).Has("obstacles.0.code", "TENANT_DISABLED")
}

func TestASessionThatARuleHasClosedIsNotShownAsLive(t *testing.T) {
	srv := foyertest.Start(t)
	console := consoletest.SignIn(t, srv, srv.Demo.TenantAdmin)
	browser := srv.Client().Handoff(srv.Acme, "ada", "ada@example.com")
	srv.Admin(srv.Acme, "GET", "/sessions?status=live", nil).Want(200).Has("items.0.active", "true")
	console.Get(acmeConsole+"/sessions").Want(200, "ada@example.com")

	srv.Configure("acme", func(t *tenant.Tenant) { t.Enforcement.Doors = tenant.SSODoors() })
	browser.Get("/account").Want(302)
	srv.Admin(srv.Acme, "GET", "/sessions", nil).Want(200).Has("items.0.active", "false")
	srv.Admin(srv.Acme, "GET", "/sessions?status=live", nil).Want(200, `"items":[]`)
	console.Get(acmeConsole + "/sessions").Want(200).Lacks("ada@example.com")
	console.Get(acmeConsole+"/sessions?sessions=all").Want(200, "ada@example.com", ">Ended<")
	console.Get(acmeConsole+"/organizations").Want(200, "Single sign-on only").Lacks("Any method")
}

func TestTheMembersTable(t *testing.T) {
	srv := foyertest.Start(t)
	console := consoletest.SignIn(t, srv, srv.Demo.TenantAdmin)
	org := srv.AddOrganization("acme", directory.Organization{Name: "Initech"})
	const email = "pat@initech.example"
	srv.Admin(srv.Acme, "POST", "/users", foyertest.Object{"email": email}).Want(201)
	page := func() *foyertest.Reply { return console.Get(acmeConsole + "/organizations/" + org.ID) }
	holds := func(want string) {
		t.Helper()
		got := ""
		if seat := srv.User("acme", email).Seat(org.ID); seat != nil {
			got = seat.Role
		}
		if got != want {
			t.Errorf("the role is %q, want %q", got, want)
		}
	}
	click(t, console, page(), "Add member", "email", email, "role", "owner").Want(200, "Member added")
	click(t, console, page(), "Add member", "email", email).Want(409, "is already a member, as owner")
	holds("owner")
	asOwner := page()
	click(t, console, page(), "Change", "newRole", "admin").Want(200, "Role changed")
	click(t, console, asOwner, "Change").Want(409, "has changed since")
	old := page()
	question := click(t, console, page(), "Remove").Want(200, "Remove "+email+" from Initech?")
	holds("admin")
	click(t, console, question, "Yes, go ahead").Want(200, "Member removed")
	click(t, console, old, "Change", "newRole", "owner").Want(409)
	holds("")
	click(t, console, page(), "Reactivate").Want(200, "Membership reactivated")
	holds("admin")
}

func TestAWebhookSaysWhenItFailsOrCannotFire(t *testing.T) {
	srv := foyertest.Start(t)
	console := consoletest.SignIn(t, srv, srv.Demo.TenantAdmin)
	var status atomic.Int32
	status.Store(http.StatusBadGateway)
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(int(status.Load())) }))
	t.Cleanup(receiver.Close)
	made := srv.Admin(srv.Acme, "POST", "/webhooks", foyertest.Object{"url": receiver.URL, "types": []string{"user.deactivated", "user.*", "archive.imported"}})
	hook := "/webhooks/" + made.Want(201, "user.deactivated never fires", "user.disabled", "archive.imported never fires").Has("status", "active").Field("id")
	form := console.Get(acmeConsole+hook).Want(200, "user.deactivated never fires", `value="user.deactivated" checked`)
	for _, family := range webhook.Families() {
		for _, name := range family.Types() {
			form.Want(200, `value="`+name+`"`)
		}
	}
	click(t, console, form, "Save", "types", "membership.added").Want(200, "Webhook saved")
	srv.Admin(srv.Acme, "GET", hook, nil).Want(200, `"types":["membership.added"]`, `"warnings":[]`)

	srv.Admin(srv.Acme, "POST", hook+"/test", nil).Want(204)
	srv.Deliver()
	srv.Admin(srv.Acme, "GET", "/webhooks", nil).Want(200).Has("items.0.status", "failing")
	console.Get(acmeConsole+"/webhooks").Want(200, ">Failing<").Lacks(">Active<")
	console.Get(acmeConsole+hook).Want(200, "This endpoint is failing", "answered 502")
	status.Store(http.StatusOK)
	srv.Clock.Advance(time.Minute)
	srv.Deliver()
	srv.Admin(srv.Acme, "GET", hook, nil).Want(200).Has("status", "active")
}

func TestNoEventEscapesTheCatalogOrTheManual(t *testing.T) {
	srv := foyertest.Start(t)
	err := srv.Space("acme").Update(t.Context(), func(tx *store.Tx) error { return audit.Record(t.Context(), tx, audit.Event{Type: "user.unlisted"}) })
	if err == nil {
		t.Error("an event that is not in the catalog was recorded")
	}
	manual, err := os.ReadFile("../../docs/reference/events.md")
	must.OK(t, err)
	for _, family := range audit.Catalog() {
		for verb := range strings.FieldsSeq(family.Verbs) {
			if !regexp.MustCompile("(?m)^\\|[^|]*`" + family.Noun + "`[^|]*\\|.*`" + verb + "`").Match(manual) {
				t.Errorf("the table in docs/reference/events.md lacks %s.%s", family.Noun, verb)
			}
		}
	}
}

func TestAnEmptyConsoleLeadsToAFirstLogin(t *testing.T) {
	srv := foyertest.Start(t)
	console := consoletest.SignIn(t, srv, srv.Demo.Operator)
	srv.Operator().Post("/api/admin/tenants", foyertest.Object{"id": "fresh"}).Want(201)
	const home, password = "/console/tenants/fresh", "a long enough passphrase"
	done := func(want int) {
		t.Helper()
		if got := strings.Count(console.Get(home).Want(200, "Steps to a first login").Text, ">Done<"); got != want {
			t.Errorf("%d steps are done, want %d", got, want)
		}
	}
	done(0)
	click(t, console, console.Get(home+"/clients?new"), "Create client", "name", "Shop", "redirect_uris", "https://shop.example/callback").Want(200)
	done(1)
	click(t, console, console.Get(home+"/users?new"), "Create user", "email", "me@fresh.example").Want(200)
	done(2)
	srv.Operator().Do("PUT", "/api/admin/tenants/fresh/users/"+srv.User("fresh", "me@fresh.example").ID+"/password", foyertest.Object{"password": password}).Want(204)
	done(3)
	srv.Client().LogIn("fresh", "me@fresh.example", password)
	console.Get(home).Want(200).Lacks("Steps to a first login")
}
