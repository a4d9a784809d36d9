package signup_test

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/connections/upstream/oidc/oidctest"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/doors/invitation"
	"github.com/foyer-sso/foyer/shared/doors/signup"
	"github.com/foyer-sso/foyer/shared/manage"
)

const firstPassword = "chosen before any proof"

// givePassword leaves the address unconfirmed, as a tenant's own sign-up form would.
func (r *rig) givePassword(id string) {
	r.Admin(http.MethodPut, "/users/"+id+"/password", object{"password": firstPassword}).Want(http.StatusNoContent)
	r.srv.Deliver() // Its notice must not be taken for a later mail.
}

func (r *rig) register(email string) {
	r.givePassword(r.Admin(http.MethodPost, "/users", object{"email": email}).Want(http.StatusCreated).Field("id"))
}

func (r *rig) passwordWorks(email, password string) bool {
	browser := r.Browser()
	browser.Get("/auth/login?tenant_id=acme").LogIn(email, password)
	return journey.IsSignedIn(browser)
}

func (r *rig) reset(email string) {
	r.t.Helper()
	r.srv.Deliver()
	r.Browser().Post("/api/auth/reset-password", object{"tenant_id": "acme", "email": email}).Want(http.StatusOK)
	token := must.Get(url.Parse(r.srv.MailTo(email).Link.URL)).Query().Get("token")
	r.Browser().Post("/api/auth/reset-password", object{"token": token, "password": "the mailbox owner's own"}).Want(http.StatusOK)
}

func (r *rig) enterByCode(email string) *foyertest.Client {
	r.t.Helper()
	r.srv.Deliver()
	browser := r.Browser()
	page := r.AskForCode(browser, email)
	journey.EnterCode(page, r.srv.MailTo(email).Code).Want(http.StatusSeeOther)
	return browser
}

// ownProvider connects the sample customer's provider for engines.example, and returns what signs in through it.
func (r *rig) ownProvider() func(email string) *foyertest.Client {
	provider := oidctest.Start(r.t, r.srv.Clock.Now)
	login := r.Admin(http.MethodPost, "/connections", object{
		"name": "Own", "protocol": "oidc", "organizationId": r.Acme.CustomerID, "domains": []string{"engines.example"}, "jitProvisioning": true,
		"issuerUrl": provider.URL, "clientId": oidctest.ClientID, "clientSecret": oidctest.ClientSecret,
	}).Want(http.StatusCreated).Field("loginUrl")
	return func(email string) *foyertest.Client {
		browser := r.Browser()
		browser.Get(provider.Authorize(browser.Get(login).Location().String(), oidctest.Person(email)).String())
		if !journey.IsSignedIn(browser) {
			r.t.Fatalf("the provider did not sign %s in", email)
		}
		return browser
	}
}

func TestAnUnconfirmedAccountCannotAcceptWithTheInvitersLink(t *testing.T) {
	r := start(t)
	r.register(ada)
	returned, mailed := r.invite(ada, "owner")
	browser := r.Browser().LogIn("acme", ada, firstPassword)
	journey.Accept(browser, returned).Want(http.StatusOK, "Check your inbox")
	r.wantRole(ada, r.Acme.CustomerID, "")

	// Whoever shows both the password and the mailbox keeps the password, then and later.
	journey.Accept(browser, mailed).Want(http.StatusSeeOther)
	r.wantRole(ada, r.Acme.CustomerID, "owner")
	r.enterByCode(ada)
	if !r.passwordWorks(ada, firstPassword) {
		t.Error("the password has ended")
	}
}

