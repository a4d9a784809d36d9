package scim_test

import (
	"errors"
	"net/http"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/doors/signin"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// handoffWorks tries the partner's door, as a member of the sample customer.
func (p *idp) handoffWorks(email string) bool {
	c := p.srv.Client()
	minted := c.Key(p.srv.Acme.PartnerKey).Post("/api/v1/portal-sso/handoff/mint", map[string]any{
		"sub": "partner:" + email, "email": email, "memberships": []map[string]string{{"customerId": p.srv.Acme.CustomerNumber, "role": "USER"}},
	})
	return minted.StatusCode == http.StatusOK && !c.Get("/api/auth/sso/handoff/redeem?ref="+minted.Field("ref")).Location().Query().Has("ssoError")
}

func TestDeactivationAndDeletionCloseEveryDoor(t *testing.T) {
	for name, end := range map[string]func(p *idp, id string){
		"deactivated": func(p *idp, id string) { p.setActive(id, false) },
		"deleted":     func(p *idp, id string) { p.send(204, "DELETE /Users/"+id, "") },
	} {
		t.Run(name, func(t *testing.T) {
			p := connect(t, foyertest.Start(t), "acme", `"domains":["acme.example"]`)
			for _, email := range []string{p.srv.Acme.User.Email, "never-came@acme.example"} {
				end(p, p.addUser(email))
				u := p.user(email)
				_, jit := p.login(email)
				_, password := signin.SignIn(t.Context(), p.space, signin.Attempt{Door: tenant.Password, UserID: u.ID, Epoch: u.Epoch}, nil)
				if !errors.Is(jit, signin.ErrDisabled) || !errors.Is(password, signin.ErrDisabled) || p.handoffWorks(email) {
					t.Errorf("%s: the connection gives %v, a password %v, or a handoff works", email, jit, password)
				}
			}
			if !p.handoffWorks("bystander@acme.example") {
				t.Error("somebody else was shut out")
			}
		})
	}
}

func TestAnOrganizationsDirectoryReachesThatOrganizationOnly(t *testing.T) {
	srv := foyertest.Start(t)
	var org *directory.Organization
	err := srv.Space("acme").Update(t.Context(), func(tx *store.Tx) (err error) {
		if org, err = directory.CreateOrganizationIn(t.Context(), tx, directory.Organization{Number: "C-2", Name: "Corp"}); err == nil {
			org.Found(tx)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	p := connect(t, srv, "acme", `"domains":["acme.example"],"organizationId":"C-2"`)
	email := srv.Acme.User.Email
	elsewhere, err := signin.SignIn(t.Context(), p.space, signin.Attempt{Door: tenant.Password, UserID: srv.Acme.User.ID}, nil)
	must.OK(p, err)
	id := p.send(201, "POST /Users", `{"userName":%q,"displayName":"Renamed"}`, email).Field("id")
	p.addGroup("Admins", id)
	inside := p.signIn(email)
	if u := p.user(email); inside.Role != "admin" || u.Role != "" || u.Name == "Renamed" || u.Seat(srv.Acme.CustomerID).Role != "owner" {
		t.Fatalf("signed in as %s; the user is %+v", inside.Role, u)
	}
	p.patch(200, "/Users/"+id, `{"op":"replace","path":"userName","value":"taken-over@acme.example"}`)
	p.setActive(id, false)
	if _, err := p.login(email); p.live(inside) || !p.live(elsewhere) || !errors.Is(err, signin.ErrDisabled) || !p.handoffWorks(email) {
		t.Fatalf("inside: %v, elsewhere: %v, login: %v", p.live(inside), p.live(elsewhere), err)
	}
	p.has(p.send(400, "POST /Users", `{"userName":"x@elsewhere.example"}`), "scimType", "invalidValue")
}

func TestADirectoryTouchesOnlyItsOwnUsers(t *testing.T) {
	p := start(t)
	id := p.addUser("ada@corp.example")
	group := p.addGroup("Admins", id)
	sibling := connect(t, p.srv, "acme", `"domains":[]`)
	for _, other := range []*idp{sibling, connect(t, p.srv, "globex", corp)} {
		for _, path := range []string{"/Users/" + id, "/Groups/" + group, "/Users/" + p.user("ada@corp.example").ID, "/Users/..%2F" + p.conn.ID + "%2F" + id} {
			other.send(404, "GET "+path, "")
			other.send(404, "DELETE "+path, "")
			other.send(404, "PUT "+path, `{"userName":"ada@corp.example","displayName":"x"}`)
			other.patch(404, path, `{"op":"replace","path":"externalId","value":"x"}`)
		}
		other.has(other.send(200, "POST /.search", "{}"), "totalResults", "0")
		other.has(other.find("/Users", `userName eq "ada@corp.example"`), "totalResults", "0")
		other.has(other.send(201, "POST /Groups", `{"displayName":"Admins","members":%s}`, values(id)), "members", "")
	}
	// With no domains, a connection speaks for no address that somebody else has.
	for _, email := range []string{"ada@corp.example", p.srv.Acme.User.Email} {
		sibling.has(sibling.send(409, "POST /Users", `{"userName":%q,"active":false}`, email), "scimType", "uniqueness")
		sibling.patch(409, "/Users/"+sibling.addUser("own-"+email), `{"op":"replace","path":"userName","value":%q}`, email)
	}
	p.wantRole("ada@corp.example", "admin")
}

func TestOnlyALiveSCIMTokenOfALiveConnectionOpensTheDirectory(t *testing.T) {
	p := start(t)
	admin, working := p.srv.Client().Key(p.srv.Acme.APIKey), p.client
	revoked := admin.Post(p.tokens, `{"name":"old"}`).Want(201)
	admin.Do("DELETE", p.tokens+"/"+revoked.Field("id"), nil).Want(204)
	for _, token := range []string{"", "scim_x", revoked.Field("secret"), p.srv.Acme.APIKey, p.srv.Acme.PartnerKey, p.srv.Demo.OperatorKey} {
		p.client = p.srv.Client().Bearer(token)
		p.has(p.send(401, "GET /Users", ""), "status", "401")
	}
	p.client = working
	working.Get("/api/admin/tenants/acme/users").Want(401)
	p.send(404, "GET /Nothing", "")
	_, err := connection.Update(t.Context(), p.srv.Env, p.space, p.conn.ID, p.input(`"status":"inactive"`))
	must.OK(p, err)
	p.send(403, "GET /Users", "")
	must.OK(p, connection.Delete(t.Context(), p.space, p.conn.ID))
	p.send(401, "GET /Users", "")
}

func TestDeactivationFindsAUserWhoSignsInUnderAnotherAddress(t *testing.T) {
	p := start(t)
	const body = `{"userName":"al1815@corp.example","externalId":"e1","emails":[{"value":"ada@corp.example","primary":true}]}`
	id := p.send(201, "POST /Users", body).Field("id")
	s, bystander := p.signIn("al1815@corp.example"), p.signIn("bob@corp.example")
	p.setActive(id, false)
	if _, err := p.login("al1815@corp.example"); p.live(s) || !errors.Is(err, signin.ErrDisabled) || !p.live(bystander) {
		t.Fatalf("still in: %v", err)
	}
	p.setActive(id, true)
	s = p.signIn("al1815@corp.example")
	if p.send(204, "DELETE /Users/"+id, ""); p.live(s) {
		t.Fatal("still in after the deletion")
	}
	p.send(201, "POST /Users", body)
	p.signIn("al1815@corp.example")
}

func TestANewcomerDoesNotInheritALeaversUser(t *testing.T) {
	p := start(t)
	const body = `{"userName":"ada@corp.example","externalId":%q}`
	id := p.send(201, "POST /Users", body, "first").Field("id")
	p.addGroup("Admins", id)
	p.send(409, "POST /Users", `{"userName":"again","emails":[{"value":"ada@corp.example"}]}`)
	p.send(204, "DELETE /Users/"+id, "")
	p.send(409, "POST /Users", body, "second").Want(409, "deleted User")
	p.has(p.send(201, "POST /Users", body, "first"), "groups", "")
	p.wantRole("ada@corp.example", "member")
}

func TestARenameBeforeTheFirstLoginFollowsTheAddress(t *testing.T) {
	p := connect(t, foyertest.Start(t), "acme", `"domains":["acme.example"]`)
	old := p.srv.Acme.User.Email
	id := p.addUser(old)
	p.addGroup("Admins", id)
	p.patch(200, "/Users/"+id, `{"op":"replace","path":"userName","value":"new@acme.example"}`)
	p.wantRole("new@acme.example", "admin")
	p.addUser(old) // The first address was a mistake: it is somebody else's.
	p.setActive(id, false)
	if was, now := p.user(old), p.user("new@acme.example"); was.Barred() || was.Role == "admin" || !now.Barred() {
		t.Fatalf("%+v\n%+v", was, now)
	}
}

func TestRolesFollowGroupsAndTheConnectionsRules(t *testing.T) {
	p := start(t)
	const ada = "ada@corp.example"
	id := p.addUser(ada)
	p.addGroup("Billing", id)
	owners := p.send(201, "POST /Groups", `{"displayName":"Anything","externalId":"g-owners","members":%s}`, values(id)).Field("id")
	p.wantRole(ada, "owner")
	p.patch(204, "/Groups/"+owners, `{"op":"remove","path":"members"}`)
	p.wantRole(ada, "billing_admin")
	p.addGroup("Staff", id)
	for _, step := range [][2]string{{`{"Staff":"admin"}`, "admin"}, {`{}`, "member"}} {
		_, err := connection.Update(t.Context(), p.srv.Env, p.space, p.conn.ID, p.input(`"roleMappings":`+step[0]))
		must.OK(p, err)
		p.srv.Deliver()
		p.wantRole(ada, step[1])
	}
}

func TestAnAdministratorLiftsABlockOnlyOnceItsConnectionIsGone(t *testing.T) {
	srv := foyertest.Start(t)
	email := srv.Acme.User.Email
	old := connect(t, srv, "acme", `"domains":["acme.example"]`)
	old.setActive(old.addUser(email), false)
	lift := func(key string, status int) {
		t.Helper()
		srv.Client().Key(key).Do(http.MethodDelete, "/api/admin/tenants/acme/users/"+srv.Acme.User.ID+"/blocks", nil).Want(status)
	}
	lift(srv.Acme.APIKey, http.StatusNotFound)
	must.OK(old, connection.Delete(t.Context(), old.space, old.conn.ID))
	if old.handoffWorks(email) {
		t.Fatal("deleting the connection let a leaver in")
	}

	next := connect(t, srv, "acme", `"domains":["acme.example"]`)
	id := next.addUser(email)
	next.setActive(id, false)
	if lift(srv.Acme.APIKey, http.StatusNoContent); next.handoffWorks(email) {
		t.Fatal("the block of a connection that exists was lifted too")
	}
	if next.setActive(id, true); !next.handoffWorks(email) {
		t.Fatal("the deleted connection's block is still there")
	}
}
