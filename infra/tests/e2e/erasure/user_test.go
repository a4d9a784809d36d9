package erasure_test

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/command/server"
	"github.com/foyer-sso/foyer/infra/rigs/consoletest"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/doors/signin"
	"github.com/foyer-sso/foyer/shared/manage/erasure"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

func TestAnErasedPersonIsNowhereInTheTable(t *testing.T) {
	g := start(t)
	p := g.live()
	before := g.holding(givenName, familyName, theirIP)
	wantKinds(t, before, "user email user-word user-words session audit trace scim-user invitation setup-link organization organization-word "+
		"workspace-record ticket-password ticket-access ticket-mailbox-sign-in")
	wantKinds(t, g.holding(p.id), "identity consent scim-tie saml-principal")
	events := slices.DeleteFunc(foyertest.Items(t, g.Table), func(item table.Item) bool { return foyertest.KindOf(item.Partition) != "audit" })

	g.erase(p.id).Has("status", "erased", "keptOut", "false")
	g.wantNoTrace()
	if journey.IsSignedIn(p.browser) || g.site.Refresh(p.refreshToken).StatusCode == http.StatusOK {
		t.Error("a session has outlived its user")
	}
	g.settle()
	g.wantNoTrace()
	for _, item := range g.holding(p.id, p.resource) {
		// These have the id alone, and all but a member's entry expire.
		if kind := foyertest.KindOf(item.Partition); !strings.HasPrefix(kind, "ticket-") && !slices.Contains([]string{"audit", "audit-index", "trace", "session", "impersonation", "member"}, kind) {
			t.Errorf("left behind: %s", text(item))
		}
	}
	after := foyertest.Items(t, g.Table)
	for _, e := range events {
		if !slices.ContainsFunc(after, func(item table.Item) bool { return item.Key == e.Key && item.Expires.Equal(e.Expires) }) {
			t.Errorf("an event is gone: %s", text(e))
		}
	}
	g.admin(http.MethodGet, "/audit-events?type=user.erased", nil).Want(http.StatusOK, p.id, "127.0.0.1")
	g.admin(http.MethodGet, "/audit-events?type=session.revoked", nil).Want(http.StatusOK, p.id)
	g.admin(http.MethodGet, "/audit-events?type=invitation.created", nil).Want(http.StatusOK, "someone.else@acme.example")
	p.directory.Get("/scim/v2/Users").Want(http.StatusOK).Has("totalResults", "0")
	g.admin(http.MethodGet, "/users/"+p.id+"/export", nil).Want(http.StatusNotFound)
	g.erase(p.id)
	g.theirBrowser().Handoff(g.Acme, "zenobia-at-the-partner", p.email) // They had not left, so they may start afresh.
}

func TestANewcomerWhoChangedTheirAddressAndInvitedOthersIsErased(t *testing.T) {
	g := start(t)
	const first, second = "zenobia@quillfeather.example", "zenobia.q@elsewhere.example"
	b := g.theirBrowser()
	page := g.site.AskToSignUp(b, first).Follow()
	journey.Finish(journey.EnterCode(page, g.codeFor(first)).Follow(), "name", fullName).Want(http.StatusSeeOther)
	b.Get("/organization/invitations").Submit(`value="invite"`, url.Values{"email": {"friend@elsewhere.example"}, "role": {"member"}})
	page = b.Get("/account/email").Submit("/account/email", url.Values{"email": {second}}).Follow()
	journey.EnterCode(page, g.codeFor(second)).Want(http.StatusSeeOther)
	g.admin(http.MethodGet, "/audit-events?type=invitation.created", nil).Want(http.StatusOK, first, theirIP)
	b.Get("/account/passkey").AddPasskey(foyertest.UserVerified)

	b.Get("/account").Want(http.StatusOK, "/account/erase")
	b.Get("/account/erase").Submit(`id="erase"`, nil).Follow().Want(http.StatusOK, "Your account is gone")
	g.wantNoTrace()
	g.settle()
	g.wantNoTrace()
	g.admin(http.MethodGet, "/audit-events?type=invitation.created", nil).Want(http.StatusOK, "friend@elsewhere.example")
}

