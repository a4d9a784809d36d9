package auth_test

import (
	"net/http"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
)

func TestRightPasswordsDoNotUseUpANetworksRation(t *testing.T) {
	g := newRig(t, foyertest.Setting("FOYER_IP_LIMIT_PER_MINUTE", "2"), foyertest.Setting("FOYER_IP_LIMIT_PER_HOUR", "2"))
	g.startOfHour()
	for range 3 {
		g.login().Want(http.StatusOK)
		if !journey.IsSignedIn(g.browser()) {
			t.Fatal("the browser is not signed in")
		}
	}
	g.login(wrong).Want(http.StatusUnauthorized)
	g.login().Want(http.StatusOK)
	g.login(wrong).Want(http.StatusUnauthorized)
	refused(t, g.login(), 429, "Too many requests from this IP")
}

func TestAKnownBrowserGetsPastAStrangersLockout(t *testing.T) {
	g := newRig(t, foyertest.Setting("SSO_MAX_FAILED_ATTEMPTS", "2"))
	// It has nothing left of its session, as after a sign-out.
	usual := g.Client().With("Cookie", "foyer_known="+g.browser().Cookie("foyer_known"))
	logIn := func(browser *foyertest.Client, password string) *foyertest.Reply {
		return browser.Get("/auth/login?tenant_id=acme").LogIn(g.user.Email, password)
	}
	g.login(wrong).Want(http.StatusUnauthorized)
	g.login(wrong).Want(http.StatusUnauthorized)
	logIn(g.Client(), g.user.Password).Want(http.StatusTooManyRequests, "locked")
	if logIn(usual, "a wrong password").Want(http.StatusUnauthorized); logIn(usual, g.user.Password).Cookie("foyer_session") == nil {
		t.Fatal("the usual browser did not get in")
	}
	refused(t, g.login(), 429, "Account temporarily locked")
}
