package browser

import (
	"cmp"
	"net/http"

	"github.com/foyer-sso/foyer/shared/base/settings"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/web"
)

// tenantCookie outlasts sessions and sign-outs. It opens nothing, and only chooses a login page.
const tenantCookie = "foyer_tenant"

func rememberTenant(s settings.Settings, w http.ResponseWriter, tenantID string) {
	if valid.IsSlug(tenantID) { // The administrators' tenant is none.
		web.SetCookie(s, w, tenantCookie, tenantID, deviceLifetime)
	}
}

// LastTenant is the tenant that the browser last signed in to, or "". It may no longer exist.
func LastTenant(s settings.Settings, r *http.Request) string {
	claimed, _ := session.Claimed(web.Cookie(s, r, web.UserCookie))
	if id := cmp.Or(claimed, web.Cookie(s, r, tenantCookie)); valid.IsSlug(id) {
		return id
	}
	return ""
}
