package main

import (
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/connections/upstream/saml/samltest"
	"github.com/foyer-sso/foyer/shared/directory"
)

// configured runs foyer config against a Foyer, through a proxy that counts the writes and can lose a reply.
type configured struct {
	*foyertest.Server
	t            *testing.T
	dir          string
	env          map[string]string
	writes, lose atomic.Int32
}

const givenSecret = "given-0123456789-0123456789"

func startConfigured(t *testing.T) *configured {
	t.Helper()
	c := &configured{Server: foyertest.Start(t), t: t, dir: t.TempDir()}
	proxy := httputil.NewSingleHostReverseProxy(must.Get(url.Parse(c.URL)))
	front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodGet && c.writes.Add(1) == c.lose.Load() {
			proxy.ServeHTTP(httptest.NewRecorder(), r)
			w.WriteHeader(http.StatusBadGateway)
			return
		}
		proxy.ServeHTTP(w, r)
	}))
	t.Cleanup(front.Close)
	c.env = map[string]string{"FOYER_URL": front.URL, "FOYER_KEY": c.Demo.OperatorKey, "SECRET": givenSecret}
	return c
}

func (c *configured) try(content string, args ...string) (int, string) {
	if args[0] != "export" {
		args = append(args, filepath.Join(c.dir, "foyer.yaml"))
		must.OK(c.t, os.WriteFile(args[len(args)-1], []byte(content), 0o600))
	}
	if args[0] == "apply" {
		args = append(args, "--secrets", filepath.Join(c.dir, "secrets"))
	}
	var out strings.Builder
	command := &cli{stdout: &out, stderr: &out, getenv: func(name string) string { return c.env[name] }}
	return command.run(c.t.Context(), append([]string{"config"}, args...)), out.String()
}

// run wants the exit code and the texts. No output may have a secret, and only an apply that says so may write.
func (c *configured) run(exit int, content, args string, texts ...string) string {
	c.t.Helper()
	before := c.writes.Load()
	code, out := c.try(content, strings.Fields(args)...)
	if code != exit || strings.Contains(out, "given-") || strings.Contains(out, "whsec_") || strings.Contains(out, "fcs_") {
		c.t.Fatalf("%s: exit %d, want %d:\n%s", args, code, exit, out)
	}
	for _, text := range texts {
		if !strings.Contains(out, text) {
			c.t.Errorf("%s: no %q in:\n%s", args, text, out)
		}
	}
	readOnly := !strings.HasPrefix(args, "apply") || strings.Contains(out, "No changes.") || strings.Contains(out, "Nothing was changed.")
	if readOnly && c.writes.Load() != before {
		c.t.Errorf("%s wrote to Foyer:\n%s", args, out)
	}
	return out
}

func (c *configured) saved(path string) string {
	return strings.TrimSpace(string(must.Get(os.ReadFile(filepath.Join(c.dir, "secrets", path)))))
}

func serviceToken(issuer *foyertest.Client, id, secret string) *foyertest.Reply {
	return issuer.Post("/token", url.Values{"grant_type": {"client_credentials"}, "client_id": {id}, "client_secret": {secret}})
}

// everything has each kind of record, and values that Foyer stores in another spelling.
const everything = `tenants:
  - id: north
    name: North
    roles: [Editor]
    redirectHosts: [App.North.example]
    portalUrl: https://portal.north.example/
    branding: {title: "Costs $${little}", primaryColor: "#0f766e"}
    signUp: open
    emailCodes: true
    refuseCommonPasswords: false
    enforcement: {exemptRoles: [editor]}
    organizationPortal: {parts: [members, personal-keys], clients: [north-web]}
    resources:
      - {identifier: "https://api.north.example", name: API, permissions: [read], rolePermissions: {editor: [read]}}
    products:
      - {slug: north-notes, url: "https://Notes.north.example/"}
    clients:
      - {client_id: north-web, name: Web, first_party: true, resources: ["https://api.north.example"]}
      - {client_id: north-job, name: Job, type: service, client_secret: {env: SECRET}}
      - {client_id: north-spa, name: SPA, type: spa, redirect_uris: ["https://app.north.example/cb"]}
    connections:
      - {name: Staff, protocol: oidc, issuerUrl: "https://localhost:1", clientId: 1, clientSecret: {env: SECRET}, defaultRole: editor, domains: [North.example]}
      - {name: Fetched, protocol: saml, metadataUrl: "${METADATA_URL}", domains: [a.example]}
      - {name: Pasted, protocol: saml, metadataXml: {env: METADATA}, domains: [b.example]}
      - {name: Directory, protocol: ldap, ldapUrl: "ldaps://localhost:1", ldapBindDn: cn=foyer, ldapBindPassword: {env: SECRET}, ldapSearchBase: dc=north, domains: [c.example]}
    socialProviders:
      - {slug: github, kind: github, clientId: abc, clientSecret: {env: SECRET}}
    webhooks:
      - {url: "https://localhost:1/events", types: ["session.*"]}
    mail:
      - kind: invitation
        locale: it
        body: |
          Benvenuto.
    loginHook: {url: "https://localhost:1/hook", failOpen: true}
    accountService: {url: "https://localhost:1/accounts", key: {env: SECRET}}
`

