package organization_test

import (
	"context"
	"net/http"
	"net/url"
	"path"
	"sync"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/connections/upstream/oidc/oidctest"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/web/page/pagetest"
)

type object = foyertest.Object

const api = "/api/organization"

func TestThePagesAreTranslated(t *testing.T) { pagetest.Check(t) }

// rig is acme with two customers: corp, whose people are at corp.example, and rival.
type rig struct {
	*foyertest.Server
	t           *testing.T
	site        *journey.Site
	corp, rival string
	zone        sync.Map
}

func newRig(t *testing.T) *rig {
	t.Parallel()
	g := &rig{Server: foyertest.Start(t), t: t}
	g.site = journey.At(t, g.URL, g.Demo, g.Clock.Now)
	g.corp = g.AddOrganization("acme", directory.Organization{Name: "Corp"}).ID
	g.rival = g.AddOrganization("acme", directory.Organization{Name: "Rival Industries"}).ID
	g.Env.LookupTXT = func(_ context.Context, name string) ([]string, error) {
		if value, ok := g.zone.Load(name); ok {
			return []string{value.(string)}, nil
		}
		return nil, nil
	}
	return g
}

// person is a member's browser, and their token for the API.
type person struct {
	*foyertest.Client
	api       *foyertest.Client
	id, email string
}

// member adds someone with the demo user's password, and signs them in.
func (g *rig) member(orgID, email, role string) person {
	g.t.Helper()
	hash := g.User("acme", g.Acme.User.Email).PasswordHash
	_, err := directory.CreateUser(g.t.Context(), g.Space("acme"), func(u *directory.User) error {
		u.Email, u.PasswordHash = email, hash
		u.Grant(directory.Manual, directory.Grant{OrgID: orgID, Role: role})
		return nil
	})
	must.OK(g.t, err)
	return g.holding(g.Client().LogIn("acme", email, g.Acme.User.Password), email)
}

func (g *rig) holding(browser *foyertest.Client, email string) person {
	g.t.Helper()
	return person{browser, g.Client().Bearer(g.site.Tokens(browser).Field("access_token")), g.User("acme", email).ID, email}
}

func (p person) setRole(of person, role string) *foyertest.Reply {
	return p.api.Do(http.MethodPatch, api+"/members/"+of.id, object{"role": role})
}

func (p person) remove(of person) *foyertest.Reply {
	return p.api.Do(http.MethodDelete, api+"/members/"+of.id, nil)
}

func (p person) require(change object) *foyertest.Reply {
	return p.api.Do(http.MethodPatch, api+"/security", change)
}

func (g *rig) prove(p person, domain string) {
	g.t.Helper()
	claim := p.api.Post(api+"/domains", object{"domain": domain}).Want(http.StatusCreated)
	g.zone.Store(claim.Field("recordName")+".", claim.Field("recordValue"))
	p.api.Post(api+"/domains/"+domain+"/verify", nil).Want(http.StatusOK).Has("status", "verified")
}

// wizard is a set-up, in one person's browser.
type wizard struct {
	person
	folder string
}

func (g *rig) start(p person, purpose, connectionID string) wizard {
	g.t.Helper()
	link, err := url.Parse(p.api.Post(api+"/sso/setup", object{"purpose": purpose, "connectionId": connectionID}).Want(http.StatusCreated).Field("url"))
	must.OK(g.t, err)
	return wizard{p, path.Dir(link.Query().Get("continue"))}
}

// send posts to a step whether or not its page has such a form.
func (w wizard) send(step string, pairs ...string) *foyertest.Reply {
	_, fields := w.Get("/account").Form(`id="sign-out"`)
	form := url.Values{"csrf": fields["csrf"]}
	for i := 0; i < len(pairs); i += 2 {
		form.Set(pairs[i], pairs[i+1])
	}
	return w.Post(w.folder+"/"+step, form)
}

func (w wizard) test(idp *oidctest.Provider, email string) {
	w.Get(idp.Authorize(w.send("test").Location().String(), oidctest.Person(email)).String()).Follow().Want(http.StatusOK, "The test worked")
}

// prepare takes every step with a new provider but the last.
func (g *rig) prepare(p person, testAs string) (wizard, *oidctest.Provider) {
	g.t.Helper()
	w, idp := g.start(p, "connect", ""), oidctest.Start(g.t, g.Clock.Now)
	w.send("provider", "provider", "oidc").Want(http.StatusSeeOther)
	w.send("connect", "issuerUrl", idp.URL, "clientId", oidctest.ClientID, "clientSecret", oidctest.ClientSecret).Want(http.StatusSeeOther)
	w.test(idp, testAs)
	return w, idp
}

// connect proves the owner's domain and puts a provider live. It returns the connection's id.
func (g *rig) connect(owner person, domain string) (string, *oidctest.Provider) {
	g.t.Helper()
	g.prove(owner, domain)
	w, idp := g.prepare(owner, "it@"+domain)
	w.send("finish").Want(http.StatusOK, "Single sign-on is on")
	return owner.api.Get(api + "/sso").Field("connections.0.id"), idp
}

func (g *rig) bySSO(connectionID string, idp *oidctest.Provider, email string) *foyertest.Client {
	g.t.Helper()
	browser := g.Client()
	browser.Get(idp.Authorize(browser.Get("/api/auth/sso/start?tenant_id=acme&connection_id="+connectionID).Location().String(), oidctest.Person(email)).String())
	return browser
}
