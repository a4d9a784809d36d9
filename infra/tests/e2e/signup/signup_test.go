package signup_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/doors/signup"
)

const ada = "ada@engines.example"

func TestAStrangerArrivesInTheApplicationAsAnOwner(t *testing.T) {
	r := start(t)
	browser := r.SignedIn("someone@acme.example") // prompt=create holds although there is a session.
	page := browser.Get("/demo/app?prompt=create").Follow().Want(http.StatusOK, "Create your account").
		Submit(`id="signup"`, url.Values{"email": {" ADA@engines.example"}}).Follow()
	form := journey.EnterCode(page, r.srv.MailTo(ada).Code).Follow()
	r.wantNoUser(ada)
	journey.Finish(form, "password", "short").Want(http.StatusBadRequest, "at least 8")
	journey.Finish(form, "organization", " ").Want(http.StatusBadRequest, "Name your organization")
	r.wantNoUser(ada)
	journey.Finish(form).Follow().Want(http.StatusOK, "Demo application", ada)

	u := r.srv.User("acme", ada)
	r.wantRole(ada, u.ChosenOrgID, "owner")
	if u.EmailState() != directory.EmailVerified || u.Name != "Ada Lovelace" || len(u.Memberships) != 1 {
		t.Errorf("the user is %+v", u)
	}
	r.Admin(http.MethodGet, "/organizations/"+u.ChosenOrgID, nil).Has("name", "Analytical Engines")
	r.Admin(http.MethodGet, "/audit-events?type=signup.completed", nil).Has("items.0.userId", u.ID)
	r.Browser().LogIn("acme", ada, journey.NewPassword)
}

func TestSignUpWithAPasskeyOnAnotherDevice(t *testing.T) {
	r := start(t)
	r.AskToSignUp(r.Browser(), ada)
	phone := r.Browser()
	form := journey.UseLink(phone, r.srv.MailTo(ada).Link.URL).Follow()
	key := journey.Finish(form, "with", "passkey", "password", "").AddPasskey(foyertest.UserVerified)
	u := r.srv.User("acme", ada)
	if u.PasswordHash != "" || u.Name != "Ada Lovelace" || !journey.IsSignedIn(phone) {
		t.Errorf("the user is %+v", u)
	}
	r.wantRole(ada, u.ChosenOrgID, "owner")
	r.wantAt(key.Alone("acme"), "/account")
}

func TestSignUpIsOffUntilItIsTurnedOn(t *testing.T) {
	r := start(t)
	r.srv.Admin(r.srv.Globex, http.MethodGet, "", nil).Has("signUp", "off", "memberInvitations", "false")
	r.Browser().Get("/auth/signup?tenant_id=globex").Want(http.StatusForbidden, "not open")
	r.Browser().Get("/auth/signup?tenant_id=_admin").Want(http.StatusForbidden, "not open")
	r.Admin(http.MethodPatch, "", object{"signUp": "maybe"}).Want(http.StatusBadRequest, "signUp")

	early := r.Browser().Get("/auth/signup?tenant_id=acme")
	form := r.prove(r.Browser(), ada).Follow()
	r.configure(object{"signUp": "off"})
	early.Submit(`id="signup"`, url.Values{"email": {"bo@engines.example"}}).Want(http.StatusForbidden)
	journey.Finish(form).Want(http.StatusForbidden)
	r.wantNoUser(ada)
	r.Browser().Get("/demo/app?prompt=create").Follow().Want(http.StatusOK, `id="login"`)
}

func TestAKnownAddressIsToldOnlyAfterItsProof(t *testing.T) {
	r := start(t)
	known := r.Acme.User.Email
	before := r.srv.User("acme", known)
	if a, b := r.AskToSignUp(r.Browser(), known), r.AskToSignUp(r.Browser(), ada); a.Location().String() != b.Location().String() {
		t.Errorf("a known address goes to %s, and a new one to %s", a.Location(), b.Location())
	}
	browser := r.Browser()
	r.prove(browser, known).Want(http.StatusConflict, "already have an account")
	if journey.IsSignedIn(browser) || r.srv.User("acme", known).Meta != before.Meta {
		t.Error("signing up opened or changed an account")
	}
}