func TestAnInvitationGivesNothingToWhoeverRegisteredTheAddress(t *testing.T) {
	for name, accept := range map[string]func(r *rig, link string){
		"on the way to a provider": func(r *rig, link string) {
			bySSO := r.ownProvider()
			r.wantAt(journey.Accept(r.Browser(), link), "/api/auth/sso/start")
			bySSO(ada)
		},
		"signed in by another door": func(r *rig, link string) {
			r.wantAt(journey.Accept(r.ownProvider()(ada), link), "/auth/arrive")
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := start(t)
			r.register(ada)
			if !r.passwordWorks(ada, firstPassword) {
				t.Fatal("the password never worked")
			}
			_, link := r.invite(ada, "owner")
			accept(r, link)
			r.wantRole(ada, r.Acme.CustomerID, "owner")
			if r.passwordWorks(ada, firstPassword) {
				t.Error("a password that nobody has shown opens the new membership")
			}
			r.reset(ada) // An honest user is not left with one organization's provider alone.
		})
	}
}

func TestWhatAStrangerMadeEndsWhenTheOwnerProvesTheMailbox(t *testing.T) {
	for name, prove := range map[string]func(*rig){
		"code":  func(r *rig) { r.enterByCode(ada) },
		"reset": func(r *rig) { r.reset(ada) },
	} {
		t.Run(name, func(t *testing.T) {
			r := start(t)
			id, squatter := r.member(ada, "owner")
			r.givePassword(id)
			_, link, err := manage.Invite(t.Context(), squatter, r.Acme.CustomerID, invitation.Input{Email: "mallory@evil.example", Role: "owner"})
			must.OK(t, err)
			key := r.srv.User("acme", ada).Sponsor(r.Acme.CustomerID)
			prove(r)
			if _, works := key.Role(r.srv.User("acme", ada), r.Acme.CustomerID); works {
				t.Error("the stranger's keys still work")
			}
			r.Browser().Get(link).Want(http.StatusBadRequest, dead)
		})
	}
}

func TestALapsedInvitationStaysLapsed(t *testing.T) {
	r := start(t)
	setRole := func(id string, roles ...string) {
		for _, role := range roles {
			r.Admin(http.MethodPut, r.org+"/members/"+id, object{"role": role}).Want(http.StatusOK)
		}
	}
	for name, c := range map[string]struct {
		invited, status string
		interrupt       func(id string)
	}{
		"owner":  {"owner", "lapsed", func(id string) { setRole(id, "admin", "owner") }},
		"member": {"member", "lapsed", func(id string) { setRole(id, "member", "owner") }},
		"admin":  {"member", "pending", func(id string) { setRole(id, "admin") }},
		"disabled": {"member", "lapsed", func(id string) {
			r.Admin(http.MethodPatch, "/users/"+id, object{"disabled": true})
			r.Admin(http.MethodPatch, "/users/"+id, object{"disabled": false})
		}},
	} {
		id, owner := r.member(name+"@acme.example", "owner")
		i, _, err := manage.Invite(t.Context(), owner, r.Acme.CustomerID, invitation.Input{Email: name + "@engines.example", Role: c.invited})
		must.OK(t, err)
		c.interrupt(id)
		r.Admin(http.MethodGet, r.org+"/invitations/"+i.ID, nil).Has("status", c.status)
		_, _, err = manage.ResendInvitation(t.Context(), owner, r.Acme.CustomerID, i.ID)
		must.OK(t, err)
		r.Admin(http.MethodGet, r.org+"/invitations/"+i.ID, nil).Has("status", "pending")
	}
}

func TestALeaverDoesNotSpeakForTheAddress(t *testing.T) {
	r := start(t)
	browser := r.Browser()
	journey.Finish(r.prove(browser, ada).Follow()).Want(http.StatusSeeOther)
	deletion := directory.Block{Source: directory.ConnectionSource("earlier"), OrgID: r.otherOrganization()}
	r.srv.EditUser("acme", ada, func(u *directory.User) {
		u.SetBlock(deletion, true)
		u.SetDeleted(deletion, true)
	})
	r.srv.OpenToDomain("acme", r.Acme.CustomerID, "engines.example", signup.JoinAtOnce)
	if browser.Get("/auth/join").StatusCode == http.StatusOK {
		t.Error("the leaver may join by the domain")
	}
	returned, _ := r.invite(ada, "owner")
	journey.Accept(browser, returned)
	r.wantRole(ada, r.Acme.CustomerID, "")
}

