// Package socialtest stands in for Google, Microsoft and GitHub, as their documentation describes them.
//
// One loopback server answers for all their hosts, so Foyer uses its real URLs and reaches none of them.
package socialtest

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"maps"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/base/outbound"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/connections/upstream/oidc/oidctest"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/keys/keystest"
)

// Microsoft's directories: two companies', and the one of all personal accounts.
const (
	Contoso  = "aaaabbbb-0000-cccc-1111-dddd2222eeee"
	Fabrikam = "bbbbcccc-1111-dddd-2222-eeee3333ffff"
	Personal = "9188040d-6c67-4c5b-b112-36a304b66dad"
)

// The signing keys. PersonalKey may sign for that one directory.
const (
	commonKey   = "common"
	PersonalKey = "personal"
)

const microsoft = "https://login.microsoftonline.com/"

// Object is JSON.
type Object = map[string]any

// Account is what a vendor says about a person.
type Account struct {
	// Claims go into the ID token, or are GitHub's user. Emails are GitHub's list.
	Claims Object
	Emails []Object
	// Key is the kid that signs, if not the usual one.
	Key string
}

// With returns the Account with one more claim. A nil value removes it.
func (a Account) With(name string, value any) Account {
	a.Claims = maps.Clone(a.Claims)
	if a.Claims[name] = value; value == nil {
		delete(a.Claims, name)
	}
	return a
}

// Google is an account whose address Google calls verified.
func Google(sub, email string) Account {
	return Account{Claims: Object{
		"iss": "https://accounts.google.com", "azp": oidctest.ClientID, "sub": sub, "email": email, "email_verified": true, "name": "Ada Lovelace",
	}}
}

// Microsoft is an account of the directory, whose admin has typed in the address.
func Microsoft(directory, oid, email string) Account {
	return Account{Claims: Object{
		"iss": microsoft + directory + "/v2.0", "tid": directory, "oid": oid, "sub": secret.New(""), "ver": "2.0",
		"email": email, "preferred_username": email, "name": "Ada Lovelace",
	}}
}

// GitHub is an account with a primary address, and a verified one beside it.
func GitHub(id int, email string, verified bool) Account {
	return Account{Claims: Object{"id": id, "login": "octocat", "name": nil, "email": "public@example.com"}, Emails: []Object{
		{"email": email, "primary": true, "verified": verified, "visibility": "private"},
		{"email": "1+octocat@users.noreply.github.com", "primary": false, "verified": true, "visibility": nil},
	}}
}

// Vendors know the one client of package oidctest. A test plays the browser, with Authorize.
type Vendors struct {
	t      testing.TB
	now    func() time.Time
	grants sync.Map
	tokens sync.Map
}

type grant struct {
	Account
	request url.Values
}

// Start makes env reach the stand-ins in place of every host but 127.0.0.1. Call it before env's first social login.
func Start(t testing.TB, env *app.Env) *Vendors {
	v := &Vendors{t: t, now: env.DB.Now}
	key := keystest.Key(0)
	template := &x509.Certificate{
		DNSNames: []string{"accounts.google.com", "*.googleapis.com", "login.microsoftonline.com", "github.com", "api.github.com"},
		NotAfter: time.Date(2100, 1, 1, 0, 0, 0, 0, time.UTC),
	}
	der := must.Get(x509.CreateCertificate(rand.Reader, template, template, &key.PublicKey, key))
	server := httptest.NewUnstartedServer(v.routes())
	server.TLS = &tls.Config{Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: key}}, MinVersion: tls.VersionTLS12}
	server.StartTLS()
	t.Cleanup(server.Close)
	roots := x509.NewCertPool()
	roots.AddCert(server.Certificate())
	env.Outbound = outbound.Through(func(ctx context.Context, network, address string) (net.Conn, error) {
		if !strings.HasPrefix(address, "127.0.0.1:") {
			address = server.Listener.Addr().String()
		}
		return new(net.Dialer).DialContext(ctx, network, address)
	}).Trusting(roots)
	return v
}

// Authorize answers the request in loginURL as the account, and returns where the browser is sent back to.
func (v *Vendors) Authorize(loginURL *url.URL, a Account) *url.URL {
	v.t.Helper()
	asked, answer := loginURL.Query(), url.Values{"code": {secret.New("")}}
	scope := "openid email profile"
	switch loginURL.Host + loginURL.Path {
	case "github.com/login/oauth/authorize":
		scope, answer["iss"] = "user:email", []string{"https://github.com/login/oauth"}
	case "accounts.google.com/o/oauth2/v2/auth":
		answer.Set("iss", "https://accounts.google.com")
	case "login.microsoftonline.com/common/oauth2/v2.0/authorize", "login.microsoftonline.com/organizations/oauth2/v2.0/authorize",
		"login.microsoftonline.com/consumers/oauth2/v2.0/authorize":
	default:
		v.t.Fatalf("no vendor has a login page at %s", loginURL)
	}
	if asked.Get("client_id") != oidctest.ClientID || asked.Get("code_challenge_method") != "S256" || asked.Get("scope") != scope {
		v.t.Fatalf("not a login request with PKCE for %q: %s", scope, loginURL)
	}
	v.grants.Store(answer.Get("code"), grant{a, asked})
	answer.Set("state", asked.Get("state"))
	return must.Get(url.Parse(asked.Get("redirect_uri") + "?" + answer.Encode()))
}

