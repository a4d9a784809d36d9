// Package foyertest starts all of Foyer for a test: on loopback, over a real
// table, with the demo's data and a clock that the test moves.
package foyertest

import (
	"cmp"
	"log/slog"
	"net"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	deliveries "github.com/foyer-sso/foyer/functions/outbox"
	"github.com/foyer-sso/foyer/infra/command/demo"
	"github.com/foyer-sso/foyer/infra/command/server"
	"github.com/foyer-sso/foyer/infra/rigs/transcript"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/base/settings"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/keys/keystest"
	"github.com/foyer-sso/foyer/shared/core/mail"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory/tenantedit"
	"github.com/foyer-sso/foyer/shared/storage/outbox"
	"github.com/foyer-sso/foyer/shared/storage/seal"
	"github.com/foyer-sso/foyer/shared/storage/seal/localseal"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table/bolt"
	"github.com/foyer-sso/foyer/shared/storage/table/tabletest"
	"github.com/foyer-sso/foyer/shared/web"
)

// Server is a running Foyer.
type Server struct {
	// URL is the issuer.
	URL   string
	Env   *app.Env
	Clock *tabletest.Clock
	// Demo is the sample data, and Acme and Globex are its tenants.
	Demo         *demo.Data
	Acme, Globex demo.Tenant
	Table        *bolt.Table
	Mailbox      *mail.Mailbox

	t        testing.TB
	meter    meter
	outbox   *outbox.Local
	log      transcript.Buffer
	diverted atomic.Int64
}

type config struct {
	env      map[string]string
	host     string
	empty    bool
	offline  bool
	provider bool
	parts    func(*server.Parts)
}

// Option changes how a Server starts.
type Option func(*config)

// Setting sets an environment variable. In the value, {port} is the server's.
func Setting(name, value string) Option { return func(c *config) { c.env[name] = value } }

// Host puts the issuer on a name under .localhost.
func Host(name string) Option { return func(c *config) { c.host = name } }

// Empty leaves out the demo's data and pages.
func Empty() Option { return func(c *config) { c.empty = true } }

// DemoProvider adds the demo's identity provider, with its customer, as the button on the demo's front page does.
func DemoProvider() Option { return func(c *config) { c.provider = true } }

// Offline is for input that may name any host. Foyer looks up no name, and each connection that it opens goes to a listener of the test.
func Offline() Option { return func(c *config) { c.offline = true } }

// Parts replaces or wraps the table, the vault, the master key or the clock.
func Parts(change func(*server.Parts)) Option { return func(c *config) { c.parts = change } }

// Start returns a Server that stops when the test ends. Its outbox runs only in Deliver.
// The test fails if a function makes a call that its role on AWS would refuse.
func Start(t testing.TB, options ...Option) *Server {
	t.Helper()
	front := httptest.NewUnstartedServer(nil)
	host, port, _ := net.SplitHostPort(front.Listener.Addr().String())
	c := config{env: map[string]string{"FOYER_ALLOWED_UPSTREAMS": "127.0.0.0/8,::1"}, parts: func(*server.Parts) {}}
	for _, option := range options {
		option(&c)
	}
	c.env["FOYER_ISSUER"] = cmp.Or(c.env["FOYER_ISSUER"], "http://"+net.JoinHostPort(cmp.Or(c.host, host), port))
	loaded, err := settings.Load(func(name string) string { return strings.ReplaceAll(c.env[name], "{port}", port) })
	must.OK(t, err)

	s := &Server{URL: loaded.Issuer, Clock: tabletest.NewClock(), Mailbox: &mail.Mailbox{}, t: t}
	s.Table = tabletest.Table(t, s.Clock.Now)
	parts := server.Parts{Table: s.Table, Vault: &keystest.Vault{}, Master: localseal.FromKey([seal.KeySize]byte{1}), Now: s.Clock.Now}
	c.parts(&parts)
	s.Env = server.NewEnv(loaded, slog.New(slog.NewJSONHandler(&s.log, nil)), s.meter.wrap(holdToPolicies(t, parts)))
	if c.offline {
		s.cutOff(s.Env)
	}
	s.outbox = outbox.NewLocal(deliveries.Engine(s.Env, s.Mailbox), s.Table)
	must.OK(t, s.Env.Keys.Rotate(t.Context()))

	functions := server.Functions(s.Env)
	var routes []web.Route
	for _, own := range functions {
		routes = append(routes, own...)
	}
	if !c.empty {
		if c.provider {
			s.Demo = must.Get(demo.Open(t.Context(), s.Env, t.TempDir()))
			err = s.Demo.AddProvider(t.Context(), s.Env)
		} else {
			s.Demo, err = demo.Seed(t.Context(), s.Env)
		}
		must.OK(t, err)
		s.Acme, s.Globex = s.Demo.Tenants[0], s.Demo.Tenants[1]
		routes = append(routes, s.Demo.Routes(s.Env, s.Mailbox)...)
	}
	front.Config.Handler = byFunction(web.Mux(s.Env, routes), functions)
	front.Start()
	t.Cleanup(func() {
		front.Close()
		s.showErrors()
	})
	return s
}

// Space is a tenant's handle, for setting up and looking behind the routes.
func (s *Server) Space(tenantID string) store.Space { return s.Env.DB.Tenant(tenantID) }

// Configure changes a tenant.
func (s *Server) Configure(tenantID string, change func(*tenant.Tenant)) {
	s.t.Helper()
	_, err := tenantedit.Update(s.t.Context(), s.Space(tenantID), func(t *tenant.Tenant) error {
		change(t)
		return nil
	})
	must.OK(s.t, err)
}

// Deliver does everything in the outbox that is due.
func (s *Server) Deliver() {
	s.t.Helper()
	must.OK(s.t, s.outbox.RunDue(As(s.t.Context(), "outbox")))
}

// Log is everything that the server has logged.
func (s *Server) Log() string { return s.log.String() }

func (s *Server) showErrors() {
	if !s.t.Failed() {
		return
	}
	var lines []string
	for line := range strings.Lines(s.Log()) {
		if strings.Contains(line, `"error":`) {
			lines = append(lines, line)
		}
	}
	s.t.Logf("the last errors in the server's log:\n%s", strings.Join(lines[max(0, len(lines)-10):], ""))
}