func (c *configured) applyEverything() {
	c.t.Helper()
	idp := samltest.Start(c.t, c.Clock.Now)
	metadata := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, idp.Metadata()) }))
	c.t.Cleanup(metadata.Close)
	c.env["METADATA_URL"], c.env["METADATA"] = metadata.URL, idp.Metadata()
	c.run(exitDrift, everything, "plan", "+ tenant north", "+ client north-job of north", "client_secret: (a new value, not shown)")
	c.run(exitOK, everything, "apply", "15 created, 1 updated, 0 deleted.")
}

func TestAConfigurationIsAppliedOnceAndItsDriftIsFound(t *testing.T) {
	c := startConfigured(t)
	c.applyEverything()
	c.run(exitOK, everything, "apply --prune", "No changes.")
	serviceToken(c.Client(), "north-job", givenSecret).Want(http.StatusOK)
	if info := must.Get(os.Stat(filepath.Join(c.dir, "secrets/north/loginHook"))); info.Mode().Perm() != 0o600 || !strings.HasPrefix(c.saved("north/loginHook"), "whsec_") {
		t.Errorf("the hook's secret was saved with mode %v", info.Mode())
	}

	c.Operator().Do(http.MethodPatch, "/api/admin/tenants/north", foyertest.Object{"signUp": "off", "portalUrl": "https://other.example", "locale": "it"}).Want(http.StatusOK)
	c.run(exitDrift, everything, "plan", `signUp: "off" -> "open"`, `portalUrl: "https://other.example" ->`, "0 to create, 1 to update")
	c.run(exitOK, everything, "apply")
	c.Operator().Get("/api/admin/tenants/north").Has("signUp", "open", "locale", "it", "branding.title", "Costs ${little}")

	for _, secret := range []string{givenSecret + "-new", givenSecret} {
		c.env["SECRET"] = secret
		c.run(exitOK, everything, "apply", "0 created, 5 updated")
		c.run(exitOK, everything, "plan", "No changes.")
		serviceToken(c.Client(), "north-job", secret).Want(http.StatusOK)
	}
	c.run(exitDrift, everything, "plan --resend-secrets", "6 to update")
	delete(c.env, "SECRET")
	c.run(exitOK, everything, "plan", "was not compared: the variable SECRET is not set")
	c.run(exitUsage, strings.Replace(everything, "name: Job", "name: Work", 1), "apply", "foyer.yaml:19: client_secret is needed")
}

func TestAnExportMatchesItsFoyerAndMakesAnother(t *testing.T) {
	c, other := startConfigured(t), startConfigured(t)
	c.applyEverything()
	c.run(exitOK, c.run(exitOK, "", "export --tenant acme --tenant globex"), "plan --prune", "No changes.")
	exported := c.run(exitOK, "", "export --tenant north", "tenants:\n  - id: north\n    name: North\n")
	c.run(exitOK, exported, "apply --prune", "No changes.")
	c.run(exitOK, c.run(exitOK, "", "export --tenant north --json"), "plan --prune", "No changes.")

	other.run(exitUsage, exported, "apply", "FOYER_NORTH_SOCIAL_PROVIDERS_GITHUB_CLIENT_SECRET is not set", "Nothing was changed.")
	_, certificate, _ := strings.Cut(c.env["METADATA"], "X509Certificate>")
	certificate, _, _ = strings.Cut(certificate, "<")
	for line := range strings.Lines(exported) {
		if name, ok := strings.CutPrefix(strings.TrimSpace(line), "env: "); ok && strings.Contains(name, "CERTIFICATE") {
			other.env[name] = "-----BEGIN CERTIFICATE-----\n" + certificate + "\n-----END CERTIFICATE-----\n"
		} else if ok {
			other.env[name] = givenSecret
		}
	}
	other.run(exitOK, exported, "apply")
	if again := other.run(exitOK, "", "export --tenant north"); again != exported {
		t.Errorf("the copy differs:\n%s\nfrom:\n%s", again, exported)
	}
}

