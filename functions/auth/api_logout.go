package auth

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/doors/signout"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/browser"
)

type logoutRequest struct {
	SessionID   string `json:"session_id" doc:"Another of the caller's own sessions, to end in place of the token's."`
	AllSessions bool   `json:"all_sessions"`
	RedirectURI string `json:"redirect_uri"`
}

type logoutReply struct {
	Success     bool   `json:"success"`
	Ended       int    `json:"sessions_ended"`
	RedirectURI string `json:"redirect_uri,omitempty"`
}

var (
	errLogoutRedirect = fault.New(fault.Invalid, "Invalid redirect_uri")
	errNotOwnSession  = fault.New(fault.Forbidden, "session_id is not one of the caller's sessions")
)

func (h handlers) logout(w http.ResponseWriter, r *http.Request) error {
	b, err := h.bearer(r, web.Bearer(r))
	if err != nil {
		return err
	}
	var in logoutRequest
	if err := web.ReadJSON(r, &in); err != nil {
		return err
	}
	reply, id := logoutReply{Success: true, RedirectURI: in.RedirectURI}, cmp.Or(in.SessionID, b.ID)
	var ended bool
	switch uri := in.RedirectURI; {
	case uri != "" && !client.OnTenantOrigin(b.Tenant, uri) && !b.Client.AllowsLogoutRedirect(b.Tenant, uri):
		return errLogoutRedirect
	case !b.Client.FirstParty && (in.AllSessions || id != b.ID):
		return errThirdParty
	case in.AllSessions:
		reply.Ended, err = b.EndAll(r.Context())
	default:
		if ended, err = b.EndOwn(r.Context(), id); ended {
			reply.Ended = 1
		}
	}
	if err != nil {
		return err
	}
	return web.JSON(w, http.StatusOK, reply)
}

func (h handlers) browserLogoutRoute() web.Route {
	return web.Route{
		Method: http.MethodGet, Path: "/api/auth/logout", Access: web.Public, Page: true, Errors: apiErrors, Handle: h.browserLogout,
		Doc: web.Doc{
			Summary: "Sign the browser out", Query: []string{"session_id", "redirect_uri", "tenant_id"},
			Reply: success{}, Bodiless: []int{http.StatusFound},
		},
	}
}

// browserLogout ends the browser's session and, if it is the same user's, the one
// that session_id names. An id is no secret, so by itself it ends nothing.
func (h handlers) browserLogout(w http.ResponseWriter, r *http.Request) error {
	query := r.URL.Query()
	named, err := h.namedTenant(r, query.Get("tenant_id"))
	if err != nil {
		return err
	}
	live, err := h.leaving(r, named)
	if err != nil {
		return err
	}
	if live != nil {
		named = live.Tenant.ID
	}
	refusal := h.mayEnd(r, live, query.Get("session_id"))
	location, err := h.afterLogout(r, named, query.Get("redirect_uri"), refusal == nil)
	if err != nil {
		return err
	}
	if live != nil {
		if _, err := live.EndOwn(r.Context(), cmp.Or(query.Get("session_id"), live.ID)); err != nil {
			return err
		}
	}
	if err := browser.SignOut(h.env, w, r, named); err != nil {
		return err
	}
	switch {
	case location != "":
		if location, err = signout.Onward(r.Context(), live, location); err != nil {
			return err
		}
		return web.Redirect(w, r, location)
	case refusal != nil:
		return refusal
	}
	return web.JSON(w, http.StatusOK, success{Success: true})
}

// mayEnd says why the request cannot end the session that it names, if it cannot.
func (h handlers) mayEnd(r *http.Request, live *session.Live, id string) error {
	// A cookie that has expired still signs its own session out.
	_, held := session.Claimed(web.Cookie(h.env.Settings, r, web.UserCookie))
	switch {
	case id == "", live == nil && id == held:
		return nil
	case live == nil:
		return errNoToken
	case id == live.ID, !live.Confined && session.UserOf(id) == live.UserID:
		return nil
	}
	return errNotOwnSession
}

// leaving is the session of a first-party token or of the browser, or nil.
func (h handlers) leaving(r *http.Request, tenantID string) (*session.Live, error) {
	b, err := h.bearer(r, web.Bearer(r))
	if err == nil && b.Client.FirstParty {
		return b.Live, nil
	} else if err != nil && !fault.Refused(err) {
		return nil, err
	}
	live, err := browser.SessionIn(h.env, r, tenantID)
	if errors.Is(err, session.ErrEnded) {
		return nil, nil
	}
	return live, err
}

// afterLogout checks uri against the tenant. Where there is none to check against, the login page takes its place.
// If the named session is not ended, neither address says that it was.
func (h handlers) afterLogout(r *http.Request, tenantID, uri string, ended bool) (string, error) {
	if uri == "" {
		return "", nil
	}
	t, err := tenant.Get(r.Context(), h.env.DB.Tenant(tenantID))
	switch {
	case fault.Refused(err) && !ended:
		return browser.LoginPath, nil
	case fault.Refused(err):
		return browser.LoginPath + "?done=signed-out", nil
	case err != nil:
		return "", err
	case !client.OnTenantOrigin(t, uri):
		return "", errLogoutRedirect
	case !ended:
		return web.WithQuery(uri, url.Values{"error": {"session_not_ended"}}), nil
	}
	return uri, nil
}
