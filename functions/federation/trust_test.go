package federation_test

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
	"github.com/foyer-sso/foyer/shared/connections/upstream/oidc/oidctest"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/session"
)

func TestWithoutJITOnlyKnownUsersGetIn(t *testing.T) {
	g := newRig(t)
	link := g.oidc(object{"jitProvisioning": false})
	g.refused(link.hosted(oidctest.Person(ada)), "user")
	link.managed(oidctest.Person(ada)).Want(http.StatusForbidden, "USER_NOT_PROVISIONED")
	g.Client().Handoff(g.Acme, "partners-ada", ada)
	link.managed(oidctest.Person(ada)).Want(http.StatusOK).Has("provisioned", "false", "principalId", g.user(ada).ID)
	g.EditUser("acme", ada, func(u *directory.User) { u.Disabled = true })
	g.refused(link.hosted(oidctest.Person(ada)), "user")
}

func TestAnAddressLinksOnlyForASourceThatSpeaksForIt(t *testing.T) {
	g := newRig(t)
	g.Client().Handoff(g.Acme, "partners-ada", ada)
	link, open := g.oidc(), g.oidc(object{"domains": nil})
	g.refused(open.hosted(oidctest.Person(ada)), "linking")
	g.refused(link.hosted(oidctest.Person(ada).With("email_verified", "false")), "linking")
	if live := g.signedIn(link.hosted(oidctest.Person(ada))); live.UserID != g.user(ada).ID {
		t.Error("a second account")
	}
	g.refused(link.hosted(oidctest.Person(ada).With("sub", "her successor")), "linking")
	// The same subject at another connection is somebody else.
	if live := g.signedIn(open.hosted(oidctest.Person("sam@any.example").With("sub", "sub-"+ada))); live.UserID == g.user(ada).ID {
		t.Error("one connection's subject opened another's user")
	}
}

func TestAnOrganizationsConnectionReachesNothingElse(t *testing.T) {
	g := newRig(t)
	g.Configure("acme", func(t *tenant.Tenant) { t.Roles = []string{"reseller"} })
	own := g.organization("OWN")
	g.Client().Handoff(g.Acme, "partners-ada", ada)
	link := g.oidc(object{"organizationId": "OWN", "jitProvisioning": false})
	g.refused(link.hosted(oidctest.Person(ada)), "user")
	g.change(link.View, object{"jitProvisioning": true}).Want(http.StatusOK)

	live := g.signedIn(link.hosted(oidctest.Person(ada).With("role", "admin")))
	if u := g.user(ada); live.OrgID != own.ID || live.Role != "admin" || u.Role != "" || u.Seat(g.Acme.CustomerID).Role == "admin" {
		t.Errorf("%+v %+v", live.Session, u)
	}
	if err := live.Switch(t.Context(), g.Acme.CustomerID); !errors.Is(err, session.ErrConfined) {
		t.Errorf("a switch to another organization gave %v", err)
	}
	link.managed(oidctest.Person(ada).With("role", "reseller")).Has("role", "member", "organizationId", own.ID)
	g.change(link.View, object{"roleMappings": object{"sales": "reseller"}}).Want(http.StatusOK)
	link.managed(oidctest.Person(ada).With("groups", []string{"sales"})).Has("role", "reseller")
}

