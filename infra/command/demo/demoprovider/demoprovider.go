// Package demoprovider is the demo's own identity provider, so that single sign-on, SCIM and social
// login can be tried with nothing else installed. It asks for no password, and signs in any address.
//
// Foyer reaches it over HTTP, as it would reach any provider. It has two issuers: one stands for a
// customer's provider, and the other for a social one.
package demoprovider

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"embed"
	"net/http"
	"sync"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/page"
)

//go:embed pages
var files embed.FS

const (
	customerName   = "Lakeside Freight"
	customerDomain = "lakeside.example"
	directoryPath  = "/demo/provider"
)

// issuer is one of the two providers.
type issuer struct {
	path, lead, sampleEmail string
	brand                   page.Brand
}

var (
	work = issuer{
		path: directoryPath + "/work", sampleEmail: "ada@" + customerDomain, brand: page.Brand{Title: customerName},
		lead: "This page stands for a customer's identity provider, such as Entra or Okta. It asks for no password.",
	}
	social = issuer{
		path: directoryPath + "/social", sampleEmail: "sam@mail.example", brand: page.Brand{Title: "Demo Social"},
		lead: "This page stands for a social provider, such as Google or GitHub. It asks for no password.",
	}
)

// Provider serves both issuers, and the customer's directory.
type Provider struct {
	// account is nil while the provider is off. Once it is on, it stays on.
	account func() *Account
	env     *app.Env
	kit     *page.Kit
	// The key is new at each start. Foyer fetches a key that it does not know.
	key   *ecdsa.PrivateKey
	keyID string

	mu    sync.Mutex
	codes map[string]login
}

// New returns a provider that answers nothing until account gives the one that Register made.
func New(env *app.Env, account func() *Account) (*Provider, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	return &Provider{account: account, env: env, kit: page.New(files), key: key, keyID: secret.ID(""), codes: map[string]login{}}, nil
}

var errOff = fault.New(fault.NotFound, "the demo's identity provider is off: turn it on at /demo")

func (p *Provider) ifOn(handle web.Handler) web.Handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		if p.account() == nil {
			return errOff
		}
		return handle(w, r)
	}
}

// Routes returns the provider's pages and endpoints, all under /demo/provider.
func (p *Provider) Routes() []web.Route {
	screen := func(method, path string, handle web.Handler) web.Route {
		return web.Route{Method: method, Path: path, Access: web.Public, Page: true, Errors: p.kit.Errors, Handle: p.ifOn(handle)}
	}
	endpoint := func(method, path string, handle web.Handler) web.Route {
		return web.Route{Method: method, Path: path, Access: web.Public, Errors: web.APIErrors, Handle: p.ifOn(handle)}
	}
	routes := []web.Route{screen(http.MethodGet, directoryPath, p.showDirectory), screen(http.MethodPost, directoryPath, p.changeDirectory)}
	for _, i := range []issuer{work, social} {
		o := openID{p, i, p.env.Settings.Issuer + i.path}
		routes = append(routes,
			endpoint(http.MethodGet, i.path+"/.well-known/openid-configuration", o.describe),
			endpoint(http.MethodGet, i.path+"/keys", o.publishKey),
			screen(http.MethodGet, i.path+"/authorize", o.ask),
			screen(http.MethodPost, i.path+"/authorize", o.answer),
			endpoint(http.MethodPost, i.path+"/token", o.exchange))
	}
	return routes
}
