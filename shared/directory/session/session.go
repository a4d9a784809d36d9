// Package session is the one server-side session that cookies, refresh tokens
// and access tokens all hang on. Package signin makes sessions.
package session

import (
	"context"
	"strings"
	"time"

	"github.com/mileusna/useragent"

	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/core/token"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Session is one sign-in.
type Session struct {
	store.Meta
	// ID starts with the user's id, so that a user's sessions are listed with no index. It is no secret.
	ID     string `json:"id"`
	UserID string `json:"userId"`
	// CookieHash is for Foyer's own pages. SharedHash is for the cookie that products see.
	CookieHash string `json:"cookieHash,omitempty"`
	SharedHash string `json:"sharedHash,omitempty"`
	// WithdrawnHash is the CookieHash that a later login replaced. It opens nothing.
	WithdrawnHash string `json:"withdrawnHash,omitempty"`

	Door tenant.Door `json:"door"`
	// SecondFactor means that the user has shown one, at sign-in or by adding it since.
	SecondFactor bool `json:"secondFactor,omitempty"`
	// Methods is the amr claim (RFC 8176).
	Methods  []string `json:"methods,omitempty"`
	Upstream Upstream `json:"upstream,omitzero"`
	// Claims are those that the tenant's login hook gave at sign-in.
	Claims token.Custom `json:"claims,omitempty"`

	// OrgID is the organization that the user is working in, if any.
	OrgID string `json:"orgId,omitempty"`
	// Confined means that OrgID's own connection made the session, which reaches nothing else.
	Confined bool `json:"confined,omitempty"`
	// Epoch is the user's, and Seats that of each membership that the session has used. A rise ends the session, or its part in that organization.
	Epoch int            `json:"epoch,omitempty"`
	Seats map[string]int `json:"seats,omitempty"`
	// Clients took part in the session, and are told when it ends.
	Clients []string `json:"clients,omitempty"`
	// SeatClients are those Clients by organization, once the session has used more than one.
	SeatClients map[string][]string `json:"seatClients,omitempty"`
	// Left are the organizations that the session has lost, and whose clients have been told.
	Left []string `json:"left,omitempty"`
	// DeviceID is shared by the sessions of one browser, which sign out together.
	DeviceID string `json:"deviceId,omitempty"`
	// Earlier are the last few of the same user's sessions that this one replaced in its browser.
	Earlier []string `json:"earlier,omitempty"`
	// Offline is nil for a sign-in.
	Offline *Offline `json:"offline,omitempty"`
	// Impersonation is nil unless support staff hold the session.
	Impersonation *Impersonation `json:"impersonation,omitempty"`

	IP        string `json:"ip,omitempty"`
	Country   string `json:"country,omitempty"`
	City      string `json:"city,omitempty"`
	UserAgent string `json:"userAgent,omitempty"`

	// CreatedAt is when the user signed in.
	CreatedAt    time.Time `json:"createdAt"`
	LastActivity time.Time `json:"lastActivity"`
	// BrowserExpires ends the cookies, and TokensExpire is the end of the last token issued.
	BrowserExpires time.Time `json:"browserExpires"`
	TokensExpire   time.Time `json:"tokensExpire,omitzero"`
	RevokedAt      time.Time `json:"revokedAt,omitzero"`
	RevokedReason  string    `json:"revokedReason,omitempty"`
}

// Upstream is what a connection said at sign-in.
type Upstream struct {
	ConnectionID string   `json:"connectionId,omitempty"`
	Subject      string   `json:"subject,omitempty"`
	Groups       []string `json:"groups,omitempty"`
	Scopes       []string `json:"scopes,omitempty"`
	// Epoch is the connection's at sign-in. It is nil in an older record.
	Epoch *int `json:"epoch,omitempty"`
	// SocialID is the social provider that spoke, in place of a connection. The session ends with it.
	SocialID string `json:"socialId,omitempty"`
	// AuthTime is when the user authenticated at the provider, if it said.
	AuthTime time.Time `json:"authTime,omitzero"`
	// Ends is when the provider wants the session to be over, tokens and all.
	Ends time.Time `json:"ends,omitzero"`
	// SAML is set if the connection had single logout at sign-in.
	SAML *SAMLSession `json:"saml,omitempty"`
}

// SAMLSession is how a SAML provider names a person and their session there. Logout must repeat it exactly.
type SAMLSession struct {
	Provider        string   `json:"provider"`
	NameID          string   `json:"nameId"`
	Format          string   `json:"format,omitempty"`
	NameQualifier   string   `json:"nameQualifier,omitempty"`
	SPNameQualifier string   `json:"spNameQualifier,omitempty"`
	SPProvidedID    string   `json:"spProvidedId,omitempty"`
	Indexes         []string `json:"indexes,omitempty"`
	// IssuedAt is the assertion's time, by the provider's clock.
	IssuedAt time.Time `json:"issuedAt"`
}

// AuthTime is when the user last proved who they are. A provider may have answered from a session of its own.
func (s *Session) AuthTime() time.Time {
	if at := s.Upstream.AuthTime; !at.IsZero() && at.Before(s.CreatedAt) {
		return at
	}
	return s.CreatedAt
}

var sessions = store.TenantKind[Session]("session", store.ShardedByOwner)

// Expiry is when the last cookie or token ends, and the record with it.
func (s *Session) Expiry() time.Time {
	if s.Impersonation != nil {
		return s.Impersonation.Until
	}
	last := s.BrowserExpires
	if s.TokensExpire.After(last) {
		last = s.TokensExpire
	}
	if ends := s.Upstream.Ends; !ends.IsZero() && ends.Before(last) {
		return ends
	}
	return last
}

// New returns a session of the user from the context's caller, with a browser lifetime. It is not yet stored.
func New(ctx context.Context, space store.Space, userID string, lifetime time.Duration) *Session {
	who, now := caller.From(ctx), space.Now()
	return &Session{
		ID: tenant.ShardID(ctx, space, secret.ID(userID+"_")), UserID: userID,
		CreatedAt: now, LastActivity: now, BrowserExpires: now.Add(lifetime),
		IP: who.Address(), Country: who.Country, City: who.City, UserAgent: who.UserAgent,
	}
}

// Put stores the session if it is new, or still as it was read. So no write undoes a revocation.
func (s *Session) Put(tx *store.Tx) { sessions.Put(tx, s.ID, s) }

// Into reads a session, in any state, as part of a Load. Only Load says whether one is live.
func Into(id string, dst **Session) store.Read { return sessions.Into(id, dst) }

// UserOf returns the id of the user that a session id belongs to.
func UserOf(id string) string {
	user, _, _ := strings.Cut(id, "_")
	return user
}

// Device is what a user agent says of itself.
type Device struct {
	// Type is desktop, mobile, tablet or unknown.
	Type    string
	Browser string
	OS      string
}

// Device describes the device that signed in.
func (s *Session) Device() Device {
	ua := useragent.Parse(s.UserAgent)
	d := Device{Type: "unknown", Browser: ua.Name, OS: ua.OS}
	switch {
	case ua.Tablet:
		d.Type = "tablet"
	case ua.Mobile:
		d.Type = "mobile"
	case ua.Desktop:
		d.Type = "desktop"
	}
	return d
}
