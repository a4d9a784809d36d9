package browser

import (
	"context"
	"net/http"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/base/settings"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/core/token"
	"github.com/foyer-sso/foyer/shared/directory/catalog"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/web"
)

// The cookies that products see. Foyer's own pages trust neither.
const (
	accessCookie = "bb_at"
	sharedCookie = "bb_session"
)

const (
	accessLifetime = 20 * time.Minute
	// maxAccessBytes leaves room for the name and attributes in a browser's 4,096.
	maxAccessBytes = 3900
	maxNameBytes   = 100
)

// productCookies is what one response does to the products' cookies.
type productCookies struct {
	// set is false where the tenant has no products.
	set            bool
	domain, access string
	// left is what remains of the session.
	left time.Duration
	// stale are the domains on which the browser has another session's cookies.
	stale []string
}

// Renew gives the browser a new access cookie, with the session's organization and its entitlements as they are now.
func Renew(env *app.Env, w http.ResponseWriter, r *http.Request, live *session.Live) error {
	var c productCookies
	err := live.Update(r.Context(), func(tx *store.Tx) (err error) {
		c, err = prepare(r.Context(), env, tx, live)
		return err
	})
	if err == nil {
		c.write(env.Settings, w, "")
	}
	return err
}

// signedIn prepares the cookies of a new session. An administrator's leaves the user's alone.
func signedIn(env *app.Env, r *http.Request, tx *store.Tx, l *session.Live) (productCookies, error) {
	c, err := prepare(r.Context(), env, tx, l)
	if err != nil || l.Tenant.ID == tenant.Admins {
		return c, err
	}
	c.stale, err = heldOn(env, r)
	if c.set {
		c.stale = slices.DeleteFunc(c.stale, func(domain string) bool { return domain == c.domain })
	}
	return c, err
}

// prepare signs the access cookie. Each product in it joins the session, since one
// that only verifies the cookie never calls Foyer, and must still hear of a logout.
func prepare(ctx context.Context, env *app.Env, tx *store.Tx, l *session.Live) (productCookies, error) {
	if l.Tenant.ID == tenant.Admins {
		return productCookies{}, nil
	}
	if offered, err := catalog.Offered(ctx, tx.Space); len(offered) == 0 {
		return productCookies{}, err
	}
	claims := &token.Cookie{
		Registered: token.Registered{Subject: l.UserID}, UserID: l.UserID, TenantID: l.Tenant.ID, SessionID: l.ProductSID(),
		Email: l.User.Email, Role: role.Launcher(l.Role), Act: l.Actor(),
	}
	if len(l.User.Name) <= maxNameBytes {
		claims.FullName = l.User.Name
	}
	if l.Org != nil {
		claims.OrgID, claims.Plan, claims.Quotas = l.Org.ID, l.Org.Plan, l.Org.Quotas
	}
	var err error
	if claims.Apps, err = client.OpenProducts(ctx, tx.Space, l.Org); err != nil {
		return productCookies{}, err
	}
	for _, slug := range claims.Apps {
		l.Join(tx, slug, time.Time{})
	}
	c := productCookies{set: true, domain: cookieDomain(env.Settings, l.Tenant), left: l.BrowserExpires.Sub(tx.Now()).Round(time.Second)}
	c.access, err = env.Tokens.Sign(ctx, claims, min(accessLifetime, c.left))
	return c, err
}

// write leaves bb_session as it is if shared is empty.
func (c productCookies) write(s settings.Settings, w http.ResponseWriter, shared string) {
	for _, domain := range c.stale {
		web.SetDomainCookie(s, w, domain, accessCookie, "", 0)
		web.SetDomainCookie(s, w, domain, sharedCookie, "", 0)
	}
	if !c.set {
		return
	}
	// Entitlements are bounded so that the cookie fits. An outlandish address can still
	// overflow it, and a browser would then keep the old one. Silent SSO works without.
	if len(c.access) > maxAccessBytes {
		web.SetDomainCookie(s, w, c.domain, accessCookie, "", 0)
	} else {
		web.SetDomainCookie(s, w, c.domain, accessCookie, c.access, min(accessLifetime, c.left))
	}
	if shared != "" {
		web.SetDomainCookie(s, w, c.domain, sharedCookie, shared, c.left)
	}
}

// signedOut clears the products' cookies. tenantID is that of Foyer's own cookie, if the browser still has one.
func signedOut(env *app.Env, w http.ResponseWriter, r *http.Request, tenantID string) error {
	domains, err := heldOn(env, r, tenantID)
	productCookies{stale: domains}.write(env.Settings, w, "")
	return err
}

// heldOn lists the cookie domains of the given tenants, and of those whose bb_session the browser sent.
func heldOn(env *app.Env, r *http.Request, tenantIDs ...string) ([]string, error) {
	const most = 2
	cookies := r.CookiesNamed(sharedCookie)
	for _, cookie := range cookies[:min(len(cookies), most)] {
		claimed, _ := session.Claimed(cookie.Value)
		tenantIDs = append(tenantIDs, claimed)
	}
	var domains []string
	// A bb_session that is sent twice, or an access cookie without one, may be from before there was a domain.
	if len(cookies) > 1 || (len(cookies) == 0 && len(r.CookiesNamed(accessCookie)) > 0) {
		domains = append(domains, "")
	}
	for _, id := range tenantIDs {
		t, err := tenant.Records.Cached(r.Context(), env.DB.Tenant(id), id)
		if err != nil {
			return nil, err
		}
		if t != nil {
			domains = append(domains, cookieDomain(env.Settings, t))
		}
	}
	slices.Sort(domains)
	return slices.Compact(domains), nil
}

// cookieDomain falls back on the issuer's host if that has moved out of the tenant's domain.
func cookieDomain(s settings.Settings, t *tenant.Tenant) string {
	if s.CanSetCookieOn(t.CookieDomain) {
		return t.CookieDomain
	}
	return ""
}
