package scim_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/doors/signin"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// idp is an identity provider with a connection, and that connection's SCIM token.
type idp struct {
	*testing.T
	srv    *foyertest.Server
	space  store.Space
	conn   *connection.Connection
	client *foyertest.Client
	// tokens is the admin API's path to the connection's tokens.
	tokens string
}

const corp = `"domains":["corp.example"]`

// connect takes the connection's settings as JSON members. Nothing ever dials its LDAP server.
func connect(t *testing.T, srv *foyertest.Server, tenantID, settings string) *idp {
	t.Helper()
	p := &idp{T: t, srv: srv, space: srv.Space(tenantID)}
	var err error
	p.conn, err = connection.Create(t.Context(), srv.Env, p.space, p.input(`"name":"Corp","protocol":"ldap","ldapUrl":"ldaps://localhost:1",
		"ldapSearchBase":"dc=corp","jitProvisioning":true,"roleMappings":{"Admins":"admin","Billing":"billing_admin","g-owners":"owner"},`+settings))
	must.OK(p, err)
	p.tokens = "/api/admin/tenants/" + tenantID + "/connections/" + p.conn.ID + "/scim-tokens"
	issued := srv.Client().Key(srv.Demo.OperatorKey).Post(p.tokens, nil).Want(201)
	p.client = srv.Client().Bearer(issued.Field("secret")).With("Content-Type", "application/scim+json; charset=utf-8")
	return p
}

func start(t *testing.T) *idp { return connect(t, foyertest.Start(t), "acme", corp) }

func (p *idp) input(members string) (in connection.Input) {
	must.OK(p, json.Unmarshal([]byte("{"+members+"}"), &in))
	return in
}

// send makes a request such as "PUT /Users/1", and checks its status and media type.
func (p *idp) send(status int, request, body string, args ...any) *foyertest.Reply {
	p.Helper()
	method, path, _ := strings.Cut(request, " ")
	reply := p.client.Do(method, "/scim/v2"+path, fmt.Sprintf(body, args...)).Want(status)
	if got := reply.Header.Get("Content-Type"); status != http.StatusNoContent && got != "application/scim+json" {
		p.Errorf("%s: the content type is %q", request, got)
	}
	return reply
}

func (p *idp) patch(status int, path, operations string, args ...any) *foyertest.Reply {
	p.Helper()
	return p.send(status, "PATCH "+path, `{"schemas":["urn:ietf:params:scim:api:messages:2.0:PatchOp"],"Operations":[`+operations+`]}`, args...)
}

func (p *idp) find(path, filter string) *foyertest.Reply {
	p.Helper()
	return p.send(200, "GET "+path+"?filter="+url.QueryEscape(filter), "")
}

// has checks pairs of a path in the reply and its value.
func (p *idp) has(reply *foyertest.Reply, pairs ...string) {
	p.Helper()
	for i := 0; i < len(pairs); i += 2 {
		if got := reply.Field(pairs[i]); got != pairs[i+1] {
			p.Errorf("%s is %q, want %q, in %s", pairs[i], got, pairs[i+1], reply.Text)
		}
	}
}

func (p *idp) addUser(email string) string {
	p.Helper()
	return p.send(201, "POST /Users", `{"userName":%q}`, email).Field("id")
}

func (p *idp) addGroup(name string, members ...string) string {
	p.Helper()
	return p.send(201, "POST /Groups", `{"displayName":%q,"members":%s}`, name, values(members...)).Field("id")
}

func values(ids ...string) string {
	list := make([]string, len(ids))
	for i, id := range ids {
		list[i] = `{"value":"` + id + `"}`
	}
	return "[" + strings.Join(list, ",") + "]"
}

func (p *idp) setActive(id string, active bool) {
	p.Helper()
	p.patch(200, "/Users/"+id, `{"op":"replace","path":"active","value":%v}`, active)
}

// user is Foyer's user with the address.
func (p *idp) user(email string) *directory.User {
	p.Helper()
	u, err := directory.UserByEmail(p.Context(), p.space, email)
	if must.OK(p, err); u == nil {
		p.Fatalf("there is no user %s", email)
	}
	return u
}

// login is what the connection's door does once the provider has vouched for the address.
func (p *idp) login(email string) (*signin.Result, error) {
	admitted, err := p.conn.Admit(p.Context(), p.space, upstream.Profile{Subject: "sub:" + email, Email: email})
	must.OK(p, err)
	a := signin.Attempt{Door: tenant.LDAP, Claim: admitted.Claim, Create: true, TracksRole: true, Role: admitted.Role}
	if org := p.conn.OrganizationID; org != "" {
		a.OrgID, a.Confined, a.Grants = org, true, []directory.Grant{{OrgID: org}}
	}
	return signin.SignIn(p.Context(), p.space, a, nil)
}

func (p *idp) signIn(email string) *signin.Result {
	p.Helper()
	result, err := p.login(email)
	must.OK(p, err)
	return result
}

func (p *idp) live(s *signin.Result) bool {
	_, err := session.Load(p.Context(), p.space, s.ID, "")
	return err == nil
}

func (p *idp) wantRole(email, want string) {
	p.Helper()
	if got := p.signIn(email).Role; got != want {
		p.Errorf("%s signs in as %s, want %s", email, got, want)
	}
}
