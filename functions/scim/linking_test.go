package scim_test

import (
	"errors"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/doors/signin"
)

// loginAs is login with a subject of the test's choice.
func (p *idp) loginAs(subject, email string) (*signin.Result, error) {
	admitted, err := p.conn.Admit(p.Context(), p.space, upstream.Profile{Subject: subject, Email: email})
	must.OK(p, err)
	return signin.SignIn(p.Context(), p.space, signin.Attempt{Door: tenant.SAML, Claim: admitted.Claim, Create: true}, nil)
}

// userOf is the id of the user that a login reaches.
func (p *idp) userOf(subject, email string) string {
	p.Helper()
	result, err := p.loginAs(subject, email)
	must.OK(p, err)
	return result.UserID
}

func (p *idp) edit(id string, change func(*directory.User)) {
	p.Helper()
	_, err := directory.EditUser(p.Context(), p.space, id, func(u *directory.User) error {
		change(u)
		return nil
	})
	must.OK(p, err)
}

// passwordUser makes a user who is in no organization.
func (p *idp) passwordUser(email string) string {
	p.Helper()
	u, err := directory.CreateUser(p.Context(), p.space, func(u *directory.User) error {
		u.Email, u.PasswordHash, u.Role = email, "hash", "admin"
		return nil
	})
	must.OK(p, err)
	return u.ID
}

func (p *idp) byPassword(userID string) (*signin.Result, error) {
	u, err := directory.GetUser(p.Context(), p.space, userID)
	must.OK(p, err)
	return signin.SignIn(p.Context(), p.space, signin.Attempt{Door: tenant.Password, UserID: u.ID, Epoch: u.Epoch}, nil)
}

func TestAnOrganizationsDeactivationEndsSessionsFromBeforeTheUserJoined(t *testing.T) {
	const email = "ada@corp.example"
	for name, end := range map[string]func(p *idp, userID string){
		"deactivated":      func(p *idp, _ string) { p.setActive(p.addUser(email), false) },
		"deleted":          func(p *idp, _ string) { p.send(204, "DELETE /Users/"+p.addUser(email), "") },
		"created inactive": func(p *idp, _ string) { p.send(201, "POST /Users", `{"userName":%q,"active":false}`, email) },
		"then losing the only other organization": func(p *idp, userID string) {
			p.edit(userID, func(u *directory.User) { u.Grant(directory.Partner, directory.Grant{OrgID: p.srv.Acme.CustomerID}) })
			p.setActive(p.addUser(email), false)
			p.edit(userID, func(u *directory.User) { u.Reconcile(directory.Partner, nil) })
		},
	} {
		t.Run(name, func(t *testing.T) {
			p := startOrganization(t)
			userID := p.passwordUser(email)
			s, err := p.byPassword(userID)
			must.OK(p, err)
			if end(p, userID); p.live(s) {
				t.Fatal("still in")
			}
			if p.edit(userID, func(u *directory.User) { u.Blocks = nil }); p.live(s) {
				t.Fatal("lifting the block brought the session back")
			}
		})
	}
}

func TestANewcomerWithADeletedUsersNamesInheritsNothing(t *testing.T) {
	const email = "alee@corp.example"
	for owner, begin := range map[string]func(*testing.T) *idp{"tenant": start, "organization": startOrganization} {
		for _, body := range []string{`{"userName":%q,"externalId":"alee"}`, `{"userName":%q}`} {
			t.Run(owner, func(t *testing.T) {
				p := begin(t)
				leaver := p.passwordUser(email)
				p.edit(leaver, func(u *directory.User) { u.HasSecondFactor = true })
				for range 2 { // The second time, the first newcomer is the leaver.
					id := p.send(201, "POST /Users", body, email).Field("id")
					before, err := p.loginAs("sub:"+email, email)
					must.OK(p, err)
					p.setActive(id, false)
					p.send(204, "DELETE /Users/"+id, "")
					id = p.send(201, "POST /Users", body, email).Field("id")

					u, now := p.user(email), p.signIn(email)
					if u.ID == before.UserID || now.UserID != u.ID || now.Role != "member" || u.PasswordHash != "" || u.HasSecondFactor || p.live(before) {
						t.Fatalf("the newcomer signs in as %s, and is %+v", now.Role, u)
					}
					if _, err := p.byPassword(leaver); !errors.Is(err, signin.ErrDisabled) {
						t.Fatalf("the leaver's password gives %v", err)
					}
					if p.send(204, "DELETE /Users/"+id, ""); p.live(now) {
						t.Fatal("the newcomer cannot be offboarded")
					}
				}
			})
		}
	}
}

