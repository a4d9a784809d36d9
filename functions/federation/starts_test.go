package federation_test

import (
	"net/http"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/connections/upstream/oidc/oidctest"
)

// With this limit the ration is 50 logins, and one of them is a place.
func TestPlacesAndCountsTogetherKeepToTheRation(t *testing.T) {
	g := newRig(t, foyertest.Setting("FOYER_IP_LIMIT_PER_MINUTE", "10"))
	link := g.oidc()
	for range 3 {
		g.signedIn(link.hosted(oidctest.Person(ada)))
	}
	for i := range 50 {
		browser := g.Client()
		asked := browser.Get(link.LoginURL).Want(http.StatusFound).Location().Query()
		if i < 3 { // A refusal gives back neither a place nor a count.
			browser.Get(asked.Get("redirect_uri") + "?error=access_denied&state=" + asked.Get("state")).Want(http.StatusFound)
		}
	}
	g.Client().Get(link.LoginURL).Want(http.StatusTooManyRequests)
}

func TestABusyNetworksLoginsAreGivenBack(t *testing.T) {
	g := newRig(t, foyertest.Setting("FOYER_IP_LIMIT_PER_MINUTE", "10"))
	link := g.oidc()
	g.Client().Get(link.LoginURL).Want(http.StatusFound) // This takes the one place.
	for range 55 {
		g.signedIn(link.hosted(oidctest.Person(ada)))
	}
}
