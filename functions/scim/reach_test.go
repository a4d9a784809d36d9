package scim_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/doors/signin"
)

// startOrganization connects the directory of a new customer of acme's.
func startOrganization(t *testing.T) *idp {
	srv := foyertest.Start(t)
	if _, err := directory.CreateOrganization(t.Context(), srv.Space("acme"), directory.Organization{Number: "C-2", Name: "Corp"}); err != nil {
		t.Fatal(err)
	}
	return connect(t, srv, "acme", corp+`,"organizationId":"C-2"`)
}

func (p *idp) rename(id, email string) {
	p.Helper()
	p.patch(200, "/Users/"+id, `{"op":"replace","path":"userName","value":%q}`, email)
}

func TestAnOrganizationCannotMoveTheAddressOfAUserWhoReachesFurther(t *testing.T) {
	p := startOrganization(t)
	for name, widen := range map[string]func(*directory.User){
		"nothing":    func(*directory.User) {},
		"membership": func(u *directory.User) { u.Grant(directory.Manual, directory.Grant{OrgID: p.srv.Acme.CustomerID}) },
		"password":   func(u *directory.User) { u.PasswordHash = "hash" },
		"platform":   func(u *directory.User) { u.PlatformAdmin = true },
		"identity": func(u *directory.User) {
			u.Identities = append(u.Identities, directory.Identity{Source: directory.Partner, Subject: u.ID})
		},
	} {
		email := name + "@corp.example"
		id, userID := p.addUser(email), p.signIn(email).UserID
		_, err := directory.EditUser(t.Context(), p.space, userID, func(u *directory.User) error {
			widen(u)
			return nil
		})
		must.OK(p, err)
		check := func(to string) {
			u, err := directory.GetUser(t.Context(), p.space, userID)
			if must.OK(p, err); (u.Email == to) != (name == "nothing") {
				t.Errorf("a user with %s elsewhere, moved to %s, has the address %s", name, to, u.Email)
			}
		}
		p.rename(id, "by-scim-"+email)
		check("by-scim-" + email)

		admitted, err := p.conn.Admit(t.Context(), p.space, upstream.Profile{Subject: "sub:" + email, Email: "by-login-" + email})
		must.OK(p, err)
		_, err = signin.SignIn(t.Context(), p.space, signin.Attempt{Door: tenant.OIDC, Claim: admitted.Claim, OrgID: p.conn.OrganizationID, Confined: true}, nil)
		must.OK(p, err)
		check("by-login-" + email)
	}
}

func TestAChangeOfAddressDoesNotEscapeADeactivation(t *testing.T) {
	const email = "ada@corp.example"
	for name, move := range map[string]func(p *idp, id string){
		"in the directory": func(p *idp, id string) { p.rename(id, "lovelace@corp.example") },
		"at the partner": func(p *idp, id string) {
			p.srv.Client().Key(p.srv.Acme.PartnerKey).Post("/api/v1/portal-sso/provision", map[string]string{
				"sub": "partner:" + email, "email": "ada@home.example", "customerId": p.srv.Acme.CustomerID,
			}).Want(200)
			p.patch(200, "/Users/"+id, `{"op":"replace","path":"title","value":"Countess"}`)
		},
	} {
		t.Run(name, func(t *testing.T) {
			p := start(t)
			p.handoffWorks(email)
			id := p.addUser(email)
			move(p, id)
			for _, active := range []bool{false, true, false} {
				if p.setActive(id, active); p.handoffWorks(email) != active {
					t.Fatalf("active is %v, and the handoff disagrees", active)
				}
			}
		})
	}
}

func TestReusingALeaversResourceDoesNotLetTheLeaverBackIn(t *testing.T) {
	p := start(t)
	const leaver = "ada@corp.example"
	p.handoffWorks(leaver)
	id := p.addUser(leaver)
	p.setActive(id, false)
	p.rename(id, "bob@corp.example")
	for _, active := range []bool{true, false, true} {
		if p.setActive(id, active); p.handoffWorks(leaver) {
			t.Fatal("the leaver is back")
		}
	}
}

func TestARenameBeforeADeactivationHidesNoOtherUser(t *testing.T) {
	p := start(t)
	id := p.send(201, "POST /Users", `{"userName":"al@corp.example","emails":[{"value":"ada@corp.example"}]}`).Field("id")
	s := p.signIn("al@corp.example")
	if p.rename(id, "left-al@corp.example"); !p.live(s) {
		t.Fatal("a rename alone ended the session")
	}
	if p.setActive(id, false); p.live(s) {
		t.Fatal("still in")
	}
	p.setActive(id, true)
	p.signIn("al@corp.example")
}

// Entra sends all that has changed since its last cycle in one PATCH, and a login may have brought the new name first.
func TestADeactivationFindsAUserUnderTheNameThatItBrings(t *testing.T) {
	p := start(t)
	id := p.send(201, "POST /Users", `{"userName":"al@corp.example","emails":[{"value":"ada@corp.example"}]}`).Field("id")
	s, manager := p.signIn("lovelace@corp.example"), p.signIn("bob@corp.example")
	p.patch(200, "/Users/"+id, `{"op":"Replace","path":"userName","value":"lovelace@corp.example"},
		{"op":"Replace","path":"emails","value":[{"value":"bob@corp.example"}]},{"op":"Replace","path":"active","value":"False"}`)
	if p.live(s) || !p.live(manager) {
		t.Fatalf("the leaver is in: %v; whoever gets the leaver's mail is in: %v", p.live(s), p.live(manager))
	}
	p.patch(200, "/Users/"+id, `{"op":"Replace","path":"emails","value":[{"value":"ada@corp.example"}]},{"op":"Replace","path":"active","value":"True"}`)
	p.signIn("lovelace@corp.example")
}

