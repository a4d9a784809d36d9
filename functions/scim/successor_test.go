package scim_test

import (
	"errors"
	"net/http"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/connections/scim"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/doors/signin"
)

// These tests are about an address, or a connection, that passes from one holder to the next.

const leaver = "lee@corp.example"

func (p *idp) admin(status int, method, path string, body any) *foyertest.Reply {
	p.Helper()
	return p.srv.Admin(p.srv.Acme, method, path, body).Want(status)
}

// successor deletes the connection, and gives its domain to a new one of the organization.
func (p *idp) successor(orgID string) *idp {
	p.Helper()
	p.admin(204, http.MethodDelete, "/connections/"+p.conn.ID, nil)
	p.srv.Deliver()
	return connect(p.T, p.srv, "acme", corp+`,"organizationId":"`+orgID+`"`)
}

// addByHand makes a user who has a password and, with a role, a membership.
func (p *idp) addByHand(email, role string) string {
	p.Helper()
	id := p.admin(201, http.MethodPost, "/users", foyertest.Object{"email": email, "role": "member"}).Field("id")
	p.srv.EditUser("acme", email, func(u *directory.User) { u.PasswordHash = "a hash" })
	if role != "" {
		p.admin(200, http.MethodPut, "/organizations/"+p.conn.OrganizationID+"/members/"+id, foyertest.Object{"role": role})
	}
	return id
}

func (p *idp) loginWith(profile upstream.Profile) (*signin.Result, error) {
	admitted, err := p.conn.Admit(p.Context(), p.space, profile)
	must.OK(p, err)
	a := signin.Attempt{Door: tenant.LDAP, Claim: admitted.Claim, Create: true, TracksRole: true, Role: admitted.Role}
	if a.Upstream.ConnectionID = p.conn.ID; p.conn.OrganizationID != "" {
		a.OrgID, a.Confined, a.Grants = p.conn.OrganizationID, true, []directory.Grant{{OrgID: p.conn.OrganizationID}}
	}
	return signin.SignIn(p.Context(), p.space, a, nil)
}

func (p *idp) signInWith(profile upstream.Profile) *signin.Result {
	p.Helper()
	result, err := p.loginWith(profile)
	must.OK(p, err)
	return result
}

func TestADeletedPersonsAccountPassesToNobodyThroughALaterConnection(t *testing.T) {
	for name, c := range map[string]struct {
		roleByHand                string
		newOrganization, unmarked bool
	}{
		"a membership that the directory made":     {},
		"a membership that an administrator made":  {roleByHand: "admin"},
		"a deletion that the first release stored": {roleByHand: "admin", unmarked: true},
		"a domain that has gone to a new customer": {newOrganization: true},
	} {
		t.Run(name, func(t *testing.T) {
			old := startOrganization(t)
			id, org := old.addByHand(leaver, c.roleByHand), old.conn.OrganizationID
			old.send(204, "DELETE /Users/"+old.addUser(leaver), "")
			if c.unmarked {
				old.srv.EditUser("acme", leaver, func(u *directory.User) { u.Deletions = nil })
			}
			if c.newOrganization {
				org = old.srv.AddOrganization("acme", directory.Organization{Name: "Corp again"}).ID
			}
			p := old.successor(org)
			p.send(409, "POST /Users", `{"userName":%q}`, leaver)
			p.send(409, "POST /Users", `{"userName":%q,"active":false}`, leaver)
			if _, err := p.loginWith(upstream.Profile{Subject: "new", Email: leaver}); err == nil || !p.user(leaver).ShutOut() {
				t.Fatalf("the leaver's account is open: %v", err)
			}

			// An administrator knows that it is the same person.
			p.admin(204, http.MethodDelete, "/users/"+id+"/blocks", nil)
			p.setActive(p.addUser(leaver), false)
			last := p.successor(org)
			if last.addUser(leaver); last.signInWith(upstream.Profile{Subject: "new", Email: leaver}).UserID != id {
				t.Error("the person came back as another user")
			}
		})
	}
}

func TestADeletedPersonsOtherUserPassesToNobodyEither(t *testing.T) {
	old := startOrganization(t)
	old.signInWith(upstream.Profile{Subject: "1", Email: leaver})
	old.send(204, "DELETE /Users/"+old.send(201, "POST /Users", `{"userName":%q,"emails":[{"value":"lee.ray@corp.example"}]}`, leaver).Field("id"), "")
	old.successor(old.conn.OrganizationID).send(409, "POST /Users", `{"userName":%q}`, leaver)
}

func TestMendingAReplacementDoesNotOpenADeletedPersonsAccount(t *testing.T) {
	old := startOrganization(t)
	id := old.addByHand(leaver, "admin")
	old.send(204, "DELETE /Users/"+old.addUser(leaver), "")
	p := old.successor(old.conn.OrganizationID)

	// The first release tied a newcomer's resource to the leaver's user, and left the block.
	blocks := p.user(leaver).Blocks
	p.admin(204, http.MethodDelete, "/users/"+id+"/blocks", nil)
	p.addUser(leaver)
	p.srv.EditUser("acme", leaver, func(u *directory.User) { u.Blocks = blocks })
	if must.OK(p, scim.CatchUp(t.Context(), p.space, p.conn, id)); !p.user(leaver).ShutOut() {
		t.Error("the leaver's password works again")
	}
}

