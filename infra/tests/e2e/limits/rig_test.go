// Package limits_test goes through the route table with input that is too large, too frequent or merely untidy,
// and holds each change that it makes to the audit log.
package limits_test

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/foyer-sso/foyer/infra/command/server"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/apps/grant"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/connections/upstream/oidc/oidctest"
	"github.com/foyer-sso/foyer/shared/core/keys"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/doors/signin"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table"
	"github.com/foyer-sso/foyer/shared/web"
)

// watch notes what reaches the table and the vault.
type watch struct {
	largestItem, newItems, newKeys atomic.Int64

	mu     sync.Mutex
	writes [][]table.Op
}

// takeWrites returns the transactions since it was last called.
func (w *watch) takeWrites() (writes [][]table.Op) {
	w.mu.Lock()
	defer w.mu.Unlock()
	writes, w.writes = w.writes, nil
	return writes
}

type watchedTable struct {
	table.Table
	*watch
}

func (t watchedTable) Write(ctx context.Context, ops ...table.Op) error {
	for i := range ops {
		t.largestItem.Store(max(t.largestItem.Load(), int64(ops[i].Item.Size())))
	}
	return t.count(ctx, ops, func() error { return t.Table.Write(ctx, ops...) })
}

func (t watchedTable) Add(ctx context.Context, op table.Op) (n int64, err error) {
	return n, t.count(ctx, []table.Op{op}, func() error {
		n, err = t.Table.Add(ctx, op)
		return err
	})
}

func (t watchedTable) count(ctx context.Context, ops []table.Op, write func() error) error {
	var fresh int64
	for _, op := range ops {
		if found, err := t.Get(ctx, op.Item.Key); err == nil && found[0] == nil && (op.Action == table.Put || op.Action == table.Add) {
			fresh++
		}
	}
	err := write()
	if err == nil {
		t.newItems.Add(fresh)
		t.mu.Lock()
		defer t.mu.Unlock()
		t.writes = append(t.writes, ops)
	}
	return err
}

type watchedVault struct {
	keys.Vault
	*watch
}

func (v watchedVault) Create(ctx context.Context, alg keys.Algorithm, label string) (string, error) {
	v.newKeys.Add(1)
	return v.Vault.Create(ctx, alg, label)
}

type rig struct {
	*foyertest.Server
	watch
	t      *testing.T
	client *foyertest.Client
	routes []web.Route
	// fixed holds the placeholders that never change, and made those of the makers. n makes each request's others its own.
	fixed, made map[string]string
	n           int
}

func start(t *testing.T, ipLimit int) *rig {
	g := &rig{t: t, made: map[string]string{}}
	g.Server = foyertest.Start(t,
		foyertest.Setting("FOYER_IP_LIMIT_PER_MINUTE", strconv.Itoa(ipLimit)), foyertest.Setting("FOYER_IP_LIMIT_PER_HOUR", "100000"),
		foyertest.Parts(func(p *server.Parts) {
			p.Table, p.Vault = watchedTable{p.Table, &g.watch}, watchedVault{p.Vault, &g.watch}
		}))
	g.client, g.routes = g.Client(), server.Routes(g.Env)
	g.Configure("acme", func(t *tenant.Tenant) { t.OrganizationPortal.Clients = g.Env.Settings.DefaultClients })
	acme := g.client.Key(g.Acme.APIKey)
	g.fixed = map[string]string{
		"customer": g.Acme.CustomerID, "password": g.Acme.User.Password, "saml": "x",
		"idp": oidctest.Start(t, g.Clock.Now).URL, "scim": foyertest.SCIMToken(t, g.Env, "acme", "scim.example"),
		"numbered": acme.Post("/api/admin/tenants/acme/organizations", `{"name":"Numbered","number":"4711"}`).Want(201).Field("id"),
		"event":    acme.Get("/api/admin/tenants/acme/audit-events").Want(200).Field("items.0.id"),
	}
	return g
}

var placeholder = regexp.MustCompile(`\$\w+`)