func TestALeaversOtherDoorsStayShutOnceTheAddressHasPassedOn(t *testing.T) {
	p := start(t)
	const email = "ada@corp.example"
	p.handoffWorks(email)
	p.send(204, "DELETE /Users/"+p.addUser(email), "")
	if p.addUser(email); p.handoffWorks(email) {
		t.Fatal("the leaver is back")
	}
	p.signIn(email)
}

func TestAnOrganizationCannotTakeTheAddressOfALeaverWhoWorksElsewhere(t *testing.T) {
	p := startOrganization(t)
	const email = "ada@corp.example"
	p.handoffWorks(email)
	p.send(204, "DELETE /Users/"+p.addUser(email), "")
	p.send(409, "POST /Users", `{"userName":%q}`, email).Want(409, "reaches beyond this directory")
	if _, err := p.login(email); err == nil || !p.handoffWorks(email) {
		t.Fatalf("the organization's door gives %v, or the other organization's is shut", err)
	}
}

func TestTheSameObjectIDRestoresItsUser(t *testing.T) {
	p := start(t)
	const body = `{"userName":"ada@corp.example","externalId":"7b1f6c0e-52d4-4c1a-9a55-0c8e6d3f2a11"}`
	id := p.send(201, "POST /Users", body).Field("id")
	before := p.signIn("ada@corp.example")
	p.send(204, "DELETE /Users/"+id, "")
	if p.send(201, "POST /Users", body); p.signIn("ada@corp.example").UserID != before.UserID || p.live(before) {
		t.Fatal("another user, or an old session")
	}
}

func TestASubjectThatIsAnAddressIsComparedAsOne(t *testing.T) {
	p := start(t)
	ada := p.userOf("Ada@Corp.example", "ada@corp.example")
	if p.userOf("ADA@corp.example", "lovelace@corp.example") != ada || p.userOf("ada@corp.example", "ada@corp.example") != ada {
		t.Error("another case made another user")
	}
	// A subject may be stored in the case that it arrived in.
	p.edit(ada, func(u *directory.User) { u.Identities[0].Subject = "Ada@Corp.example" })
	if p.userOf("Ada@Corp.example", "ada@corp.example") != ada || p.userOf("ada@CORP.example", "ada@corp.example") != ada {
		t.Error("a subject that was stored with capitals is not recognized")
	}
	p.userOf("aBc", "bob@corp.example")
	for _, login := range [][2]string{{"abc", "bob@corp.example"}, {"bob@corp.example", "bob@corp.example"}, {"eve@corp.example", "ada@corp.example"}} {
		if _, err := p.loginAs(login[0], login[1]); !errors.Is(err, directory.ErrOtherSubject) {
			t.Errorf("%s: got %v", login, err)
		}
	}
}

func TestASubjectThatIsAnAddressFollowsARename(t *testing.T) {
	const old, next, other = "ada@corp.example", "lovelace@corp.example", "al@corp.example"
	const body = `{"userName":%q,"active":%t,"emails":[{"value":%q}]}`
	for name, c := range map[string]struct {
		userName, email, subject string
		inactive, notItsOwn      bool
	}{
		"both":                            {userName: next, email: next, subject: next},
		"both, while deactivated":         {userName: next, email: next, subject: next, inactive: true},
		"both, of a user with a password": {userName: next, email: next, subject: next, notItsOwn: true},
		"apart, by the userName":          {userName: other, email: next, subject: other},
		"apart, by the email":             {userName: other, email: next, subject: next},
		"the userName, which it is":       {userName: next, email: old, subject: next},
		"the userName, which it is not":   {userName: next, email: old, subject: old},
		"the email, which it is":          {userName: old, email: next, subject: next},
		"the email, which it is not":      {userName: old, email: next, subject: old},
	} {
		t.Run(name, func(t *testing.T) {
			p := connect(t, foyertest.Start(t), "acme", corp)
			if c.notItsOwn {
				p.passwordUser(old)
			}
			id := p.send(201, "POST /Users", body, old, true, old).Field("id")
			ada := p.userOf("Ada@corp.example", old)
			p.send(200, "PUT /Users/"+id, body, c.userName, !c.inactive, c.email)
			p.setActive(id, true)
			if got, err := p.loginAs("eve@corp.example", c.email); err == nil && got.UserID == ada {
				t.Fatal("a stranger got the user")
			}
			if p.userOf(c.subject, c.email) != ada {
				t.Fatal("the rename made another user")
			}
			if got, err := p.loginAs(old, old); c.subject != old && err == nil && got.UserID == ada {
				t.Fatal("whoever has the old address gets the user")
			}
		})
	}
}
