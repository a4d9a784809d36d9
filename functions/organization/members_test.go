package organization_test

import (
	"net/http"
	"net/url"
	"slices"
	"sync"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
)

func TestThePortalIsOffUntilTheTenantTurnsAPartOn(t *testing.T) {
	g := newRig(t)
	owner := g.Client().LogIn("globex", g.Globex.User.Email, g.Globex.User.Password)
	owner.Get("/organization").Want(http.StatusNotFound, "not available here")
	change := func(parts ...string) *foyertest.Reply {
		return g.Admin(g.Globex, http.MethodPatch, "", object{"organizationPortal": object{"parts": parts}})
	}
	change("everything").Want(http.StatusBadRequest, "organizationPortal.parts")
	change("domains").Want(http.StatusOK).Has("organizationPortal.parts.0", "domains")
	owner.Get("/organization").Want(http.StatusOK, "Add a domain").Lacks("/organization/members")
	owner.Get("/organization/members").Want(http.StatusNotFound)
	if got := g.Client().Get("/organization?tenant_id=globex").Location(); got.Path != "/auth/login" || got.Query().Get("tenant_id") != "globex" {
		t.Errorf("a stranger was sent to %s", got)
	}
}

func TestOnlyAListedFirstPartyClientsTokenOpensTheAPI(t *testing.T) {
	g := newRig(t)
	owner := g.member(g.corp, "olga@corp.example", "owner")
	owner.api.Get(api).Want(http.StatusOK).Has("name", "Corp", "role", "owner", "roles.0", "owner")
	g.Client().Bearer(g.site.LogIn(g.Acme.User.Password).Field("access_token")).Get(api).Want(http.StatusForbidden, "CLIENT_NOT_ALLOWED")
	g.Configure("acme", func(t *tenant.Tenant) { t.OrganizationPortal.Clients = nil })
	owner.api.Get(api+"/members").Want(http.StatusForbidden, "CLIENT_NOT_ALLOWED")
}

func TestNobodyReachesAboveTheirOwnRole(t *testing.T) {
	g := newRig(t)
	owner, admin := g.member(g.corp, "olga@corp.example", "owner"), g.member(g.corp, "adam@corp.example", "admin")
	member := g.member(g.corp, "mia@corp.example", "member")
	for _, refused := range []*foyertest.Reply{
		admin.setRole(admin, "owner"), admin.setRole(member, "ORG_OWNER"), admin.setRole(owner, "member"), admin.remove(owner),
		admin.api.Post(api+"/invitations", object{"email": "new@corp.example", "role": "owner"}),
		member.setRole(member, "admin"), member.Get("/organization"),
	} {
		refused.Want(http.StatusForbidden)
	}
	admin.setRole(member, "").Want(http.StatusBadRequest)
	admin.setRole(member, "emperor").Want(http.StatusBadRequest)
	admin.setRole(member, "admin").Want(http.StatusOK).Has("role", "admin")
	member.Get("/organization").Want(http.StatusOK, owner.email)
	owner.setRole(admin, "member").Want(http.StatusOK)
	admin.api.Get(api + "/members").Want(http.StatusForbidden)

	asked := owner.Get("/organization").Submit(`value="remove"><input type="hidden" name="id" value="`+member.id, nil).Want(http.StatusOK, "Remove mia@corp.example?")
	asked.Submit(`id="confirm"`, nil).Follow().Want(http.StatusOK, "has been removed").Lacks(member.email)
	member.api.Get(api).Want(http.StatusUnauthorized)
	owner.setRole(member, "admin").Want(http.StatusNotFound)
}

func TestAnOrganizationKeepsAnOwner(t *testing.T) {
	g := newRig(t)
	first := g.member(g.corp, "olga@corp.example", "owner")
	first.setRole(first, "admin").Want(http.StatusConflict, "LAST_OWNER")
	first.remove(first).Want(http.StatusConflict, "LAST_OWNER")
	owners := []person{first, g.member(g.corp, "otto@corp.example", "owner"), g.member(g.corp, "oona@corp.example", "owner")}
	for round := range 12 {
		var wg sync.WaitGroup
		for i, p := range owners {
			wg.Go(func() { p.setRole(owners[(i+round%2)%len(owners)], "admin") }) // Each steps down, or demotes the next.
		}
		wg.Wait()
		if !slices.ContainsFunc(owners, func(p person) bool { return g.User("acme", p.email).Seat(g.corp).Role == "owner" }) {
			t.Fatalf("round %d left no owner", round)
		}
		for _, p := range owners {
			g.EditUser("acme", p.email, func(u *directory.User) { u.Seat(g.corp).Role = "owner" })
		}
	}
}

func TestAnAdminLearnsNothingOfAMembersOtherAffairs(t *testing.T) {
	g := newRig(t)
	owner, both := g.member(g.corp, "olga@corp.example", "owner"), g.member(g.corp, "bo@corp.example", "member")
	g.Admin(g.Acme, http.MethodPut, "/organizations/"+g.rival+"/members/"+both.id, object{"role": "billing_admin"}).Want(http.StatusOK)
	both.Get("/account").Submit(g.rival, url.Values{"id": {g.rival}}).Want(http.StatusSeeOther)
	g.Admin(g.Acme, http.MethodPut, "/users/"+both.id+"/password", object{"password": "a password from support"})
	owner.remove(both).Want(http.StatusNoContent)
	g.Admin(g.Acme, http.MethodPatch, "/users/"+both.id, object{"email": "bo@private.example"}).Want(http.StatusOK)

	owner.api.Get(api+"/audit-events").Want(http.StatusOK, "membership.ended", "signin.succeeded", "olga@corp.example")
	for _, r := range []*foyertest.Reply{owner.api.Get(api + "/audit-events"), owner.api.Get(api + "/members"), owner.Get("/organization/audit")} {
		r.Want(http.StatusOK).Lacks(g.rival, "Rival", "billing_admin", "private.example", "password.", "user.updated", "session.", "Demo API key")
	}
	if g.User("acme", "bo@private.example").Seat(g.rival) == nil {
		t.Error("the removal reached the other organization")
	}
}

func TestAFormStaysWithTheOrganizationThatItWasDrawnFor(t *testing.T) {
	g := newRig(t)
	owner := g.member(g.corp, "olga@corp.example", "owner")
	g.Admin(g.Acme, http.MethodPut, "/organizations/"+g.rival+"/members/"+owner.id, object{"role": "owner"}).Want(http.StatusOK)
	drawn := owner.Get("/organization/invitations")
	owner.Get("/account").Submit(g.rival, url.Values{"id": {g.rival}}).Want(http.StatusSeeOther)
	drawn.Submit(`id="invite"`, url.Values{"email": {"new@corp.example"}, "role": {"admin"}}).Want(http.StatusConflict, "another organization")
	owner.api.Get(api).Has("id", g.corp) // A token stays in its own.
}

func TestTheLinkBackLeadsOnlyToTheTenantsHosts(t *testing.T) {
	g := newRig(t)
	g.Configure("acme", func(t *tenant.Tenant) { t.RedirectHosts = []string{"app.acme.example"} })
	owner := g.member(g.corp, "olga@corp.example", "owner")
	owner.Get("/organization?return_to=https://elsewhere.example/").Want(http.StatusOK, "/demo/app").Lacks(`href="https://elsewhere.example`)
	owner.Get("/organization?return_to=https://app.acme.example/settings").Want(http.StatusOK)
	owner.With("Accept-Language", "it").Get("/organization/domains").Want(http.StatusOK, `href="https://app.acme.example/settings"`, "Torna a Acme", "Aggiungi un dominio")
}
