package web

import (
	"net/http"
	"time"

	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/base/settings"
)

// The cookies that hold a session, without the prefix that they have under HTTPS.
const (
	UserCookie  = "foyer_session"
	AdminCookie = "foyer_admin"
)

// SetCookie keeps a value in the browser, where no script and, under HTTPS, no other host can reach it. A lifetime of zero clears it.
func SetCookie(s settings.Settings, w http.ResponseWriter, name, value string, lifetime time.Duration) {
	SetDomainCookie(s, w, "", hostOnly(s, name), value, lifetime)
}

// SetDomainCookie is SetCookie for a cookie that every host under the domain gets. An empty domain is the issuer's host alone.
func SetDomainCookie(s settings.Settings, w http.ResponseWriter, domain, name, value string, lifetime time.Duration) {
	maxAge := int(lifetime.Seconds())
	if maxAge <= 0 {
		maxAge = -1
	}
	http.SetCookie(w, &http.Cookie{ //nolint:gosec // Secure wherever the issuer is.
		Name: name, Value: value, Domain: domain, Path: "/", MaxAge: maxAge, HttpOnly: true, Secure: s.Secure(), SameSite: http.SameSiteLaxMode,
	})
}

// Cookie returns what SetCookie kept, or "".
func Cookie(s settings.Settings, r *http.Request, name string) string {
	return cookieValue(r, hostOnly(s, name))
}

// CookieSecret is for a cookie that tells one browser from another. It returns the secret that
// the browser has, or else a new one, which the caller must set.
func CookieSecret(s settings.Settings, r *http.Request, name string) string {
	fresh := secret.New("")
	if held := Cookie(s, r, name); len(held) == len(fresh) {
		return held
	}
	return fresh
}

// hostOnly names a cookie so that, under HTTPS, no other host can set it.
func hostOnly(s settings.Settings, name string) string {
	if s.Secure() {
		return "__Host-" + name
	}
	return name
}

// cookieValue ignores a name that is sent twice: one of them was planted by a sibling host.
func cookieValue(r *http.Request, name string) string {
	if cookies := r.CookiesNamed(name); len(cookies) == 1 {
		return cookies[0].Value
	}
	return ""
}
