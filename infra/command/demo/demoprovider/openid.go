package demoprovider

import (
	"cmp"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/keys"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/page"
)

// lifetime is that of a code, and of an ID token.
const lifetime = 5 * time.Minute

// openID is the code flow of one issuer, which is at url.
type openID struct {
	*Provider
	issuer
	url string
}

// login is what a code stands for.
type login struct {
	issuerURL, email string
	request          url.Values
	at               time.Time
}

type idToken struct {
	jwt.RegisteredClaims
	Nonce         string `json:"nonce,omitempty"`
	AuthTime      int64  `json:"auth_time"`
	Email         string `json:"email"`
	EmailVerified bool   `json:"email_verified"`
}

// subject is the provider's id for a person. It keeps no accounts, so the id follows from the address.
func subject(email string) string { return secret.Hash(email)[:16] }

func (o openID) describe(w http.ResponseWriter, _ *http.Request) error {
	return web.JSON(w, http.StatusOK, struct {
		Issuer        string   `json:"issuer"`
		Authorization string   `json:"authorization_endpoint"`
		Token         string   `json:"token_endpoint"`
		Keys          string   `json:"jwks_uri"`
		ResponseTypes []string `json:"response_types_supported"`
		SubjectTypes  []string `json:"subject_types_supported"`
		Algorithms    []string `json:"id_token_signing_alg_values_supported"`
	}{o.url, o.url + "/authorize", o.url + "/token", o.url + "/keys", []string{"code"}, []string{"public"}, []string{string(keys.ES256)}})
}

func (o openID) publishKey(w http.ResponseWriter, _ *http.Request) error {
	// An uncompressed point is one byte that says so, then X and Y.
	point, err := o.key.PublicKey.Bytes()
	if err != nil {
		return err
	}
	return web.JSON(w, http.StatusOK, map[string][]keys.JWK{"keys": {keys.Key{ID: o.keyID, For: keys.ES256, X: point[1:33], Y: point[33:]}.JWK()}})
}

// callback checks an authorization request, and returns where to answer it. Only Foyer is ever answered.
func (o openID) callback(request url.Values) (*url.URL, error) {
	switch uri := request.Get("redirect_uri"); {
	case request.Get("client_id") != o.account().ClientID:
		return nil, fault.New(fault.Invalid, "the demo's provider knows only the client %s", o.account().ClientID)
	case !strings.HasPrefix(uri, o.env.Settings.Issuer+"/"):
		return nil, fault.New(fault.Invalid, "the demo's provider takes only a redirect_uri at %s", o.env.Settings.Issuer)
	default:
		return valid.URL("redirect_uri", uri)
	}
}

func (o openID) ask(w http.ResponseWriter, r *http.Request) error {
	if _, err := o.callback(r.URL.Query()); err != nil {
		return err
	}
	return o.showLogin(w, r, nil)
}

func (o openID) showLogin(w http.ResponseWriter, r *http.Request, refusal error) error {
	return o.kit.Render(o.env, w, r, "login", page.View{
		Brand: o.brand, Title: "Sign in at " + o.brand.Title, Lead: o.lead, Err: refusal,
		Data: struct{ Action, Email string }{r.URL.RequestURI(), cmp.Or(r.URL.Query().Get("login_hint"), o.sampleEmail)},
	})
}

func (o openID) answer(w http.ResponseWriter, r *http.Request) error {
	request := r.URL.Query()
	back, err := o.callback(request)
	if err = cmp.Or(err, page.ReadForm(o.env, r)); err != nil {
		return err
	}
	email, err := valid.Email("email", r.PostForm.Get("email"))
	if err != nil {
		return o.showLogin(w, r, err)
	}
	code := o.issue(login{o.url, email, request, o.env.DB.Now()})
	back.RawQuery = url.Values{"code": {code}, "state": {request.Get("state")}, "iss": {o.url}}.Encode()
	return web.Redirect(w, r, back.String())
}

func (p *Provider) issue(l login) (code string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	maps.DeleteFunc(p.codes, func(_ string, old login) bool { return l.at.Sub(old.at) > lifetime })
	code = secret.New("")
	p.codes[code] = l
	return code
}

func (p *Provider) spend(code string) (l login, ok bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	l, ok = p.codes[code]
	delete(p.codes, code)
	return l, ok && p.env.DB.Now().Sub(l.at) <= lifetime
}

func (o openID) exchange(w http.ResponseWriter, r *http.Request) error {
	if err := web.ReadForm(r); err != nil {
		return err
	}
	id, password, basic := r.BasicAuth()
	if !basic {
		id, password = r.PostForm.Get("client_id"), r.PostForm.Get("client_secret")
	}
	if id != o.account().ClientID || !secret.Matches(password, secret.Hash(o.account().ClientSecret)) {
		return web.JSON(w, http.StatusUnauthorized, map[string]string{"error": "invalid_client"})
	}
	l, ok := o.spend(r.PostForm.Get("code"))
	if !ok || l.issuerURL != o.url || r.PostForm.Get("redirect_uri") != l.request.Get("redirect_uri") ||
		!secret.Matches(r.PostForm.Get("code_verifier"), l.request.Get("code_challenge")) {
		return web.JSON(w, http.StatusBadRequest, map[string]string{"error": "invalid_grant"})
	}
	now := o.env.DB.Now()
	token := jwt.NewWithClaims(jwt.SigningMethodES256, idToken{
		RegisteredClaims: jwt.RegisteredClaims{
			Issuer: o.url, Subject: subject(l.email), Audience: []string{id}, IssuedAt: jwt.NewNumericDate(now), ExpiresAt: jwt.NewNumericDate(now.Add(lifetime)),
		},
		Nonce: l.request.Get("nonce"), AuthTime: l.at.Unix(), Email: l.email, EmailVerified: true,
	})
	token.Header["kid"] = o.keyID
	signed, err := token.SignedString(o.key)
	if err != nil {
		return err
	}
	// The protocol needs an access token, although this provider has no API for it to open.
	return web.JSON(w, http.StatusOK, map[string]string{"id_token": signed, "access_token": secret.New(""), "token_type": "Bearer"})
}
