// Package isolation_test calls every route of the route table with every
// credential that Foyer issues, and judges each request by its reply and by what
// it wrote to the table. rules_test.go says who may call what.
package isolation_test

import (
	"bytes"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/foyer-sso/foyer/shared/web"
)

func TestIsolation(t *testing.T) {
	w := newWorld(t)
	for _, route := range w.routes {
		t.Run(route.Method+" "+route.Path, func(t *testing.T) {
			s := subject{route, ruleOf(t, route)}
			if s.open() {
				w.checkOpen(t, s)
				return
			}
			w.checkCredentials(t, s)
			w.checkForeignIDs(t, s)
			if s.isForm() {
				w.checkForms(t, s)
			}
		})
	}
	t.Run("an organization is kept from its members and its neighbours", w.checkOrganizations)
	t.Run("every rule has a route", func(t *testing.T) {
		for _, r := range rules {
			if !slices.ContainsFunc(w.routes, r.covers) {
				t.Errorf("Remove the rule for %q from rules_test.go: there is no such route.", r.routes)
			}
		}
	})
	t.Run("an ID-JAG stays in its tenant", w.checkIDJAGs)
	t.Run("keys, device codes and exchanges stay in their tenant", w.checkMachines)
	t.Run("offline grants and customers' clients stay in their tenant", w.checkUnattended)
	t.Run("no secret is logged or stored", w.checkSecrets)
	t.Logf("%d routes, %d credentials, %d requests", len(w.routes), len(w.credentials())-1, w.attempts)
}

func ruleOf(t *testing.T, route web.Route) rule {
	i := slices.IndexFunc(rules, func(r rule) bool { return r.covers(route) })
	if i >= 0 && rules[i].access == route.Access && (route.Access != web.APIKey || rules[i].scope == route.Scope) {
		if s := (subject{route, rules[i]}); !s.open() || !strings.HasSuffix(s.rule.routes, "...") || route.Method == http.MethodOptions {
			return s.rule
		}
	}
	place, scope := "anywhere", ""
	if i >= 0 {
		place = fmt.Sprintf("above the one for %q, which says %s %s", rules[i].routes, rules[i].access, rules[i].scope)
	}
	if route.Scope != "" {
		scope = fmt.Sprintf(", scope: %q", route.Scope)
	}
	t.Fatalf("No rule states this route's access. If it is meant, add this line to rules in infra/tests/e2e/isolation/rules_test.go, %s:\n\t{routes: %q, access: %q%s},",
		place, route.Method+" "+route.Path, route.Access, scope)
	return rule{}
}

// aim is an attempt on acme's things, or on the deployment's at a route that has no tenant.
func (w *world) aim(s subject, by credential) attempt {
	a := attempt{subject: s, by: by, tenant: w.acme.tenant, ids: w.acme.ids}
	if (s.Access == web.Operator || s.Access == web.Console) && !strings.Contains(s.Path, "{tenant}") {
		a.ids = merged(w.acme.ids, w.deployment.ids)
	}
	return a
}

func merged(under, over map[string]string) map[string]string {
	all := maps.Clone(under)
	maps.Copy(all, over)
	return all
}

// offered is every credential, but of the keys with some scopes only the two that bear on the route:
// the one with nothing but its scope, and the one with everything else.
func (w *world) offered(s subject) []credential {
	return slices.DeleteFunc(w.credentials(), func(c credential) bool { return c.about != "" && c.about != s.rule.scope })
}

// checkCredentials tries them all. Those that the rule takes must work, or the refusal of the others would prove nothing.
func (w *world) checkCredentials(t *testing.T, s subject) {
	for _, c := range w.offered(s) {
		if c.of == w.globex && !s.takes(c) {
			continue // Acme's own credential of that kind must be refused already.
		}
		o := w.try(t, w.aim(s, c))
		switch {
		case !s.takes(c):
			if !o.refused() {
				t.Fatalf("A credential that the rule does not take was not refused. If the route refuses in a way of its own, give its rule a refusal.%s", o)
			}
			w.checkHarmless(t, o)
		case c.of == w.globex:
			if strings.Contains(s.Path, "{tenant}") && !o.refused() {
				t.Fatalf("Another tenant's credential was not refused.%s", o)
			}
			w.checkHarmless(t, o)
		default:
			w.checkWorks(t, o)
		}
	}
}

