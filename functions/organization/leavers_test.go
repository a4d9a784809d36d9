package organization_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/doors/impersonation"
)

// wantEndsWithRight starts an impersonation and holds a second link, and then takes their maker's right away.
func (g *rig) wantEndsWithRight(link func() string, lose, regain func()) {
	g.t.Helper()
	support, waiting := g.Client(), g.Client().Get(link())
	support.Get(link()).Submit(`id="impersonate"`, nil).Want(http.StatusSeeOther)
	tokens := g.site.Tokens(support)
	lose()
	if journey.IsSignedIn(support) {
		g.t.Error("the session outlived its maker's right")
	}
	g.Client().Bearer(tokens.Field("access_token")).Get("/userinfo").Want(http.StatusUnauthorized)
	g.site.Refresh(tokens.Field("refresh_token")).Want(http.StatusBadRequest)
	waiting.Submit(`id="impersonate"`, nil).Want(http.StatusBadRequest)
	g.Deliver()
	g.Admin(g.Acme, http.MethodGet, "/audit-events?type=impersonation.ended", nil).Has("items.0.userId", g.Acme.User.ID)
	if regain(); journey.IsSignedIn(support) {
		g.t.Error("the session came back with the right")
	}
}

func TestAnImpersonationEndsWithItsAdministratorsRight(t *testing.T) {
	for name, change := range map[string]object{
		"disabled": {"disabled": true}, "read-only": {"readOnly": true}, "moved": {"tenants": []string{"globex"}}, "deleted": nil, "signed out": nil,
	} {
		t.Run(name, func(t *testing.T) {
			g := newRig(t)
			id := g.Demo.TenantAdmin.ID
			path, as := "/api/admin/administrators/"+id, caller.As(t.Context(), caller.Actor{Type: caller.Admin, ID: id})
			g.wantEndsWithRight(func() string {
				return impersonation.Path + "?token=" + must.Get(impersonation.Issue(as, g.Space("acme"), g.Acme.User.ID, impersonation.Input{Reason: "A ticket"}))
			}, func() {
				switch name {
				case "deleted":
					g.Operator().Do(http.MethodDelete, path, nil).Want(http.StatusNoContent)
				case "signed out":
					must.Get(session.RevokeAll(t.Context(), g.Space("acme").Reserved(), id, "revoked"))
				default:
					g.Operator().Do(http.MethodPatch, path, change).Want(http.StatusOK)
				}
			}, func() {
				g.Operator().Do(http.MethodPatch, path, object{"disabled": false, "readOnly": false, "tenants": []string{"acme"}})
			})
		})
	}
}

func TestAnImpersonationEndsWithItsKey(t *testing.T) {
	for path, body := range map[string]object{"/tenants/acme/api-keys": {"scopes": []string{"impersonate"}}, "/operator-keys": {"name": "Support"}} {
		t.Run(path, func(t *testing.T) {
			g := newRig(t)
			key := g.Operator().Post("/api/admin"+path, body).Want(http.StatusCreated)
			g.wantEndsWithRight(func() string {
				return g.Client().Bearer(key.Field("secret")).Post("/api/admin/tenants/acme/users/"+g.Acme.User.ID+"/impersonation", object{"reason": "A ticket"}).
					Want(http.StatusCreated).Field("url")
			}, func() {
				g.Operator().Do(http.MethodDelete, "/api/admin"+path+"/"+key.Field("id"), nil).Want(http.StatusNoContent)
			}, func() {})
		})
	}
}

func TestASCIMTokenGoesOnDeprovisioningAfterItsMakerLeavesAndGivesThemNothing(t *testing.T) {
	g := newRig(t)
	maker, heir := g.member(g.corp, "olga@corp.example", "owner"), g.member(g.corp, "otto@corp.example", "owner")
	id, _ := g.connect(maker, "corp.example")
	g.Admin(g.Acme, http.MethodPatch, "/connections/"+id, object{"roleMappings": object{"Admins": "admin"}}).Want(http.StatusOK)
	tokenOf := func(p person) *foyertest.Client {
		return g.Client().Bearer(p.api.Post(api+"/connections/"+id+"/scim-tokens", nil).Want(http.StatusCreated).Field("secret"))
	}
	scim := tokenOf(maker)
	add := func(email string) string {
		return scim.Post("/scim/v2/Users", object{"userName": email}).Want(http.StatusCreated).Field("id")
	}
	put := func(id, email string, active bool) *foyertest.Reply {
		return scim.Do(http.MethodPut, "/scim/v2/Users/"+id, object{"userName": email, "active": active})
	}
	olga, adam := add(maker.email), add("adam@corp.example")
	admins := "/scim/v2/Groups/" + scim.Post("/scim/v2/Groups", object{"displayName": "Admins", "members": []object{{"value": adam}}}).Want(http.StatusCreated).Field("id")
	heir.api.Get(api+"/sso").Has("connections.0.scimTokens.0.orphaned", "false")
	put(olga, maker.email, false).Want(http.StatusOK)

	const refusal = "have an owner replace the token"
	put(olga, maker.email, true).Want(http.StatusBadRequest, refusal)
	put(adam, "hers@corp.example", true).Want(http.StatusBadRequest, refusal)
	hire := add("hire@corp.example")
	scim.Do(http.MethodPatch, admins, object{"Operations": []object{{"op": "add", "path": "members", "value": []object{{"value": hire}}}}}).Want(http.StatusBadRequest, refusal)
	if !g.User("acme", maker.email).ShutOut() || g.User("acme", "hire@corp.example").Seat(g.corp).Role != "member" {
		t.Error("the token let its maker back in, or made an admin")
	}
	put(hire, "hired@corp.example", true).Want(http.StatusOK)
	put(adam, "adam@corp.example", true).Want(http.StatusOK)
	put(adam, "gone@corp.example", false).Want(http.StatusOK)
	scim.Do(http.MethodDelete, "/scim/v2/Users/"+hire, nil).Want(http.StatusNoContent)
	if !g.User("acme", "adam@corp.example").ShutOut() {
		t.Error("a leaver was not deactivated")
	}

	heir.Get("/organization/sso").Want(http.StatusOK, "may have kept a copy")
	reminders := func() int {
		return strings.Count(heir.api.Get(api+"/audit-events?type=scim.token_orphaned").Text, "scim.token_orphaned")
	}
	if n := reminders(); n != 1 {
		t.Errorf("%d reminders on one day", n)
	}
	scim = tokenOf(heir)
	put(olga, maker.email, true).Want(http.StatusOK)
}

func TestASCIMTokenFromTheWizardKnowsItsMaker(t *testing.T) {
	g := newRig(t)
	maker, heir := g.member(g.corp, "olga@corp.example", "owner"), g.member(g.corp, "otto@corp.example", "owner")
	g.prove(maker, "corp.example")
	w, _ := g.prepare(maker, maker.email)
	w.send("finish", "scim", "true").Want(http.StatusOK)
	g.Clock.Advance(time.Second)
	heir.setRole(maker, "admin").Want(http.StatusOK)
	heir.api.Get(api+"/sso").Has("connections.0.scimTokens.0.orphaned", "true")
}
