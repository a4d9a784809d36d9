package token

import (
	"time"

	"github.com/golang-jwt/jwt/v5"
)

// Claims is one kind of token: *Access, *ID, *Cookie or *Logout.
type Claims interface {
	jwt.Claims
	registered() *Registered
	// mediaType is the typ header, which keeps one kind from standing in for another (RFC 8725, 3.11).
	mediaType() string
}

// Registered is the claims of RFC 7519. Signing sets all but Subject and Audience, and keeps an ID.
type Registered struct {
	Issuer   string `json:"iss"`
	Subject  string `json:"sub"`
	Audience string `json:"aud,omitempty"`
	Expires  int64  `json:"exp"`
	IssuedAt int64  `json:"iat"`
	ID       string `json:"jti,omitempty"`
	// Custom claims are added when the token is signed. Verifying does not read them back.
	Custom Custom `json:"-"`
}

// Access is a bearer token (RFC 9068). Its audience is a resource or else the issuer, so no client takes it for an ID token.
type Access struct {
	Registered
	TenantID string `json:"tenant_id"`
	ClientID string `json:"client_id"`
	Scope    string `json:"scope,omitempty"`
	// SessionID and GrantID are empty in a client's own token, whose subject is the client.
	SessionID string `json:"session_id,omitempty"`
	GrantID   string `json:"grant_id,omitempty"`
	Email     string `json:"email,omitempty"`
	Role      string `json:"role,omitempty"`
	OrgID     string `json:"org_id,omitempty"`
	// Methods is how the user signed in (RFC 8176).
	Methods []string `json:"amr,omitempty"`
	// ACR is the value of acr_values that the sign-in met. AuthTime comes with it, and with a resource (RFC 9470, 6).
	ACR      string `json:"acr,omitempty"`
	AuthTime int64  `json:"auth_time,omitempty"`
	// ResourceID is set if the audience is a resource. Such a token opens none of Foyer's own APIs.
	ResourceID string `json:"resource_id,omitempty"`
	// GrantClientID is the client that the user's grant was made for, if the token came from an exchange.
	GrantClientID string `json:"grant_client_id,omitempty"`
	// ClientEpoch is the client's, as it was when the user's grant was made.
	ClientEpoch int `json:"client_epoch,omitempty"`
	// Confirmation is set if the token is bound to a key, and so is no bearer token.
	Confirmation Confirmation `json:"cnf,omitzero"`
	Act          *Act         `json:"act,omitempty"`
	// PolicyRevision is that of the organization's policy for third-party clients, as it was then.
	PolicyRevision int `json:"policy_revision,omitempty"`
}

// Confirmation names the key that a token is bound to, by its thumbprint (RFC 9449, 6.1).
type Confirmation struct {
	Key string `json:"jkt"`
}

// Profile is what an ID token and the userinfo endpoint say about a user.
type Profile struct {
	Email         string   `json:"email,omitempty"`
	EmailVerified *bool    `json:"email_verified,omitempty"`
	Name          string   `json:"name,omitempty"`
	GivenName     string   `json:"given_name,omitempty"`
	FamilyName    string   `json:"family_name,omitempty"`
	Username      string   `json:"preferred_username,omitempty"`
	Role          string   `json:"role,omitempty"`
	Roles         []string `json:"roles,omitempty"`
	TenantID      string   `json:"tenant_id"`
	OrgID         string   `json:"org_id,omitempty"`
	OrgName       string   `json:"org_name,omitempty"`
	OrgNumber     string   `json:"org_number,omitempty"`
	ExternalID    string   `json:"external_id,omitempty"`
	Act           *Act     `json:"act,omitempty"`
}

// ID tells the client that is its audience who signed in (OpenID Connect Core, 2).
type ID struct {
	Registered
	Profile
	SessionID string   `json:"sid"`
	AuthTime  int64    `json:"auth_time"`
	Nonce     string   `json:"nonce,omitempty"`
	Methods   []string `json:"amr,omitempty"`
	ACR       string   `json:"acr,omitempty"`
}

// Cookie is the access cookie that products verify for themselves. No other kind has apps.
type Cookie struct {
	Registered
	UserID    string           `json:"user_id"`
	TenantID  string           `json:"tenant_id"`
	SessionID string           `json:"sid,omitempty"`
	Email     string           `json:"email"`
	FullName  string           `json:"full_name,omitempty"`
	OrgID     string           `json:"org_id"`
	Role      string           `json:"role"`
	Plan      string           `json:"plan"`
	Apps      []string         `json:"apps"`
	Quotas    map[string]int64 `json:"quotas"`
	Act       *Act             `json:"act,omitempty"`
}

// Logout tells the client that is its audience that a session has ended (Back-Channel Logout, 2.4).
type Logout struct {
	Registered
	TenantID  string `json:"tenant_id"`
	SessionID string `json:"sid,omitempty"`
	// Events is the same in every logout token; leave it as it is.
	Events struct {
		Logout struct{} `json:"http://schemas.openid.net/event/backchannel-logout"`
	} `json:"events"`
}

// assertion has the typ of an ID token, as identity providers expect, but only a tenant's ring signs it.
type assertion struct {
	Registered
	NotBefore int64 `json:"nbf"`
}

func (*Access) mediaType() string    { return "at+jwt" }
func (*ID) mediaType() string        { return "JWT" }
func (*Cookie) mediaType() string    { return "cookie+jwt" }
func (*Logout) mediaType() string    { return "logout+jwt" }
func (*assertion) mediaType() string { return "JWT" }

func (r *Registered) registered() *Registered { return r }

// GetExpirationTime implements jwt.Claims.
func (r *Registered) GetExpirationTime() (*jwt.NumericDate, error) { return date(r.Expires), nil }

// GetIssuedAt implements jwt.Claims.
func (r *Registered) GetIssuedAt() (*jwt.NumericDate, error) { return date(r.IssuedAt), nil }

// GetNotBefore implements jwt.Claims.
func (r *Registered) GetNotBefore() (*jwt.NumericDate, error) { return date(r.IssuedAt), nil }

// GetIssuer implements jwt.Claims.
func (r *Registered) GetIssuer() (string, error) { return r.Issuer, nil }

// GetSubject implements jwt.Claims.
func (r *Registered) GetSubject() (string, error) { return r.Subject, nil }

// GetAudience implements jwt.Claims.
func (r *Registered) GetAudience() (jwt.ClaimStrings, error) { return []string{r.Audience}, nil }

func date(unix int64) *jwt.NumericDate { return jwt.NewNumericDate(time.Unix(unix, 0)) }

// HeldAddress implements ticket.Addressed, for an opaque token, whose claims are stored.
func (a Access) HeldAddress() string { return a.Email }
