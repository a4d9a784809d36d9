package connection

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
	"github.com/foyer-sso/foyer/shared/connections/upstream/samlmeta"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/tenantedit"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

const idPrefix = "sso_conn_"

// NewID returns an id for Draft, which sorts by age.
func NewID(now time.Time) string {
	return fmt.Sprintf("%s%011x%s", idPrefix, now.UnixMilli(), secret.ID("")[:15])
}

// Draft returns a connection that has its own keys, but no provider. It is not stored.
func Draft(ctx context.Context, env *app.Env, space store.Space, id string, protocol tenant.Door, orgID string) (*Connection, error) {
	c := &Connection{ID: id, Protocol: protocol}
	if orgID != "" {
		org, err := directory.FindOrganization(ctx, space, orgID)
		if fault.Refused(err) {
			return nil, fault.Field("organizationId", "is not an organization of this tenant")
		} else if err != nil {
			return nil, err
		}
		c.OrganizationID = org.ID
	}
	switch protocol {
	case tenant.OIDC:
		c.OIDC = &upstream.OIDC{}
	case tenant.LDAP:
		c.LDAP = &upstream.LDAP{}
	case tenant.SAML:
		c.SAML = &upstream.SAML{EntityID: c.MetadataURL(env, space.TenantID()), ACSURL: c.ACSURL(env, space.TenantID())}
		key, certificate, err := samlmeta.NewDecryptionKey()
		if err != nil {
			return nil, err
		}
		c.EncryptionCertificate = certificate
		if c.Secret, err = env.Sealer.Seal(ctx, space, c.purpose(), key); err != nil {
			return nil, err
		}
	default:
		return nil, fault.Field("protocol", "must be oidc, saml or ldap")
	}
	return c, nil
}

// Create stores a new connection. The provider need not be reachable yet.
func Create(ctx context.Context, env *app.Env, space store.Space, in Input) (*Connection, error) {
	return create(ctx, env, space, in, false)
}

func create(ctx context.Context, env *app.Env, space store.Space, in Input, single bool) (*Connection, error) {
	c, err := Draft(ctx, env, space, NewID(space.Now()), tenant.Door(strings.ToLower(value(in.Protocol))), value(in.OrganizationID))
	if err != nil {
		return nil, err
	}
	c.Single, c.Partner = single, value(in.Partner)
	c.JIT, c.EmailOptional = c.Single || c.Partner, true
	in.OrganizationID = nil
	if err := c.Apply(ctx, env, space, in); err != nil {
		return nil, err
	}
	if err := c.ensureKeys(ctx, env, space); err != nil {
		return nil, err
	}
	return c, space.Update(ctx, func(tx *store.Tx) error { return Put(ctx, tx, c) })
}

// Update changes what the input names.
func Update(ctx context.Context, env *app.Env, space store.Space, id string, in Input) (c *Connection, err error) {
	err = space.Update(ctx, func(tx *store.Tx) error {
		if c, err = Get(ctx, space, id); err != nil {
			return err
		}
		if c.ReplacedBy != "" && value(in.Status) == StatusInactive {
			return nil
		}
		if err := c.Apply(ctx, env, space, in); err != nil {
			return err
		}
		if err := c.ensureKeys(ctx, env, space); err != nil {
			return err
		}
		if c.ReplacedBy != "" {
			return reinstate(ctx, tx, c)
		}
		return Put(ctx, tx, c)
	})
	return c, err
}

// PutSingleConfig creates or changes the OIDC connection behind the single-config methods.
func PutSingleConfig(ctx context.Context, env *app.Env, space store.Space, in Input) (*Connection, error) {
	c, err := OfSingleConfig(ctx, space)
	switch {
	case err != nil:
		return nil, err
	case c != nil:
		in.Status = new(StatusActive)
		return Update(ctx, env, space, c.ID, in)
	}
	in.Name, in.Protocol = new("Single sign-on"), new(string(tenant.OIDC))
	return create(ctx, env, space, in, true)
}

// ensureKeys turns on the tenant's own ring for a connection that signs.
func (c *Connection) ensureKeys(ctx context.Context, env *app.Env, space store.Space) error {
	if c.Active() && (c.OIDC != nil && c.OIDC.AuthMethod == upstream.PrivateKeyJWT || c.SAML != nil && c.SAML.Signs()) {
		return env.Keys.Enable(ctx, space)
	}
	return nil
}

// Put stores a connection that Apply has passed.
func Put(ctx context.Context, tx *store.Tx, c *Connection) error { return Replace(ctx, tx, c, nil) }