func (w *world) checkWorks(t *testing.T, o outcome) {
	t.Helper()
	query, body := o.fields()
	namesIDs := placeholder.MatchString(strings.ReplaceAll(fmt.Sprint(query, body), "{tenant}", ""))
	if o.refused() || namesIDs && o.status == http.StatusBadRequest && len(o.changes) == 0 {
		t.Fatalf("The right credential did not work. Give the route's rule in rules_test.go a send that makes a valid request.%s", o)
	}
	w.checkHarmless(t, o)
	w.secrets.harvest(o.Method+" "+o.Path, o.reply)
	if o.crossSite = true; o.Page && o.Method == http.MethodPost {
		if forged := w.try(t, o.attempt); forged.status != http.StatusForbidden || len(forged.changes) > 0 {
			t.Errorf("A post from another site was not refused: call page.ReadForm first.%s", forged)
		}
	}
}

// checkForeignIDs has a tenant name, as its own, the things of another tenant and of the deployment.
func (w *world) checkForeignIDs(t *testing.T, s subject) {
	for _, c := range w.globex.credentials {
		if !s.takes(c) {
			continue
		}
		own, _ := attempt{subject: s, tenant: w.globex.tenant, ids: w.globex.ids}.path(t)
		for _, owner := range []*party{w.acme, w.deployment} {
			a := attempt{subject: s, by: c, tenant: w.globex.tenant, ids: merged(w.globex.ids, owner.ids)}
			o := w.try(t, a)
			if path, hasID := a.path(t); hasID && path != own && !o.refused() && !s.isForm() {
				t.Errorf("Another's id was not refused. If the request is invalid, give the route's rule a send.%s", o)
			}
			w.checkHarmless(t, o)
			// The same, with one foreign id at a time among its own.
			for name, id := range owner.ids {
				if a.ids = merged(w.globex.ids, map[string]string{name: id}); isForeign(name) && strings.Contains(o.sent, id) {
					w.checkHarmless(t, w.try(t, a))
				}
			}
		}
	}
}

// checkOpen offers each credential as the route's proof, and another tenant's as a credential too.
func (w *world) checkOpen(t *testing.T, s subject) {
	for _, c := range w.offered(s) {
		a := w.aim(s, c)
		if a.asProof = c.of != w.globex; s.takes(c) && a.asProof || s.rule.document && c.kind != nothing {
			continue
		}
		o := w.try(t, a)
		o.changes = slices.DeleteFunc(o.changes, func(c change) bool { return slices.Contains(s.rule.stores, c.kind()) })
		if a.asProof {
			o.by.of = nil
		}
		w.checkHarmless(t, o)
	}
}

// isForeign leaves out the entries of ids that are names, which any tenant may use or know.
func isForeign(name string) bool {
	return !slices.Contains([]string{"tenant", "portal-sso", "license", "step", "kind", "locale", "ResourceTypes", "Schemas", "domains", "appCode", "roles", "social"}, name)
}

// checkHarmless holds for every request: it shows, changes and refers to nothing of another party, and shows no secret again.
func (w *world) checkHarmless(t *testing.T, o outcome) {
	t.Helper()
	shows := func(text string) bool { return strings.Contains(o.reply, text) && !strings.Contains(o.sent, text) }
	for _, c := range w.credentials()[1:] {
		if shows(c.secret) {
			t.Fatalf("The reply shows a %s.%s", c.kind, o)
		}
	}
	if o.by.of == w.deployment && o.takes(o.by) {
		return
	}
	for _, c := range o.changes {
		if !o.mayChange(c) {
			t.Fatalf("A %s that is not the caller's was written. If anybody may store one, add it to the rule's stores.%s", c.kind(), o)
		}
	}
	for _, p := range []*party{w.acme, w.globex, w.deployment} {
		if p == o.by.of && (o.takes(o.by) || o.open()) {
			continue
		}
		private := slices.Clone(p.private)
		for name, id := range p.ids {
			// The deployment's clients and products serve the tenants.
			if isForeign(name) && (p != w.deployment || name != "clients" && name != "products") {
				private = append(private, id)
			}
		}
		for _, text := range private {
			if shows(text) {
				t.Fatalf("The reply shows %q, which is not the caller's.%s", text, o)
			}
			if !slices.Contains(p.private, text) && slices.ContainsFunc(o.changes, func(c change) bool { return bytes.Contains(c.Data, []byte(text)) }) {
				t.Fatalf("A record now refers to %q, which is not the caller's.%s", text, o)
			}
		}
	}
}

func (o outcome) mayChange(c change) bool {
	return o.by.of != nil && c.Owner == o.by.of.tenant || o.by.kind == adminCookie && c.kind() == "session" && o.Path == "/console/sign-out"
}
