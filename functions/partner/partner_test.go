package partner_test

import (
	"errors"
	"maps"
	"net/http"
	"sync"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/directory/session"
)

const (
	provisionPath = "/api/v1/portal-sso/provision"
	mintPath      = "/api/v1/portal-sso/handoff/mint"
	revokePath    = "/api/v1/portal-sso/sessions/revoke"
	redeemPath    = "/api/auth/sso/handoff/redeem?ref="
)

type object = map[string]any

// with returns a copy of o with the pairs set. A nil value removes its key.
func with(o object, pairs ...any) object {
	o = maps.Clone(o)
	for i := 0; i < len(pairs); i += 2 {
		if o[pairs[i].(string)] = pairs[i+1]; pairs[i+1] == nil {
			delete(o, pairs[i].(string))
		}
	}
	return o
}

type fixture struct {
	*foyertest.Server
	t       *testing.T
	partner *foyertest.Client
}

func start(t *testing.T, options ...foyertest.Option) fixture {
	s := foyertest.Start(t, options...)
	return fixture{s, t, s.Client().Key(s.Acme.PartnerKey)}
}

func (f fixture) customer(number string) object {
	return object{
		"customerType": "BUSINESS", "customerNumber": number, "name": "Customer " + number,
		"countryCode": "DK", "vatZone": "domestic", "customerGroupId": f.Acme.CustomerGroupID,
	}
}

func (f fixture) provision(number, email string, pairs ...any) *foyertest.Reply {
	f.t.Helper()
	return f.partner.Post(provisionPath, with(object{"customer": f.customer(number), "email": email}, pairs...))
}

func (f fixture) assertion(memberships ...object) object {
	if memberships == nil {
		memberships = []object{{"customerId": f.Acme.CustomerNumber, "role": "USER"}}
	}
	return object{"email": "pat@example.com", "sub": "pat", "memberships": memberships}
}

func (f fixture) mint(assertion object) string {
	f.t.Helper()
	return f.partner.Post(mintPath, assertion).Want(200).Field("ref")
}

// redeem returns the session that a new browser has after redeeming ref, or nil.
func (f fixture) redeem(ref string) *session.Live {
	f.t.Helper()
	browser := f.Client()
	refused := browser.Get(redeemPath+ref).Location().Query().Get("ssoError") == "1"
	live := f.live(browser)
	if refused != (live == nil) {
		f.t.Fatalf("ssoError is %v, but the session is %v", refused, live)
	}
	return live
}

func (f fixture) live(browser *foyertest.Client) *session.Live {
	f.t.Helper()
	live, err := session.FromCookie(f.t.Context(), f.Env.DB, browser.Cookie("foyer_session"))
	if err != nil && !errors.Is(err, session.ErrEnded) {
		f.t.Fatal(err)
	}
	return live
}

func (f fixture) key(spec apikey.Spec) *foyertest.Client {
	f.t.Helper()
	spec.Kind = apikey.Partner
	_, plain, err := apikey.Create(f.t.Context(), f.Space("acme"), spec)
	if err != nil {
		f.t.Fatal(err)
	}
	return f.Client().Key(plain)
}

func (f fixture) changeUser(id string, change func(*directory.User)) {
	f.t.Helper()
	if _, err := directory.UpdateUser(f.t.Context(), f.Space("acme"), id, always(change)); err != nil {
		f.t.Fatal(err)
	}
}

func atOnce(n int, fn func(i int)) {
	var group sync.WaitGroup
	for i := range n {
		group.Go(func() { fn(i) })
	}
	group.Wait()
}

