package organization_test

import (
	"net/http"
	"net/url"
	"regexp"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/core/tenant"
)

const (
	keysPage = "/organization/personal-keys"
	keysAPI  = api + "/personal-keys"
	books    = "https://books.example"
)

// keysRig has an API at which a member may read, and a billing admin may also pay.
type keysRig struct {
	*rig
	admin, mia person
	client     *foyertest.Reply
}

func newKeysRig(t *testing.T) keysRig {
	g := keysRig{rig: newRig(t)}
	all := []string{"read", "pay", "delete"}
	g.Admin(g.Acme, http.MethodPost, "/resources", object{
		"identifier": books, "name": "Books", "permissions": all, "rolePermissions": object{"admin": all, "billing_admin": all[:2], "member": all[:1]},
	}).Want(http.StatusCreated)
	g.client = g.Admin(g.Acme, http.MethodPost, "/oauth/clients", object{"name": "Books", "type": "service", "first_party": true}).Want(http.StatusCreated)
	g.admin, g.mia = g.member(g.corp, "adam@corp.example", "admin"), g.member(g.corp, "mia@corp.example", "member")
	return g
}

func (p person) makeKey(scopes ...string) *foyertest.Reply {
	return p.api.Post(keysAPI, object{"name": "Key of " + p.email, "resource": books, "scopes": scopes})
}

func (g keysRig) check(secret string) *foyertest.Reply {
	return g.Client().Post("/introspect", url.Values{
		"client_id": {g.client.Field("client_id")}, "client_secret": {g.client.Field("client_secret")}, "token": {secret},
	}).Want(http.StatusOK)
}

func TestAMemberMakesSeesAndRevokesTheirOwnKey(t *testing.T) {
	g := newKeysRig(t)
	g.mia.Get("/account").Want(http.StatusOK, `href="`+keysPage+`"`).Lacks(`id="manage"`)
	form := g.mia.Get(keysPage+"?resource="+books).Want(http.StatusOK, `value="read"`)
	form.Lacks(`value="pay"`, "/organization/members", "/organization/machines", `id="rule"`)
	made := form.Submit(`id="create"`, url.Values{"name": {"Script <b>"}, "scopes": {"read"}, "kind": {"key"}}).Want(http.StatusOK, "Script &lt;b&gt;")
	secret := regexp.MustCompile(`fck_[\w-]{16,}`).FindString(made.Text)
	g.check(secret).Has("active", "true", "sub", g.mia.id, "org_id", g.corp, "aud", books, "scope", "read")
	g.mia.api.Get(keysAPI).Has("items.0.personal", "true", "items.0.secret", "")
	g.Client().Bearer(secret).Get(keysAPI).Want(http.StatusUnauthorized)

	g.mia.Get(keysPage).Submit("Revoke", nil).Submit(`id="confirm"`, nil).Want(http.StatusSeeOther)
	g.check(secret).Has("active", "false")
	g.admin.api.Get(api+"/audit-events?type=api_key.*").Has("items.0.type", "api_key.revoked", "items.1.actor.id", g.mia.id)
}

func TestAMemberReachesNoOtherKeyAndNoOtherPermission(t *testing.T) {
	g := newKeysRig(t)
	g.mia.makeKey("pay").Want(http.StatusForbidden, "lacks the permission")
	g.mia.api.Post(keysAPI, object{"scopes": []string{"read"}, "userId": g.admin.id}).Want(http.StatusBadRequest, "userId")
	g.mia.api.Post(api+"/api-keys", object{"scopes": []string{"read"}, "personal": true}).Want(http.StatusForbidden)
	g.mia.api.Get(keysAPI + "?owner=all").Want(http.StatusForbidden)
	g.mia.api.Do(http.MethodPut, api+"/member-keys", object{"allowed": false}).Want(http.StatusForbidden)

	shared := g.admin.api.Post(api+"/api-keys", object{"name": "Shared", "resource": books, "scopes": []string{"read"}}).Want(http.StatusCreated)
	rex := g.member(g.rival, "rex@rival.example", "admin")
	colleagues, rivals := g.member(g.corp, "max@corp.example", "member").makeKey("read").Want(http.StatusCreated), rex.makeKey("read").Want(http.StatusCreated)
	for _, key := range []*foyertest.Reply{shared, colleagues, rivals} {
		g.mia.api.Do(http.MethodDelete, keysAPI+"/"+key.Field("id"), nil).Want(http.StatusNotFound)
		g.mia.Get(keysPage).Want(http.StatusOK).Lacks(key.Field("id"))
		g.check(key.Field("secret")).Has("active", "true")
	}
	rex.api.Do(http.MethodDelete, keysAPI+"/"+colleagues.Field("id"), nil).Want(http.StatusNotFound)

	support := g.holding(g.impersonate(g.mia.id, nil), g.mia.email)
	support.makeKey("read").Want(http.StatusForbidden)

	// An admin needs no other part to see and revoke members' keys, and this part reaches none of the organization's own.
	g.Configure("acme", func(t *tenant.Tenant) { t.OrganizationPortal.Parts = []tenant.Part{tenant.PartPersonalKeys} })
	g.admin.api.Get(keysAPI+"?owner=all&limit=1").Has("items.0.id", colleagues.Field("id"), "items.0.madeBy", "max@corp.example")
	g.admin.api.Do(http.MethodDelete, keysAPI+"/"+shared.Field("id"), nil).Want(http.StatusNotFound)
	g.admin.Get("/organization").Want(http.StatusOK, "max@corp.example").Submit("Revoke", nil).Submit(`id="confirm"`, nil).Want(http.StatusSeeOther)
	g.check(colleagues.Field("secret")).Has("active", "false")
}

