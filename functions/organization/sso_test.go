package organization_test

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/connections/upstream/oidc/oidctest"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
)

func TestAnOwnerConnectsTestsRenewsAndReplacesAProviderAlone(t *testing.T) {
	g := newRig(t)
	owner := g.member(g.corp, "olga@corp.example", "owner")
	id, idp := g.connect(owner, "corp.example")
	g.bySSO(id, idp, "new@corp.example").Get("/account").Want(http.StatusOK, "Corp")
	owner.api.Do(http.MethodDelete, api+"/domains/corp.example", nil).Want(http.StatusConflict, "single sign-on uses")

	g.start(owner, "test", id).test(idp, owner.email)
	renewal := g.start(owner, "renew", id)
	owner.api.Post(api+"/sso/setup", object{"purpose": "connect"}).Want(http.StatusConflict, "SETUP_UNDER_WAY")
	renewal.send("connect", "issuerUrl", idp.URL, "clientId", oidctest.ClientID, "clientSecret", oidctest.ClientSecret).Want(http.StatusSeeOther)
	renewal.test(idp, owner.email)
	renewal.send("finish").Want(http.StatusOK, "Single sign-on is on")
	renewal.Get(renewal.folder+"/start").Want(http.StatusForbidden, "Set-up is complete")

	token := owner.api.Post(api+"/connections/"+id+"/scim-tokens", nil).Want(http.StatusCreated)
	scim := g.Client().Bearer(token.Field("secret"))
	replacement, next := g.prepare(owner, owner.email)
	replacement.send("finish").Want(http.StatusOK, "Single sign-on is on")
	g.bySSO(id, next, "new@corp.example").Get("/account").Want(http.StatusOK, "Corp")
	scim.Get("/scim/v2/Users").Want(http.StatusOK)
	owner.Get("/organization/sso").Want(http.StatusOK, next.URL).Lacks(idp.URL, token.Field("secret"))
	owner.api.Do(http.MethodDelete, api+"/connections/"+id+"/scim-tokens/"+token.Field("id"), nil).Want(http.StatusNoContent)
	scim.Get("/scim/v2/Users").Want(http.StatusUnauthorized)
}

func TestAnAdminPreparesAProviderAndOnlyAnOwnerTurnsItOn(t *testing.T) {
	g := newRig(t)
	owner, admin := g.member(g.corp, "olga@corp.example", "owner"), g.member(g.corp, "adam@corp.example", "admin")
	g.prove(admin, "corp.example")
	w, _ := g.prepare(admin, admin.email)
	w.send("finish", "scim", "true").Want(http.StatusForbidden, "Only an owner")
	for _, outsider := range []person{g.member(g.corp, "mia@corp.example", "member"), g.member(g.rival, "rex@rival.example", "owner")} {
		outsider.Get(w.folder + "/connect").Want(http.StatusForbidden)
		wizard{outsider, w.folder}.send("finish").Want(http.StatusForbidden)
	}
	theirs := g.Admin(g.Acme, http.MethodPost, "/setup-links", object{"organizationId": g.corp, "domains": []string{"given.example"}}).Field("id")
	owner.Get("/setup/" + theirs + "/provider").Want(http.StatusForbidden)

	wizard{owner, w.folder}.send("finish").Want(http.StatusOK, "Single sign-on is on")
	id := admin.api.Get(api + "/sso").Field("connections.0.id")
	admin.api.Post(api+"/connections/"+id+"/scim-tokens", nil).Want(http.StatusForbidden, "OWNER_REQUIRED")

	w = g.start(owner, "connect", "")
	g.Configure("acme", func(t *tenant.Tenant) { t.OrganizationPortal.Parts = []tenant.Part{tenant.PartMembers} })
	owner.Get(w.folder + "/provider").Want(http.StatusForbidden)
}

func TestASelfServedProviderSpeaksOnlyForItsOwnDomainsAndOrganization(t *testing.T) {
	g := newRig(t)
	owner, rival := g.member(g.corp, "olga@corp.example", "owner"), g.member(g.rival, "rex@rival.example", "owner")
	theirs, _ := g.connect(rival, "rival.example")
	owner.api.Post(api+"/domains", object{"domain": "rival.example"}).Want(http.StatusConflict, "DOMAIN_IN_USE")
	owner.api.Post(api+"/sso/setup", object{"purpose": "renew", "connectionId": theirs}).Want(http.StatusBadRequest)

	w, idp := g.prepare(owner, g.Acme.User.Email)
	w.send("domain", "domain", "rival.example").Want(http.StatusConflict)
	w.send("domain", "domain", "acme.example").Want(http.StatusSeeOther)
	w.send("finish").Want(http.StatusConflict, "Verify a domain first")
	g.prove(owner, "corp.example")
	w.send("domain", "domain", "corp.example").Want(http.StatusSeeOther)
	w.test(idp, owner.email)
	w.send("finish").Want(http.StatusOK)
	id := owner.api.Get(api + "/sso").Field("connections.0.id")
	for _, email := range []string{g.Acme.User.Email, rival.email} {
		if journey.IsSignedIn(g.bySSO(id, idp, email)) {
			t.Errorf("the provider signed in as %s", email)
		}
	}
	// Someone at its domain who belongs to another customer comes in to this one alone.
	g.member(g.rival, "consultant@corp.example", "owner")
	g.bySSO(id, idp, "consultant@corp.example").Get("/account").Want(http.StatusOK, "Corp").Lacks("Rival", "/account/password")

	owner.api.Get(api+"/traces?failed=true").Want(http.StatusOK).Has("items.0.step", "domain")
	owner.Get("/organization/traces").Want(http.StatusOK, "Refused", "consultant@corp.example")
	rival.api.Get(api+"/traces").Want(http.StatusOK).Lacks("corp.example", id)
}

