package admin_test

import (
	"html"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/consoletest"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
)

func TestAReadOnlyAdministratorSeesEverythingAndChangesNothing(t *testing.T) {
	srv := foyertest.Start(t, foyertest.Offline())
	consoletest.Fill(t, srv, "globex", "")
	srv.Admin(srv.Globex, "POST", "/webhooks", foyertest.Object{"url": "https://hooks.example/T0KEN?key=T0KEN"}).Want(201)
	full := consoletest.Crawl(t, consoletest.SignIn(t, srv, srv.Demo.Operator), "/console")
	reader := consoletest.SignIn(t, srv, srv.Demo.TenantAdmin)
	srv.Operator().Do("PATCH", "/api/admin/administrators/"+srv.Demo.TenantAdmin.ID, foyertest.Object{"operator": true, "readOnly": true}).
		Want(200).Has("readOnly", "true")
	before := lastChanges(t, srv, "acme", "globex", tenant.Admins, "")

	pages := consoletest.Crawl(t, reader, "/console")
	for _, p := range pages {
		for _, f := range p.Forms {
			if f.Button != "Sign out" {
				t.Errorf("%s offers %q", p.URL, f.Button)
			}
		}
		p.Lacks("T0KEN", `?new`)
	}
	for _, p := range full {
		path, _, _ := strings.Cut(p.URL, "?")
		if !slices.ContainsFunc(pages, func(seen *consoletest.Page) bool { return seen.URL == path }) {
			t.Errorf("nothing leads them to %s", path)
		}
	}
	token := pages[0].Forms[0].Values.Get("csrf")
	for _, f := range distinctForms(full) {
		reader.Post(f.URL, f.With("csrf", token, "drawn", "", "confirmed", "true").Values).Want(403, "not make changes")
	}
	if after := lastChanges(t, srv, "acme", "globex", tenant.Admins, ""); !slices.Equal(before, after) {
		t.Errorf("something was changed: %v", after)
	}
}

func TestAnOperatorCannotMakeThemselvesReadOnly(t *testing.T) {
	srv := foyertest.Start(t)
	console := consoletest.SignIn(t, srv, srv.Demo.Operator)
	click(t, console, console.Get("/console/administrators/"+srv.Demo.Operator.ID), "Save", "readOnly", "true").Want(409, "your own access")
}

func TestEveryDestructiveButtonAsksAndNamesItsTarget(t *testing.T) {
	srv := foyertest.Start(t, foyertest.Offline())
	consoletest.Fill(t, srv, "globex", "")
	console := consoletest.SignIn(t, srv, srv.Demo.Operator)
	pages := consoletest.Crawl(t, console, "/console")
	before := lastChanges(t, srv, "acme", "globex", tenant.Admins, "")
	var (
		destructive = regexp.MustCompile(`^(Delete|Remove|Revoke|Replace|End|Disable|Deactivate|Withdraw|Unlink|Relink|Turn (off|down)|Switch off|Stop)\b`)
		heading     = regexp.MustCompile(`<h1>(.*?)</h1>`)
		bareID      = regexp.MustCompile(`<(?:a [^>]*|td|h1|h2|strong|code class="sub")>[0-9a-f]{8}-[0-9a-f-]{27}<`)
	)
	asked := map[string]bool{}
	for _, p := range pages {
		if id := bareID.FindString(p.Text); id != "" && !strings.HasSuffix(p.URL, "/customer-groups") {
			t.Errorf("%s names something by its id: %s", p.URL, id)
		}
		for _, f := range p.Forms {
			red := regexp.MustCompile(`class="button danger"[^>]*>` + regexp.QuoteMeta(f.Button) + `<`).MatchString(p.Text)
			if strings.Contains(p.URL, "?") || !red && !destructive.MatchString(f.Button) {
				continue
			}
			asked[f.Button] = true
			question := heading.FindStringSubmatch(console.Post(f.URL, f.Values).Want(http.StatusOK, `name="confirmed"`).Text)[1]
			target := f.Values.Get("about")
			if target == "" {
				target = html.UnescapeString(heading.FindStringSubmatch(p.Text)[1])
			}
			if question = html.UnescapeString(question); !strings.Contains(question, target) || strings.Contains(question, "%!") {
				t.Errorf("%q on %s asks %q, which does not name %q", f.Button, p.URL, question, target)
			}
		}
	}
	click(t, console, console.Get(globexConsole+"/settings"), "Save", "action", "terms", "about", "Globex", "disabled", "true").Want(200, "Disable Globex?")
	if after := lastChanges(t, srv, "acme", "globex", tenant.Admins, ""); len(asked) < 15 || !slices.Equal(before, after) {
		t.Errorf("asked about %v, and changed %v", asked, after)
	}
}

func TestRefusalsUseTheFormsWords(t *testing.T) {
	srv := foyertest.Start(t)
	console := consoletest.SignIn(t, srv, srv.Demo.TenantAdmin)
	org := srv.AddOrganization("acme", directory.Organization{Name: "Initech"})
	first, second := addDirectory(t, srv, org.ID, "one.example", false), addDirectory(t, srv, org.ID, "two.example", false)
	says := func(reply *foyertest.Reply, want string) {
		t.Helper()
		if got := regexp.MustCompile(`role="alert">(.*?)</div>`).FindStringSubmatch(reply.Text); got == nil || !strings.Contains(got[1], want) {
			t.Errorf("the refusal is %q, want %q", got, want)
		}
	}
	page := console.Get(acmeConsole + "/organizations/" + org.ID)
	says(click(t, console, page, "Save", "action", "plan", "quotas", "exports = 5 per week"), "Quota periods must each be day or month")
	page = console.Get(acmeConsole + "/connections/" + second.ID)
	says(click(t, console, page, "Save", "domains", first.Domains[0]), "Email domains holds one.example, which the connection “Initech AD” already has")
}
