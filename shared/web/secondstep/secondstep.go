// Package secondstep ties a sign-in that still needs its second factor to the browser that began it.
// It is apart from package browser so that only the functions with such a step link package factor.
package secondstep

import (
	"net/http"
	"net/url"

	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/doors/factor"
	"github.com/foyer-sso/foyer/shared/doors/signin"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/browser"
)

// Path is the page that asks for a second factor, or has one set up.
const Path = "/auth/verify"

const cookie = "foyer_pending"

// Hold takes the error of browser.SignIn. If a second factor is needed it sends the browser
// to the page that asks for it, which goes on to the local path next. Any other error it returns.
func Hold(env *app.Env, w http.ResponseWriter, r *http.Request, space store.Space, err error, next string) error {
	secret, err := factor.Hold(r.Context(), space, err)
	if err != nil {
		return err
	}
	// In a cookie, so that it is in no history and cannot be passed to another browser by a link.
	web.SetCookie(env.Settings, w, cookie, secret, factor.PendingLifetime)
	query := url.Values{"tenant_id": {space.TenantID()}, "continue": {next}}
	if locales := r.URL.Query().Get("ui_locales"); locales != "" {
		query.Set("ui_locales", locales)
	}
	return web.Redirect(w, r, web.WithQuery(Path, query))
}

// Held returns the sign-in that Hold left with this browser, or ticket.ErrInvalid.
// Finishing it sets the browser's cookies on w.
func Held(env *app.Env, w http.ResponseWriter, r *http.Request, space store.Space) (*factor.Pending, error) {
	return factor.Held(r.Context(), env, space, web.Cookie(env.Settings, r, cookie), func(a signin.Attempt, hook signin.Hook) error {
		_, err := browser.SignIn(env, w, r, space, a, hook)
		if err == nil {
			web.SetCookie(env.Settings, w, cookie, "", 0)
		}
		return err
	})
}