func TestADeletedUserCanStillBeErasedAndOnlyInTheirOwnTenant(t *testing.T) {
	g := start(t)
	id := g.addUser("zenobia@acme.example")
	g.theirBrowser().LogIn("acme", "zenobia@acme.example", password)
	g.Admin(g.Globex, http.MethodPost, "/users/"+id+"/erase", nil).Want(http.StatusNotFound)
	g.Admin(g.Globex, http.MethodGet, "/users/"+id+"/export", nil).Want(http.StatusNotFound)
	g.admin(http.MethodDelete, "/users/"+id, nil).Want(http.StatusNoContent)
	g.Admin(g.Globex, http.MethodPost, "/users/"+id+"/erase", nil).Want(http.StatusNotFound)
	g.admin(http.MethodPost, "/users/nobody/erase", nil).Want(http.StatusNotFound)
	g.erase(id)
	g.settle()
	g.wantNoTrace()
}

func TestAnAddressThatHasPassedToSomeoneElseStaysTheirs(t *testing.T) {
	g := start(t)
	const shared = "sales@acme.example"
	id := g.addUser(shared)
	g.admin(http.MethodPatch, "/users/"+id, object{"email": "zenobia@acme.example", "disabled": true}).Want(http.StatusOK)
	next := g.create("/users", object{"email": shared}).Field("id")
	g.erase(id)
	g.settle()
	g.wantNoTrace()
	g.admin(http.MethodGet, "/audit-events?userId="+next, nil).Want(http.StatusOK, shared)
	if events := g.admin(http.MethodGet, "/audit-events?userId="+id, nil).Want(http.StatusOK, "user.created"); strings.Contains(events.Text, shared) {
		t.Errorf("the erased user's events have their old address: %s", events.Text)
	}
}

func TestAnErasedLeaverStaysOutUntilReadmitted(t *testing.T) {
	g := start(t)
	c, atProvider := g.site.OIDC()
	email, scim := "zenobia@"+c.Domain, g.site.SCIM(c)
	signsIn := func() bool {
		b := g.theirBrowser()
		b.Get(atProvider(b, email))
		return journey.IsSignedIn(b)
	}
	resource := scim.Post("/scim/v2/Users", journey.SCIMUser(email)).Want(http.StatusCreated).Field("id")
	if !signsIn() {
		t.Fatal("the person could never sign in")
	}
	id := g.User("acme", email).ID
	g.theirBrowser().Handoff(g.Acme, "z-1", email)
	scim.Do(http.MethodPatch, "/scim/v2/Users/"+resource, journey.Deactivation).Want(http.StatusOK)
	g.erase(id).Has("keptOut", "true")
	g.settle()
	g.wantNoTrace()

	if signsIn() {
		t.Error("single sign-on made the leaver a new account")
	}
	for _, claim := range []object{{"sub": "z-2", "email": strings.ToUpper(email)}, {"sub": "z-1", "email": "another@acme.example"}} {
		g.site.Partner("/provision", foyertest.Merged(claim, object{"customerId": g.Acme.CustomerID})).Want(http.StatusForbidden)
	}
	scim.Post("/scim/v2/Users", journey.SCIMUser(email)).Want(http.StatusForbidden, "readmit")
	g.admin(http.MethodPost, "/users", object{"email": email}).Want(http.StatusForbidden, "readmit")
	g.admin(http.MethodPatch, "/users/"+g.Acme.User.ID, object{"email": email}).Want(http.StatusForbidden)
	g.Admin(g.Globex, http.MethodPost, "/users", object{"email": email}).Want(http.StatusCreated)
	g.Admin(g.Globex, http.MethodPost, "/users/readmit", object{"email": email}).Want(http.StatusNotFound)

	g.admin(http.MethodPost, "/users/readmit", object{}).Want(http.StatusBadRequest)
	g.admin(http.MethodPost, "/users/readmit", object{"userId": id}).Want(http.StatusNoContent)
	g.admin(http.MethodPost, "/users/readmit", object{"email": email}).Want(http.StatusNotFound)
	if !signsIn() {
		t.Error("a readmitted person is still kept out")
	}
}

