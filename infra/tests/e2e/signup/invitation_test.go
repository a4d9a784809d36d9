package signup_test

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/connections/upstream/oidc/oidctest"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/doors/invitation"
	"github.com/foyer-sso/foyer/shared/manage"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

const dead = "no longer works"

func TestANewPersonAcceptsAndArrives(t *testing.T) {
	r := start(t)
	r.configure(object{"signUp": "off", "blockedDomains": []string{"engines.example"}})
	r.Admin(http.MethodPost, r.org+"/invitations", object{"email": ada, "returnTo": "https://evil.example"}).Want(http.StatusBadRequest, "returnTo")
	r.Invite(ada, "king").Want(http.StatusBadRequest, "role")
	const app = "http://localhost:1/projects/7"
	id := r.Admin(http.MethodPost, r.org+"/invitations", object{"email": ada, "role": "admin", "returnTo": app}).Want(http.StatusCreated).Field("id")
	link := r.srv.MailTo(ada).Link.URL
	r.Browser().Get(link).Want(http.StatusOK, "Northern Supplies", "Administrator") // A mail scanner.
	r.Browser().Get(strings.Replace(link, "acme", "globex", 1)).Want(http.StatusBadRequest, dead)
	browser := r.Browser()
	form := journey.Accept(browser, link).Follow()
	r.wantNoUser(ada)
	r.wantAt(hop(browser, journey.Finish(form)), app)
	r.wantRole(ada, r.Acme.CustomerID, "admin")
	r.wantAt(browser.Get("/auth/arrive?to=https://evil.example"), "/demo/app")

	r.Browser().Get(link).Want(http.StatusBadRequest, dead)
	r.Admin(http.MethodGet, r.org+"/invitations", nil).Has("items.0.id", id, "items.0.status", "accepted", "items.0.url", "")
	r.Admin(http.MethodPost, r.org+"/invitations/"+id+"/resend", nil).Want(http.StatusConflict)
	r.Invite(ada, "owner").Want(http.StatusConflict, "ALREADY_A_MEMBER")
}

func TestTheInvitersLinkOpensNothing(t *testing.T) {
	r := start(t)
	const known = "known@engines.example"
	r.Admin(http.MethodPost, "/users", object{"email": known}).Want(http.StatusCreated)
	inviter := r.Browser().LogIn("acme", r.Acme.User.Email, r.Acme.User.Password)
	for _, email := range []string{ada, known} {
		returned, mailed := r.invite(email, "admin")
		journey.Accept(inviter, returned).Want(http.StatusOK, "Check your inbox")
		inviter.Get("/auth/signup/finish?tenant_id=acme").Want(http.StatusBadRequest)
		r.wantRole(email, r.Acme.CustomerID, "")
		if again := r.srv.MailTo(email).Link.URL; again == mailed || again == returned {
			t.Errorf("no new link was mailed to %s", email)
		}
	}
	r.wantNoUser(ada)
	journey.Finish(journey.Accept(r.Browser(), r.srv.MailTo(ada).Link.URL).Follow()).Want(http.StatusSeeOther)
	r.wantRole(ada, r.Acme.CustomerID, "admin")
}

func TestAnExistingUserSignsInToAccept(t *testing.T) {
	r := start(t)
	other, user := r.otherOrganization(), r.Acme.User
	r.srv.EditUser("acme", user.Email, func(u *directory.User) { u.SetEmailState(directory.EmailVouched) })
	r.Admin(http.MethodPost, "/organizations/"+other+"/invitations", object{"email": user.Email}).Want(http.StatusCreated)
	browser := r.Browser()
	login := journey.Accept(browser, r.srv.MailTo(user.Email).Link.URL)
	r.wantRole(user.Email, other, "") // Nobody has shown that this account is the mailbox owner's.
	if journey.IsSignedIn(browser) {
		t.Fatal("the link signed in")
	}
	login.Follow().LogIn(user.Email, user.Password).Follow().Submit(`id="invitation"`, nil).Follow().Want(http.StatusOK, "Demo application")
	r.wantRole(user.Email, other, "member")
	if claims := r.srv.Claims(r.Tokens(browser).Field("access_token")); !strings.Contains(fmt.Sprint(claims), other) {
		t.Errorf("the session is not in the new organization: %v", claims)
	}
}

func TestARemovedMemberNeedsANewInvitation(t *testing.T) {
	r := start(t)
	_, old := r.invite(ada, "owner")
	id, _ := r.member(ada, "admin")
	r.Admin(http.MethodDelete, r.org+"/members/"+id, nil).Want(http.StatusNoContent)
	journey.Accept(r.Browser(), old).Want(http.StatusBadRequest, dead)
	r.wantRole(ada, r.Acme.CustomerID, "")

	_, link := r.invite(ada, "member")
	browser := r.Browser()
	r.wantAt(journey.Accept(browser, link), "/auth/login")
	r.wantRole(ada, r.Acme.CustomerID, "member")
	if journey.IsSignedIn(browser) || r.srv.User("acme", ada).EmailState() == directory.EmailVerified {
		t.Error("the link signed in, or verified the account's address")
	}
}