func TestANewcomerDoesNotUnblockALeaversOtherUser(t *testing.T) {
	const login = "al@corp.example"
	for name, arrive := range map[string]func(p *idp){
		"with its address": func(p *idp) {
			p.send(409, "POST /Users", `{"userName":%q,"externalId":"second"}`, login)
		},
		"with its user name": func(p *idp) {
			const body = `{"userName":%q,"externalId":"second","active":false,"emails":[{"value":"alan@corp.example"}]}`
			p.setActive(p.send(201, "POST /Users", body, login).Field("id"), true)
		},
	} {
		t.Run(name, func(t *testing.T) {
			p := start(t)
			id := p.send(201, "POST /Users", `{"userName":%q,"externalId":"first","emails":[{"value":"ada@corp.example"}]}`, login).Field("id")
			p.signIn(login)
			p.handoffWorks(login)
			p.send(204, "DELETE /Users/"+id, "")
			if arrive(p); p.handoffWorks(login) {
				t.Fatal("the leaver is back")
			}
		})
	}
}

func TestAUserOfTwoResourcesIsBlockedWhileEitherIsDeactivated(t *testing.T) {
	const login = "al@corp.example"
	for name, steps := range map[string]func(p *idp, renamed, other string){
		"reactivating the first": func(p *idp, renamed, other string) {
			p.setActive(renamed, false)
			p.setActive(other, false)
			p.setActive(renamed, true)
		},
		"reactivating the second": func(p *idp, renamed, other string) {
			p.setActive(other, false)
			p.setActive(renamed, false)
			p.setActive(renamed, true)
		},
		"taking its address": func(p *idp, renamed, other string) {
			p.setActive(other, false)
			must.OK(p, directory.DeleteUser(p.Context(), p.space, p.user("ada@corp.example").ID))
			p.patch(409, "/Users/"+renamed, `{"op":"replace","path":"emails","value":[{"value":%q}]}`, login)
		},
	} {
		t.Run(name, func(t *testing.T) {
			p := start(t)
			const body = `{"userName":%q,"emails":[{"value":%q}]}`
			p.signIn(login)
			renamed := p.send(201, "POST /Users", body, login, "ada@corp.example").Field("id")
			p.rename(renamed, "lovelace@corp.example")
			other := p.send(201, "POST /Users", body, login, "alan@corp.example").Field("id")
			if steps(p, renamed, other); p.handoffWorks(login) {
				t.Fatal("the leaver is back")
			}
			p.setActive(other, true)
			p.signIn(login)
		})
	}
}

func TestALeaverWhoseResourceWasReusedIsNotUnblockedByAnother(t *testing.T) {
	p := start(t)
	const leaver = "ada@corp.example"
	p.handoffWorks(leaver)
	first := p.addUser(leaver)
	p.rename(first, "alan@corp.example")
	second := p.addUser(leaver)
	p.setActive(second, false)
	p.rename(second, "bob@corp.example")
	p.setActive(second, true)
	p.setActive(first, false)
	if p.setActive(first, true); p.handoffWorks(leaver) {
		t.Fatal("the leaver is back")
	}
}

func TestTheLargestDeactivationFitsInOneTransaction(t *testing.T) {
	p := start(t)
	emails := func(prefix string) string {
		list := make([]string, 20)
		for i := range list {
			list[i] = fmt.Sprintf(`{"value":"%s%d@corp.example"}`, prefix, i)
		}
		return strings.Join(list, ",")
	}
	id := p.send(201, "POST /Users", `{"userName":"al","externalId":"a","emails":[%s]}`, emails("old")).Field("id")
	var s *signin.Result
	for i := range 13 {
		login := fmt.Sprintf("al%d@corp.example", i)
		s = p.signIn(login)
		p.rename(id, login)
	}
	p.send(200, "PUT /Users/"+id, `{"userName":"gone","externalId":"b","active":false,"emails":[%s]}`, emails("new"))
	if p.live(s) {
		t.Fatal("still in")
	}
}

// unverified signs in someone who has merely typed the address into the provider.
func (p *idp) unverified(email string) *signin.Result {
	admitted, err := p.conn.Admit(p.Context(), p.space, upstream.Profile{Subject: "typist", Email: email, EmailVerified: new(false)})
	must.OK(p, err)
	result, err := signin.SignIn(p.Context(), p.space, signin.Attempt{Door: tenant.OIDC, Claim: admitted.Claim, Create: true}, nil)
	must.OK(p, err)
	return result
}

func TestAnUnverifiedAddressIsNotGivenItsOwnersResource(t *testing.T) {
	for _, domains := range []string{corp, `"domains":[]`} {
		p := connect(t, foyertest.Start(t), "acme", domains)
		p.unverified("ada@corp.example")
		p.has(p.send(409, "POST /Users", `{"userName":"ada@corp.example"}`), "scimType", "uniqueness")
	}
}

func TestDeactivationFindsAUserWhoseAddressIsUnverified(t *testing.T) {
	p := start(t)
	s := p.unverified("al1815@corp.example")
	id := p.send(201, "POST /Users", `{"userName":"AL1815@corp.example","emails":[{"value":"ada@corp.example"}]}`).Field("id")
	if p.setActive(id, false); p.live(s) {
		t.Fatal("still in")
	}
}