func TestRoleClaims(t *testing.T) {
	g := newRig(t)
	link := g.oidc()
	roleFrom := func(claims oidctest.Claims) string {
		login := oidctest.Person(ada)
		for name, value := range claims {
			login = login.With(name, value)
		}
		return link.managed(login).Want(http.StatusOK).Field("role")
	}
	type row struct {
		claims oidctest.Claims
		want   string
	}
	check := func(rows ...row) {
		t.Helper()
		for _, r := range rows {
			if got := roleFrom(r.claims); got != r.want {
				t.Errorf("%v gave %s, want %s", r.claims, got, r.want)
			}
		}
	}
	overage := oidctest.Claims{"_claim_names": object{"groups": "src1"}}
	check(
		row{nil, "member"},
		row{object{"role": "Admin"}, "admin"},
		row{object{"role": "non-admin"}, "member"},
		row{object{"roles": []string{"user", "admin"}}, "admin"},
		row{object{"role": "user", "groups": []string{"admin"}}, "member"},
		row{object{"user_role": "admin"}, "admin"},
		row{object{"permissions": []string{"admin"}}, "admin"},
		row{object{"groups": []string{"admin"}}, "admin"},
		row{overage, "admin"},
		row{nil, "member"},
	)
	// A role that was given by hand is not the provider's to take.
	g.EditUser("acme", ada, func(u *directory.User) { u.Role = "owner" })
	check(row{object{"groups": []string{"eng"}}, "owner"})

	g.change(link.View, object{"roleMatch": "contains_admin"}).Want(http.StatusOK)
	check(row{object{"role": "Super-ADMIN"}, "admin"}, row{object{"role": "editor"}, "member"}, row{object{"role": "BILLING_ADMIN"}, "billing_admin"})
	g.change(link.View, object{"roleMatch": "exact", "roleClaimName": "app.level", "roleMappings": object{"3": "owner", "admin": "member"}}).Want(http.StatusOK)
	check(row{object{"app": object{"level": 3}}, "owner"}, row{object{"role": "owner"}, "member"}, row{object{"app": object{"level": "admin"}}, "member"})
}

func TestThePartnersProviderMapsClaimsToMemberships(t *testing.T) {
	g := newRig(t)
	a, b := g.organization("A"), g.organization("42")
	g.Configure("acme", func(t *tenant.Tenant) { t.PortalURL = "https://portal.example.com" })
	link := g.oidc(object{"partner": true, "domains": nil, "jitProvisioning": nil, "orgClaimName": "org", "roleClaimName": "role", "membershipsClaimName": "orgs"})
	person := oidctest.Person(ada).With("sub", "u-1")
	seats := func() string {
		var all []string
		for _, m := range g.user(ada).Seats() {
			all = append(all, map[string]string{a.ID: "A", b.ID: "42"}[m.OrgID]+":"+m.Role)
		}
		return strings.Join(all, " ")
	}

	browser := g.Client()
	back := link.Authorize(browser.Get("/api/auth/sso/oidc/start?tenant_id=acme&returnTo=/invoices").Location().String(), person.With("org", "A").With("role", "ADMIN"))
	if to := browser.Get(back.String()).Location().String(); back.Path != "/api/auth/sso/oidc/callback" || to != "https://portal.example.com/invoices" || seats() != "A:admin" {
		t.Errorf("by %s to %s, with %s", back.Path, to, seats())
	}
	both := []object{{"customerId": "A", "role": "USER"}, {"customerId": 42, "role": "BILLING_ADMIN", "primary": true}}
	if live := g.signedIn(link.hosted(person.With("orgs", both).With("org", "nowhere"))); live.OrgID != b.ID || seats() != "A:member 42:billing_admin" {
		t.Errorf("in %s, with %s", live.OrgID, seats())
	}
	for _, untouched := range []oidctest.Login{
		person, person.With("role", "OWNER"), person.With("orgs", "x"), person.With("orgs", 7),
		person.With("org", "A"), person.With("org", []string{"A"}).With("role", "ADMIN"), person.With("org", []string{"A", "42"}).With("role", "ADMIN"),
		person.With("org", "A").With("role", []string{"ADMIN"}),
	} {
		g.signedIn(link.hosted(untouched))
	}
	g.refused(link.hosted(person.With("org", "A").With("role", "WIZARD")), "role")
	g.refused(link.hosted(person.With("orgs", []object{{"customerId": "A"}})), "role")
	g.refused(link.hosted(person.With("org", g.Globex.CustomerID).With("role", "USER")), "memberships")
	g.refused(link.hosted(person.With("orgs", []object{{"customerId": "A", "role": "OWNER"}, {"customerId": "Z", "role": "USER"}})), "memberships")
	g.refused(link.hosted(person.With("orgs", []string{"A"})), "memberships")
	if seats() != "A:member 42:billing_admin" || g.user(ada).Role != "" {
		t.Errorf("logins that assert nothing, or are refused, left %s", seats())
	}

	g.signedIn(link.hosted(person.With("orgs", `[{"customerId":"42","role":"USER"}]`)))
	if seats() != "42:member" || g.user(ada).Membership(a.ID) == nil {
		t.Errorf("after reconciling: %s", seats())
	}
	// Handoffs and this provider know a person by one subject.
	g.Client().Key(g.Acme.PartnerKey).Post("/api/v1/portal-sso/sessions/revoke", object{"sub": "u-1"}).Want(http.StatusOK)
	g.api.Get("/v1/sso/sessions").Has("sessions", "[]")

	second := oidcSettings(link.Provider)
	second["name"], second["partner"] = "Second", true
	g.api.Post("/v1/sso/connections", second).Want(http.StatusConflict)
	g.Configure("acme", func(t *tenant.Tenant) { t.Licenses = nil })
	g.refused(g.Client().Get(link.LoginURL), "licence")
}