func TestADisabledUserWhoIsErasedCannotSignUp(t *testing.T) {
	g := start(t)
	const email = "zenobia@elsewhere.example"
	id := g.addUser(email)
	g.admin(http.MethodPatch, "/users/"+id, object{"disabled": true}).Want(http.StatusOK)
	g.erase(id)
	b := g.theirBrowser()
	page := g.site.AskToSignUp(b, email).Follow()
	journey.Finish(journey.EnterCode(page, g.codeFor(email)).Follow()).Want(http.StatusForbidden)
	if g.User("acme", email) != nil || journey.IsSignedIn(b) {
		t.Error("the leaver has a new account")
	}
}

func TestErasingOneselfLiftsNoOrganizationsBlock(t *testing.T) {
	g := start(t)
	const email = "zenobia@acme.example"
	id, other := g.addUser(email), g.AddOrganization("acme", directory.Organization{Name: "Other", Founded: true})
	g.admin(http.MethodPut, "/organizations/"+other.ID+"/members/"+id, object{"role": "member"}).Want(http.StatusOK)
	g.EditUser("acme", email, func(u *directory.User) {
		u.SetBlock(directory.Block{Source: directory.ConnectionSource("gone"), OrgID: g.Acme.CustomerID}, true)
	})
	g.theirBrowser().LogIn("acme", email, password).Get("/account/erase").Submit(`id="erase"`, nil).Want(http.StatusSeeOther)

	provision := func(orgID string) *foyertest.Reply {
		return g.site.Partner("/provision", object{"sub": "z", "email": email, "customerId": orgID})
	}
	provision(g.Acme.CustomerID).Want(http.StatusForbidden)
	provision(other.ID).Want(http.StatusOK)
	provision(g.Acme.CustomerID)
	if u := g.User("acme", email); u.ID == id || u.Membership(other.ID) == nil || u.Seat(g.Acme.CustomerID) != nil {
		t.Errorf("the new user is %+v", u)
	}
}

func TestAnExportHasTheUsersDataAndNoSecret(t *testing.T) {
	g := start(t)
	p := g.live()
	export := g.admin(http.MethodGet, "/users/"+p.id+"/export", nil).Want(http.StatusOK, theirIP, theirAgent, "zenobia-at-the-partner", "signin.failed").
		Has("user.email", p.email, "user.hasPassword", "true", "user.metadata.desk", "Zenobia's", "memberships.0.organizationId", g.Acme.CustomerID,
			"directories.0.resource.externalId", "zenobia", "invitations.0.email", p.email, "consents.0.offline", "false")
	for _, private := range []string{g.User("acme", p.email).PasswordHash, `Hash":`, "127.0.0.1", "someone.else"} {
		if strings.Contains(export.Text, private) {
			t.Errorf("the export has %q", private)
		}
	}
	g.admin(http.MethodGet, "/audit-events?type=user.exported", nil).Want(http.StatusOK, p.id)
	narrow := g.create("/api-keys", object{"scopes": []string{"directory:read"}}).Field("secret")
	g.Client().Key(narrow).Get(acmeAPI+"/users/"+p.id+"/export").Want(http.StatusOK, `"events":null`)
	if own := p.browser.Get("/account/export").Want(http.StatusOK).Has("user.id", p.id); !strings.HasPrefix(own.Header.Get("Content-Disposition"), "attachment") {
		t.Error("the user's own export is no download")
	}
	console := g.Client().LogIn(tenant.Admins, g.Demo.TenantAdmin.Email, g.Demo.TenantAdmin.Password)
	console.Get("/console/tenants/acme/users/"+p.id+"/export").Want(http.StatusOK).Has("user.id", p.id)
	for _, form := range consoletest.Read(t, console.Get("/console/tenants/acme/users/"+p.id)).Forms {
		if form.Values.Get("action") == "erase" {
			console.Post(form.URL, form.With("confirmed", "true").Values).Want(http.StatusSeeOther)
		}
	}
	g.wantNoTrace()
}

