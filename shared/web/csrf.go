package web

import (
	"net/http"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/base/settings"
)

// CSRFField is the hidden field that ties a form to its browser. A script may send its value in X-CSRF-Token.
const CSRFField = "csrf"

// ErrCrossSite refuses a post that did not come from one of Foyer's own pages.
var ErrCrossSite = fault.New(fault.Forbidden,
	"this form has expired or was sent from another site; go back, reload the page and try again").WithCode("CSRF")

const (
	csrfCookie    = "foyer_csrf"
	maxCSRFCookie = 64
)

// ReadOwnForm parses a posted form, and refuses it unless a page of Foyer's sent it.
//
// There are two checks, and neither stores anything. The browser must not say
// that another origin, a sibling subdomain included, made the request. And the
// form must match a cookie that, under HTTPS, no other host can set.
func ReadOwnForm(s settings.Settings, r *http.Request) error {
	if crossSite(s, r) {
		return ErrCrossSite
	}
	if err := parseForm(r); err != nil {
		return err
	}
	token := r.Header.Get("X-Csrf-Token")
	if token == "" {
		token = r.PostForm.Get(CSRFField)
	}
	if value := browserSecret(s, r); value == "" || !secret.Matches(value, token) {
		return ErrCrossSite
	}
	return nil
}

func crossSite(s settings.Settings, r *http.Request) bool {
	site, origin := r.Header.Get("Sec-Fetch-Site"), r.Header.Get("Origin")
	return site != "same-origin" && ((site != "" && site != "none") || (origin != "" && origin != s.Issuer))
}

// parseForm keeps uploads in memory: the route's MaxBody bounds them, and Lambda's disk outlives the request.
func parseForm(r *http.Request) error {
	if err := ReadForm(r); err != nil {
		return err
	}
	const aboveAnyBody = 32 << 20
	if err := r.ParseMultipartForm(aboveAnyBody); err != nil && err != http.ErrNotMultipart { //nolint:errorlint,gosec // Never wrapped; bounded by the route.
		return fault.New(fault.Invalid, "the form could not be read").WithCause(err)
	}
	return nil
}

// browserSecret is the value of the CSRF cookie. No page and no record ever holds it.
func browserSecret(s settings.Settings, r *http.Request) string {
	cookie, err := r.Cookie(hostOnly(s, csrfCookie))
	if err != nil || len(cookie.Value) > maxCSRFCookie {
		return ""
	}
	return cookie.Value
}

// CSRFToken returns the value for CSRFField. It keeps the browser's cookie if it has one, so that forms in other tabs stay good.
func CSRFToken(s settings.Settings, w http.ResponseWriter, r *http.Request) string {
	value := browserSecret(s, r)
	if value == "" {
		value = secret.New("")
		http.SetCookie(w, &http.Cookie{ //nolint:gosec // Secure whenever the issuer is.
			Name: hostOnly(s, csrfCookie), Value: value, Path: "/",
			Secure: s.Secure(), HttpOnly: true, SameSite: http.SameSiteLaxMode,
		})
	}
	return secret.Hash(value)
}
