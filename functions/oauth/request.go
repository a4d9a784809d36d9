package oauth

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/apps/grant"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/core/token"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/browser"
	"github.com/foyer-sso/foyer/shared/web/page"
)

const (
	// sentToLogin is Foyer's own parameter: when, in Unix milliseconds, it sent the browser to sign in.
	// Forging it gains no more than leaving out prompt and max_age, and auth_time tells the truth.
	sentToLogin = "foyer_login_at"
	// sentToStepUp is Foyer's own too. It keeps a user who shows no second factor from being asked again.
	sentToStepUp = "foyer_step_up"

	maxState = 4096
	// maxRequest leaves the login page's URL, which holds the request, room within API Gateway's 10 KB.
	maxRequest = 8 << 10

	authorizeParameters = "client_id redirect_uri response_type response_mode scope state nonce code_challenge code_challenge_method " +
		"prompt max_age login_hint id_token_hint ui_locales tenant_id organization request request_uri resource audience acr_values dpop_jkt " +
		sentToLogin + " " + sentToStepUp + " " + resumeParameter + " " + sentToVerify
)

// These are shown to the user, because there is nowhere that they could safely be sent.
var (
	errUnknownClient = refusal(fault.InvalidClient, page.Text("Invalid client_id or redirect_uri: the application is unknown or has been disabled"))
	errRedirect      = refusal(fault.InvalidRequest, page.Text("Invalid client_id or redirect_uri: the address is missing, or is not exactly one that the application has registered"))
	errNotServed     = fault.New(fault.Forbidden, "%s", page.Text("this application is not available to your company"))
)

// authorization is one request for a code. Unless it was pushed or signed, nothing of it is stored:
// it travels in the URL, so any number of tabs can each have their own.
type authorization struct {
	handlers
	grant.Request
	w      http.ResponseWriter
	r      *http.Request
	params url.Values
	reply  reply
	// tenant is nil until the request or the session names one.
	tenant *tenant.Tenant
	// live is the browser's session, if it has one. It may be of a tenant that the client does not serve.
	live *session.Live
	hint *token.ID
	// trusted means that RedirectURI has been validated, and so may be sent errors.
	trusted bool
	// held is the request as it was pushed or signed, if it was, and heldAt the parameters that find it again.
	held   *grant.Held
	heldAt url.Values
}

// identify finds the client, the tenant and the session, and validates the redirect URI.
func (a *authorization) identify() (err error) {
	ctx, p := a.r.Context(), a.params
	a.RedirectURI, a.Scope, a.Nonce = p.Get("redirect_uri"), grant.Scope(p.Get("scope")), p.Get("nonce")
	a.Challenge, a.ChallengeMethod, a.ACR = p.Get("code_challenge"), p.Get("code_challenge_method"), grant.RequestedACR(p.Get("acr_values"))
	a.MaxAge = p.Has("max_age")
	if a.Client, err = a.findClient(); a.Client == nil {
		return cmp.Or(err, error(errUnknownClient.Explain("the ID of an enabled client", p.Get("client_id"),
			"Correct the application's client ID, or enable the client.")))
	}
	if a.Client.DPoPUse() != client.DPoPOff {
		a.DPoPKey = p.Get("dpop_jkt")
	}
	tenantID, err := a.namedTenant()
	if err != nil {
		return err
	}
	if tenantID != "" {
		if a.tenant, err = tenant.Get(ctx, a.env.DB.Tenant(tenantID)); err != nil {
			return err
		}
		if !a.Client.Serves(tenantID) {
			return errNotServed
		}
	}
	if a.live, err = browser.SessionIn(a.env, a.r, tenantID); err != nil && !errors.Is(err, session.ErrEnded) {
		return err
	}
	if a.live != nil && a.Client.Serves(a.live.Tenant.ID) {
		a.tenant = a.live.Tenant
	}
	if a.trusted = a.Client.AllowsRedirect(a.tenant, a.RedirectURI); a.trusted {
		return nil
	}
	// Which hosts such a client may use is known only once the user has named a tenant.
	if _, err := valid.URL("redirect_uri", a.RedirectURI); err == nil && a.tenant == nil && a.Client.FollowsTenant() {
		return nil
	}
	return errRedirect.Explain(a.expectedRedirects(), cmp.Or(a.RedirectURI, "none"),
		"Register exactly this redirect URI for the client, or correct the application. Scheme, case, trailing slash and query all count.")
}

// namedTenant is the tenant that the request's parameters, its client or its resource name, or "".
func (a *authorization) namedTenant() (string, error) {
	tenantID, err := web.AgreeOnTenant(a.params.Get("tenant_id"), a.Client.OnlyTenant())
	if err != nil || tenantID != "" {
		return tenantID, err
	}
	target, err := grant.TargetsIn(a.params).Resolve(a.r.Context(), a.env, a.Client, "")
	switch {
	case target != nil:
		return target.TenantID, nil
	case fault.Refused(err):
		return "", nil // check refuses it again, once the refusal can be sent to the client.
	}
	return "", err
}

