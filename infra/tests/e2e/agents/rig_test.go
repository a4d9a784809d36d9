package agents_test

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/agenttest"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
)

type (
	object = foyertest.Object
	reply  = foyertest.Reply
)

const (
	ada      = "ada@corp.example"
	loopback = "http://127.0.0.1:33418/callback"
	// The example of RFC 7636, appendix B.
	verifier  = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk"
	challenge = "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM"
)

var metadata = object{
	"client_name": "Agent <b>", "redirect_uris": []string{loopback, "https://agent.example.com/cb"},
	"grant_types": []string{"authorization_code", "refresh_token"}, "token_endpoint_auth_method": "none",
}

// rig has one member, ada, with her browser.
type rig struct {
	*agenttest.World
	t          *testing.T
	browser    *foyertest.Client
	deactivate func()
}

func newRig(t *testing.T) *rig {
	t.Helper()
	t.Parallel()
	w := agenttest.Start(t)
	return &rig{w, t, w.Client(), w.Hire(ada)}
}

// agent is a client, as its own program sees it.
type agent struct {
	*rig
	id, secret string
}

func (g *rig) register(changes object) agent {
	g.t.Helper()
	made := g.Client().Post("/register", foyertest.Merged(metadata, changes)).Want(http.StatusCreated)
	return agent{g, made.Field("client_id"), made.Field("client_secret")}
}

func (g *rig) publish(changes object) agent {
	return agent{rig: g, id: g.Publish("/agent.json", foyertest.Merged(metadata, changes))}
}

func (a agent) request(pairs ...string) string {
	return "/authorize?" + foyertest.SetFields(foyertest.SetFields(url.Values{}, "client_id", a.id, "redirect_uri", loopback, "response_type", "code", "scope", "tasks:read",
		"resource", a.MCP, "code_challenge", challenge, "code_challenge_method", "S256"), pairs...).Encode()
}

func (a agent) authorize(pairs ...string) *reply {
	a.t.Helper()
	return a.Visit(a.browser, a.request(pairs...), ada)
}

func (a agent) token(pairs ...string) *reply {
	a.t.Helper()
	return a.Client().Post("/token", foyertest.SetFields(foyertest.SetFields(url.Values{}, "client_id", a.id, "client_secret", a.secret), pairs...))
}

func (a agent) exchange(back *url.URL) *reply {
	a.t.Helper()
	return a.token("grant_type", "authorization_code", "code", back.Query().Get("code"), "redirect_uri", loopback, "code_verifier", verifier)
}

func (a agent) connect(pairs ...string) *reply {
	a.t.Helper()
	return a.exchange(agenttest.Allow(a.authorize(pairs...).Want(http.StatusOK))).Want(http.StatusOK)
}

func (a agent) refresh(tokens *reply) *reply {
	a.t.Helper()
	return a.token("grant_type", "refresh_token", "refresh_token", tokens.Field("refresh_token"))
}

func (g *rig) callTool(tokens *reply, name string, arguments object) *reply {
	g.t.Helper()
	return g.Client().Bearer(tokens.Field("access_token")).With("Accept", "application/json, text/event-stream").
		Post(g.MCP, object{"jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": object{"name": name, "arguments": arguments}})
}

func (g *rig) wantWorking(tokens *reply) {
	g.t.Helper()
	g.callTool(tokens, "list_tasks", object{}).Want(http.StatusOK, `"tasks"`)
}

func (a agent) wantEnded(tokens *reply) {
	a.t.Helper()
	a.callTool(tokens, "list_tasks", object{}).Want(http.StatusUnauthorized, "invalid_token")
	if tokens.Field("refresh_token") != "" {
		a.refresh(tokens).Want(http.StatusBadRequest, "invalid_grant")
	}
}

func (g *rig) wantError(r *reply, code string) {
	g.t.Helper()
	if answer := r.Location().Query(); answer.Get("error") != code || answer.Has("code") {
		g.t.Errorf("got %v, want the error %s", answer, code)
	}
}

// org calls the admin API, below the customer's organization.
func (g *rig) org(method, path string, body any) *reply {
	g.t.Helper()
	return g.Admin(g.Acme, method, "/organizations/"+g.OrgID+path, body)
}

func (g *rig) setPolicy(mode string, approved ...string) {
	g.t.Helper()
	g.org(http.MethodPatch, "/client-policy", object{"mode": mode, "approvedClients": append([]string{}, approved...)}).Want(http.StatusOK)
}