func TestAnInvitationUndoesNoDemotionOrBlock(t *testing.T) {
	r := start(t)
	_, link := r.invite(ada, "owner")
	r.member(ada, "admin")
	journey.Accept(r.Browser(), link).Want(http.StatusSeeOther)
	r.wantRole(ada, r.Acme.CustomerID, "admin")

	r.srv.EditUser("acme", ada, func(u *directory.User) {
		u.SetBlock(directory.Block{Source: directory.Partner, OrgID: r.Acme.CustomerID}, true)
	})
	_, link = r.invite(ada, "owner")
	journey.Accept(r.Browser(), link).Want(http.StatusForbidden, "deactivated")
}

func TestASingleSignOnUserAccepts(t *testing.T) {
	r := start(t)
	c, logIn := r.OIDC()
	r.Admin(http.MethodPatch, "/connections/"+c.ID, object{"jitProvisioning": false}).Want(http.StatusOK)
	email, browser := "ada@"+c.Domain, r.Browser()
	_, link := r.invite(email, "admin")
	departure := journey.Accept(browser, link)
	r.wantAt(departure, "/api/auth/sso/start")
	if to := departure.Location().Query().Get("continue"); !strings.HasPrefix(to, "/auth/arrive") {
		t.Errorf("the login goes on to %s", to)
	}
	browser.Get(logIn(browser, email))
	r.wantRole(email, r.Acme.CustomerID, "admin")
	if !journey.IsSignedIn(browser) {
		t.Error("the provider's login was refused")
	}
	r.Admin(http.MethodPost, "/users/"+r.srv.User("acme", email).ID+"/password-link", nil).Want(http.StatusForbidden, "SSO_ONLY")
}

func TestAProvidersSessionAcceptsOnlyForItsOwnOrganization(t *testing.T) {
	r := start(t)
	provider := oidctest.Start(t, r.srv.Clock.Now)
	login := r.Admin(http.MethodPost, "/connections", object{
		"name": "Own", "protocol": "oidc", "organizationId": r.Acme.CustomerID, "domains": []string{"engines.example"}, "jitProvisioning": true,
		"issuerUrl": provider.URL, "clientId": oidctest.ClientID, "clientSecret": oidctest.ClientSecret,
	}).Want(http.StatusCreated).Field("loginUrl")
	email, browser, other := ada, r.Browser(), r.otherOrganization()
	own, _ := r.invite(email, "admin")
	foreign := r.Admin(http.MethodPost, "/organizations/"+other+"/invitations", object{"email": email}).Field("url")
	browser.Get(provider.Authorize(browser.Get(login).Location().String(), oidctest.Person(email)).String())
	r.wantRole(email, r.Acme.CustomerID, "member")
	journey.Accept(browser, foreign).Want(http.StatusOK, "Check your inbox")
	r.wantRole(email, other, "")
	r.wantAt(journey.Accept(browser, own), "/auth/arrive")
	r.wantRole(email, r.Acme.CustomerID, "admin")
}

func TestAnAddressThatADirectoryTookAwayAcceptsNothing(t *testing.T) {
	r := start(t)
	r.Admin(http.MethodPost, "/users", object{"email": ada}).Want(http.StatusCreated)
	r.srv.EditUser("acme", ada, func(u *directory.User) { u.OutdatedEmail = ada })
	_, link := r.invite(ada, "owner")
	journey.Accept(r.Browser(), link)
	r.wantRole(ada, r.Acme.CustomerID, "")
}

func TestResendingRevokingAndExpiry(t *testing.T) {
	r := start(t)
	returned, first := r.invite(ada, "member")
	one := r.org + "/invitations/" + r.Admin(http.MethodGet, r.org+"/invitations", nil).Field("items.0.id")
	r.Admin(http.MethodPost, one+"/resend", nil).Want(http.StatusOK)
	r.Browser().Get(first).Want(http.StatusBadRequest, dead)
	r.Browser().Get(returned).Want(http.StatusBadRequest, dead)

	second := r.srv.MailTo(ada).Link.URL
	r.srv.Clock.Advance(invitation.Lifetime)
	r.Browser().Get(second).Want(http.StatusBadRequest, dead)
	r.Admin(http.MethodGet, one, nil).Has("status", "expired")

	r.Admin(http.MethodPost, one+"/resend", nil).Has("status", "pending")
	form := journey.Accept(r.Browser(), r.srv.MailTo(ada).Link.URL).Follow()
	r.Admin(http.MethodDelete, strings.Replace(one, r.Acme.CustomerID, r.otherOrganization(), 1), nil).Want(http.StatusNotFound)
	r.Admin(http.MethodDelete, one, nil).Want(http.StatusNoContent)
	journey.Finish(form).Want(http.StatusBadRequest, dead)
	r.wantNoUser(ada)
}

