package agents_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/apps/dpop/dpoptest"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/productkit"
)

const invoices = "https://api.example.com/v1"

// guarded is an API behind the product kit, whose one route needs the permission "read".
type guarded struct {
	*rig
	mux *http.ServeMux
}

func newGuarded(t *testing.T) guarded {
	g := newRig(t)
	g.Create("/resources", object{"identifier": invoices, "name": "Invoices", "permissions": []string{"read", "delete"}})
	return guarded{rig: g}.configured(func(*productkit.APIConfig) {})
}

func (g guarded) configured(change func(*productkit.APIConfig)) guarded {
	config := g.Kit
	config.Resource, config.Permissions = invoices, []string{"read"}
	change(&config)
	api := must.Get(productkit.NewAPI(config))
	g.mux = http.NewServeMux()
	api.Mount(g.mux)
	inner := api.Require(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, productkit.TokenFrom(r.Context()).TenantID)
	}), "read")
	g.mux.Handle("/v1/", http.StripPrefix("/v1", api.Require(inner)))
	return g
}

// issue returns a service's own token, bound to the key if there is one.
func (g guarded) issue(spec object, key *dpoptest.Key, pairs ...string) (token string, revoke func()) {
	spec["name"], spec["type"], spec["resources"], spec["scopes"] = "Job", "service", []string{invoices, g.API}, []string{"read", "delete"}
	made, caller := g.Create("/oauth/clients", spec), g.Client()
	if key != nil {
		caller = caller.With("DPoP", key.Proof(http.MethodPost, g.URL+"/token", "", g.Clock.Now()))
	}
	form := foyertest.SetFields(url.Values{}, "client_id", made.Field("client_id"), "client_secret", made.Field("client_secret"), "grant_type", "client_credentials", "resource", invoices)
	token = caller.Post("/token", foyertest.SetFields(form, pairs...)).Want(http.StatusOK).Field("access_token")
	return token, func() { g.Client().Post("/revoke", foyertest.SetFields(form, "token", token)).Want(http.StatusOK) }
}

// want calls the route, and looks for says in the challenge or the body.
func (g guarded) want(status int, says, authorization string, proofs ...string) {
	g.t.Helper()
	r, w := httptest.NewRequestWithContext(g.t.Context(), http.MethodGet, "/v1/invoices?page=2", nil), httptest.NewRecorder()
	r.Header = http.Header{"Authorization": {authorization}, "Dpop": proofs}
	g.mux.ServeHTTP(w, r)
	if got := w.Header().Get("WWW-Authenticate") + w.Body.String(); w.Code != status || !strings.Contains(got, says) {
		g.t.Errorf("got %d %s, want %d with %s", w.Code, got, status, says)
	}
}

func TestTheKitChecksAudienceAndPermission(t *testing.T) {
	online := newGuarded(t)
	offline := online.configured(func(c *productkit.APIConfig) { c.ClientID, c.ClientSecret = "", "" })
	good, revoke := online.issue(object{}, nil)
	narrow, _ := online.issue(object{}, nil, "scope", "delete")
	foreign, _ := online.issue(object{}, nil, "resource", online.API)
	ordinary, _ := online.issue(object{}, nil, "resource", "")
	opaque, _ := online.issue(object{"access_token_format": "opaque"}, nil)
	foreignOpaque, _ := online.issue(object{"access_token_format": "opaque"}, nil, "resource", online.API)
	spliced := good[:strings.LastIndex(good, ".")] + narrow[strings.LastIndex(narrow, "."):]
	for _, g := range []guarded{online, offline} {
		g.want(http.StatusOK, "acme", "bearer "+good)
		g.want(http.StatusUnauthorized, `Bearer scope="read", resource_metadata="https://api.example.com/.well-known/oauth-protected-resource/v1"`, "")
		g.want(http.StatusForbidden, `scope="delete read"`, "Bearer "+narrow)
		for _, bad := range []string{foreign, ordinary, foreignOpaque, spliced, "x"} {
			g.want(http.StatusUnauthorized, `error="invalid_token"`, "Bearer "+bad)
		}
	}
	online.want(http.StatusOK, "acme", "Bearer "+opaque)
	offline.want(http.StatusUnauthorized, "invalid_token", "Bearer "+opaque)
	online.configured(func(c *productkit.APIConfig) { c.ClientSecret = "wrong" }).want(http.StatusServiceUnavailable, "temporarily_unavailable", "Bearer "+good)
	revoke()
	online.want(http.StatusUnauthorized, "invalid_token", "Bearer "+good)
	offline.want(http.StatusOK, "acme", "Bearer "+good)
	online.Clock.Advance(16 * time.Minute)
	offline.want(http.StatusUnauthorized, "invalid_token", "Bearer "+good)
}

