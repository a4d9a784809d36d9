package browser

import (
	"context"
	"net/http"

	"github.com/foyer-sso/foyer/shared/base/settings"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
	"github.com/foyer-sso/foyer/shared/web"
)

// knownCookie outlasts sessions and sign-outs. It opens nothing, and only lets its browser try a password that a stranger has locked.
const knownCookie = "foyer_known"

// Known returns the context in which to check a password that this browser has sent. Call keep if it was right.
func Known(s settings.Settings, w http.ResponseWriter, r *http.Request) (ctx context.Context, keep func()) {
	held := web.CookieSecret(s, r, knownCookie)
	return throttle.FromBrowser(r.Context(), held), func() { web.SetCookie(s, w, knownCookie, held, throttle.KnownFor) }
}