// expectedRedirects keeps a global client's URIs to itself, since they may name other tenants.
func (a *authorization) expectedRedirects() string {
	switch {
	case a.Client.FollowsTenant():
		return "an address on the tenant's redirect hosts, shop or website"
	case a.Client.Owner == "" || len(a.Client.RedirectURIs) == 0:
		return "one of the client's registered redirect URIs"
	}
	return strings.Join(a.Client.RedirectURIs, " ")
}

func (a *authorization) check() error {
	p := a.params
	_, badAge := strconv.ParseUint(cmp.Or(p.Get("max_age"), "0"), 10, 63)
	switch {
	case p.Has("request"):
		return refusal(fault.RequestNotSupported, "a request object must be signed with the client's jwks, and be sent without request_uri")
	case p.Has("request_uri"):
		return refusal(fault.RequestURINotSupported, "request_uri must be one from /par")
	case !p.Has("response_type"):
		return required(p, "response_type")
	case p.Get("response_type") != "code":
		return refusal(fault.UnsupportedResponseType, "response_type must be code")
	case !slices.Contains([]string{"", "query", "fragment", "form_post"}, p.Get("response_mode")):
		return fault.Field("response_mode", "must be query, fragment or form_post")
	// A browser carries a fragment across redirects, so any open redirect on the tenant's sites would pass the code on (RFC 9700, 4.1.2).
	case p.Get("response_mode") == "fragment" && a.Client.FollowsTenant():
		return fault.Field("response_mode", "can be fragment only for a client that has registered its redirect URIs")
	case len(p.Get("state")) > maxState:
		return fault.Field("state", "must be at most %d bytes", maxState)
	case len(url.QueryEscape(p.Encode())) > maxRequest:
		return fault.New(fault.Invalid, "the request must be at most %d KiB when it is URL-encoded", maxRequest>>10)
	case a.prompts("none") && len(strings.Fields(p.Get("prompt"))) > 1:
		return fault.Field("prompt", "cannot have none together with another value")
	case badAge != nil:
		return fault.Field("max_age", "must be a whole number of seconds")
	}
	if p.Has("id_token_hint") {
		var err error
		if a.hint, err = a.readHint(a.r, p.Get("id_token_hint"), a.Client.ID); err != nil {
			return err
		}
	}
	if err := a.CheckParameters(); err != nil {
		return err
	}
	var err error
	a.Resource, err = grant.TargetsIn(p).Resolve(a.r.Context(), a.env, a.Client, a.tenantID())
	return cmp.Or(err, a.CheckACR(p.Get("acr_values")))
}

var errHint = refusal(fault.InvalidRequest, page.Text("id_token_hint is not an ID token that was issued to this application"))

// readHint takes an expired ID token. An empty clientID is any.
func (h handlers) readHint(r *http.Request, raw, clientID string) (*token.ID, error) {
	hint := &token.ID{}
	err := h.env.Tokens.VerifyHint(r.Context(), raw, hint)
	if fault.Refused(err) || (err == nil && clientID != "" && hint.Audience != clientID) {
		return nil, errHint.WithCause(err)
	}
	return hint, err
}

func (a *authorization) prompts(value string) bool {
	return slices.Contains(strings.Fields(a.params.Get("prompt")), value)
}

// justSignedIn reports whether the session was made for this request.
func (a *authorization) justSignedIn() bool {
	sent, err := strconv.ParseInt(a.params.Get(sentToLogin), 10, 64)
	return err == nil && a.live != nil && a.live.CreatedAt.UnixMilli() >= sent
}

// wantsNewLogin reports whether prompt or max_age rules out an earlier sign-in, at Foyer or upstream.
func (a *authorization) wantsNewLogin() bool {
	maxAge, err := strconv.ParseInt(a.params.Get("max_age"), 10, 64)
	tooOld := err == nil && (maxAge == 0 || (a.live != nil && a.env.DB.Now().Sub(a.live.AuthTime()).Seconds() > float64(maxAge)))
	return tooOld || a.prompts("login") || a.wantsAccount()
}

// wantsAccount reports prompt=create. A tenant that has no sign-up ignores it.
func (a *authorization) wantsAccount() bool {
	return a.prompts("create") && a.tenant != nil && a.tenant.OffersSignUp()
}

// tenantID is "" until the request or the session names a tenant.
func (a *authorization) tenantID() string {
	if a.tenant == nil {
		return ""
	}
	return a.tenant.ID
}

// orgID is the organization that the code would be for, or "".
func (a *authorization) orgID() string {
	if a.live.Org == nil {
		return ""
	}
	return a.live.Org.ID
}

// url is the request again, at one of Foyer's paths.
func (a *authorization) url(path string) string { return a.link(path, a.params) }
