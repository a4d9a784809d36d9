package setuplink

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
)

// ErrUnknown is a secret that opens no link.
var ErrUnknown = fault.New(fault.Forbidden,
	"this set-up link is not valid: open the whole link that you were sent, in this browser, or ask for a new one").WithCode("SETUP_LINK_INVALID")

// CodeClosed is the code of the refusal of a link that is no longer open. Its detail "status" says why.
const CodeClosed = "SETUP_LINK_CLOSED"

// changes bounds the keys, fetches and lookups that one link can cause.
var changes = throttle.Rate{Name: "setup-link", Max: 120, Per: time.Hour}

// Portal is all that the holder of a link can do.
type Portal struct {
	Link         *Link
	Tenant       *tenant.Tenant
	Organization *directory.Organization
	Space        store.Space
	// Governs lets the caller finish a self-served link.
	Governs bool
	env     *app.Env
}

// Enter returns the portal of a link's secret, and a context in which the link is the actor.
// With the refusal of a closed link it returns the portal too, for its Tenant alone.
func Enter(ctx context.Context, env *app.Env, secret string) (context.Context, *Portal, error) {
	t, err := secrets.Find(ctx, env.DB.Deployment(), secret)
	if err != nil {
		return ctx, nil, ticket.Reword(err, ErrUnknown)
	}
	p, err := load(ctx, env, t.TenantID, t.Payload)
	return caller.As(ctx, caller.Actor{Type: caller.SetupLink, ID: t.Payload}), p, err
}

// Resume is Enter for a caller who has shown their right to the organization in another way, and who stays the actor.
func Resume(ctx context.Context, env *app.Env, space store.Space, orgID, id string) (*Portal, error) {
	l, err := Get(ctx, space, id)
	if fault.Refused(err) || err == nil && l.OrganizationID != orgID {
		return nil, ErrUnknown
	} else if err != nil {
		return nil, err
	}
	return load(ctx, env, space.TenantID(), id)
}

func load(ctx context.Context, env *app.Env, tenantID, id string) (*Portal, error) {
	p := &Portal{Space: env.DB.Tenant(tenantID), env: env}
	var err error
	if p.Tenant, err = tenant.Get(ctx, p.Space); err == nil {
		p.Link, err = Get(ctx, p.Space, id)
	}
	if err == nil {
		p.Organization, err = directory.GetOrganization(ctx, p.Space, p.Link.OrganizationID)
	}
	switch {
	case fault.Refused(err):
		return nil, ErrUnknown
	case err != nil:
		return nil, err
	}
	if err := p.Link.checkOpen(p.Space.Now()); err != nil {
		return &Portal{Tenant: p.Tenant}, err
	}
	return p, nil
}

func (l *Link) checkOpen(now time.Time) error {
	status, why := l.Status(now), "this link has expired: ask for a new one"
	switch status {
	case Open:
		return nil
	case AwaitingApproval:
		why = "your change has been sent for approval, and people sign in as before until it is approved"
	case Completed:
		why = "single sign-on has been set up with this link: to change anything, ask for a new one"
	case Revoked:
		why = "this link has been withdrawn: ask for a new one"
	}
	return fault.New(fault.Forbidden, "%s", why).WithCode(CodeClosed).WithDetail("status", status)
}

// change commits only if the link is still open, so a revocation wins any race.
func (p *Portal) change(ctx context.Context, fn func(tx *store.Tx, l *Link) error) error {
	if err := changes.Take(ctx, p.Space, p.Link.ID); err != nil {
		return err
	}
	var l *Link
	err := p.Space.Update(ctx, func(tx *store.Tx) (err error) {
		if l, err = Get(ctx, p.Space, p.Link.ID); err != nil {
			return err
		}
		if err := l.checkOpen(tx.Now()); err != nil {
			return err
		}
		return fn(tx, l)
	})
	if err == nil {
		p.Link = l
	}
	return err
}

// redraft changes the draft, which must then be tested again.
func (p *Portal) redraft(ctx context.Context, fn func(l *Link) error) error {
	return p.change(ctx, func(tx *store.Tx, l *Link) error {
		if err := fn(l); err != nil {
			return err
		}
		l.Revision, l.Test = l.Revision+1, nil
		return l.put(ctx, tx, "updated")
	})
}

// noDomain stands in for the draft's domains, which are settled when it goes live. No address has it (RFC 2606).
const noDomain = "draft.invalid"

