// Package lambdatest runs Foyer as template.yaml describes it, on loopback: the built
// functions under AWS's Runtime Interface Emulator, behind a stand-in for API Gateway,
// on moto's DynamoDB, SQS and SES and on local-kms.
//
// Each call that a function makes to AWS is held against that function's policy in the
// template. One that IAM would refuse is refused, and fails the test.
package lambdatest

import (
	"encoding/json"
	"maps"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"

	"github.com/aws/aws-lambda-go/cfn"

	"github.com/foyer-sso/foyer/infra/command/demo"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/peers"
	"github.com/foyer-sso/foyer/infra/tools/samtemplate"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/web/onlambda"
)

// Stack is one deployment. Its clock is the real one, and its functions cache
// settings for 30 s: make what a test needs before the first request that reads it.
type Stack struct {
	// URL is the issuer. Any HTTP client can call it.
	URL string
	// Env is on the same table and keys, under no policy, for a test to set up and inspect.
	Env *app.Env
	// Demo is the sample data, and Acme and Globex are its tenants. The pages under /demo are not served.
	Demo         *demo.Data
	Acme, Globex demo.Tenant
	*Cloud

	t         testing.TB
	root, rie string
	template  samtemplate.Template
	functions map[string]*function
	// streamed is the sequence number of the last record that Deliver handed over.
	streamed string
}

// Option changes a Stack.
type Option func(values map[string]string)

// Parameter sets one of the template's parameters.
func Parameter(name, value string) Option {
	return func(values map[string]string) { values[name] = value }
}

// Start returns a Stack with the demo's data. It takes some seconds, so share one
// among subtests. A function is built and started on first use.
func Start(t testing.TB, options ...Option) *Stack {
	t.Helper()
	s := deploy(t, options...)
	var err error
	s.Demo, err = demo.Seed(t.Context(), s.Env)
	must.OK(t, err)
	s.Acme, s.Globex = s.Demo.Tenants[0], s.Demo.Tenants[1]
	return s
}

// Client returns a new client with no cookies, which reports to t.
func (s *Stack) Client(t testing.TB) *foyertest.Client { return foyertest.NewClient(t, s.URL) }

// deploy returns a Stack as sam deploy leaves it: with signing keys and no data.
func deploy(t testing.TB, options ...Option) *Stack {
	t.Helper()
	s := &Stack{t: t, root: root(t), Cloud: startCloud(t), functions: map[string]*function{}}
	s.rie = filepath.Join(peers.RIE.Dir(t), "aws-lambda-rie")
	front := httptest.NewUnstartedServer(gateway{s})
	// Passkeys need a host with a name.
	s.URL = "http://" + strings.Replace(front.Listener.Addr().String(), "127.0.0.1", "localhost", 1)

	values := map[string]string{"Issuer": s.URL, "AllowedUpstreams": "127.0.0.0/8", "MailFrom": mailFrom}
	maps.Copy(values, s.resources)
	for _, option := range options {
		option(values)
	}
	var err error
	s.template, err = samtemplate.Load(values)
	must.OK(t, err)
	s.enforce(s.template)
	for name, spec := range s.template {
		s.functions[name] = &function{stack: s, spec: spec}
	}
	t.Cleanup(s.stop)
	front.Start()
	t.Cleanup(front.Close)

	s.Env, err = onlambda.NewEnv(s.Config(), func(name string) string { return s.template["admin"].Env[name] })
	must.OK(t, err)
	if reply := s.askAsCloudFormation("check", cfn.Event{RequestType: cfn.RequestCreate, LogicalResourceID: "Settings"}); reply.Status != "SUCCESS" {
		t.Fatalf("the settings were refused: %s", reply.Reason)
	}
	if reply := s.CustomResource("Create"); reply.Status != "SUCCESS" {
		t.Fatalf("the stack could not be created: %s", reply.Reason)
	}
	return s
}

// Invoke gives a function an event, and returns its reply. A function's error fails the test.
func (s *Stack) Invoke(function string, event any) json.RawMessage {
	s.t.Helper()
	reply, err := s.functions[function].invoke(s.t.Context(), event)
	must.OK(s.t, err)
	return reply
}

// Log is what a function has written so far.
func (s *Stack) Log(function string) string { return s.functions[function].output.String() }

// Instance returns the process id of a function's emulator, and how often it has been invoked.
func (s *Stack) Instance(function string) (pid, invocations int) {
	f := s.functions[function]
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.cmd == nil {
		return 0, 0
	}
	return f.cmd.Process.Pid, f.invoked
}

func (s *Stack) stop() {
	for name, f := range s.functions {
		f.stop()
		if log := f.output.String(); s.t.Failed() && log != "" {
			s.t.Logf("the %s function logged:\n%s", name, log)
		}
	}
}

func root(t testing.TB) string {
	t.Helper()
	dir, err := samtemplate.Root()
	must.OK(t, err)
	return dir
}
