package auth

import (
	"cmp"
	"net/http"
	"net/url"
	"time"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/apps/grant"
	"github.com/foyer-sso/foyer/shared/apps/requestlog"
	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/web"
)

type validation struct {
	Authenticated bool           `json:"authenticated"`
	User          *validatedUser `json:"user,omitempty"`
	TenantID      string         `json:"tenant_id,omitempty"`
	SessionID     string         `json:"session_id,omitempty"`
	ExpiresAt     string         `json:"expires_at,omitempty"`
}

type validatedUser struct {
	ID    string `json:"id"`
	Email string `json:"email"`
	Role  string `json:"role"`
}

// inspect returns nil for a token that is no good, and an error only if that cannot be decided.
func (h handlers) inspect(r *http.Request, accessToken string) (*grant.Bearer, error) {
	b, err := h.bearer(r, accessToken)
	switch {
	case fault.Refused(err):
		return nil, nil
	case err != nil:
		return nil, err
	}
	b.Touch(r.Context())
	return b, nil
}

func (h handlers) validate(w http.ResponseWriter, r *http.Request) error {
	b, err := h.inspect(r, web.Bearer(r))
	if err != nil {
		return err
	}
	if b == nil {
		return web.JSON(w, http.StatusOK, validation{})
	}
	p := b.Profile()
	return web.JSON(w, http.StatusOK, validation{
		Authenticated: true, User: &validatedUser{b.UserID, p.Email, p.Role},
		TenantID: b.Tenant.ID, SessionID: b.ID, ExpiresAt: time.Unix(b.Claims.Expires, 0).UTC().Format(timeFormat),
	})
}

type describeRequest struct {
	AccessToken string `json:"access_token" doc:"In place of the Authorization header."`
	Token       string `json:"token" doc:"In place of access_token."`
}

type description struct {
	Active     bool     `json:"active"`
	TokenType  string   `json:"token_type,omitempty"`
	ClientID   string   `json:"client_id,omitempty"`
	Username   string   `json:"username,omitempty"`
	Subject    string   `json:"sub,omitempty"`
	TenantID   string   `json:"tenant_id,omitempty"`
	SessionID  string   `json:"session_id,omitempty"`
	Email      string   `json:"email,omitempty"`
	Role       string   `json:"role,omitempty"`
	Methods    []string `json:"amr,omitempty"`
	Expires    int64    `json:"exp,omitempty"`
	IssuedAt   int64    `json:"iat,omitempty"`
	ID         string   `json:"jti,omitempty"`
	DeviceType string   `json:"device_type,omitempty"`
	Browser    string   `json:"browser,omitempty"`
	OS         string   `json:"os,omitempty"`
	IP         string   `json:"ip_address,omitempty"`
}

func (h handlers) describe(w http.ResponseWriter, r *http.Request) error {
	var in describeRequest
	if err := readJSONOrForm(r, &in); err != nil {
		return err
	}
	// The body comes first: a caller that sends both is asking about that one, not about its own.
	b, err := h.inspect(r, cmp.Or(in.AccessToken, in.Token, web.Bearer(r)))
	if err != nil {
		return err
	}
	if b == nil {
		return web.JSON(w, http.StatusOK, description{})
	}
	p := b.Profile()
	d := description{
		Active: true, TokenType: "Bearer", ClientID: b.Client.ID, Username: p.Email, Subject: b.UserID, TenantID: b.Tenant.ID,
		SessionID: b.ID, Email: p.Email, Role: p.Role, Methods: b.Claims.Methods,
		Expires: b.Claims.Expires, IssuedAt: b.Claims.IssuedAt, ID: b.Claims.ID,
	}
	if b.Client.FirstParty {
		device := b.Device()
		d.DeviceType, d.Browser, d.OS, d.IP = device.Type, device.Browser, device.OS, b.IP
	}
	return web.JSON(w, http.StatusOK, d)
}

type refreshRequest struct {
	RefreshToken string `json:"refresh_token"`
}

func (h handlers) refresh(w http.ResponseWriter, r *http.Request) error {
	var in refreshRequest
	if err := web.ReadJSON(r, &in); err != nil {
		return err
	}
	if in.RefreshToken == "" {
		return required("Refresh token")
	}
	tokens, err := grant.RefreshDirect(r.Context(), h.env, web.HostTenant(h.env.Settings, r), in.RefreshToken)
	if err != nil {
		return err
	}
	return web.JSON(w, http.StatusOK, tokens)
}

type tokenRequest struct {
	GrantType    string `json:"grant_type" enum:"authorization_code,refresh_token"`
	Code         string `json:"code"`
	RedirectURI  string `json:"redirect_uri"`
	Verifier     string `json:"code_verifier"`
	RefreshToken string `json:"refresh_token"`
	ClientID     string `json:"client_id"`
	ClientSecret string `json:"client_secret" doc:"Unless the client is public, or uses HTTP Basic."`
	TenantID     string `json:"tenant_id" doc:"Refuses a code or a refresh token of any other tenant."`
}

// form has the parameters that the login API passes to a grant.
func (in tokenRequest) form() url.Values {
	return url.Values{
		"grant_type": {in.GrantType}, "code": {in.Code}, "redirect_uri": {in.RedirectURI},
		"code_verifier": {in.Verifier}, "refresh_token": {in.RefreshToken},
	}
}

func (h handlers) token(w http.ResponseWriter, r *http.Request) error {
	var in tokenRequest
	if err := readJSONOrForm(r, &in); err != nil {
		return err
	}
	cred := client.Credentials{ID: in.ClientID, Secret: in.ClientSecret}
	tokens, err := h.issue(r, in, &cred)
	if err != nil {
		return requestlog.Refused(r.Context(), h.env, requestlog.Request{Step: requestlog.Token, ClientID: cred.ID, TenantID: cred.TenantID}, err)
	}
	return web.JSON(w, http.StatusOK, tokens)
}

// issue completes cred from the request as it goes, so that a refusal can be traced to its client.
func (h handlers) issue(r *http.Request, in tokenRequest, cred *client.Credentials) (*grant.Tokens, error) {
	parsed, err := grant.LoginAPI.Parse(in.form())
	if err != nil {
		return nil, err
	}
	if cred.TenantID, err = h.namedTenant(r, in.TenantID); err != nil {
		return nil, err
	}
	if id, raw, basic := r.BasicAuth(); basic {
		if err := cred.SetBasic(id, raw); err != nil {
			return nil, err
		}
	}
	c, err := client.Authenticate(r.Context(), h.env, *cred)
	if err != nil {
		return nil, err
	}
	return parsed.Issue(r.Context(), h.env, c)
}

// tokenErrors is RFC 6749, 5.2.
func tokenErrors(w http.ResponseWriter, r *http.Request, e *fault.Error) {
	code, status := e.OAuthCode(), web.Status(e)
	if code == fault.InvalidGrant {
		status = http.StatusBadRequest
	}
	_ = web.JSON(w, status, apiError{Error: string(code), Description: e.Message, RequestID: caller.From(r.Context()).RequestID})
}
