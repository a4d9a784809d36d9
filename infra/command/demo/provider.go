package demo

import (
	"context"
	"fmt"
	"net/http"
	"sync"

	"github.com/foyer-sso/foyer/infra/command/demo/demoprovider"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/page"
)

// builtIn is the identity provider of a demo that is being served.
type builtIn struct {
	*demoprovider.Provider
	file string
	// mu guards Data.Provider, which a request can set.
	mu sync.Mutex
}

// AddProvider gives the first tenant a customer with single sign-on and SCIM, and a social provider. The data must be from Open.
// It waits to be asked, because it changes that tenant's login page, and signs in any address with no password.
func (d *Data) AddProvider(ctx context.Context, env *app.Env) error {
	d.builtIn.mu.Lock()
	defer d.builtIn.mu.Unlock()
	if d.Provider != nil {
		return nil
	}
	account, err := demoprovider.Register(ctx, env, d.Tenants[0].ID)
	if err != nil {
		return fmt.Errorf("create the demo's identity provider: %w", err)
	}
	d.Provider = account
	return d.save(d.builtIn.file)
}

// current is a copy that a request can read while AddProvider runs.
func (d *Data) current() Data {
	if d.builtIn != nil {
		d.builtIn.mu.Lock()
		defer d.builtIn.mu.Unlock()
	}
	return *d
}

// CanAddProvider is for the front page.
func (d *Data) CanAddProvider() bool { return d.builtIn != nil }

func (s *site) providerRoutes() []web.Route {
	if s.builtIn == nil {
		return nil
	}
	return append(s.builtIn.Routes(), s.route(http.MethodPost, "/demo/add-provider", func(w http.ResponseWriter, r *http.Request) error {
		if err := page.ReadForm(s.env, r); err != nil {
			return err
		}
		if err := s.AddProvider(r.Context(), s.env); err != nil {
			return err
		}
		return web.Redirect(w, r, "/demo")
	}))
}