func reply(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body)
}

func serve(body any) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { reply(w, http.StatusOK, body) }
}

func keyNumber(kid string) int { return map[string]int{commonKey: 0, PersonalKey: 1}[kid] }

func jwk(kid, issuer string) Object {
	n := base64.RawURLEncoding.EncodeToString(keystest.Key(keyNumber(kid)).N.Bytes())
	return Object{"kty": "RSA", "use": "sig", "kid": kid, "e": "AQAB", "n": n, "issuer": issuer}
}

func (v *Vendors) routes() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET accounts.google.com/.well-known/openid-configuration", serve(Object{
		"issuer": "https://accounts.google.com", "authorization_endpoint": "https://accounts.google.com/o/oauth2/v2/auth",
		"token_endpoint": "https://oauth2.googleapis.com/token", "userinfo_endpoint": "https://openidconnect.googleapis.com/v1/userinfo",
		"jwks_uri": "https://www.googleapis.com/oauth2/v3/certs", "claims_supported": []string{"email", "email_verified", "name", "sub"},
	}))
	mux.Handle("GET www.googleapis.com/oauth2/v3/certs", serve(Object{"keys": []Object{jwk(commonKey, "")}}))
	mux.HandleFunc("POST oauth2.googleapis.com/token", v.idToken)
	mux.Handle("GET openidconnect.googleapis.com/v1/userinfo", v.api(func(a Account) any { return a.Claims }))

	mux.Handle("GET login.microsoftonline.com/{accounts}/discovery/v2.0/keys", serve(Object{"keys": []Object{
		jwk(commonKey, microsoft+"{tenantid}/v2.0"), jwk(PersonalKey, microsoft+Personal+"/v2.0"),
	}}))
	mux.HandleFunc("POST login.microsoftonline.com/{accounts}/oauth2/v2.0/token", v.idToken)

	mux.HandleFunc("POST github.com/login/oauth/access_token", v.gitHubToken)
	mux.Handle("GET api.github.com/user", v.api(func(a Account) any { return a.Claims }))
	mux.Handle("GET api.github.com/user/emails", v.api(func(a Account) any { return a.Emails }))
	return mux
}

// redeem returns an access token, or else whether it was the client that was wrong.
func (v *Vendors) redeem(w http.ResponseWriter, r *http.Request) (g grant, token string, wrongClient bool) {
	r.Body = http.MaxBytesReader(w, r.Body, 1<<20)
	if r.PostFormValue("client_id") != oidctest.ClientID || r.PostFormValue("client_secret") != oidctest.ClientSecret {
		return g, "", true
	}
	stored, _ := v.grants.LoadAndDelete(r.PostFormValue("code"))
	g, _ = stored.(grant)
	if g.request.Get("code_challenge") != secret.Hash(r.PostFormValue("code_verifier")) || g.request.Get("redirect_uri") != r.PostFormValue("redirect_uri") {
		return g, "", false
	}
	token = secret.New("")
	v.tokens.Store("Bearer "+token, g.Account)
	return g, token, false
}

func (v *Vendors) idToken(w http.ResponseWriter, r *http.Request) {
	g, token, wrongClient := v.redeem(w, r)
	if token == "" {
		reply(w, http.StatusBadRequest, Object{"error": map[bool]string{true: "invalid_client", false: "invalid_grant"}[wrongClient]})
		return
	}
	claims := jwt.MapClaims{"aud": oidctest.ClientID, "iat": v.now().Unix(), "exp": v.now().Add(time.Hour).Unix(), "nonce": g.request.Get("nonce")}
	maps.Copy(claims, g.Claims)
	kid := commonKey
	if g.Key != "" {
		kid = g.Key
	}
	signed := oidctest.SignWith(jwt.SigningMethodRS256, keystest.Key(keyNumber(kid)), kid)(claims)
	reply(w, http.StatusOK, Object{"access_token": token, "token_type": "Bearer", "expires_in": 3599, "id_token": signed})
}

// gitHubToken refuses with the status 200, and answers with a form unless it is asked for JSON.
func (v *Vendors) gitHubToken(w http.ResponseWriter, r *http.Request) {
	_, token, wrongClient := v.redeem(w, r)
	name, value := "access_token", token
	if token == "" {
		name, value = "error", map[bool]string{true: "incorrect_client_credentials", false: "bad_verification_code"}[wrongClient]
	}
	if r.Header.Get("Accept") == "application/json" {
		reply(w, http.StatusOK, Object{name: value})
		return
	}
	w.Header().Set("Content-Type", "application/x-www-form-urlencoded")
	_, _ = fmt.Fprint(w, url.Values{name: {value}}.Encode())
}

func (v *Vendors) api(part func(Account) any) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		stored, _ := v.tokens.Load(r.Header.Get("Authorization"))
		if a, known := stored.(Account); known && r.UserAgent() != "" {
			reply(w, http.StatusOK, part(a))
			return
		}
		reply(w, http.StatusUnauthorized, Object{"message": "Bad credentials"})
	}
}
