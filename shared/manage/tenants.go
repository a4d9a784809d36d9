package manage

import (
	"context"
	"slices"
	"strings"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/directory/tenantedit"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// GetTenant returns the tenant as it is stored now, even if it is disabled.
func GetTenant(ctx context.Context, a Actor) (*tenant.Tenant, error) {
	s, err := a.Authorize(Read(apikey.SettingsRead))
	if err != nil {
		return nil, err
	}
	return tenantedit.Get(ctx, s)
}

// UseOwnPasswords has Foyer check the tenant's passwords, in place of an account service.
func UseOwnPasswords(ctx context.Context, a Actor) (*tenant.Tenant, error) {
	s, err := a.Authorize(Write(apikey.Passwords))
	if err != nil {
		return nil, err
	}
	return tenantedit.UseOwnPasswords(ctx, s)
}

// ListTenants returns a page of all tenants to an operator. A tenant's administrator gets all of their own, whatever the range.
func ListTenants(ctx context.Context, a Actor, r store.Range) (store.Page[tenant.Tenant], error) {
	if a.kind == tenantAdmin {
		own, err := tenant.Records.GetMany(ctx, a.env.DB.Deployment(), a.tenants)
		return store.Page[tenant.Tenant]{Items: own}, err
	}
	if err := a.check(OperatorRead()); err != nil {
		return store.Page[tenant.Tenant]{}, err
	}
	return tenantedit.List(ctx, a.env.DB, r)
}

// CreateTenant stores a new tenant.
func CreateTenant(ctx context.Context, a Actor, draft tenant.Tenant) (*tenant.Tenant, error) {
	if err := a.check(OperatorWrite()); err != nil {
		return nil, err
	}
	if err := checkCookieDomain(a.env, draft.CookieDomain); err != nil {
		return nil, err
	}
	if err := checkDisabledClients(a.env, &draft, nil); err != nil {
		return nil, err
	}
	if err := checkPortalClients(ctx, a.env, &draft, nil); err != nil {
		return nil, err
	}
	return tenantedit.Create(ctx, a.env.DB, draft)
}

// UpdateTenant changes a tenant's settings. Only an operator may change its terms, and a role that is in use cannot be removed.
func UpdateTenant(ctx context.Context, a Actor, change func(*tenant.Tenant)) (updated *tenant.Tenant, err error) {
	s, err := a.Authorize(Write(apikey.SettingsWrite))
	if err != nil {
		return nil, err
	}
	err = s.Update(ctx, func(tx *store.Tx) (err error) {
		var hadRoles []string
		updated, err = tenantedit.UpdateIn(ctx, tx, func(t *tenant.Tenant) error {
			hadRoles = slices.Clone(t.Roles)
			disabled, portalClients := slices.Clone(t.DisabledDefaultClients), slices.Clone(t.OrganizationPortal.Clients)
			if err := a.guardTerms(t, change); err != nil {
				return err
			}
			if err := checkPortalClients(ctx, a.env, t, portalClients); err != nil {
				return err
			}
			return checkDisabledClients(a.env, t, disabled)
		})
		if err != nil {
			return err
		}
		return releaseRoles(ctx, a.env, s, slices.DeleteFunc(hadRoles, func(name string) bool { return slices.Contains(updated.Roles, name) }))
	})
	return updated, err
}

// guardTerms applies change, and refuses it if it touches the terms without the right to.
func (a Actor) guardTerms(t *tenant.Tenant, change func(*tenant.Tenant)) error {
	was, sharded := t.Terms, t.Sharded
	was.Licenses, was.SharedHosts = slices.Clone(was.Licenses), slices.Clone(was.SharedHosts)
	change(t)
	same := t.Disabled == was.Disabled && t.CookieDomain == was.CookieDomain &&
		slices.Equal(t.Licenses, was.Licenses) && slices.Equal(t.SharedHosts, was.SharedHosts)
	if !a.IsOperator() && !same {
		return forbidden("only an operator may change disabled, licenses, cookieDomain or sharedHosts")
	}
	if !a.IsOperator() && t.Sharded != sharded {
		return forbidden("only an operator may shard a tenant")
	}
	if t.CookieDomain == was.CookieDomain {
		return nil
	}
	return checkCookieDomain(a.env, t.CookieDomain)
}

// UpdateTerms changes what the operator allows a tenant.
func UpdateTerms(ctx context.Context, a Actor, change func(*tenant.Terms)) (*tenant.Tenant, error) {
	if err := a.check(OperatorWrite()); err != nil {
		return nil, err
	}
	return UpdateTenant(ctx, a, func(t *tenant.Tenant) { change(&t.Terms) })
}

// SetLicense grants a licence to a tenant, or withdraws it.
func SetLicense(ctx context.Context, a Actor, license string, held bool) (*tenant.Tenant, error) {
	return UpdateTerms(ctx, a, func(t *tenant.Terms) {
		t.Licenses = slices.DeleteFunc(t.Licenses, func(other string) bool { return other == license })
		if held {
			t.Licenses = append(t.Licenses, license)
		}
	})
}

// UseAccountService has a service check the tenant's passwords. Whoever names the service decides every password, hence the scope.
func UseAccountService(ctx context.Context, a Actor, url, key string) (*tenant.Tenant, error) {
	s, err := a.Authorize(Write(apikey.Passwords))
	if err != nil {
		return nil, err
	}
	if strings.TrimSpace(url) == "" && a.env.Settings.AccountServiceURL == "" {
		return nil, fault.Field("url", "is required, since this deployment has no default account service")
	}
	return tenantedit.UseAccountService(ctx, s, a.env.Sealer, url, key)
}

// checkPortalClients refuses a newly listed client that the tenant's users cannot sign in to.
// An id that is still free would give the portal's API to whoever registers it later.
func checkPortalClients(ctx context.Context, env *app.Env, t *tenant.Tenant, before []string) error {
	for _, id := range t.OrganizationPortal.Clients {
		if slices.Contains(before, id) {
			continue
		}
		c, err := client.FindAny(ctx, env, strings.TrimSpace(id))
		if err != nil {
			return err
		}
		if c == nil || !c.Serves(t.ID) {
			return fault.Field("organizationPortal.clients", "must name only clients of this tenant, and %q is none", valid.Clip(id, 60))
		}
	}
	return nil
}

// checkCookieDomain refuses a domain for which browsers would drop Foyer's cookies.
func checkCookieDomain(env *app.Env, domain string) error {
	name, err := valid.Hostname("cookieDomain", strings.TrimPrefix(domain, "."))
	if err == nil && !env.Settings.CanSetCookieOn(name) {
		return fault.Field("cookieDomain", "must be Foyer's host, %s, or a parent of it", env.Settings.IssuerHost())
	}
	return nil // Package tenantedit names any other fault.
}
