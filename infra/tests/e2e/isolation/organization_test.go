package isolation_test

import (
	"bytes"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/foyer-sso/foyer/infra/command/demo"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/connections/upstream/oidc/oidctest"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/web"
)

func isPortal(route web.Route) bool {
	return strings.HasPrefix(strings.TrimPrefix(route.Path, "/api")+"/", "/organization/")
}

// isForMembers reports a request that a plain member may make, about their own keys.
func isForMembers(a attempt) bool {
	if action := a.form.Get("action"); action != "" && action != "create" {
		return false
	}
	return strings.Contains(a.Path, "/personal-keys") || a.Method == http.MethodGet && strings.HasSuffix(a.Path, "/member-keys")
}

// furnishPortal gives the organization that the party's user owns one of everything. Their ids start with "own-".
func (w *world) furnishPortal(p *party, t demo.Tenant, at string) {
	w.Configure(t.ID, func(t *tenant.Tenant) {
		t.OrganizationPortal = tenant.OrganizationPortal{Parts: tenant.PartNames(), Clients: []string{p.ids["clients"], w.Demo.Client.ID}}
		t.Impersonation, t.MemberInvitations = true, true
	})
	own, org := "own-of-"+t.ID+".example", at+"/organizations/"+t.CustomerID
	p.ids["own-members"] = w.create(at+"/users", fields{"email": "member@" + own}).Field("id")
	w.client().Bearer(t.APIKey).Do(http.MethodPut, org+"/members/"+p.ids["own-members"], fields{"role": "member"}).Want(http.StatusOK)
	p.ids["own-invitations"] = w.create(org+"/invitations", fields{"email": "invited@" + own}).Field("id")
	p.ids["own-join-requests"] = w.AskToJoin(t.ID, t.CustomerID, "asks@joining."+own)
	p.ids["own-domains"] = w.create(at+"/domains", fields{"domain": "claimed." + own, "organizationId": t.CustomerID}).Field("domain")
	p.ids["own-connections"] = w.create(at+"/connections", fields{
		"name": "Own", "protocol": "oidc", "organizationId": t.CustomerID, "domains": []string{own},
		"issuerUrl": w.oidc.URL, "clientId": oidctest.ClientID, "clientSecret": oidctest.ClientSecret,
	}).Field("id")
	p.ids["own-scim-tokens"] = w.create(at+"/connections/"+p.ids["own-connections"]+"/scim-tokens", fields{}).Field("id")
	for _, c := range p.credentials {
		if c.kind == accessToken {
			w.client().Bearer(c.secret).Post("/api/organization/sso/setup", fields{"purpose": "connect"}).Want(http.StatusCreated)
		}
	}
	p.private = append(p.private, own)
	p.holds(impersonationLink, tokenIn(w.create(at+"/users/"+p.ids["own-members"]+"/impersonation", fields{"reason": "A ticket"}).Field("url")))
}

// someone signs in a new user of acme's, and returns their cookie and their token by the access that each is for.
func (w *world) someone(t *testing.T, email, orgID, as string) map[web.Access]credential {
	must.Get(directory.CreateUser(t.Context(), w.Space("acme"), func(u *directory.User) error {
		u.Email, u.PasswordHash = email, w.User("acme", w.Acme.User.Email).PasswordHash
		u.Grant(directory.Manual, directory.Grant{OrgID: orgID, Role: as})
		return nil
	}))
	browser := w.Client().LogIn("acme", email, w.Acme.User.Password)
	token := journey.At(t, w.URL, w.Demo, w.Clock.Now).Tokens(browser).Field("access_token")
	w.journal.changes = nil // What is there now stays.
	return map[web.Access]credential{
		web.Browser:     {kind: sessionCookie, secret: browser.Cookie("foyer_session"), of: w.acme},
		web.AccessToken: {kind: accessToken, secret: token, of: w.acme},
	}
}

// checkOrganizations aims every route and form of the portal at one organization's things, from within its tenant.
func (w *world) checkOrganizations(t *testing.T) {
	admin := w.someone(t, "admin@staff.example", w.Acme.CustomerID, role.Admin)
	member := w.someone(t, "member@staff.example", w.Acme.CustomerID, role.Member)
	neighbour := w.someone(t, "owner@neighbour.example", w.AddOrganization("acme", directory.Organization{Name: "Neighbour"}).ID, role.Owner)
	private := []string{w.Acme.CustomerID, w.Acme.User.ID, w.Acme.User.Email, "own-of-acme"}
	for name, id := range w.acme.ids {
		if strings.HasPrefix(name, "own-") {
			private = append(private, id)
		}
	}
	changed := 0
	for _, route := range w.routes {
		if !isPortal(route) || route.Method == http.MethodOptions {
			continue
		}
		for _, a := range w.portalAttempts(subject{route, ruleOf(t, route)}) {
			if a.by = member[route.Access]; isForMembers(a) {
				checkKeptOut(t, w.try(t, a), private[1:]) // All but the organization's own id.
			} else if !w.try(t, a).refused() {
				t.Errorf("A plain member was not refused.%s", w.try(t, a))
			}
			a.by = admin[route.Access]
			o := w.try(t, a)
			if changed += min(len(o.changes), 1); route.Method == http.MethodGet && o.status != http.StatusOK {
				t.Errorf("The organization's own admin was refused.%s", o)
			}
			a.by = neighbour[route.Access]
			checkKeptOut(t, w.try(t, a), private)
		}
	}
	if changed < 20 {
		t.Errorf("Only %d requests changed anything for the organization's own admin, so the others' prove little.", changed)
	}
}

// portalAttempts is the route's one request or, for a page, each of its forms with each of the organization's ids.
func (w *world) portalAttempts(s subject) (attempts []attempt) {
	a := w.aim(s, credential{})
	if len(s.Actions) == 0 {
		return []attempt{a}
	}
	for _, action := range s.Actions {
		for _, name := range slices.Sorted(maps.Keys(a.ids)) {
			if strings.HasPrefix(name, "own-") {
				a.form = url.Values{
					"action": {action}, "id": {a.ids[name]}, "about": {a.ids[name]}, "connection": {a.ids["own-connections"]}, "clientId": {a.ids["wanted-at-home"]},
					"role": {"admin"}, "purpose": {"test"}, "confirmed": {"true"},
				}
				attempts = append(attempts, a)
			}
		}
	}
	return attempts
}

func checkKeptOut(t *testing.T, o outcome, private []string) {
	t.Helper()
	if _, hasID := o.path(t); hasID && !o.refused() {
		t.Errorf("Another organization's id was not refused.%s", o)
	}
	for _, text := range private {
		if strings.Contains(o.reply, text) && !strings.Contains(o.sent, text) {
			t.Errorf("The reply shows %q, which is another organization's.%s", text, o)
		}
		for _, c := range o.changes {
			if bytes.Contains(c.Data, []byte(text)) || c.was != nil && bytes.Contains(c.was.Data, []byte(text)) {
				t.Errorf("A %s of another organization was written.%s", c.kind(), o)
			}
		}
	}
}