func TestThePartnersCallbackIsOnTheTenantsHost(t *testing.T) {
	g := newRig(t, foyertest.Host("auth.localhost"), foyertest.Setting("FOYER_ZONE", "sso.localhost"))
	link, browser := g.oidc(object{"partner": true, "domains": nil}), g.Client()
	host := strings.Replace(g.URL, "auth.localhost", "acme.sso.localhost", 1)
	if link.CallbackURL != host+"/api/auth/sso/oidc/callback" {
		t.Fatal(link.CallbackURL)
	}
	out := browser.Get(browser.Get(host + "/api/auth/sso/oidc/start").Location().String()).Location()
	back := link.Authorize(out.String(), oidctest.Person(ada)).String()
	if to := browser.Get(browser.Get(strings.Replace(back, "//acme.", "//globex.", 1)).Location().String()).Location(); !to.Query().Has("ssoError") {
		t.Errorf("another tenant's host led to %s", to)
	}
	g.signedIn(browser.Get(browser.Get(back).Location().String()))
}

func TestAVerifiedDomainFindsTheTenantAndVerifiesTheAddress(t *testing.T) {
	g := newRig(t)
	records := map[string][]string{}
	g.Env.LookupTXT = func(_ context.Context, name string) ([]string, error) { return records[name], nil }
	link := g.oidc()
	fromEmailAlone := func() *foyertest.Reply {
		return g.Client().Get("/auth/login").Submit(`id="login"`, url.Values{"email": {ada}})
	}
	if r := fromEmailAlone(); strings.Contains(r.Header.Get("Location"), link.ID) {
		t.Fatal("a domain that nobody has proved found its tenant")
	}
	const domains = "/api/admin/tenants/acme/domains"
	claim := g.api.Post(domains, object{"domain": "corp.example"}).Want(http.StatusCreated)
	g.api.Post(domains+"/corp.example/verify", nil).Want(http.StatusConflict, claim.Field("recordName"))
	records[claim.Field("recordName")+"."] = []string{claim.Field("recordValue")}
	g.api.Post(domains+"/corp.example/verify", nil).Want(http.StatusOK).Has("verified", "true")
	if to := fromEmailAlone().Location(); to.Query().Get("connection_id") != link.ID {
		t.Errorf("the login page led to %s", to)
	}
	if g.signedIn(link.hosted(oidctest.Person(ada))).User.EmailState() != directory.EmailVerified {
		t.Error("the address is not verified")
	}
	if g.signedIn(link.hosted(oidctest.Person("eve@corp.example").With("email_verified", false))).User.EmailState() == directory.EmailVerified {
		t.Error("an address that its provider doubts is verified")
	}
}