func TestNothingIsAppliedFromAFileWithAnError(t *testing.T) {
	c := startConfigured(t)
	const start = "tenants:\n  - id: acme\n    name: Renamed\n"
	c.run(exitOK, "tenants: [{id: acme, clients: [{client_id: job, name: Job, type: service}]}]", "apply")
	for rest, want := range map[string]string{
		"    emailCode: true":                    `foyer.yaml:4: unknown field "emailCode"`,
		"    branding:\n      primaryColor: red": "foyer.yaml:5: tenant acme: branding.primaryColor must be a hex colour",
		"    clients:\n      - client_id: a\n        name: A\n        redirect_uris: [nowhere]":          "foyer.yaml:7: client a of acme: redirect_uris",
		"    clients:\n      - client_id: job\n        resources: ['https://none.example']":              "foyer.yaml:6: client job of acme: resources",
		"    clients:\n      - client_id: job\n        type: spa":                                        "foyer.yaml:6: type of the client job of acme",
		"    socialProviders: [{slug: github, kind: github, clientId: a}]":                               "foyer.yaml:4: social provider github of acme: clientSecret is required",
		"    resources: [{identifier: 'https://a.example', name: A, rolePermissions: {nobody: [read]}}]": "foyer.yaml:4: resource https://a.example of acme",
		"    mail: [{kind: birthday, locale: en, subject: Hello}]":                                       "foyer.yaml:4: mail wording birthday/en of acme",
	} {
		c.run(exitUsage, start+rest, "apply", want, "Nothing was changed.")
	}
	c.env["FOYER_KEY"] = c.Globex.APIKey
	if code, out := c.try(start, "apply"); code == exitOK || strings.Contains(c.Admin(c.Acme, http.MethodGet, "", nil).Field("name"), "Renamed") {
		t.Errorf("another tenant's key applied the file: %s", out)
	}
}

func TestOnlyPruneDeletesAndNeverWhatCustomersMade(t *testing.T) {
	c := startConfigured(t)
	c.applyEverything()
	const at = "/api/admin/tenants/north"
	org := c.AddOrganization("north", directory.Organization{Name: "Customer"})
	theirs := c.Operator().Post(at+"/connections", foyertest.Object{
		"name": "Staff", "protocol": "oidc", "organizationId": org.ID, "issuerUrl": "https://localhost:1/theirs", "clientId": "a", "clientSecret": "b", "domains": []string{"d.example"},
	}).Want(http.StatusCreated).Field("id")
	c.Operator().Post(at+"/oauth/clients", foyertest.Object{"client_id": "theirs", "name": "Theirs", "type": "service", "organization_id": org.ID}).Want(http.StatusCreated)
	registered := c.Client().Post("/register", foyertest.Object{"client_name": "theirs", "redirect_uris": []string{"https://agent.example.com/cb"}}).
		Want(http.StatusCreated).Field("client_id")
	c.run(exitOK, everything, "apply", "No changes.")
	if exported := c.run(exitOK, "", "export --tenant north"); strings.Contains(exported, "theirs") {
		t.Errorf("the export has a customer's record:\n%s", exported)
	}

	const bare = `tenants: [{id: north, roles: [], enforcement: {exemptRoles: []}, organizationPortal: {clients: []},
  resources: [], clients: [], connections: [], socialProviders: [], webhooks: [], mail: [], loginHook: null, accountService: null}]`
	c.run(exitOK, bare, "apply", "0 deleted.", "The client north-web of north is not in the file", "The role editor of north is not in the file")
	c.run(exitOK, bare, "apply --prune", "- client north-web of north", `roles: ["editor"] -> []`)
	c.run(exitOK, bare, "apply --prune", "No changes.")
	for path, status := range map[string]int{
		"/connections/" + theirs: http.StatusOK, "/oauth/clients/theirs": http.StatusOK, "/products/north-notes": http.StatusOK,
		"/oauth/clients/north-web": http.StatusNotFound, "/login-hook": http.StatusNotFound,
	} {
		c.Operator().Get(at + path).Want(status)
	}
	if must.Get(client.Find(t.Context(), c.Env, registered)) == nil {
		t.Error("a client that registered itself was pruned")
	}
}