func TestARenamedPersonsOldAddressLinksNobodyAtTheNextProvider(t *testing.T) {
	const ada, renamed = "ada@corp.example", "ada.king@corp.example"
	old := startOrganization(t)
	id := old.addByHand(ada, "admin")
	old.signInWith(upstream.Profile{Subject: "1", Email: ada})
	old.patch(200, "/Users/"+old.addUser(ada), `{"op":"replace","path":"userName","value":%q}`, renamed)

	p := old.successor(old.conn.OrganizationID)
	p.send(409, "POST /Users", `{"userName":%q}`, ada)
	if _, err := p.loginWith(upstream.Profile{Subject: "newcomer", Email: ada}); !errors.Is(err, directory.ErrOtherSubject) {
		t.Fatalf("the newcomer's login: %v", err)
	}
	p.admin(200, http.MethodPatch, "/users/"+id, foyertest.Object{"email": renamed})
	if p.signInWith(upstream.Profile{Subject: "ada", Email: renamed}).UserID != id || p.signInWith(upstream.Profile{Subject: "newcomer", Email: ada}).UserID == id {
		t.Error("the two have not each their own user")
	}
}

func TestASubjectThatTheDirectoryHasGivenToANewcomerDoesNotOpenItsLastHolder(t *testing.T) {
	const first, second = "ada@corp.example", "ada.king@corp.example"
	p := start(t)
	resource := p.send(201, "POST /Users", `{"userName":%q,"emails":[{"value":%[1]q}]}`, first).Field("id")
	id := p.signInWith(upstream.Profile{Subject: first, Email: first}).UserID
	p.patch(200, "/Users/"+resource, `{"op":"replace","path":"emails","value":[{"value":%q}]}`, second)
	p.send(201, "POST /Users", `{"userName":"ada.new@corp.example","emails":[{"value":%q}]}`, first)

	if _, err := p.loginWith(upstream.Profile{Subject: first, Email: first}); !errors.Is(err, directory.ErrOtherSubject) {
		t.Fatalf("the newcomer's login: %v", err)
	}
	if p.signInWith(upstream.Profile{Subject: second, Email: second}).UserID != id || p.signInWith(upstream.Profile{Subject: first, Email: first}).UserID == id {
		t.Error("the two have not each their own user")
	}
}

func TestASubjectThatARenameLeftBehindFollowsAtTheNextUpdate(t *testing.T) {
	const first, second = "ada@corp.example", "ada.king@corp.example"
	p := start(t)
	resource := p.addUser(second)
	// The first release renamed the address, and not the subject.
	p.srv.EditUser("acme", second, func(u *directory.User) { u.SetIdentity(directory.Identity{Source: p.conn.Source(), Subject: first}) })
	p.setActive(resource, true)
	if _, err := p.loginWith(upstream.Profile{Subject: "eve@corp.example", Email: second}); err == nil {
		t.Error("another subject got the account")
	}
	if p.signInWith(upstream.Profile{Subject: second, Email: second}).UserID != p.user(second).ID {
		t.Error("the person came back as another user")
	}
}

func TestTheNextConnectionDemotesSomeoneWhoHasARoleOutsideTheOrganization(t *testing.T) {
	old := startOrganization(t)
	old.addByHand(leaver, "")
	old.signInWith(upstream.Profile{Subject: "1", Email: leaver, Groups: []string{"Admins"}})
	if got := old.successor(old.conn.OrganizationID).signInWith(upstream.Profile{Subject: "2", Email: leaver}).Role; got != "member" {
		t.Errorf("the role is %s", got)
	}
}

func TestANewcomerWithNoAddressGetsANewUser(t *testing.T) {
	p := connect(t, foyertest.Start(t), "acme", `"domains":[]`)
	id := p.signInWith(upstream.Profile{Subject: "jdoe"}).UserID
	p.send(204, "DELETE /Users/"+p.addUser("jdoe"), "")
	if p.addUser("jdoe"); p.signInWith(upstream.Profile{Subject: "jdoe"}).UserID == id {
		t.Error("the newcomer got the leaver's account")
	}
}

func TestARoleThatTheTenantNoLongerHasCountsAsMember(t *testing.T) {
	p := startOrganization(t)
	p.srv.Configure("acme", func(t *tenant.Tenant) { t.Roles = []string{"auditor"} })
	p.addByHand(leaver, "auditor")
	p.wantRole(leaver, "auditor")
	// The first release removed a role without looking for its holders.
	p.srv.Configure("acme", func(t *tenant.Tenant) { t.Roles = nil })
	p.wantRole(leaver, "member")
}
