package auth

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/foyer-sso/foyer/shared/apps/grant"
	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/page"
)

func (h handlers) apiRoutes() []web.Route {
	route := func(pattern string, access web.Access, handle web.Handler, doc web.Doc) web.Route {
		method, path, _ := strings.Cut(pattern, " ")
		return web.Route{Method: method, Path: path, Access: access, Errors: apiErrors, Handle: handle, Doc: doc}
	}
	exchange := route("POST /api/auth/token", web.Client, h.token,
		web.Doc{Summary: "Exchange a code for tokens", Body: tokenRequest{}, Reply: grant.Tokens{}})
	exchange.Errors = tokenErrors
	return append(web.CrossOrigin(
		route("POST /api/auth/login", web.Proof, h.login,
			web.Doc{Summary: "Sign in with a password", Body: loginRequest{}, Reply: []any{loginReply{}, codeReply{}}}),
		route("GET /api/auth/validate", web.AccessToken, h.validate,
			web.Doc{Summary: "Check an access token", Reply: validation{}}),
		route("POST /api/auth/validate", web.AccessToken, h.describe,
			web.Doc{Summary: "Describe an access token and its session", Body: describeRequest{}, Reply: description{}}),
		route("POST /api/auth/refresh", web.Proof, h.refresh,
			web.Doc{Summary: "Exchange a refresh token for new tokens", Body: refreshRequest{}, Reply: grant.Tokens{}}),
		exchange,
		route("POST /api/auth/logout", web.AccessToken, h.logout,
			web.Doc{Summary: "End the caller's sessions", Body: logoutRequest{}, Reply: logoutReply{}}),
		route("POST /api/auth/change-password", web.AccessToken, h.changePassword,
			web.Doc{Summary: "Change the caller's password", Body: changeRequest{}, Reply: success{}}),
		route("POST /api/auth/reset-password", web.Public, h.resetPassword,
			web.Doc{Summary: "Mail a reset link, or set a password with its token or an API key", Body: resetRequest{}, Reply: success{}}),
		route("GET /api/auth/tenant-branding", web.Public, h.branding,
			web.Doc{Summary: "Get a tenant's branding", Query: []string{"tenant_id"}, Reply: brandingReply{}}),
		route("POST /api/b2b/addresses", web.AccessToken, h.addresses,
			web.Doc{Summary: "List a customer's addresses, for a member or an API key", Body: addressesRequest{}, Reply: addressesReply{}}),
	), h.browserLogoutRoute())
}

// apiError is the login API's error body.
type apiError struct {
	Error       string `json:"error"`
	Description string `json:"error_description,omitempty"`
	Code        string `json:"code,omitempty"`
	Until       string `json:"lockout_until,omitempty"`
	Remaining   *int   `json:"attempts_remaining,omitempty"`
	RequestID   string `json:"request_id"`
}

func apiErrors(w http.ResponseWriter, r *http.Request, e *fault.Error) {
	body := apiError{Error: e.Message, Code: e.Code, Until: e.Details[throttle.DetailUntil], RequestID: caller.From(r.Context()).RequestID}
	if n, err := strconv.Atoi(e.Details[throttle.DetailRemaining]); err == nil {
		body.Remaining = &n
	}
	if e.Kind == fault.Internal && e.Code != errServer.Code {
		body.Error = errServer.Message
	}
	_ = web.JSON(w, web.Status(e), body)
}

type success struct {
	Success bool   `json:"success"`
	Message string `json:"message,omitempty"`
}

// timeFormat is what JavaScript's toISOString writes.
const timeFormat = "2006-01-02T15:04:05.000Z"

var (
	errServer       = fault.New(fault.Internal, "%s", page.Text("An error occurred")).WithCode("SERVER_ERROR")
	errNoToken      = fault.New(fault.Unauthenticated, "Authentication required")
	errTenantID     = required("Tenant ID")
	errTenantFormat = fault.New(fault.Invalid, "Invalid tenant_id format")
	errTenant       = fault.New(fault.NotFound, "Tenant not found").WithCode(tenant.ErrNotFound.Code)
	errOtherTenant  = fault.New(fault.Forbidden, "The credential belongs to another tenant").WithCode(web.ErrTenantMismatch.Code)
	errThirdParty   = fault.New(fault.Forbidden, "A third-party client cannot manage the user's account")
)

func required(what string) *fault.Error { return fault.New(fault.Invalid, "%s is required", what) }

// namedTenant is the tenant that a request names, by tenant_id or by its host, or "".
func (h handlers) namedTenant(r *http.Request, named string) (string, error) {
	if named = tenantID(named); named != "" && !valid.IsSlug(named) {
		return "", errTenantFormat
	}
	return web.AgreeOnTenant(named, web.HostTenant(h.env.Settings, r))
}

// tenant returns the tenant that a request names, which is never the administrators'.
func (h handlers) tenant(r *http.Request, named string, ifMissing error) (*tenant.Tenant, error) {
	id, err := h.namedTenant(r, named)
	if id == "" {
		return nil, cmp.Or(err, ifMissing)
	}
	t, err := tenant.Get(r.Context(), h.env.DB.Tenant(id))
	if fault.Refused(err) {
		return nil, errTenant
	}
	return t, err
}

// bearer checks a user's access token, which on a tenant's host must be that tenant's.
func (h handlers) bearer(r *http.Request, accessToken string) (*grant.Bearer, error) {
	if accessToken == "" {
		return nil, errNoToken
	}
	b, err := grant.Check(r.Context(), h.env, accessToken)
	if err != nil {
		return nil, err
	}
	if host := web.HostTenant(h.env.Settings, r); host != "" && host != b.Tenant.ID {
		return nil, errOtherTenant
	}
	return b, nil
}

// hasKey tells an API key from a user's token in the same header. Only a token has a dot, whether it is a JWT or opaque.
func hasKey(r *http.Request) bool { return web.Key(r) != "" && !strings.Contains(web.Key(r), ".") }

// keyFor checks the request's API key, which must be the tenant's.
func (h handlers) keyFor(r *http.Request, tenantID, scope string) (context.Context, *apikey.Holder, error) {
	ctx, holder, err := apikey.ForTenant(r.Context(), h.env.DB, web.Key(r), scope)
	if err == nil && holder.TenantID != tenantID {
		return ctx, nil, errOtherTenant
	}
	return ctx, holder, err
}

// readJSONOrForm is for the routes that OAuth libraries also call. It goes by the body, as curl labels JSON a form.
func readJSONOrForm(r *http.Request, dst any) error {
	body, err := web.ReadBody(r)
	if err != nil {
		return err
	}
	if strings.HasPrefix(r.Header.Get("Content-Type"), "application/x-www-form-urlencoded") && !bytes.Contains(body, []byte("{")) {
		form, err := url.ParseQuery(string(body))
		if err != nil {
			return fault.New(fault.Invalid, "the form is not URL-encoded correctly")
		}
		fields := map[string]string{}
		for name := range form {
			fields[name] = form.Get(name)
		}
		if body, err = json.Marshal(fields); err != nil {
			return err
		}
	}
	return web.DecodeJSON(r, body, dst)
}