// Choose starts a draft for one of the Providers. Choosing the same one again keeps the draft.
func (p *Portal) Choose(ctx context.Context, id string) error {
	provider := ProviderOf(id)
	switch {
	case provider.ID == "":
		return fault.Field("provider", "must be one of those listed")
	case id == p.Link.Provider && !p.Link.Renews:
		return nil
	}
	return p.redraft(ctx, func(l *Link) (err error) {
		was := l.Draft
		if was != nil && !l.Renews {
			l.DraftID = was.ID
		}
		l.DraftID = cmp.Or(l.DraftID, connection.NewID(p.Space.Now()))
		if l.Draft, err = connection.Draft(ctx, p.env, p.Space, l.DraftID, provider.Protocol, l.OrganizationID); err != nil {
			return err
		}
		if was != nil && was.ID == l.DraftID && was.SAML != nil && l.Draft.SAML != nil {
			l.Draft.Secret, l.Draft.EncryptionCertificate = was.Secret, was.EncryptionCertificate // The provider may have Foyer's metadata already.
		}
		l.Renews, l.Unchanged, l.Problem = false, false, ""
		l.Provider, l.Draft.Name, l.Draft.Domains, l.Draft.Mapping.Subject = id, provider.Name, []string{noDomain}, provider.subject
		return nil
	})
}

// Details describe the provider: by one of the three ways of SAML, or by the three values of OIDC.
// Every other setting of a connection stays the tenant's.
type Details struct {
	MetadataURL, MetadataXML          string
	EntityID, SSOURL, Certificate     string
	IssuerURL, ClientID, ClientSecret string
	SecretInBody                      bool
}

var (
	errNoProvider = fault.New(fault.Conflict, "choose your identity provider first")
	errNoDetails  = fault.New(fault.Conflict, "enter your provider's details first")
)

// Probe tries a draft's details at its provider. It returns what is wrong with them, or "".
type Probe func(draft *connection.Connection) (problem string, err error)

// Connect replaces what the draft knows of the provider. Details that fail the probe are kept, with a Problem, to be put right.
func (p *Portal) Connect(ctx context.Context, d Details, probe Probe) error {
	return p.redraft(ctx, func(l *Link) (err error) {
		if l.Draft == nil {
			return errNoProvider
		}
		was := clone(l.Draft)
		if err := p.describe(ctx, l.Draft, d); err != nil {
			return err
		}
		if l.Renews && !l.Draft.SameProvider(was) {
			return errOtherProvider
		}
		l.Unchanged = false
		l.Problem, err = probe(l.Draft)
		return err
	})
}

func (p *Portal) describe(ctx context.Context, c *connection.Connection, d Details) error {
	var in connection.Input
	if c.SAML == nil {
		in.IssuerURL, in.ClientID, in.ClientSecret = &d.IssuerURL, &d.ClientID, &d.ClientSecret
		if in.TokenEndpointAuthMethod = new(upstream.SecretBasic); d.SecretInBody {
			in.TokenEndpointAuthMethod = new(upstream.SecretPost)
		}
		return c.Apply(ctx, p.env, p.Space, in)
	}
	// Values that are entered by hand do not say how requests reach the provider.
	c.SAML.IdP, c.MetadataProblem = upstream.IdP{PostOnly: c.SAML.IdP.PostOnly && c.SAML.IdP.SSOURL == d.SSOURL}, ""
	in.MetadataURL, in.MetadataXML = &d.MetadataURL, &d.MetadataXML
	in.IdPEntityID, in.IdPSSOURL, in.IdPCertificate = &d.EntityID, &d.SSOURL, &d.Certificate
	if err := c.Apply(ctx, p.env, p.Space, in); err != nil || c.MetadataProblem == "" {
		return err
	}
	return fault.Field("metadataUrl", "could not be fetched: %s", strings.TrimPrefix(c.MetadataProblem, "metadata: "))
}

// Map says which attributes hold the parts of a profile.
func (p *Portal) Map(ctx context.Context, m upstream.Mapping) error {
	return p.redraft(ctx, func(l *Link) error {
		if l.Summary() == "" {
			return errNoDetails
		}
		if l.Renews {
			return fault.New(fault.Conflict, "a renewal reads the same attributes as now")
		}
		return l.Draft.Apply(ctx, p.env, p.Space, connection.Input{AttributeMapping: map[string]string{
			"subject": m.Subject, "email": m.Email, "name": m.Name, "firstName": m.FirstName, "lastName": m.LastName, "groups": m.Groups,
		}})
	})
}
