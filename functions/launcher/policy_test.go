package launcher_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
)

func (g *rig) setPolicy(orgID, mode string, approved ...string) {
	g.t.Helper()
	g.Admin(g.Acme, "PATCH", "/organizations/"+orgID+"/client-policy", foyertest.Object{"mode": mode, "approvedClients": append([]string{}, approved...)}).
		Want(http.StatusOK)
}

func TestAnOrganizationsPolicyClosesEveryWayIntoAThirdPartysProduct(t *testing.T) {
	g := start(t)
	org, own, other := g.Acme.CustomerID, g.addProduct(g.Acme, "own"), g.addProduct(g.Acme, "other")
	g.Admin(g.Acme, "PATCH", "/oauth/clients/own", foyertest.Object{"first_party": true}).Want(http.StatusOK)
	g.entitle(g.Acme, `{"apps": ["own", "other"]}`).Want(http.StatusOK)
	browser, _ := g.signIn(g.Acme)
	for _, mode := range []string{"none", "approved"} {
		g.setPolicy(org, "any")
		early := click(browser, "other")
		g.setPolicy(org, mode)

		other.verify(early).Want(http.StatusForbidden, "NOT_ENTITLED", "has not approved")
		other.silent(browser.Cookie("bb_session")).Want(http.StatusForbidden, "NOT_ENTITLED")
		browser.Get("/launcher/open/other").Want(http.StatusForbidden, "has not approved")
		if page := browser.Get("/launcher").Want(http.StatusOK, "/launcher/open/own"); strings.Contains(page.Text, "/launcher/open/other") {
			t.Errorf("%s: the launcher lists the product", mode)
		}
		if apps := g.claims(browser.Cookie("bb_at")).Apps; !slices.Equal(apps, []string{"own"}) {
			t.Errorf("%s: the access cookie opens %v", mode, apps)
		}
		own.verify(click(browser, "own")).Want(http.StatusOK)
	}
	g.setPolicy(org, "approved", "other")
	other.verify(click(browser, "other")).Want(http.StatusOK)
}

func TestASwitchIsOfferedOnlyToAnOrganizationThatAllowsTheProduct(t *testing.T) {
	g := start(t)
	strict, open := g.addOrganization("Strict", "notes"), g.addOrganization("Open", "notes")
	g.setPolicy(g.Acme.CustomerID, "none")
	g.setPolicy(strict.ID, "none")
	browser := g.Client()
	browser.Get(g.mint(g.Acme, "ada@example.com", g.Acme.CustomerID, strict.ID, open.ID))
	if page := browser.Get("/launcher/open/notes").Want(http.StatusForbidden, "Switch to Open"); strings.Contains(page.Text, "Switch to Strict") {
		t.Error("the offer leads to another refusal")
	}
}
