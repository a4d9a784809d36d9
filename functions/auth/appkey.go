package auth

import (
	"strconv"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/doors/factor"
	"github.com/foyer-sso/foyer/shared/web"
)

const (
	appKeyCookie   = "foyer_app_key"
	appKeyLifetime = 30 * time.Minute
)

// appKey is the key to offer the user's new authenticator app. It stays the same after a mistyped code
// and after a reload, since the app may already have been given it. A phone reloads a page that was left for another app.
func (v *visit) appKey(u *directory.User) string {
	if posted := v.r.PostForm.Get("key"); factor.IsAppKey(posted) {
		return posted
	}
	// Removing or replacing an app raises the epoch, so a lost phone's key is never offered again.
	owner := u.ID + "." + strconv.Itoa(u.Epoch) + "."
	key, own := strings.CutPrefix(web.Cookie(v.env.Settings, v.r, appKeyCookie), owner)
	if !own || !factor.IsAppKey(key) {
		key = factor.NewAppKey()
	}
	web.SetCookie(v.env.Settings, v.w, appKeyCookie, owner+key, appKeyLifetime)
	return key
}

// forgetAppKey takes the key out of the browser once it is a factor.
func (v *visit) forgetAppKey() { web.SetCookie(v.env.Settings, v.w, appKeyCookie, "", 0) }
