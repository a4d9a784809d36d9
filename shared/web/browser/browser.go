// Package browser ties a session to a browser, by cookies.
package browser

import (
	"errors"
	"net/http"

	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/doors/signin"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/page"
)

// Brand is how the tenant's pages look.
func Brand(t *tenant.Tenant) page.Brand {
	b := page.Brand{
		Title: t.Branding.Title, Logo: t.Branding.Logo, Favicon: t.Branding.Favicon, PrimaryColor: t.Branding.PrimaryColor,
		WebsiteURL: t.Branding.WebsiteURL, ShopURL: t.Branding.ShopURL, Locale: t.Locale,
	}
	if b.Title == "" {
		b.Title = t.Name
	}
	return b
}

// SignIn is signin.SignIn for a browser: it also sets the cookies.
func SignIn(env *app.Env, w http.ResponseWriter, r *http.Request, space store.Space, a signin.Attempt, hook signin.Hook) (*signin.Result, error) {
	name := cookieName(space.TenantID())
	a.PreviousCookie, a.Device = web.Cookie(env.Settings, r, name), web.CookieSecret(env.Settings, r, deviceCookie(space.TenantID()))
	a.Env = env
	// The access cookie is signed before the commit, so that a failure to sign spends no ticket.
	var shared productCookies
	result, err := signin.SignIn(r.Context(), space, a, func(tx *store.Tx, l *session.Live) (err error) {
		if hook != nil {
			if err := hook(tx, l); err != nil {
				return err
			}
		}
		if err := session.WithdrawElsewhere(r.Context(), env.DB, tx, a.PreviousCookie); err != nil {
			return err
		}
		shared, err = signedIn(env, r, tx, l)
		return err
	})
	if err != nil {
		return nil, err
	}
	web.SetCookie(env.Settings, w, name, result.Cookies.Own, result.BrowserExpires.Sub(result.CreatedAt))
	web.SetCookie(env.Settings, w, deviceCookie(space.TenantID()), a.Device, deviceLifetime)
	rememberTenant(env.Settings, w, space.TenantID())
	shared.write(env.Settings, w, result.Cookies.Shared)
	return result, nil
}

// Session returns the live session of the browser's user, who is never an
// administrator, or session.ErrEnded. The extra reads share its round trip.
func Session(env *app.Env, r *http.Request, extra ...store.Read) (*session.Live, error) {
	return SessionIn(env, r, "", extra...)
}

// SessionIn is Session for one tenant, which may be tenant.Admins. An empty tenantID is any but that.
// It returns web.ErrOtherUser if the request posts a form that was drawn for someone else.
func SessionIn(env *app.Env, r *http.Request, tenantID string, extra ...store.Read) (*session.Live, error) {
	cookie, ok := cookieIn(env, r, tenantID)
	if !ok {
		return nil, session.ErrEnded
	}
	live, err := session.FromCookie(r.Context(), env.DB, cookie, extra...)
	if err != nil {
		return nil, err
	}
	if err := web.VisitOf(r).SignedIn(cookieName(tenantID), live.UserID, live.User.Label()); err != nil {
		return nil, err
	}
	if err := guardImpersonation(r, live); err != nil {
		return nil, err
	}
	return live, nil
}

// cookieIn returns the browser's session cookie, and false if that is not for the tenant.
func cookieIn(env *app.Env, r *http.Request, tenantID string) (string, bool) {
	cookie := web.Cookie(env.Settings, r, cookieName(tenantID))
	claimed, _ := session.Claimed(cookie)
	return cookie, claimed == tenantID || (tenantID == "" && claimed != tenant.Admins)
}

// HasCookie reports whether the request came with a user's session cookie, good or not.
func HasCookie(env *app.Env, r *http.Request) bool {
	return web.Cookie(env.Settings, r, cookieName("")) != ""
}

// SignOut ends the session that SessionIn looks for, live or not, and clears its cookies.
func SignOut(env *app.Env, w http.ResponseWriter, r *http.Request, tenantID string) error {
	live, err := SessionIn(env, r, tenantID)
	if err == nil {
		err = live.SignOut(r.Context())
	} else if cookie, ok := cookieIn(env, r, tenantID); ok && errors.Is(err, session.ErrEnded) {
		err = session.SignOutHolder(r.Context(), env.DB, cookie)
	}
	if err != nil && !errors.Is(err, session.ErrEnded) {
		return err
	}
	name := cookieName(tenantID)
	claimed, _ := session.Claimed(web.Cookie(env.Settings, r, name))
	if tenantID != "" && claimed != "" && claimed != tenantID {
		return nil
	}
	web.SetCookie(env.Settings, w, name, "", 0)
	web.SetCookie(env.Settings, w, deviceCookie(tenantID), "", 0)
	if tenantID == tenant.Admins {
		return nil
	}
	return signedOut(env, w, r, claimed)
}

// cookieName gives administrators a cookie of their own, so that trying a login does not close the console.
func cookieName(tenantID string) string {
	if tenantID == tenant.Admins {
		return web.AdminCookie
	}
	return web.UserCookie
}
