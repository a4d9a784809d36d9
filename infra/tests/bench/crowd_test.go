//go:build bench

package bench

import (
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	deliveries "github.com/foyer-sso/foyer/functions/outbox"
	"github.com/foyer-sso/foyer/infra/command/demo"
	"github.com/foyer-sso/foyer/infra/command/server"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/apps/approval"
	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/apps/grant"
	"github.com/foyer-sso/foyer/shared/apps/requestlog"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/connections/signinlog"
	"github.com/foyer-sso/foyer/shared/connections/upstream/oidc/oidctest"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/doors/signin"
	"github.com/foyer-sso/foyer/shared/storage/outbox"
	"github.com/foyer-sso/foyer/shared/storage/table"
	"github.com/foyer-sso/foyer/shared/web"
)

// pageful is a little more than a page, so that a list is as long in the small deployment as in the large.
const pageful = 60

// resourceID names the resource that the crowd's keys and clients are for.
const resourceID = "urn:example:api"

// crowd is a deployment that is large in every direction. Half of its users are in the demo's first tenant, and the rest
// in tenants of a hundred. A tenth are in that tenant's sample customer, and the rest in organizations of ten.
type crowd struct {
	*deployment
	demo   *demo.Data
	routes []web.Route
	// ids are of one record of each kind, by the segment that comes before such an id in a path.
	ids       map[string]string
	scimToken string
}

// seedCrowd makes a crowd that has so many times the users, and so many pages of everything else that is listed.
func seedCrowd(t *testing.T, users, times int) *crowd {
	d, parts, stream, done := newDeployment(t)
	defer done()
	c := &crowd{deployment: d, ids: map[string]string{}}
	s := c.fillLists(t, parts, stream, times)
	users *= times
	// The overview sums only events that are a minute old.
	parts.Now = func() time.Time { return time.Now().Add(-2 * time.Minute) }
	quiet := d.seeder(t, parts)
	var groups []group
	for i := range users / 2 / 100 {
		groups = append(groups, quiet.tenant(fmt.Sprint("tenant-", i), 100)...)
	}
	for i := 0; i < users/2; i += 10 {
		if groups = append(groups, group{tenant: s.Acme.ID, first: i, size: 10}); i < users/10 {
			groups[len(groups)-1].orgID = s.Acme.CustomerID
		}
	}
	quiet.fill(groups)
	return c
}

// fillLists works a few minutes in the past. So it can also finish the jobs that wait a minute after a change,
// which would otherwise come due in the server, and be counted with whatever is being measured.
func (c *crowd) fillLists(t *testing.T, parts server.Parts, stream table.Stream, times int) *foyertest.Server {
	var lag atomic.Int64
	lag.Store(int64(5 * time.Minute))
	parts.Now = func() time.Time { return time.Now().Add(-time.Duration(lag.Load())) }
	s := foyertest.Start(t, foyertest.Parts(func(p *server.Parts) { *p = parts }))
	c.demo, c.routes = s.Demo, server.Routes(s.Env)
	l := &lister{t: t, crowd: c, s: s, client: s.Client(), provider: oidctest.Start(t, parts.Now).URL}
	l.once()
	c.tenants = len(s.Demo.Tenants) + pageful*times
	for i := range pageful * times {
		l.oneOfEach(i)
	}
	lag.Store(0)
	must.OK(t, outbox.NewLocal(deliveries.Engine(s.Env, s.Mailbox), stream).RunDue(t.Context()))
	return s
}

// lister fills the lists other than those of users and organizations, through the API where it can.
type lister struct {
	*crowd
	t        *testing.T
	s        *foyertest.Server
	client   *foyertest.Client
	provider string
}

// add posts to the admin API, and notes the id of the first record that is made there.
func (l *lister) add(path string, body journey.Object) *foyertest.Reply {
	path = strings.NewReplacer("~", "/tenants/"+l.s.Acme.ID, "@", "/organizations/"+l.s.Acme.CustomerID).Replace(path)
	reply := l.client.Bearer(l.demo.OperatorKey).Post("/api/admin"+path, body).Want(http.StatusCreated)
	if kind := path[strings.LastIndex(path, "/")+1:]; l.ids[kind] == "" {
		var made struct {
			ID       string
			ClientID string `json:"client_id"`
		}
		reply.Decode(&made)
		l.ids[kind] = made.ID + made.ClientID
	}
	return reply
}

func (l *lister) connection(name string, more journey.Object) {
	body := journey.Object{
		"name": name, "domains": []string{name}, "protocol": "oidc", "issuerUrl": l.provider, "clientId": oidctest.ClientID, "clientSecret": oidctest.ClientSecret,
	}
	maps.Copy(body, more)
	l.add("~/connections", body)
}