// Delete removes a connection. Its users, and the sessions that they already have, stay.
// Package cascade removes the rest. For a provider that was replaced, only its own record goes.
func Delete(ctx context.Context, space store.Space, id string) error {
	return space.Update(ctx, func(tx *store.Tx) error {
		c, err := Get(ctx, space, id)
		if err != nil {
			return err
		}
		connections.Delete(tx, id, c)
		noteOwner(tx, c, nil)
		ch := change{tx: tx, enforced: map[string]*Connection{}}
		if err := ch.index(ctx, id, c, nil); err != nil {
			return err
		}
		if err := ch.enforce(ctx); err != nil {
			return err
		}
		return audit.Record(ctx, tx, c.event(EventDeleted, c.remains()))
	})
}

// remains names, for the event of its deletion, the ids that the connection's other records are kept under.
func (c *Connection) remains() map[string]string {
	if c.ReplacedBy != "" {
		return map[string]string{"replacedBy": c.ReplacedBy}
	}
	return map[string]string{"ids": strings.Join(append(slices.Clone(c.Former), c.ID), ",")}
}

// change is one transaction's writes to connections, and to what is derived from them.
type change struct {
	tx *store.Tx
	// freed are the connections that give up their routes.
	freed []string
	// enforced are those whose entry in the tenant's record may change; a nil one is gone.
	enforced map[string]*Connection
}

func (ch *change) save(ctx context.Context, c *Connection) error {
	was, err := connections.Get(ctx, ch.tx.Space, c.ID)
	if err != nil {
		return err
	}
	event := c.event("connection.created", nil)
	if was == nil {
		c.CreatedAt = ch.tx.Now()
	} else {
		if c.Epoch = was.Epoch; c.Disabled && !was.Disabled || c.provider() != was.provider() {
			c.Epoch++
		}
		if event = c.event("connection.updated", audit.Changed(was, c)); event.Details == nil {
			return nil
		}
	}
	c.UpdatedAt = ch.tx.Now()
	connections.Put(ch.tx, c.ID, c)
	noteOwner(ch.tx, was, c)
	if err := ch.index(ctx, c.ID, was, c); err != nil {
		return err
	}
	return audit.Record(ctx, ch.tx, event)
}

// provider names whose word the connection takes.
func (c *Connection) provider() string {
	switch {
	case c.OIDC != nil:
		return store.Join(c.OIDC.Issuer(), c.OIDC.ClientID)
	case c.SAML != nil:
		return c.SAML.IdP.EntityID
	}
	return c.LDAP.URL
}

func (c *Connection) event(name string, details map[string]string) audit.Event {
	return audit.Event{Type: name, Target: audit.Target{Type: "connection", ID: c.ID, Name: c.Name}, OrgID: c.OrganizationID, Details: details}
}

// index brings the routes and the metadata watch into line with c. Either connection may be nil.
func (ch *change) index(ctx context.Context, id string, was, c *Connection) error {
	before, after := was.routes(), c.routes()
	for _, name := range before {
		if !slices.Contains(after, name) {
			routes.Remove(ch.tx, name)
		}
	}
	added := slices.DeleteFunc(after, func(name string) bool { return slices.Contains(before, name) })
	holders, reads := make([]*route, len(added)), make([]store.Read, len(added))
	for i, name := range added {
		reads[i] = routes.Into(name, &holders[i])
	}
	if err := ch.tx.Load(ctx, reads...); err != nil {
		return err
	}
	for i, holder := range holders {
		if holder == nil {
			holder = &route{}
		} else if !strings.HasPrefix(added[i], domainRoute) || !slices.Contains(ch.freed, holder.ConnectionID) {
			return taken(added[i], holder)
		}
		holder.ConnectionID = id
		routes.Put(ch.tx, added[i], holder)
	}
	if was.enforces() || c.enforces() {
		ch.enforced[id] = c
	}
	watchMetadata(ch.tx, id, was, c)
	return nil
}

func taken(name string, holder *route) error {
	if strings.HasPrefix(name, movedRoute+"/") {
		return movedTaken(holder)
	}
	if domain, ok := strings.CutPrefix(name, domainRoute+"/"); ok {
		return fault.New(fault.Conflict, "domains holds %s, which the connection %s already has", domain, holder.ConnectionID).
			WithCode("DOMAIN_IN_USE").WithDetail("field", "domains")
	}
	return fault.New(fault.Conflict, "the tenant already has a %s connection, %s: change or delete that one", name, holder.ConnectionID)
}

func (c *Connection) enforces() bool { return c.Active() && c.Enforce }

// enforce copies enforced domains into the tenant's record, which every check of a session already reads.
func (ch *change) enforce(ctx context.Context) error {
	if len(ch.enforced) == 0 {
		return nil
	}
	_, err := tenantedit.UpdateIn(ctx, ch.tx, func(t *tenant.Tenant) error {
		if t.EnforcedDomains == nil {
			t.EnforcedDomains = map[string][]string{}
		}
		for id, c := range ch.enforced {
			if delete(t.EnforcedDomains, id); c.enforces() {
				t.EnforcedDomains[id] = c.Domains
			}
		}
		return nil
	})
	return err
}