func TestEachRouteChecksTheKeyThenTheLicenceThenTheScope(t *testing.T) {
	for path, otherScope := range map[string]string{provisionPath: apikey.Mint, mintPath: apikey.Provision, revokePath: apikey.Provision} {
		f := start(t)
		f.Client().Post(path, "{}").Want(401, `"code":"UNAUTHORIZED"`)
		f.Client().Key("psk_unknown").Post(path, "{}").Want(401, `"code":"UNAUTHORIZED"`)
		f.Client().Key(f.Demo.OperatorKey).Post(path, "{}").Want(401)
		f.key(apikey.Spec{Scopes: apikey.PartnerScopes(), AllowedIPs: []string{"203.0.113.0/24"}}).
			With("X-Forwarded-For", "203.0.113.7").Post(path, "{}").Want(401, `"code":"UNAUTHORIZED"`)
		f.key(apikey.Spec{Scopes: apikey.PartnerScopes(), AllowedIPs: []string{"127.0.0.1"}}).Post(path, "{}").Want(400)

		narrow := f.key(apikey.Spec{Scopes: []string{otherScope}})
		narrow.Post(path, "{}").Want(403, `"code":"INSUFFICIENT_PERMISSIONS"`)
		f.Client().Key(f.Acme.APIKey).Post(path, "{}").Want(403, `"code":"INSUFFICIENT_PERMISSIONS"`)

		f.Configure("acme", func(t *tenant.Tenant) { t.Licenses = nil })
		for _, client := range []*foyertest.Client{f.partner, narrow} {
			client.Post(path, "{}").Want(403, `"code":"LICENSE.REQUIRED"`, `"licenseKey":"CustomerPortal"`)
		}
		f.Configure("acme", func(t *tenant.Tenant) { t.Disabled = true })
		f.partner.Post(path, "{}").Want(401)
	}
}

func TestAKeyReachesNothingOfAnotherTenant(t *testing.T) {
	f := start(t)
	browser := f.Client().Handoff(f.Acme, "pat", "pat@example.com")
	globex := f.Client().Key(f.Globex.PartnerKey)

	for _, ref := range []string{f.Acme.CustomerNumber, f.Acme.CustomerID} {
		globex.Post(mintPath, f.assertion(object{"customerId": ref, "role": "OWNER"})).Want(400, "is not a customer of this tenant")
		globex.Post(provisionPath, object{"customerId": ref, "email": "x@example.com", "tenantId": "acme"}).Want(404)
	}
	globex.Post(provisionPath, object{"customer": f.customer("N-1"), "email": "x@example.com"}).Want(400, "customer.customerGroupId")
	globex.Post(revokePath, object{"sub": "pat"}).Want(404)

	twin := f.live(f.Client().Handoff(f.Globex, "pat", "pat@example.com"))
	globex.Post(revokePath, object{"sub": "pat"}).Want(200, `"revoked":1`)
	if live := f.live(browser); live == nil || live.UserID == twin.UserID {
		t.Fatalf("the same sub in another tenant reached acme's user: %+v", live)
	}
}

func TestRevokeEndsEverySessionAtOnceButAllowsANewLogin(t *testing.T) {
	f := start(t)
	f.partner.Post(revokePath, object{"sub": "pat"}).Want(404, "USER_NOT_FOUND")
	f.partner.Post(revokePath, object{}).Want(400, "sub is required")
	first, second := f.Client().Handoff(f.Acme, "pat", "pat@example.com"), f.Client().Handoff(f.Acme, "pat", "pat@example.com")
	other := f.Client().Handoff(f.Acme, "sam", "sam@example.com")

	f.partner.Post(revokePath, object{"sub": "pat"}).Want(http.StatusOK, `"revoked":2`)
	if f.live(first) != nil || f.live(second) != nil || f.live(other) == nil {
		t.Fatal("revoke must end that user's sessions, and no one else's")
	}
	f.partner.Post(revokePath, object{"sub": "pat"}).Want(http.StatusOK, `"revoked":0`)
	if f.live(first.Handoff(f.Acme, "pat", "pat@example.com")) == nil || f.live(second) != nil {
		t.Fatal("a new login must work, and revive nothing")
	}
}

func TestRoundTripsOnAWarmFunction(t *testing.T) {
	f := start(t)
	browser := f.Client().Handoff(f.Acme, "pat", "pat@example.com")
	var ref string
	if calls := f.Count(func() { ref = f.mint(f.assertion()) }); calls != (foyertest.Calls{Table: 3}) {
		t.Errorf("mint made %+v, want 3 round trips", calls)
	}
	if calls := f.Count(func() { browser.Get(redeemPath + ref).Want(302) }); calls.Table > 7 || calls.Sealing > 0 {
		t.Errorf("redeem made %+v, want at most 7 calls", calls)
	}
	browser.Get("/.well-known/jwks.json").Want(200)
	if calls := f.Count(func() { browser.Get("/.well-known/jwks.json").Want(200) }); calls != (foyertest.Calls{}) {
		t.Errorf("the JWKS made %+v, want none", calls)
	}
}