func TestAnAccountIsMadeOnceAndOnlyWithItsOwnProof(t *testing.T) {
	r := start(t)
	r.Browser().Get("/auth/signup/finish?tenant_id=acme").Want(http.StatusBadRequest, "no longer works")
	browser := r.Browser()
	first, second := r.prove(browser, ada).Follow(), r.prove(r.Browser(), ada).Follow()
	r.srv.Admin(r.srv.Globex, http.MethodPatch, "", object{"signUp": "open"}).Want(http.StatusOK)
	browser.Get("/auth/signup/finish?tenant_id=globex").Want(http.StatusBadRequest, "no longer works")
	journey.Finish(first).Want(http.StatusSeeOther)
	journey.Finish(second, "password", "the password of a second tab").Want(http.StatusConflict, "already have an account")
	r.Browser().LogIn("acme", ada, journey.NewPassword)

	late := r.prove(r.Browser(), "bo@engines.example").Follow()
	r.srv.Clock.Advance(signup.Lifetime)
	journey.Finish(late).Want(http.StatusBadRequest, "no longer works")
}

func TestTermsAndDomainLists(t *testing.T) {
	r := start(t)
	const terms = "https://acme.example/terms"
	r.configure(object{"termsUrl": terms, "blockedDomains": []string{"@Spam.example"}})
	for _, email := range []string{"x@spam.example", "x@eu.spam.example", "x@ｓpam.example"} {
		r.AskToSignUp(r.Browser(), email).Want(http.StatusForbidden, "cannot sign up")
	}
	r.configure(object{"signUpDomains": []string{"engines.example"}})
	r.AskToSignUp(r.Browser(), "x@notengines.example").Want(http.StatusForbidden, "cannot sign up")
	form := r.prove(r.Browser(), ada).Follow().Want(http.StatusOK, terms)
	journey.Finish(form).Want(http.StatusBadRequest, "Accept the terms")
	journey.Finish(form, "terms", terms).Follow().Want(http.StatusOK, "Demo application")
	r.Admin(http.MethodGet, "/audit-events?type=signup.completed", nil).Has("items.0.details.termsUrl", terms)
}

func TestAnEnforcedDomainGoesToItsConnection(t *testing.T) {
	r := start(t)
	c, _ := r.OIDC()
	email := "ada@" + c.Domain
	form := r.prove(r.Browser(), email).Follow()
	r.Admin(http.MethodPatch, "", object{"enforcement": object{"doors": []string{"oidc"}, "exemptRoles": []string{"owner"}}}).Want(http.StatusOK)
	r.wantAt(r.AskToSignUp(r.Browser(), email), "/api/auth/sso/start")
	journey.Finish(form).Want(http.StatusForbidden) // An owner is exempt, but nobody can make themselves one.
	r.wantNoUser(email)
}

func TestARequiredSecondFactorComesBeforeTheSession(t *testing.T) {
	r := start(t)
	r.configure(object{"requireSecondFactor": true})
	browser := r.Browser()
	held := journey.Finish(r.prove(browser, ada).Follow())
	r.wantAt(held, "/auth/verify")
	if journey.IsSignedIn(browser) {
		t.Fatal("a password alone signed in")
	}
	held.Follow().AddPasskey(foyertest.UserVerified)
	if !journey.IsSignedIn(browser) {
		t.Error("the new user is not signed in")
	}
}