func TestAConnectionThatTheTenantDisabledNeedsItsApproval(t *testing.T) {
	g := newRig(t)
	owner := g.member(g.corp, "olga@corp.example", "owner")
	id, _ := g.connect(owner, "corp.example")
	g.Admin(g.Acme, http.MethodPatch, "/connections/"+id, object{"status": "inactive"}).Want(http.StatusOK)
	w, _ := g.prepare(owner, owner.email)
	w.send("finish").Want(http.StatusOK, "Sent for approval")
	owner.api.Get(api+"/sso").Has("connections.0.status", "inactive", "setup.status", "awaiting_approval")
}

func TestRequiringSingleSignOnLocksNoOwnerOut(t *testing.T) {
	g := newRig(t)
	owner, on := g.member(g.corp, "olga@home.example", "owner"), object{"singleSignOn": true}
	owner.require(object{"singleSignOn": true, "ownersExempt": true}).Want(http.StatusConflict, "set up single sign-on")
	id, idp := g.connect(owner, "corp.example")
	byPassword := g.member(g.corp, "adam@corp.example", "admin")
	// With an unconfirmed address, the first single sign-on would end the password.
	g.EditUser("acme", byPassword.email, func(u *directory.User) { u.SetEmailState(directory.EmailVerified) })
	admin := g.holding(g.bySSO(id, idp, byPassword.email), byPassword.email)
	admin.require(on).Want(http.StatusConflict, "every owner")
	second := g.member(g.corp, "otto@corp.example", "owner")
	second.require(on).Want(http.StatusConflict, "lock you out")

	admin.require(object{"singleSignOn": true, "ownersExempt": true}).Want(http.StatusOK)
	byPassword.api.Get(api).Want(http.StatusUnauthorized)
	owner.require(object{"ownersExempt": false}).Want(http.StatusConflict, "lock you out")

	g.prove(owner, "other.example")
	w, _ := g.prepare(owner, "it@other.example")
	w.send("finish").Want(http.StatusOK)
	w, _ = g.prepare(owner, "it@corp.example")
	w.send("domain", "remove", "other.example")
	w.send("finish").Want(http.StatusConflict, "other.example must use single sign-on")

	owner.require(object{"singleSignOn": false}).Want(http.StatusOK)
	g.Client().LogIn("acme", byPassword.email, g.Acme.User.Password)
}

func TestAnOrganizationRequiresASecondFactor(t *testing.T) {
	g := newRig(t)
	owner, member := g.member(g.corp, "olga@corp.example", "owner"), g.member(g.corp, "mia@corp.example", "member")
	visitor := g.member(g.rival, "rex@rival.example", "owner")
	g.Admin(g.Acme, http.MethodPut, "/organizations/"+g.corp+"/members/"+visitor.id, object{"role": "member"}).Want(http.StatusOK)
	account := visitor.Get("/account")
	owner.require(object{"secondFactor": true}).Want(http.StatusConflict, "add a second factor")
	id, idp := g.connect(owner, "corp.example")
	g.holding(g.bySSO(id, idp, owner.email), owner.email).require(object{"secondFactor": true}).Want(http.StatusOK)

	member.api.Get("/userinfo").Want(http.StatusUnauthorized)
	if account.Submit(g.corp, url.Values{"id": {g.corp}}).Want(http.StatusForbidden, "requires a second factor"); !journey.IsSignedIn(visitor.Client) {
		t.Error("a session in another organization ended")
	}
	browser := g.Client()
	_, form := browser.Get("/auth/login?tenant_id=acme").Form(`id="login"`)
	form["email"], form["password"] = []string{member.email}, []string{g.Acme.User.Password}
	if to := browser.Post("/auth/login?tenant_id=acme", form).Location().Path; to != "/auth/verify" || journey.IsSignedIn(browser) {
		t.Errorf("a password alone led to %s", to)
	}
}
