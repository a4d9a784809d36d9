// Package product is the applications in the launcher: who may open them, and what they may ask of Foyer.
// A product is a client with a launcher URL, whose id is its slug.
package product

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"slices"
	"strings"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/directory/catalog"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// ErrNotFound also answers for another tenant's product, and to a tenant that would change the operator's.
var ErrNotFound = fault.New(fault.NotFound, "there is no such product").WithCode("PRODUCT_NOT_FOUND")

var errSlugTaken = fault.New(fault.Conflict, "slug is taken; a slug is never reused, even after its product is deleted").
	WithCode("SLUG_IN_USE").WithDetail("field", "slug")

// Spec is what a product's owner chooses. The rest of its client.Spec is left as it is.
type Spec struct {
	Name, Description string
	// URL is the product's origin.
	URL                  string
	BackchannelLogoutURI string
	// Tenants are those that may grant one of the operator's products. A tenant's own has none.
	Tenants  []string
	Disabled bool
	// SendEntitlements is for a product that expects the plan, apps and quotas in the answer to a one-time token.
	SendEntitlements bool
}

func specOf(s *client.Spec) Spec {
	return Spec{s.Name, s.Description, s.LauncherURL, s.BackchannelLogoutURI, s.Tenants, s.Disabled, s.SendEntitlements}
}

// into names a bad URL as this package's callers spell it.
func (s Spec) into(c *client.Spec) error {
	u, err := valid.URL("url", s.URL)
	if err != nil {
		return err
	}
	if strings.Trim(u.Path, "/") != "" || u.RawQuery != "" {
		return fault.Field("url", "must be an origin such as https://notes.example.com, since the launcher adds /auth/sso to it")
	}
	if s.BackchannelLogoutURI != "" {
		if _, err := valid.URL("backchannelLogoutUri", s.BackchannelLogoutURI); err != nil {
			return err
		}
	}
	c.Name, c.Description, c.LauncherURL = s.Name, s.Description, u.Scheme+"://"+valid.Lower(u.Host)
	c.BackchannelLogoutURI, c.Tenants, c.Disabled = s.BackchannelLogoutURI, s.Tenants, s.Disabled
	c.SendEntitlements = s.SendEntitlements
	return nil
}

// Create adds a product that the space owns. Its first credential is never available again.
func Create(ctx context.Context, env *app.Env, space store.Space, slug string, spec Spec) (p *client.Client, credential string, err error) {
	draft := client.Draft{}
	if draft.ID, err = valid.Slug("slug", slug); err != nil {
		return nil, "", err
	}
	spec.Name = cmp.Or(spec.Name, draft.ID)
	if err := spec.into(&draft.Spec); err != nil {
		return nil, "", err
	}
	err = space.Update(ctx, func(tx *store.Tx) error {
		if p, _, err = client.CreateIn(ctx, env, tx, draft); err != nil {
			return err
		}
		return tx.As(Home(env, p), func() error {
			_, credential, err = apikey.CreateIn(ctx, tx, apikey.Spec{Kind: apikey.Product, Subject: p.ID, Name: "First credential"})
			return err
		})
	})
	if errors.Is(err, client.ErrIDTaken) {
		err = errSlugTaken
	}
	return p, credential, err
}

// Get returns a product that the space owns, enabled or not.
func Get(ctx context.Context, env *app.Env, space store.Space, slug string) (*client.Client, error) {
	p, err := client.Get(ctx, env, space, slug)
	if errors.Is(err, client.ErrNotFound) || (err == nil && p.LauncherURL == "") {
		return nil, ErrNotFound
	}
	return p, err
}

// List returns, by slug, the space's own products and those that the operator has opened to it.
func List(ctx context.Context, space store.Space) ([]*client.Client, error) {
	slugs, err := catalog.Listed(ctx, space)
	if err != nil {
		return nil, err
	}
	return client.GetMany(ctx, space, slugs)
}

// Update changes a product that the space owns. edit may run more than once.
func Update(ctx context.Context, env *app.Env, space store.Space, slug string, edit func(*Spec)) (p *client.Client, err error) {
	if _, err := Get(ctx, env, space, slug); err != nil {
		return nil, err
	}
	err = space.Update(ctx, func(tx *store.Tx) error {
		var invalid error
		p, err = client.UpdateIn(ctx, env, tx, slug, func(c *client.Spec) {
			spec := specOf(c)
			edit(&spec)
			invalid = spec.into(c)
		})
		return cmp.Or(invalid, err)
	})
	return p, err
}

// Delete removes a product that the space owns. Its credentials and entitlements open nothing from then on.
func Delete(ctx context.Context, env *app.Env, space store.Space, slug string) error {
	if _, err := Get(ctx, env, space, slug); err != nil {
		return err
	}
	return client.Delete(ctx, env, space, slug)
}

// Find returns any owner's product that is in use, or ErrNotFound. It is cached, so do not change it.
func Find(ctx context.Context, env *app.Env, slug string) (*client.Client, error) {
	p, err := client.Find(ctx, env, slug)
	if err == nil && (p == nil || p.LauncherURL == "") {
		return nil, ErrNotFound
	}
	return p, err
}

// Of lists, by name, the products that a session can open.
func Of(ctx context.Context, live *session.Live) ([]*client.Client, error) {
	slugs, err := client.OpenProducts(ctx, live.Space, live.Org)
	if err != nil {
		return nil, err
	}
	products, err := client.GetMany(ctx, live.Space, slugs)
	slices.SortStableFunc(products, func(a, b *client.Client) int { return strings.Compare(valid.Lower(a.Name), valid.Lower(b.Name)) })
	return products, err
}

// HandoffURL is where a product takes a one-time token.
func HandoffURL(p *client.Client, query url.Values) string {
	u, _ := url.Parse(p.LauncherURL) // It was checked when it was stored.
	return u.Scheme + "://" + u.Host + "/auth/sso?" + query.Encode()
}
