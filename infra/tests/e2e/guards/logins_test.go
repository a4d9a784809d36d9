package guards_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/upstream/oidc/oidctest"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/doors/signin"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

func TestASelfServedProviderHasADailyRationOfNewUsers(t *testing.T) {
	usual := signin.SelfServedCreations
	t.Cleanup(func() { signin.SelfServedCreations = usual })
	signin.SelfServedCreations.Max = 2
	s := foyertest.Start(t)
	ctx, space, idp := t.Context(), s.Space("acme"), oidctest.Start(t, s.Clock.Now)
	made := s.Admin(s.Acme, http.MethodPost, "/connections", object{
		"name": "Own", "protocol": "oidc", "organizationId": s.Acme.CustomerID, "domains": []string{"own.example"}, "jitProvisioning": true,
		"issuerUrl": idp.URL, "clientId": oidctest.ClientID, "clientSecret": oidctest.ClientSecret,
	}).Want(http.StatusCreated)
	want := func(in bool, names ...string) {
		t.Helper()
		for _, name := range names {
			browser, email := s.Client(), name+"@own.example"
			browser.Get(idp.Authorize(browser.Get(made.Field("loginUrl")).Location().String(), oidctest.Person(email)).String())
			if stored := must.Get(directory.UserByEmail(ctx, space, email)) != nil; journey.IsSignedIn(browser) != in || stored != in {
				t.Errorf("%s: want signed in and stored to be %t", name, in)
			}
		}
	}
	want(true, "a", "b", "c") // A provider that the tenant set up has no ration.
	c := must.Get(connection.Get(ctx, space, made.Field("id")))
	c.SelfServed = true
	must.OK(t, space.Update(ctx, func(tx *store.Tx) error { return connection.Replace(ctx, tx, c, nil) }))
	want(true, "d", "a", "e")
	want(false, "f")
	s.Admin(s.Acme, http.MethodGet, "/traces", nil).Want(http.StatusOK, "2 users a day")
	want(true, "d")
	s.Clock.Advance(24 * time.Hour)
	want(true, "f")
}
