package client

import (
	"context"
	"net/url"
	"time"

	"github.com/foyer-sso/foyer/shared/apps/resource"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/audit"
)

// JWTBearer is the grant type that trades an identity provider's ID-JAG for an access token.
const JWTBearer = "urn:ietf:params:oauth:grant-type:jwt-bearer"

// How long a client that registered itself is kept.
const (
	// UnusedLifetime applies until the client has had a token.
	UnusedLifetime = 24 * time.Hour
	// IdleLifetime applies from its last token, unless refresh tokens last longer.
	IdleLifetime = 90 * 24 * time.Hour
)

// Self marks a client that registered itself. Nobody vouches for it, so it is third-party for ever,
// and reaches only the resources that admit such clients. It is global, and in no listing.
type Self struct {
	Expires time.Time `json:"expires"`
	// Fetched is when its metadata document was read, and Stale when it must be read again. Both are zero if it has none.
	// Fetched is zero too once the publisher has served an invalid one.
	Fetched time.Time `json:"fetched,omitzero"`
	Stale   time.Time `json:"stale,omitzero"`
}

var errSelfRegistered = fault.New(fault.Conflict, "this client registered itself, so it can only be disabled, enabled or deleted").
	WithCode("CLIENT_SELF_REGISTERED")

// SelfRegistered reports whether the client came by a metadata document or by dynamic registration.
func (c *Client) SelfRegistered() bool { return c.Self != nil }

// Expiry is zero for a client that an administrator made. One that has been disabled stays too, or it could come back.
func (c *Client) Expiry() time.Time {
	if c.Self == nil || c.Disabled {
		return time.Time{}
	}
	return c.Self.Expires
}

// Publisher is the host that serves the client's metadata document, or "". Unlike its name, a client cannot make that up.
func (c *Client) Publisher() string {
	if u, err := url.Parse(c.ID); err == nil && IsDocumentURL(c.ID) {
		return u.Host
	}
	return ""
}

// PermissionsAt lists the permissions of a resource that the client may have.
// A client that registered itself may ask for any, so that it can step up. The user's consent and role narrow them.
func (c *Client) PermissionsAt(r *resource.Resource) []string {
	if c.SelfRegistered() {
		return r.Among(r.Permissions)
	}
	return r.Among(c.AllowedScopes())
}

// KeepAlive puts off the expiry of a client that registered itself. It writes at most once a day.
// A failure is not reported: the next use tries again.
func (c *Client) KeepAlive(ctx context.Context, env *app.Env) {
	if !c.SelfRegistered() {
		return
	}
	needed := env.DB.Now().Add(max(IdleLifetime, env.Settings.RefreshTokenLifetime))
	if !c.Self.Expires.Before(needed) {
		return
	}
	tx := env.DB.Deployment().Begin()
	stored, _ := clients.Get(ctx, tx.Space, c.ID)
	if stored == nil || stored.Self == nil || !stored.Self.Expires.Before(needed) {
		return
	}
	stored.Self.Expires = needed.Add(24 * time.Hour)
	clients.Put(tx, c.ID, stored)
	_ = tx.Commit(ctx)
}

// checkSelfEdit lets an operator switch such a client off and on, and no more.
func (c *Client) checkSelfEdit(env *app.Env, was Spec) error {
	if was.Disabled && !c.Disabled {
		c.Self.Expires = env.DB.Now().Add(IdleLifetime)
	}
	if was.Disabled = c.Disabled; audit.Changed(&was, &c.Spec) != nil {
		return errSelfRegistered
	}
	return nil
}
