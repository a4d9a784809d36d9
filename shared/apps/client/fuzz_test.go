package client

import (
	"net/url"
	"strings"
	"testing"

	"github.com/foyer-sso/foyer/shared/core/tenant"
)

func FuzzARedirectStaysWhereItIsAllowed(f *testing.F) {
	for _, seed := range []string{
		"http://127.0.0.1:4711/cb", "http://127.0.0.1:80@evil.example/cb", "http://localhost:1.evil.example/cb", "https://APP.example.com:443/x?y",
		`https://app.example.com\@evil.example`, "https://app.example.com.evil.example/", " https://app.example.com", "com.example.app:/cb", "JavaScript:x",
	} {
		f.Add(seed)
	}
	registered := &Client{Owner: "acme", Spec: Spec{Type: Mobile, RedirectURIs: []string{"http://127.0.0.1/cb", "http://localhost:3000/cb"}}}
	acme := &tenant.Tenant{ID: "acme", Settings: tenant.Settings{RedirectHosts: []string{"app.example.com"}}}
	f.Fuzz(func(t *testing.T, uri string) {
		u, err := url.Parse(uri)
		if registered.AllowsRedirect(acme, uri) && (err != nil || (u.Hostname() != "127.0.0.1" && u.Hostname() != "localhost") || u.RequestURI() != "/cb") {
			t.Errorf("%q passes for a registered URI", uri)
		}
		if OnTenantOrigin(acme, uri) && (err != nil || u.Scheme != "https" || u.User != nil || strings.ToLower(strings.TrimSuffix(u.Host, ":443")) != "app.example.com") {
			t.Errorf("%q passes for the tenant's", uri)
		}
		if uri = strings.TrimSpace(uri); registered.checkRedirect("f", uri) == nil && (strings.HasPrefix(strings.ToLower(uri), "javascript:") || strings.Contains(uri, "#")) {
			t.Errorf("%q can be registered", uri)
		}
	})
}

func FuzzWhatAClientSaysOfItself(f *testing.F) {
	for _, seed := range []string{
		"crm", "..", "e30.eyJzdWIiOiJjcm0ifQ.", `{"keys":[{"kty":"oct","k":"AA"}]}`, `{"keys":[{"kty":"RSA","n":"AQ","e":""},{"kty":"EC","crv":"P-256","x":"","y":"AA"}]}`,
		`{"keys":[{"kty":"EC","crv":"P-256","x":"f83OJ3D2xF1Bg8vub9tLe1gHMzV76e8Tus9uPHvRVEU","y":"x_FEzRu9m36HLN_tue659LNpXW6pCyStikYjKIWI5a0"}]}`,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, v string) {
		if checkID(v) == nil && (url.QueryEscape(v) != v || url.PathEscape(v) != v) {
			t.Errorf("encoding changes the id %q", v)
		}
		if checkScope("f", v) == nil && len(strings.Fields(v)) != 1 {
			t.Errorf("%q is not one scope", v)
		}
		if claimedBy(v) != "" && strings.Count(v, ".") != 2 {
			t.Errorf("%q is no JWT, and names a client", v)
		}
		if set, err := parseKeys([]byte(v)); err == nil && (len(set) == 0 || len(set) > maxKeys) {
			t.Errorf("%d keys", len(set))
		}
	})
}