func TestWhoMayNotExportOrEraseThemselves(t *testing.T) {
	g := start(t)
	refused := func(b *foyertest.Client, status int) {
		t.Helper()
		b.Get("/account/export").Want(status)
		b.Get("/account/erase").Want(status)
	}
	refused(g.Client().LogIn("globex", g.Globex.User.Email, g.Globex.User.Password), http.StatusForbidden)

	id := g.addUser("zenobia@acme.example")
	staff := g.Client()
	staff.Get(g.create("/users/"+id+"/impersonation", object{"reason": "A ticket"}).Field("url")).Submit(`id="impersonate"`, nil)
	refused(staff, http.StatusForbidden)

	g.site.Passkey("holder@acme.example")
	refused(g.Client().Handoff(g.Acme, "holder", "holder@acme.example"), http.StatusFound)

	owner := g.Client().LogIn("acme", g.Acme.User.Email, g.Acme.User.Password)
	owner.Get("/account/erase").Submit(`id="erase"`, nil).Want(http.StatusForbidden, "last owner")

	c, atProvider := g.site.OIDC()
	managed := g.Client()
	g.site.SCIM(c).Post("/scim/v2/Users", journey.SCIMUser("ada@"+c.Domain)).Want(http.StatusCreated)
	managed.Get(atProvider(managed, "ada@"+c.Domain))
	managed.Get("/account/erase").Submit(`id="erase"`, nil).Want(http.StatusForbidden, "manages this account")

	in, err := signin.SignIn(t.Context(), g.Space("acme"), signin.Attempt{Door: tenant.Password, UserID: id, Epoch: g.User("acme", "zenobia@acme.example").Epoch, OrgID: g.Acme.CustomerID, Confined: true}, nil)
	if must.OK(t, err); !errors.Is(erasure.CheckSession(in.Live, true), erasure.ErrWeakSession) {
		t.Error("one organization's session speaks for a user who has more")
	}

	b := g.Client().LogIn("acme", "zenobia@acme.example", password)
	form := b.Get("/account/erase")
	g.Clock.Advance(11 * time.Minute)
	refused(b, http.StatusFound)
	form.Submit(`id="erase"`, nil)
	g.admin(http.MethodGet, "/audit-events?type=user.erased", nil).Want(http.StatusOK, `"items":[]`)
}

// flaky fails every third write while it is on.
type flaky struct {
	table.Table
	on     atomic.Bool
	writes atomic.Int64
}

func (f *flaky) Write(ctx context.Context, ops ...table.Op) error {
	if f.on.Load() && f.writes.Add(1)%3 == 0 {
		return errors.New("the table is down")
	}
	return f.Table.Write(ctx, ops...)
}

func withFlaky() (*flaky, foyertest.Option) {
	f := &flaky{}
	return f, foyertest.Parts(func(p *server.Parts) { f.Table, p.Table = p.Table, f })
}

func TestTheOutboxFinishesAnErasureThatWasCutShort(t *testing.T) {
	f, option := withFlaky()
	g := start(t, option)
	p := g.live()
	for range 250 { // More than a page of events.
		g.admin(http.MethodGet, "/users/"+p.id+"/export", nil)
	}
	f.on.Store(true)
	g.erase(p.id).Has("status", "erasing")
	f.on.Store(false)
	if len(g.holding(familyName)) == 0 {
		t.Fatal("nothing was left for the outbox")
	}
	g.settle()
	g.wantNoTrace()
}