func TestPersonalKeysAreOffUntilTheTenantTurnsThemOn(t *testing.T) {
	g := newKeysRig(t)
	g.Configure("acme", func(t *tenant.Tenant) { t.OrganizationPortal.Parts = []tenant.Part{tenant.PartMachines} })
	g.mia.Get("/account").Want(http.StatusOK).Lacks(keysPage)
	g.mia.Get(keysPage).Want(http.StatusNotFound)
	g.mia.makeKey("read").Want(http.StatusNotFound, "PORTAL_PART_OFF")
}

func TestForbiddingEndsMembersKeysForGood(t *testing.T) {
	g := newKeysRig(t)
	mine, admins := g.mia.makeKey("read").Field("secret"), g.admin.makeKey("read").Field("secret")
	given := g.Admin(g.Acme, http.MethodPost, "/api-keys", object{"organizationId": g.corp, "userId": g.mia.id, "scopes": []string{"read"}}).Field("secret")
	g.admin.api.Do(http.MethodPut, api+"/member-keys", object{}).Want(http.StatusBadRequest, "allowed")
	g.admin.Get(keysPage).Submit(`id="rule"`, nil).Submit(`id="confirm"`, nil).Want(http.StatusSeeOther)

	g.check(mine).Has("active", "false")
	g.check(admins).Has("active", "true")
	g.check(given).Has("active", "true")
	g.mia.makeKey("read").Want(http.StatusForbidden, "MEMBER_KEYS_FORBIDDEN")
	g.mia.Get(keysPage).Want(http.StatusOK, `id="forbidden"`, "No longer works").Lacks(`id="create"`)
	g.admin.makeKey("read").Want(http.StatusCreated)
	g.Admin(g.Acme, http.MethodGet, "/organizations/"+g.corp, nil).Has("memberKeys", "false")

	g.Admin(g.Acme, http.MethodPatch, "/organizations/"+g.corp, object{"memberKeys": true}).Want(http.StatusOK)
	g.check(mine).Has("active", "false")
	g.check(g.mia.makeKey("read").Field("secret")).Has("active", "true")
	g.admin.api.Get(api+"/audit-events?type=member_keys.*").Has("items.0.type", "member_keys.allowed", "items.1.type", "member_keys.forbidden")
}

func TestAMembersKeyFollowsItsOwner(t *testing.T) {
	g := newKeysRig(t)
	bill := g.member(g.corp, "bill@corp.example", "billing_admin")
	key := bill.makeKey("read", "pay").Want(http.StatusCreated).Field("secret")
	g.admin.setRole(bill, "member").Want(http.StatusOK)
	g.check(key).Has("active", "true", "scope", "read")
	g.admin.remove(bill).Want(http.StatusNoContent)
	g.check(key).Has("active", "false")

	id, _ := g.connect(g.admin, "corp.example")
	scim := g.Client().Bearer(g.admin.api.Post(api+"/connections/"+id+"/scim-tokens", nil).Field("secret"))
	user := "/scim/v2/Users/" + scim.Post("/scim/v2/Users", object{"userName": g.mia.email}).Want(http.StatusCreated).Field("id")
	key = g.mia.makeKey("read").Want(http.StatusCreated).Field("secret")
	for _, active := range []bool{false, true} {
		scim.Do(http.MethodPut, user, object{"userName": g.mia.email, "active": active}).Want(http.StatusOK)
		g.check(key).Has("active", "false")
	}

	eve := g.member(g.corp, "eve@corp.example", "member")
	key = eve.makeKey("read").Want(http.StatusCreated).Field("secret")
	g.Admin(g.Acme, http.MethodPost, "/users/"+eve.id+"/erase", nil)
	g.check(key).Has("active", "false")
	g.Deliver()
	g.admin.api.Get(keysAPI + "?owner=all").Want(http.StatusOK).Lacks(eve.email)
}