func TestOneOrganizationsProviderDoesNotCloseTheDoorsToAnother(t *testing.T) {
	r := start(t)
	key := journey.Finish(r.prove(r.Browser(), ada).Follow(), "with", "passkey", "password", "").AddPasskey(foyertest.UserVerified)
	r.ownProvider()(ada)
	r.wantAt(key.Alone("acme"), "/account")
}

func TestAResetEndsTheLinksThatTheOldPasswordCouldHaveMade(t *testing.T) {
	r := start(t)
	provider, thief := r.Social(), r.Browser()
	journey.Finish(r.prove(thief, ada).Follow()).Want(http.StatusSeeOther)
	link := func(browser *foyertest.Client, email string) {
		browser.Get(provider.Answer(browser.Get("/account").Submit(`action="/account/social/link`, nil), email)).Follow().Want(http.StatusOK, "Added.")
	}
	opens := func(email string) bool {
		browser := r.Browser()
		browser.Get(provider.LogIn(browser, email))
		return journey.IsSignedIn(browser)
	}
	link(thief, "mallory@evil.example")
	if !opens("mallory@evil.example") {
		t.Fatal("the link never worked")
	}
	r.reset(ada)
	if opens("mallory@evil.example") {
		t.Error("the thief's account still signs in")
	}

	member := r.Member()
	link(r.enterByCode(member), "home@elsewhere.example")
	r.reset(member)
	if !opens("home@elsewhere.example") {
		t.Error("choosing a first password unlinked an account")
	}
}

func TestSomeoneWhomTheirOnlyOrganizationRemovedCanFoundTheirOwn(t *testing.T) {
	r := start(t)
	_, admin := r.member("boss@acme.example", "owner")
	_, link := r.invite(ada, "member")
	journey.Finish(journey.Accept(r.Browser(), link).Follow()).Want(http.StatusSeeOther)
	was := r.srv.User("acme", ada)
	must.OK(t, manage.RemoveColleague(t.Context(), admin, r.Acme.CustomerID, was.ID))
	r.srv.OpenToDomain("acme", r.Acme.CustomerID, "engines.example", signup.JoinAtOnce)

	// The tenant's word and a directory's both stand.
	for _, b := range []directory.Block{{Source: directory.Manual}, {Source: directory.Partner, OrgID: r.Acme.CustomerID}} {
		r.srv.EditUser("acme", ada, func(u *directory.User) { u.SetBlock(b, true) })
		r.prove(r.Browser(), ada).Want(http.StatusConflict, "already have an account")
		r.srv.EditUser("acme", ada, func(u *directory.User) { u.SetBlock(b, false) })
	}

	r.srv.EditUser("acme", ada, func(u *directory.User) { u.PlatformAdmin = true })
	r.prove(r.Browser(), ada).Want(http.StatusConflict, "already have an account")
	r.srv.EditUser("acme", ada, func(u *directory.User) { u.PlatformAdmin = false })

	browser := r.Browser()
	form := r.prove(browser, ada).Want(http.StatusSeeOther).Follow()
	journey.Finish(form, "join", r.Acme.CustomerID).Want(http.StatusForbidden)
	login := journey.Finish(form, "password", "the mailbox alone sets none")
	r.wantAt(login, "/auth/login")
	u := r.srv.User("acme", ada)
	if journey.IsSignedIn(browser) || u.ID != was.ID || u.PasswordHash != was.PasswordHash {
		t.Error("the mailbox alone opened or replaced the account")
	}
	r.wantRole(ada, u.ChosenOrgID, "owner")
	r.wantRole(ada, r.Acme.CustomerID, "")
	if !r.passwordWorks(ada, journey.NewPassword) {
		t.Error("they are still shut out")
	}
	browser.Get("/auth/signup/finish?tenant_id=acme").Want(http.StatusBadRequest)
}
