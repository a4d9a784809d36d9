// Package oauth is the OpenID provider's endpoints. Package grant has their rules.
package oauth

import (
	"embed"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/foyer-sso/foyer/shared/apps/grant"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/page"
)

//go:embed pages
var pages embed.FS

const (
	authorizePath    = "/authorize"
	consentPath      = "/oauth/consent"
	organizationPath = "/oauth/organization"
	logoutPath       = "/logout"
	signOutPath      = "/oauth/sign-out"
	tokenPath        = "/token"
)

type handlers struct {
	env *app.Env
	kit *page.Kit
}

// Routes returns the function's routes.
func Routes(env *app.Env) []web.Route {
	h := handlers{env, page.New(pages)}
	browse := func(method, path string, access web.Access, handle web.Handler) web.Route {
		return web.Route{Method: method, Path: path, Access: access, Page: true, Errors: h.kit.Errors, Handle: handle}
	}
	byClient := func(path, summary, fields string, reply any, handle clientHandler) web.Route {
		form := strings.Fields(fields + " " + credentialParameters)
		return web.Route{
			Method: http.MethodPost, Path: path, Access: web.Client, Errors: oauthErrors, Handle: h.authenticated(form, handle),
			Doc: web.Doc{Summary: summary, Form: form, Reply: reply},
		}
	}
	userinfo := func(method string) web.Route {
		return web.Route{
			Method: method, Path: "/userinfo", Access: web.AccessToken, Errors: bearerErrors, Handle: h.userinfo,
			Doc: web.Doc{Summary: "Describe the user of an access token", Reply: userinfo{}},
		}
	}
	push := byClient(pushPath, "Push an authorization request", strings.Join(clientsParameters(), " "), pushedRequest{}, h.push)
	push.Doc.Status, push.Handle = http.StatusCreated, h.meeting(push.Handle)
	return append(web.CrossOrigin(
		byClient(tokenPath, "Get tokens for a code, a refresh token or the client itself",
			strings.Join(grant.TokenEndpoint.Parameters(), " ")+" tenant_id", grant.Tokens{}, h.token),
		byClient("/revoke", "Revoke a token and its family", "token token_type_hint", nil, h.revoke),
		byClient(deviceAuthorizationPath, "Start the device flow", "scope resource audience tenant_id", grant.DeviceAuthorization{}, h.authorizeDevice),
		h.registerRoute(),
		push,
		userinfo(http.MethodGet),
		userinfo(http.MethodPost),
	),
		byClient("/introspect", "Ask whether a token is active", "token token_type_hint resource tenant_id", grant.Introspection{}, h.introspect),
		browse(http.MethodGet, authorizePath, web.Public, h.authorize),
		browse(http.MethodPost, authorizePath, web.Public, h.authorize),
		browse(http.MethodPost, consentPath, web.Browser, h.answerConsent),
		browse(http.MethodPost, organizationPath, web.Browser, h.answerOrganization),
		browse(http.MethodGet, grant.DevicePath, web.Browser, h.onDevicePage(deviceVisit.show)),
		browse(http.MethodPost, grant.DevicePath, web.Browser, h.onDevicePage(deviceVisit.enterCode)),
		browse(http.MethodPost, deviceAnswerPath, web.Browser, h.onDevicePage(deviceVisit.answerDevice)),
		browse(http.MethodGet, logoutPath, web.Public, h.logout),
		browse(http.MethodPost, logoutPath, web.Public, h.logout),
		browse(http.MethodPost, signOutPath, web.Browser, h.confirmLogout),
	)
}

// known keeps the named parameters. An empty one counts as absent, and none but a resource
// may be repeated (RFC 6749, 3.1; RFC 8707, 2): one that is, is left out and reported.
func known(all url.Values, names []string) (kept url.Values, err error) {
	kept = url.Values{}
	for _, name := range names {
		values := all[name]
		if name == "tenant_id" { // tenant_id may come twice, because a tenant's own host adds it when it forwards.
			values = slices.Compact(values)
		}
		if len(values) > 1 && name != "resource" && name != "audience" {
			err = fault.Field(name, "must be sent only once")
		} else if strings.Join(values, "") != "" {
			kept[name] = values
		}
	}
	return kept, err
}

// lacksCookies reports whether a browser may have kept the session cookie from a post, as it does across sites.
func lacksCookies(r *http.Request) bool {
	return r.Method == http.MethodPost && r.Header.Get("Origin") != ""
}
