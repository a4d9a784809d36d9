package connection

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Lineage is what a connection keeps through changes of provider.
//
// Each provider has a record and an id of its own. So its subjects, callback URLs and secret
// can never be taken for another's, and a program that deletes the old id deletes nothing that is live.
type Lineage struct {
	// Former are the ids that the connection had under earlier providers. Each still leads to it.
	Former []string `json:"former,omitempty"`
	// Shared are those of Former whose SCIM directory and tokens it still uses. The first one made the directory.
	Shared []string `json:"shared,omitempty"`
	// ReplacedBy is set on the record of a provider that governs nobody any more.
	ReplacedBy string `json:"replacedBy,omitempty"`
}

// The audit events that the outbox acts on.
const (
	// EventReplaced has the new provider's record as its target.
	EventReplaced = "connection.replaced"
	EventDeleted  = "connection.deleted"
)

// DirectoryID is the id that the connection's SCIM resources are stored under.
func (c *Connection) DirectoryID() string {
	if len(c.Shared) > 0 {
		return c.Shared[0]
	}
	return c.ID
}

// TokenSubjects are the ids whose SCIM tokens open the connection's directory.
func (c *Connection) TokenSubjects() []string { return append(slices.Clone(c.Shared), c.ID) }

func successorRoute(id string) string { return store.Join("successor", id) }

// Current is Get, but for the id of a provider that has been replaced it returns the connection as it is now.
func Current(ctx context.Context, space store.Space, id string) (*Connection, error) {
	for {
		c, err := connections.Get(ctx, space, id)
		if err == nil {
			c, err = mended(ctx, space, c)
		}
		if err != nil || c != nil && c.ReplacedBy == "" {
			return c, err
		}
		next, err := routes.Get(ctx, space, successorRoute(id))
		if next == nil {
			return nil, cmp.Or(err, error(ErrNotFound))
		}
		id = next.ConnectionID
	}
}

// KeepSettings copies what the tenant decided about the old connections. Where they differ on who gets in, the stricter wins;
// otherwise the first does. What describes the old provider, or relaxes a check for it, is left behind.
func (c *Connection) KeepSettings(env *app.Env, tenantID string, olds []*Connection) {
	if len(olds) == 0 {
		return
	}
	old := olds[0]
	c.keepPolicy(olds)
	if c.SAML != nil && old.SAML != nil {
		c.SAML.SignRequests, c.SAML.UseSessionLimit = old.SAML.SignRequests, old.SAML.UseSessionLimit
		c.SAML.SingleLogout = old.SAML.SingleLogout && c.SAML.IdP.Logout.URL != ""
		if old.SAML.ACSURL != old.ACSURL(env, tenantID) {
			c.SAML.ACSURL = old.SAML.ACSURL // It is the application's own, for the logins that it manages.
		}
	}
}

// keepPolicy is the part of KeepSettings that the new provider need not be told about.
func (c *Connection) keepPolicy(olds []*Connection) {
	for _, old := range olds {
		c.JIT, c.Enforce = c.JIT && old.JIT, c.Enforce || old.Enforce
	}
	old := olds[0]
	c.DefaultRole, c.Roles = cmp.Or(c.DefaultRole, old.DefaultRole), old.Roles
	c.GroupScopes, c.DefaultScopes = old.GroupScopes, old.DefaultScopes
	if c.SAML != nil {
		c.SAML.AllowIdPInitiated = !slices.ContainsFunc(olds, func(o *Connection) bool { return o.SAML == nil || !o.SAML.AllowIdPInitiated })
	}
	if c.OIDC != nil && old.OIDC != nil {
		if c.OIDC.RedirectURI = old.OIDC.RedirectURI; c.OIDC.Issuer() == old.OIDC.Issuer() {
			c.OIDC.Scopes = old.OIDC.Scopes // Another provider may refuse a scope that it does not know.
		}
	}
}

// Provisioned reports whether a SCIM token of the connection's is neither revoked nor expired.
func (c *Connection) Provisioned(ctx context.Context, space store.Space) (bool, error) {
	for _, subject := range c.TokenSubjects() {
		for r, more := (store.Range{Limit: store.MaxLimit}), true; more; {
			page, err := apikey.List(ctx, space, subject, r)
			if err != nil || slices.ContainsFunc(page.Items, func(k *apikey.Key) bool { return k.Active(space.Now()) }) {
				return err == nil, err
			}
			r.Cursor, more = page.Next, page.Next != ""
		}
	}
	return false, nil
}

// KeepDirectory takes over the first of the old connections' SCIM directories that is in use, unless c has a token of its own.
// Two directories would overrule each other, and the old one would deactivate everyone when it is shut down.
func (c *Connection) KeepDirectory(ctx context.Context, space store.Space, olds []*Connection) error {
	if own, err := c.Provisioned(ctx, space); err != nil || own {
		return err
	}
	for _, old := range olds {
		if used, err := old.Provisioned(ctx, space); err != nil {
			return err
		} else if used {
			c.Shared = old.TokenSubjects()
			break
		}
	}
	return nil
}

// Replace stores a connection that Apply has passed, in the place of the old ones. Their domains and login URLs become its own.
func Replace(ctx context.Context, tx *store.Tx, c *Connection, olds []*Connection) error {
	ch := change{tx: tx, enforced: map[string]*Connection{}}
	for _, old := range olds {
		old.Disabled, old.ReplacedBy = true, c.ID
		if err := ch.save(ctx, old); err != nil {
			return err
		}
		ch.freed = append(ch.freed, old.ID)
		routes.Set(tx, successorRoute(old.ID), &route{ConnectionID: c.ID})
		for _, id := range append(slices.Clone(old.Former), old.ID) {
			if id != c.ID && !slices.Contains(c.Former, id) {
				c.Former = append(c.Former, id)
			}
		}
	}
	if err := ch.save(ctx, c); err != nil {
		return err
	}
	if err := ch.enforce(ctx); err != nil || len(olds) == 0 {
		return err
	}
	return audit.Record(ctx, tx, c.event(EventReplaced, map[string]string{"replaces": strings.Join(ch.freed, ",")}))
}

// reinstate goes back to a provider that was replaced. Its successor must have been disabled.
func reinstate(ctx context.Context, tx *store.Tx, c *Connection) error {
	successor, err := Current(ctx, tx.Space, c.ID)
	if err != nil {
		return err
	}
	if c.Disabled || successor.Active() {
		return fault.New(fault.Conflict, "this provider has been replaced by %s: change that connection, or disable it before you activate this one", c.ReplacedBy).
			WithCode("CONNECTION_REPLACED").WithDetail("replacedBy", c.ReplacedBy)
	}
	c.ReplacedBy = ""
	routes.Remove(tx, successorRoute(c.ID))
	if successor.DirectoryID() == c.DirectoryID() {
		c.Shared = successor.TokenSubjects()
	}
	return Replace(ctx, tx, c, []*Connection{successor})
}

// Forget removes what is left of an earlier provider, once the connection itself has been deleted. It is safe to repeat.
func Forget(ctx context.Context, space store.Space, id string) error {
	return space.Update(ctx, func(tx *store.Tx) error {
		c, err := connections.Get(ctx, space, id)
		if c != nil && c.ReplacedBy != "" {
			connections.Delete(tx, id, c)
			noteOwner(tx, c, nil)
		}
		routes.Remove(tx, successorRoute(id))
		return err
	})
}

// SameProvider reports whether two connections take the word of the same entity, or of the same issuer for the same client.
func (c *Connection) SameProvider(other *Connection) bool {
	return c.Protocol == other.Protocol && c.provider() == other.provider()
}
