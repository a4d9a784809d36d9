package page

import (
	"net/http"

	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/web"
)

// ReadForm parses a posted form, and refuses it unless a page of Foyer's sent it.
func ReadForm(env *app.Env, r *http.Request) error { return web.ReadOwnForm(env.Settings, r) }