func TestEveryDoorLeavesATrace(t *testing.T) {
	g := newRig(t)
	const traces = "/api/admin/tenants/acme/traces"
	latest := func(pairs ...string) {
		t.Helper()
		for i := 0; i < len(pairs); i += 2 {
			pairs[i] = "items.0." + pairs[i]
		}
		g.api.Get(traces).Want(http.StatusOK).Has(pairs...)
		g.Clock.Advance(1e6)
	}
	g.Client().Handoff(g.Acme, "u-1", ada)
	latest("door", "handoff", "succeeded", "true", "email", ada)
	reference := g.refused(g.Client().Get("/api/auth/sso/handoff/redeem?ref=acme.spent"), "state").ID
	latest("door", "handoff", "succeeded", "false")
	g.Client().Post("/api/auth/login", object{"tenant_id": "acme", "email": g.Acme.User.Email, "password": "wrong"}).Want(http.StatusUnauthorized)
	latest("door", "password", "step", "credentials", "email", g.Acme.User.Email)
	g.signedIn(g.oidc().hosted(oidctest.Person(ada)))
	latest("door", "oidc", "succeeded", "true", "attributes.1", "email")

	g.api.Get(traces+"?outcome=failed&email="+g.Acme.User.Email).Has("items.0.door", "password", "items.1", "")
	g.Client().Get("/auth/login?tenant_id=acme&ssoError=1&ref="+reference).Want(http.StatusOK, reference)
	g.api.Get(traces + "/" + reference).Want(http.StatusOK)
	g.Client().Bearer(g.Globex.APIKey).Get("/api/admin/tenants/globex/traces/" + reference).Want(http.StatusNotFound)
}

func TestAKnownSubjectOpensNoUserOutsideTheConnectionsDomains(t *testing.T) {
	g := newRig(t)
	const bob = "bob@sold.example"
	g.Client().Handoff(g.Acme, "partners-bob", bob)
	link := g.oidc(object{"organizationId": g.organization("OWN").ID, "domains": []string{"corp.example", "sold.example"}})
	g.signedIn(link.hosted(oidctest.Person(bob)))
	g.change(link.View, object{"domains": []string{"corp.example"}}).Want(http.StatusOK)
	g.refused(link.hosted(oidctest.Person(bob).With("email", "anyone@corp.example")), "domain")

	// A user whom the connection made moves with it.
	first := g.signedIn(link.hosted(oidctest.Person(ada))).UserID
	g.change(link.View, object{"domains": []string{"new.example"}}).Want(http.StatusOK)
	link.managed(oidctest.Person(ada).With("email", "ada@new.example")).Want(http.StatusOK).Has("principalId", first)
}

func TestAPersonalGoogleAccountDoesNotSpeakForACompanysAddress(t *testing.T) {
	g := newRig(t)
	google := &upstream.OIDC{IssuerURL: "https://accounts.google.com/"}
	admit := func(c connection.Connection, email string, hd ...string) (connection.Admission, error) {
		c.Protocol, c.OIDC = tenant.OIDC, google
		return c.Admit(t.Context(), g.Space("acme"), upstream.Profile{Subject: "1", Email: email, Attributes: map[string][]string{"hd": hd}})
	}
	corp := connection.Connection{Domains: []string{"corp.example", "gmail.com"}}
	if _, err := admit(corp, ada); upstream.FailureIn(err) == nil {
		t.Errorf("a personal account with the company's address gave %v", err)
	}
	if a, err := admit(connection.Connection{Partner: true}, ada); err != nil || a.Claim.Vouched {
		t.Errorf("a personal account would be linked by its address: %+v, %v", a, err)
	}
	for email, hd := range map[string][]string{ada: {"parent.example"}, "ada@gmail.com": nil} {
		if a, err := admit(corp, email, hd...); err != nil || !a.Claim.Vouched {
			t.Errorf("%s: %+v, %v", email, a, err)
		}
	}
}

func TestAManagedLoginNamesNobodyElsesAddress(t *testing.T) {
	g := newRig(t)
	g.Client().Handoff(g.Acme, "partners-ada", ada)
	const eve = "eve@corp.example"
	link := g.oidc()
	id := link.managed(oidctest.Person(eve)).Want(http.StatusOK).Field("principalId")
	for _, verified := range []bool{false, true} {
		posing := oidctest.Person(eve).With("email", ada).With("email_verified", verified)
		link.managed(posing).Want(http.StatusOK).Has("principalId", id, "email", eve)
	}
}