func TestJoiningByDomain(t *testing.T) {
	r := start(t)
	r.Admin(http.MethodPost, "/domains", object{"domain": "claimed.example", "organizationId": r.Acme.CustomerID}).Want(http.StatusCreated)
	r.srv.OpenToDomain("acme", r.Acme.CustomerID, "engines.example", signup.JoinAtOnce)
	for _, email := range []string{"x@claimed.example", "x@sub.engines.example"} {
		form := r.prove(r.Browser(), email).Follow()
		journey.Finish(form, "join", r.Acme.CustomerID).Want(http.StatusForbidden)
		if strings.Contains(form.Text, "Northern") {
			t.Errorf("%s is offered the organization", email)
		}
	}
	browser := r.Browser()
	journey.Finish(r.prove(browser, ada).Follow().Want(http.StatusOK, "Northern Supplies")).Want(http.StatusSeeOther)
	r.wantRole(ada, r.Acme.CustomerID, "member")

	// Someone who has an organization of their own can join later, but not again after a removal.
	const bo = "bo@engines.example"
	r.prove(browser, bo)
	journey.Finish(browser.Get("/auth/signup/finish?tenant_id=acme&own=1")).Want(http.StatusSeeOther)
	r.wantRole(bo, r.Acme.CustomerID, "")
	offer := browser.Get("/auth/join")
	offer.Submit(`id="join"`, nil).Want(http.StatusSeeOther)
	r.wantRole(bo, r.Acme.CustomerID, "member")
	r.Admin(http.MethodDelete, r.org+"/members/"+r.srv.User("acme", bo).ID, nil).Want(http.StatusNoContent)
	browser.LogIn("acme", bo, journey.NewPassword)
	offer.Submit(`id="join"`, url.Values{"drawn": {""}}).Want(http.StatusForbidden)
	r.wantRole(bo, r.Acme.CustomerID, "")
}

func TestAnOldProofOfTheAddressOnlyAsksToJoin(t *testing.T) {
	r := start(t)
	browser := r.Browser()
	journey.Finish(r.prove(browser, ada).Follow()).Want(http.StatusSeeOther)
	r.srv.Clock.Advance(25 * time.Hour)
	r.srv.OpenToDomain("acme", r.Acme.CustomerID, "engines.example", signup.JoinAtOnce)
	browser.LogIn("acme", ada, journey.NewPassword).Get("/auth/join").Submit(`id="join"`, nil).Follow().Want(http.StatusOK, "is waiting")
	r.wantRole(ada, r.Acme.CustomerID, "")
	r.Admin(http.MethodGet, r.org+"/join-requests", nil).Has("items.0.email", ada)
}

func TestAnUnprovedAddressJoinsNothing(t *testing.T) {
	r := start(t)
	r.srv.OpenToDomain("acme", r.Acme.CustomerID, "engines.example", signup.JoinOff)
	r.Admin(http.MethodPut, r.org+"/join-policy", object{"mode": "open"}).Want(http.StatusOK)
	id := r.Admin(http.MethodPost, "/users", object{"email": ada}).Field("id")
	r.Admin(http.MethodPut, "/users/"+id+"/password", object{"password": journey.NewPassword})
	r.wantAt(r.Browser().LogIn("acme", ada, journey.NewPassword).Get("/auth/join"), "/auth/arrive")
}

func TestJoiningOnApproval(t *testing.T) {
	r := start(t)
	r.srv.OpenToDomain("acme", r.Acme.CustomerID, "engines.example", signup.JoinOff)
	r.Admin(http.MethodPut, r.org+"/join-policy", object{"mode": "approval"}).Want(http.StatusOK)
	const bo = "bo@engines.example"
	browser := r.Browser()
	for _, email := range []string{ada, bo} {
		journey.Finish(r.prove(browser, email).Follow()).Follow().Want(http.StatusOK, "is waiting")
		r.wantRole(email, r.Acme.CustomerID, "")
	}
	r.Admin(http.MethodGet, r.org+"/join-requests", nil).Has("items.0.email", ada, "items.1.email", bo)
	answer := func(org, email, verb string) *foyertest.Reply {
		return r.Admin(http.MethodPost, org+"/join-requests/"+r.srv.User("acme", email).ID+"/"+verb, nil)
	}
	answer("/organizations/"+r.otherOrganization(), ada, "approve").Want(http.StatusNotFound)
	answer(r.org, ada, "approve").Want(http.StatusNoContent)
	r.wantRole(ada, r.Acme.CustomerID, "member")
	if m := r.srv.MailTo(ada); !strings.Contains(m.Subject, "approved") {
		t.Errorf("the mail is %+v", m)
	}
	answer(r.org, bo, "deny").Want(http.StatusNoContent)
	answer(r.org, bo, "approve").Want(http.StatusNotFound)
	browser.Get("/auth/join").Want(http.StatusOK, "turned down")
	r.Admin(http.MethodGet, r.org+"/join-requests", nil).Has("items.0", "")
}
