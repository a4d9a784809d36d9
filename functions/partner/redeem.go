package partner

import (
	"cmp"
	"embed"
	"net/http"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/connections/signinlog"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/doors/partnerapi"
	"github.com/foyer-sso/foyer/shared/doors/signin"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/browser"
	"github.com/foyer-sso/foyer/shared/web/page"
)

func redeemRoute(env *app.Env) web.Route {
	pages := page.New(embed.FS{})
	return web.Route{
		Method: http.MethodGet, Path: "/api/auth/sso/handoff/redeem", Access: web.Proof, Page: true,
		Handle: func(w http.ResponseWriter, r *http.Request) error {
			ctx, t := signinlog.Begin(r.Context(), env.DB.Now())
			return t.Refer(redeem(env, w, r.WithContext(ctx)))
		},
		Errors: func(w http.ResponseWriter, r *http.Request, e *fault.Error) {
			// After a failure of ours the reference is still good, so reloading the page works.
			if !fault.Refused(e) || e.Kind == fault.MethodNotAllowed {
				pages.Errors(w, r, e)
				return
			}
			query := r.URL.Query()
			id := cmp.Or(web.HostTenant(env.Settings, r), query.Get("tenant_id"), partnerapi.TenantOf(query.Get("ref")))
			if !valid.IsSlug(id) {
				id = ""
			}
			_ = web.Redirect(w, r, env.Settings.Issuer+browser.FailedURL(id, "", e.Details[signinlog.DetailReference]))
		},
	}
}

func redeem(env *app.Env, w http.ResponseWriter, r *http.Request) error {
	if err := web.OnlyMethod(w, r, http.MethodGet); err != nil {
		return err
	}
	query := r.URL.Query()
	ref := query.Get("ref")
	tenantID, err := web.AgreeOnTenant(append(query["tenant_id"], partnerapi.TenantOf(ref))...)
	if err != nil {
		return err
	}
	space := env.DB.Tenant(tenantID)
	result, err := partnerapi.Redeem(r.Context(), space, ref, func(a signin.Attempt, hook signin.Hook) (*signin.Result, error) {
		return browser.SignIn(env, w, r, space, a, hook)
	})
	if err != nil {
		return err
	}
	w.Header().Set("Referrer-Policy", "no-referrer")
	return web.Redirect(w, r, browser.Landing(env.Settings, result.Tenant, query.Get("returnTo")))
}