// fill replaces the placeholders in the texts of one request. Those that are neither fixed nor made are of a new user.
func (g *rig) fill(texts ...string) []string {
	g.n++
	values := map[string]string{"n": strconv.Itoa(g.n)}
	for i, text := range texts {
		texts[i] = placeholder.ReplaceAllStringFunc(text, func(name string) string {
			name = name[1:]
			known := func() string { return cmp.Or(g.fixed[name], g.made[name], values[name]) }
			switch maker, ok := makers[name]; {
			case ok && known() == "":
				route := g.route("POST" + maker[0])
				g.made[name] = g.send(route, plainJSON, cmp.Or(samples["POST"+maker[0]], "{}")).Want(201).Field(maker[1])
			case name == "wanted" || name == "grant":
				values["wanted"], values["grant"] = g.ThirdParty("acme", g.fixed["customer"])
			case name == "owner":
				owner := map[string]string{"n": "0" + values["n"], "role": role.Owner}
				g.addUser(owner)
				return owner["access"]
			case name == "leaver":
				g.addUser(values)
				g.Admin(g.Acme, "PATCH", "/users/"+values["user"], `{"disabled":true}`).Want(200)
				g.Admin(g.Acme, "POST", "/users/"+values["user"]+"/erase", nil)
				return values["email"]
			case name == "requester":
				return g.AskToJoin("acme", g.fixed["customer"], "asks"+values["n"]+"@join.example")
			case known() == "":
				g.addUser(values)
			}
			return known()
		})
	}
	return texts
}

func (g *rig) route(named string) web.Route {
	return g.routes[slices.IndexFunc(g.routes, func(r web.Route) bool { return name(r) == named })]
}

func (g *rig) addUser(values map[string]string) {
	ctx, space := g.t.Context(), g.Space("acme")
	sample, err := directory.GetUser(ctx, space, g.Acme.User.ID)
	must.OK(g.t, err)
	u := directory.NewUser("user"+values["n"]+"@acme.example", directory.Manual)
	u.PasswordHash, u.Identities = sample.PasswordHash, []directory.Identity{{Source: directory.Partner, Subject: "7000" + values["n"]}}
	u.Grant(directory.Manual, directory.Grant{OrgID: g.fixed["numbered"], Role: values["role"]})
	must.OK(g.t, space.Update(ctx, func(tx *store.Tx) error { return directory.PutUser(ctx, tx, nil, u) }))
	var tokens *grant.Tokens
	in, err := signin.SignIn(ctx, space, signin.Attempt{Door: tenant.Password, UserID: u.ID}, func(tx *store.Tx, l *session.Live) (err error) {
		tokens, err = grant.DirectIn(ctx, g.Env, tx, l, "")
		return err
	})
	must.OK(g.t, err)
	values["email"], values["user"], values["access"], values["refresh"] = u.Email, u.ID, tokens.AccessToken, tokens.RefreshToken
	values["shouted"], values["sub"], values["session"] = strings.ToUpper(u.Email), u.Identities[0].Subject, in.ID
}

// credential is the header that opens a route, and its value.
func (g *rig) credential(route web.Route) (header, value string) {
	switch {
	case strings.HasPrefix(route.Path, "/api/organization"):
		return "Authorization", "Bearer $owner"
	case route.Access == web.AccessToken:
		return "Authorization", "Bearer $access"
	case route.Access == web.SCIM:
		return "Authorization", "Bearer $scim"
	case route.Access == web.Product:
		return "X-Internal-Key", g.Demo.Product.Credential
	case strings.HasPrefix(route.Path, "/api/admin/"):
		return "X-Api-Key", g.Demo.OperatorKey
	case strings.HasPrefix(route.Path, "/api/v1/portal-sso/"):
		return "X-Api-Key", g.Acme.PartnerKey
	case route.Access == web.APIKey:
		return "X-Api-Key", g.Acme.APIKey
	}
	return "Accept", "*/*"
}

// send calls a route with its credential.
func (g *rig) send(route web.Route, contentType, body string) *foyertest.Reply {
	return g.prepare(route, contentType, body)()
}

// prepare makes all that the call needs, and leaves the call itself for later.
func (g *rig) prepare(route web.Route, contentType, body string) func() *foyertest.Reply {
	header, value := g.credential(route)
	filled := g.fill(paths.Replace(route.Path), value, body)
	return func() *foyertest.Reply {
		return g.client.With(header, filled[1]).With("Content-Type", contentType).Do(route.Method, filled[0], filled[2])
	}
}

func name(route web.Route) string { return route.Method + " " + route.Path }