func TestAnOrganizationsAdminStaysWithinTheirRights(t *testing.T) {
	r := start(t)
	ctx, org := t.Context(), r.Acme.CustomerID
	_, admin := r.member("admin@engines.example", "admin")
	owners := r.Invite("boss@engines.example", "owner").Field("id")
	errOf := func(_ *invitation.Invitation, _ string, err error) error { return err }
	other := r.otherOrganization()
	_, listing := manage.ListInvitations(ctx, admin, other, store.Range{})
	for what, err := range map[string]error{
		"invite an owner":             errOf(manage.Invite(ctx, admin, org, invitation.Input{Email: ada, Role: "ORG_OWNER"})),
		"resend an owner's":           errOf(manage.ResendInvitation(ctx, admin, org, owners)),
		"invite elsewhere":            errOf(manage.Invite(ctx, admin, other, invitation.Input{Email: ada})),
		"list elsewhere":              listing,
		"open another to its domains": manage.SetJoinMode(ctx, admin, other, "open"),
	} {
		if !fault.Is(err, fault.Forbidden) {
			t.Errorf("%s: %v", what, err)
		}
	}
	for range 5 {
		must.OK(t, errOf(manage.Invite(ctx, admin, org, invitation.Input{Email: ada, Role: "admin"})))
	}
	if err := errOf(manage.Invite(ctx, admin, org, invitation.Input{Email: ada})); !fault.Is(err, fault.RateLimited) {
		t.Errorf("a sixth mail to one address: %v", err)
	}
	r.configure(object{"memberInvitations": false})
	if err := errOf(manage.Invite(ctx, admin, org, invitation.Input{Email: "bo@engines.example"})); !errors.Is(err, invitation.ErrOff) {
		t.Errorf("with the switch off: %v", err)
	}
	r.Browser().Get(r.srv.MailTo(ada).Link.URL).Want(http.StatusBadRequest, dead)
}

func TestAnInvitationEndsWithItsMakersRight(t *testing.T) {
	r := start(t)
	for name, lose := range map[string]func(id string){
		"demoted":  func(id string) { r.Admin(http.MethodPut, r.org+"/members/"+id, object{"role": "admin"}) },
		"disabled": func(id string) { r.Admin(http.MethodPatch, "/users/"+id, object{"disabled": true}) },
		"deleted":  func(id string) { r.Admin(http.MethodDelete, "/users/"+id, nil) },
		"returned": func(id string) {
			r.Admin(http.MethodDelete, r.org+"/members/"+id, nil)
			r.Admin(http.MethodPut, r.org+"/members/"+id, object{"role": "owner"})
		},
	} {
		id, owner := r.member(name+"@acme.example", "owner")
		i, _, err := manage.Invite(t.Context(), owner, r.Acme.CustomerID, invitation.Input{Email: name + "@engines.example", Role: "owner"})
		must.OK(t, err)
		form := journey.Accept(r.Browser(), r.srv.MailTo(i.Email).Link.URL).Follow()
		lose(id)
		journey.Finish(form).Want(http.StatusBadRequest, dead)
		r.Admin(http.MethodGet, r.org+"/invitations/"+i.ID, nil).Has("status", "lapsed")
	}
	key := r.Admin(http.MethodPost, "/api-keys", object{"name": "Second", "scopes": []string{"directory:write"}}).Want(http.StatusCreated)
	link := r.Foyer.Key(key.Field("secret")).Post("/api/admin/tenants/acme"+r.org+"/invitations", object{"email": ada}).Field("url")
	r.Browser().Get(link).Want(http.StatusOK)
	r.Admin(http.MethodDelete, "/api-keys/"+key.Field("id"), nil).Want(http.StatusNoContent)
	r.Browser().Get(link).Want(http.StatusBadRequest, dead)
}

func TestAnInvitationHoldsItsRoleAndGoesWithItsOrganization(t *testing.T) {
	r := start(t)
	r.configure(object{"roles": []string{"auditor"}})
	other := r.otherOrganization()
	link := r.Admin(http.MethodPost, "/organizations/"+other+"/invitations", object{"email": ada, "role": "auditor"}).Field("url")
	r.Admin(http.MethodPatch, "", object{"roles": []string{}}).Want(http.StatusConflict, "the invitation of "+ada)
	r.Admin(http.MethodDelete, "/organizations/"+other, nil).Want(http.StatusNoContent)
	r.srv.Deliver()
	r.Browser().Get(link).Want(http.StatusBadRequest, dead)
	if left := must.Get(invitation.List(t.Context(), r.srv.Env, r.srv.Space("acme"), "", store.Range{})); len(left.Items) > 0 {
		t.Errorf("%d invitations are left", len(left.Items))
	}
}
