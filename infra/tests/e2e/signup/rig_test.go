// Package signup_test follows people through sign-up, invitations and joining by domain, and reads the mail that they get.
package signup_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/manage"
)

type object = foyertest.Object

type rig struct {
	*journey.Site
	t   *testing.T
	srv *foyertest.Server
	// org is the path of acme's sample customer in the admin API.
	org string
}

func start(t *testing.T) *rig {
	t.Parallel()
	srv := foyertest.Start(t, foyertest.Host("foyer.localhost"))
	return &rig{journey.At(t, srv.URL, srv.Demo, srv.Clock.Now), t, srv, "/organizations/" + srv.Acme.CustomerID}
}

func (r *rig) configure(change object) { r.Admin(http.MethodPatch, "", change).Want(http.StatusOK) }

// prove signs up as far as the mailed code, and returns the answer to that.
func (r *rig) prove(browser *foyertest.Client, email string) *foyertest.Reply {
	r.t.Helper()
	r.srv.Deliver() // So that this mail is the latest.
	page := r.AskToSignUp(browser, email).Want(http.StatusSeeOther).Follow()
	return journey.EnterCode(page, r.srv.MailTo(email).Code)
}

// invite returns the link that the inviter gets, and the mailed one.
func (r *rig) invite(email, role string) (returned, mailed string) {
	r.t.Helper()
	return r.Invite(email, role).Want(http.StatusCreated).Field("url"), r.srv.MailTo(email).Link.URL
}

// wantRole checks the role in an organization, which is "" for someone who has no seat or no account.
func (r *rig) wantRole(email, orgID, want string) {
	r.t.Helper()
	got := ""
	if u := r.srv.User("acme", email); u != nil && u.Seat(orgID) != nil {
		got = u.Seat(orgID).Role
	}
	if got != want {
		r.t.Fatalf("%s has the role %q, want %q", email, got, want)
	}
}

func (r *rig) wantNoUser(email string) {
	r.t.Helper()
	if r.srv.User("acme", email) != nil {
		r.t.Fatalf("%s has an account", email)
	}
}

// hop follows one redirect.
func hop(browser *foyertest.Client, reply *foyertest.Reply) *foyertest.Reply {
	return browser.Get(reply.Location().String())
}

func (r *rig) wantAt(reply *foyertest.Reply, prefix string) {
	r.t.Helper()
	if at := reply.Header.Get("Location"); !strings.HasPrefix(strings.TrimPrefix(at, r.srv.URL), prefix) {
		r.t.Fatalf("the answer is %d, to %q; want %s", reply.StatusCode, at, prefix)
	}
}

// member makes one of the sample customer, and returns their id and them as its admin.
func (r *rig) member(email, role string) (string, manage.Actor) {
	r.t.Helper()
	id := r.Admin(http.MethodPost, "/users", object{"email": email}).Want(http.StatusCreated).Field("id")
	r.Admin(http.MethodPut, r.org+"/members/"+id, object{"role": role}).Want(http.StatusOK)
	return id, must.Get(manage.OrganizationAdmin(r.srv.Env, "acme", r.srv.User("acme", email), r.Acme.CustomerID))
}

func (r *rig) otherOrganization() string {
	return r.srv.AddOrganization("acme", directory.Organization{Name: "Other"}).ID
}