func (l *lister) once() {
	acme := l.s.Acme
	receiver := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	l.t.Cleanup(receiver.Close)
	maps.Copy(l.ids, map[string]string{
		"tenants": acme.ID, "organizations": acme.CustomerID, "users": acme.User.ID, "members": acme.User.ID, "products": l.demo.Product.Slug,
	})

	l.add("~/resources", journey.Object{
		"identifier": resourceID, "name": "API", "permissions": []string{"read"}, "rolePermissions": journey.Object{"member": []string{"read"}, "owner": []string{"read"}},
	})
	l.add("~/webhooks", journey.Object{"url": receiver.URL, "types": []string{"invitation.created"}})
	l.connection("scim.example", journey.Object{"organizationId": acme.CustomerID})
	l.scimToken = l.add("~/connections/"+l.ids["connections"]+"/scim-tokens", journey.Object{}).Field("secret")
	// Their owner may have only one or two hundred of these, so it has as many in both deployments.
	for i := range pageful {
		l.add("~/resources", journey.Object{"identifier": fmt.Sprint(resourceID, i), "name": "API", "permissions": []string{"read"}})
		l.add("~/api-keys", journey.Object{"organizationId": acme.CustomerID, "resource": resourceID, "scopes": []string{"read"}})
		l.add("~/oauth/clients", journey.Object{
			"name": "Service", "organization_id": acme.CustomerID, "grant_types": []string{"client_credentials"}, "resources": []string{resourceID}, "scopes": []string{"read"},
		})
	}
}

func (l *lister) oneOfEach(i int) {
	name, space, ctx := fmt.Sprint("n", i), l.s.Space(l.s.Acme.ID), l.t.Context()
	other := must.Get(directory.CreateOrganization(ctx, space, directory.Organization{Name: name})).ID
	l.add("/administrators", journey.Object{"email": name + "@admins.example", "tenants": []string{l.s.Acme.ID}})
	l.add("/tenants", journey.Object{"id": name})
	l.add("/tenants/"+name+"/resources", journey.Object{"identifier": "urn:example:" + name, "name": name, "permissions": []string{"read"}})
	l.add("/operator-keys", journey.Object{})
	l.add("/products/"+l.demo.Product.Slug+"/credentials", journey.Object{})
	l.add("/oauth/clients", journey.Object{"name": name, "redirect_uris": []string{redirectURI}, "tenants": []string{l.s.Acme.ID}})
	l.add("~/api-keys", journey.Object{"scopes": []string{"audit"}})
	l.add("~/api-keys", journey.Object{"organizationId": other, "resource": resourceID, "scopes": []string{"read"}})
	l.add("~/customer-groups", journey.Object{"name": name})
	l.add("~/domains", journey.Object{"domain": name + ".domains.example", "organizationId": other})
	l.add("~/setup-links", journey.Object{"organizationId": other})
	l.add("~@/invitations", journey.Object{"email": name + "@invited.example"})
	l.connection(name+".example", journey.Object{"organizationId": other})
	l.s.AskToJoin(l.s.Acme.ID, l.s.Acme.CustomerID, name+"@joining.example")
	l.thirdParty(name)
	for _, half := range []string{"a", "b"} { // SCIM's pages are twice as long.
		scim := l.client.Bearer(l.scimToken)
		l.ids["Users"] = scim.Post("/scim/v2/Users", journey.SCIMUser(name+half+"@scim.example")).Want(http.StatusCreated).Field("id")
		l.ids["Groups"] = scim.Post("/scim/v2/Groups", journey.Object{"displayName": name + half, "members": []journey.Object{{"value": l.ids["Users"]}}}).
			Want(http.StatusCreated).Field("id")
		l.ids["traces"] = signinlog.RequestRefused(ctx, space, signinlog.Request{ClientID: clientID, Step: requestlog.Token, Code: string(fault.InvalidGrant)}).ID
	}
}

// thirdParty has a member of the sample customer allow a new client, and ask for its approval.
func (l *lister) thirdParty(name string) {
	ctx, space, orgID := l.t.Context(), l.s.Space(l.s.Acme.ID), l.s.Acme.CustomerID
	c, _, err := client.Create(ctx, l.s.Env, space, client.Draft{Spec: client.Spec{Name: name, RedirectURIs: []string{redirectURI}}})
	must.OK(l.t, err)
	in := must.Get(signin.SignIn(ctx, space, handoff(name+"@agents.example", orgID), nil))
	must.OK(l.t, (&grant.Request{Client: c}).Allow(ctx, in.Live))
	must.OK(l.t, approval.Ask(ctx, in.Live, c, "agent.example.com"))
}
