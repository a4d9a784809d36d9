package client

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/tenant"
)

const (
	maxID          = 128
	maxList        = 100
	maxTenants     = 1000
	maxDescription = 1000
	maxScope       = 128
	// A secret is stored under a fast hash, so it must be too long to guess.
	minSecret, maxSecret = 24, 512
)

func checkID(id string) error {
	other := func(c rune) bool {
		return (c < 'a' || c > 'z') && (c < 'A' || c > 'Z') && (c < '0' || c > '9') && !strings.ContainsRune("-_.", c)
	}
	if len(id) > maxID || strings.ContainsFunc(id, other) || strings.Trim(id, ".") == "" {
		return fault.Field("client_id", "must be at most %d letters, digits, hyphens, underscores and dots", maxID)
	}
	// A client's own token has its id as sub (RFC 9700, 4.15).
	if u, err := uuid.Parse(id); err == nil && (u.Version() == 7 || u.Version() == 8) {
		return fault.Field("client_id", "must not be a version 7 or 8 UUID, which could be taken for a user's id")
	}
	return nil
}

func (c *Client) checkSecret(plain string) error {
	switch {
	case c.Public:
		return fault.Field("client_secret", "cannot be kept by a client of type %s", c.Type)
	case len(plain) < minSecret || len(plain) > maxSecret:
		return fault.Field("client_secret", "must be %d to %d characters; leave it out to have one made", minSecret, maxSecret)
	}
	return nil
}

// check normalises the Spec, or names what is wrong with it. was is nil for a new client.
func (c *Client) check(ctx context.Context, env *app.Env, was *Spec) (err error) {
	if c.Name, err = valid.Required("name", c.Name, valid.MaxName); err != nil {
		return err
	}
	if c.Description, err = valid.Text("description", c.Description, maxDescription); err != nil {
		return err
	}
	if err := cmp.Or(c.checkOrganization(ctx, env, was), c.Claims.Check()); err != nil {
		return err
	}
	c.Type = cmp.Or(c.Type, Web)
	switch {
	case !slices.Contains([]Type{Web, SPA, Mobile, Service}, c.Type):
		return fault.Field("type", "must be web, spa, mobile or service")
	case was != nil && was.Type != c.Type:
		return fault.Field("type", "cannot be changed; create another client")
	case len(c.RedirectURIs) == 0 && !c.FirstParty && c.Type != Service && c.LauncherURL == "":
		return fault.Field("redirect_uris", "is required, unless the client is first-party or a service")
	}
	return cmp.Or(
		valid.List("redirect_uris", &c.RedirectURIs, maxList, valid.Unchanged(c.checkRedirect)),
		valid.List("post_logout_redirect_uris", &c.PostLogoutRedirectURIs, maxList, valid.Unchanged(c.checkRedirect)),
		valid.List("scopes", &c.Scopes, maxList, valid.Unchanged(checkScope)),
		checkURL("backchannel_logout_uri", &c.BackchannelLogoutURI),
		checkURL("launcher_url", &c.LauncherURL),
		checkURL("jwks_uri", &c.JWKSURI),
		c.checkKeys(),
		c.checkSecurity(was == nil),
		c.checkFAPIRedirects(env.Settings.Issuer, *cmp.Or(was, &Spec{})),
		c.checkRoles(),
		c.checkTenants(ctx, env, was),
		c.checkAccess(ctx, env, *cmp.Or(was, &Spec{})),
	)
}

func checkURL(field string, v *string) error {
	if *v = strings.TrimSpace(*v); *v == "" {
		return nil
	}
	_, err := valid.URL(field, *v)
	return err
}

func checkScope(field, v string) error {
	if len(v) > maxScope || !valid.IsScope(v) {
		return fault.Field(field, "must hold names of at most %d ASCII characters, with no spaces or quotes", maxScope)
	}
	return nil
}

func (c *Client) checkKeys() error {
	switch {
	case c.JWKS == "":
		return nil
	case c.JWKSURI != "":
		return fault.Field("jwks", "cannot be used together with jwks_uri")
	}
	if _, err := parseKeys([]byte(c.JWKS)); err != nil {
		return fault.Field("jwks", "%v", err)
	}
	return nil
}

// checkRoles takes any role as a key, since a global client serves tenants with roles of their own.
func (c *Client) checkRoles() error {
	if len(c.RoleMap) > maxList {
		return fault.Field("role_map", "must have at most %d entries", maxList)
	}
	checked := map[string]string{}
	for from, to := range c.RoleMap {
		from, _ = role.Parse(from, nil)
		to, err := valid.Required("role_map", to, maxScope)
		if _, repeated := checked[from]; err != nil || repeated || checkScope("", from) != nil {
			return fault.Field("role_map", "must map each role, once, to a name of at most %d characters", maxScope)
		}
		checked[from] = to
	}
	c.RoleMap = checked
	return nil
}

// checkTenants refuses an unknown tenant: whoever later took that id would gain the client.
func (c *Client) checkTenants(ctx context.Context, env *app.Env, was *Spec) error {
	switch {
	case c.Owner != "" && !valid.IsSlug(c.Owner):
		return tenant.ErrNotFound
	case c.Owner != "" && len(c.Tenants) > 0:
		return fault.Field("tenants", "is only for global clients")
	case c.Owner != "":
		return nil
	case len(c.Tenants) == 0:
		return fault.Field("tenants", `must list the tenants that the client serves, or be ["*"] for all`)
	}
	return valid.List("tenants", &c.Tenants, maxTenants, valid.Unchanged(func(field, id string) error {
		if id == AllTenants || (was != nil && slices.Contains(was.Tenants, id)) {
			return nil
		}
		t, err := tenant.Records.Cached(ctx, env.DB.Deployment(), id)
		if t == nil && err == nil {
			return fault.Field(field, "names %q, which is no tenant", valid.Clip(id, 63))
		}
		return err
	}))
}
