package fault

// OAuthCode is a value of the error parameter of OAuth 2.0 and OpenID Connect.
type OAuthCode string

// The codes of RFC 6749, 6750, 7591, 8628, 8707, 9101, 9449 and 9470, and of OpenID Connect Core.
const (
	InvalidRequest          OAuthCode = "invalid_request"
	InvalidClient           OAuthCode = "invalid_client"
	InvalidGrant            OAuthCode = "invalid_grant"
	InvalidScope            OAuthCode = "invalid_scope"
	InvalidTarget           OAuthCode = "invalid_target"
	InvalidToken            OAuthCode = "invalid_token"
	UnauthorizedClient      OAuthCode = "unauthorized_client"
	UnsupportedGrantType    OAuthCode = "unsupported_grant_type"
	UnsupportedResponseType OAuthCode = "unsupported_response_type"
	AccessDenied            OAuthCode = "access_denied"
	LoginRequired           OAuthCode = "login_required"
	ConsentRequired         OAuthCode = "consent_required"
	RequestNotSupported     OAuthCode = "request_not_supported"
	RequestURINotSupported  OAuthCode = "request_uri_not_supported"
	UnmetAuthentication     OAuthCode = "unmet_authentication_requirements"
	InvalidRedirectURI      OAuthCode = "invalid_redirect_uri"
	InvalidClientMetadata   OAuthCode = "invalid_client_metadata"
	InvalidRequestURI       OAuthCode = "invalid_request_uri"
	InvalidRequestObject    OAuthCode = "invalid_request_object"
	InvalidDPoPProof        OAuthCode = "invalid_dpop_proof"
	AuthorizationPending    OAuthCode = "authorization_pending"
	SlowDown                OAuthCode = "slow_down"
	ExpiredToken            OAuthCode = "expired_token"
	ServerError             OAuthCode = "server_error"
	TemporarilyUnavailable  OAuthCode = "temporarily_unavailable"
)

// OAuth returns an Invalid error with one of the protocol's own codes.
func OAuth(code OAuthCode, format string, args ...any) *Error {
	return New(Invalid, format, args...).WithOAuth(code)
}

// WithOAuth returns a copy with one of the protocol's own codes, which is also its Code in other APIs.
func (e *Error) WithOAuth(code OAuthCode) *Error {
	c := e.WithCode(string(code))
	c.OAuth = code
	return c
}

// OAuthCode is the code that an OAuth endpoint sends for the error. One that has none of its own gets its kind's.
func (e *Error) OAuthCode() OAuthCode {
	switch {
	case e.Kind == Unavailable:
		return TemporarilyUnavailable
	case e.Kind == Internal:
		return ServerError
	case e.OAuth != "":
		return e.OAuth
	case e.Kind == Forbidden:
		return AccessDenied
	}
	return InvalidRequest
}

// Advice explains a refusal to the tenant's administrator, who reads it in a trace. It holds no secret, and is never sent to the caller.
type Advice struct {
	Expected, Arrived, Remedy string
	// TenantID is set if a code or a token has shown whom the refusal concerns.
	TenantID string
}

// Explain returns a copy with Advice.
func (e *Error) Explain(expected, arrived, remedy string) *Error {
	c := *e
	c.Advice.Expected, c.Advice.Arrived, c.Advice.Remedy = expected, arrived, remedy
	return &c
}

// Concerning adds the tenant to a refusal's Advice. It returns any other error as it is.
func Concerning(tenantID string, err error) error {
	if !Refused(err) {
		return err
	}
	c := *From(err)
	c.Advice.TenantID = tenantID
	return &c
}