func TestAnApplyThatLosesAnyReplyFinishesWhenRunAgain(t *testing.T) {
	c := startConfigured(t)
	const file = `tenants:
  - id: ${ID}
    name: Interrupted
    products: [{slug: "${ID}-notes", url: "https://notes.example.com"}]
    clients: [{client_id: "${ID}-made", name: Made, type: service}, {client_id: "${ID}-given", name: Given, type: service, client_secret: {env: SECRET}}]
    webhooks: [{url: "https://localhost:1/events", types: ["session.*"]}]
    loginHook: {url: "https://localhost:1/hook"}
`
	for n := int32(1); ; n++ {
		id := fmt.Sprint("t", n)
		c.env["ID"] = id
		c.lose.Store(c.writes.Load() + n)
		if code, out := c.try(file, "apply"); code == exitOK && n > 10 {
			return
		} else if code != exitUnavailable {
			t.Fatalf("write %d: exit %d: %s", n, code, out)
		}
		c.run(exitOK, file, "apply")
		c.run(exitOK, file, "plan --prune", "No changes.")
		serviceToken(c.Client(), id+"-made", c.saved(id+"/clients/"+id+"-made")).Want(http.StatusOK)
		serviceToken(c.Client(), id+"-given", givenSecret).Want(http.StatusOK)
		if files := must.Get(fs.Glob(os.DirFS(filepath.Join(c.dir, "secrets", id)), "*/*")); len(files) != 3 || c.saved(id+"/loginHook") == "" {
			t.Errorf("write %d: the secrets are %v", n, files)
		}
	}
}

func TestAPasswordMigrationCanReplaceAnAccountServiceInOneApply(t *testing.T) {
	c := startConfigured(t)
	c.run(exitOK, `tenants: [{id: acme, accountService: {url: "https://localhost:1", key: {env: SECRET}}}]`, "apply")
	const file = `tenants: [{id: acme, accountService: null, passwordMigration: {kind: endpoint, url: "https://localhost:1/old", secret: {env: SECRET}}}]`
	c.run(exitOK, file, "apply --prune", "1 created, 0 updated, 1 deleted.")
	c.run(exitOK, file, "plan --prune", "No changes.")
	c.run(exitOK, "", "export --tenant acme", "env: FOYER_ACME_PASSWORD_MIGRATION_SECRET")
}

func TestTheManualsConfigurationApplies(t *testing.T) {
	c := startConfigured(t)
	_, example, _ := strings.Cut(string(must.Get(os.ReadFile("../../docs/guides/configuration.md"))), "```yaml\n")
	example, _, _ = strings.Cut(example, "```")
	c.env["APP_URL"], c.env["NOTES_CLIENT_SECRET"] = "https://localhost:1", givenSecret
	c.run(exitOK, example, "apply", "5 created")
	c.run(exitOK, example, "plan", "No changes.")
}

func TestServeStartsFromAConfiguration(t *testing.T) {
	dir := t.TempDir()
	file, data := filepath.Join(dir, "foyer.yaml"), filepath.Join(dir, "data")
	must.OK(t, os.WriteFile(file, []byte("tenants: [{id: ci, name: CI, clients: [{client_id: job, name: Job, type: service}]}]"), 0o600))
	for _, first := range []bool{true, false} {
		issuer, stop := startServe(t, "--config", file, "--data", data)
		secret := strings.TrimSpace(string(must.Get(os.ReadFile(filepath.Join(data, "secrets/ci/clients/job")))))
		serviceToken(foyertest.NewClient(t, issuer), "job", secret).Want(http.StatusOK)
		if log := stop(); strings.Contains(log, "configuration applied") != first || strings.Contains(log, secret) {
			t.Errorf("first start %v: %s", first, log)
		}
	}
	must.OK(t, os.WriteFile(file, []byte("tenants: [{id: ci, colour: red}]"), 0o600))
	if code, out := runAt(t, "", "", "serve --listen 127.0.0.1:0 --config "+file+" --data "+data); code != exitUsage || !strings.Contains(out, "foyer.yaml:1:") {
		t.Errorf("exit %d: %s", code, out)
	}
}

func TestAChosenClientSecretAndAMarkHaveLimits(t *testing.T) {
	s := foyertest.Start(t)
	const rotate = "/oauth/clients/job/rotate-secret"
	s.Admin(s.Acme, http.MethodPost, "/oauth/clients", foyertest.Object{"client_id": "job", "name": "Job", "type": "service"}).Want(http.StatusCreated)
	s.Admin(s.Acme, http.MethodPost, rotate, foyertest.Object{"client_secret": "short"}).Want(http.StatusBadRequest, "client_secret")
	s.Admin(s.Globex, http.MethodPost, rotate, foyertest.Object{"client_secret": givenSecret}).Want(http.StatusNotFound)
	serviceToken(s.Client(), "job", givenSecret).Want(http.StatusUnauthorized)
	s.Admin(s.Acme, http.MethodPatch, "", foyertest.Object{"configMarks": foyertest.Object{"a": givenSecret}}).Want(http.StatusBadRequest, "configMarks")
}