type brokenProofs struct{}

func (brokenProofs) Spend(context.Context, string, time.Time) (bool, error) {
	return true, errors.New("down")
}

func TestTheKitChecksDPoP(t *testing.T) {
	const route = invoices + "/invoices"
	g, key, thief := newGuarded(t), dpoptest.NewKey(), dpoptest.NewKey()
	plain, _ := g.issue(object{}, nil)
	for _, format := range []string{"jwt", "opaque"} {
		bound, _ := g.issue(object{"access_token_format": format, "dpop": "optional"}, &key)
		now, header := g.Clock.Now(), "DPoP "+bound
		proof := func(changes ...jwt.MapClaims) string { return key.Proof(http.MethodGet, route, bound, now, changes...) }
		used := proof()
		g.want(http.StatusOK, "acme", header, used)
		g.want(http.StatusOK, "acme", header, proof(jwt.MapClaims{"htu": "HTTPS://API.example.com:443/v1/invoices"}))
		claims := jwt.MapClaims{}
		_, _, err := jwt.NewParser().ParseUnverified(proof(), claims)
		must.OK(t, err)
		for _, bad := range [][]string{
			nil, {used}, {proof(), proof()}, {"x"}, {thief.Proof(http.MethodGet, route, bound, now)},
			{thief.Sign(jwt.MapClaims{"typ": "dpop+jwt", "jwk": key.JWK()}, claims)}, {key.Sign(jwt.MapClaims{"jwk": key.JWK()}, claims)},
			{proof(jwt.MapClaims{"htm": "POST"})}, {proof(jwt.MapClaims{"htu": invoices + "/other"})}, {proof(jwt.MapClaims{"htu": "https://example.com/v1/invoices"})},
			{proof(jwt.MapClaims{"ath": nil})}, {key.Proof(http.MethodGet, route, plain, now)}, {proof(jwt.MapClaims{"jti": nil})}, {proof(jwt.MapClaims{"iat": nil})},
			{proof(jwt.MapClaims{"iat": now.Unix() - 90})}, {proof(jwt.MapClaims{"iat": now.Unix() + 90})},
		} {
			g.want(http.StatusUnauthorized, `error="invalid_dpop_proof"`, header, bad...)
		}
		g.want(http.StatusUnauthorized, "invalid_token", "Bearer "+bound, proof())
		g.configured(func(c *productkit.APIConfig) { c.Proofs = brokenProofs{} }).want(http.StatusServiceUnavailable, "unavailable", header, proof())
	}
	g.want(http.StatusUnauthorized, "invalid_token", "DPoP "+plain, key.Proof(http.MethodGet, route, plain, g.Clock.Now()))
	g.configured(func(c *productkit.APIConfig) { c.RequireDPoP = true }).want(http.StatusUnauthorized, `DPoP algs="ES256`, "Bearer "+plain)
}

func TestTheExampleKeepsEachOrganizationsTasksApart(t *testing.T) {
	g := newRig(t)
	a := g.register(nil)
	g.callTool(a.connect("scope", "tasks:read tasks:write"), "add_task", object{"title": "Ours"}).Want(http.StatusOK, "Ours")
	made := g.Create("/oauth/clients", object{"name": "Job", "type": "service", "resources": []string{g.API}, "scopes": []string{"tasks:read"}})
	job := g.Client().Bearer(agent{g, made.Field("client_id"), made.Field("client_secret")}.token("grant_type", "client_credentials", "resource", g.API).Field("access_token"))
	job.Get(g.API+"/tasks").Want(http.StatusOK, `"tasks":[]`)
	job.Post(g.API+"/tasks", object{"title": "Theirs"}).Want(http.StatusForbidden, "insufficient_scope")
}
