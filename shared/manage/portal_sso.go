package manage

import (
	"context"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/scim/scimtoken"
	"github.com/foyer-sso/foyer/shared/connections/setuplink"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
	"github.com/foyer-sso/foyer/shared/connections/upstream/samlmeta"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// maxOwnSCIMTokens bounds the working tokens that an organization can make for one connection.
const maxOwnSCIMTokens = 10

var (
	errNoSetup         = fault.New(fault.NotFound, "no set-up is under way").WithCode(setuplink.ErrNotFound.Code)
	errTokenNeedsOwner = fault.New(fault.Forbidden, "only an owner can make a SCIM token, since it can deactivate any member").
				WithCode(setuplink.ErrNeedsOwner.Code)
)

// OwnSSO is an organization's single sign-on, as its admins see it.
type OwnSSO struct {
	Connections []OwnConnection `json:"connections"`
	SCIMURL     string          `json:"scimUrl"`
	// Setup is nil unless one is under way.
	Setup *OwnSetup `json:"setup,omitempty"`
	// Governs says whether the actor may put a provider live and make SCIM tokens.
	Governs bool `json:"governs" doc:"The caller may turn a provider on, and make SCIM tokens."`
}

// OwnConnection holds none of the settings that are the tenant's to decide.
type OwnConnection struct {
	ID           string         `json:"id"`
	Name         string         `json:"name"`
	Protocol     tenant.Door    `json:"protocol"`
	Status       string         `json:"status" enum:"active,inactive,error"`
	Provider     string         `json:"provider,omitempty" doc:"The issuer or the entity ID."`
	Domains      []string       `json:"domains"`
	Certificates []string       `json:"certificates,omitempty"`
	LoginURL     string         `json:"loginUrl"`
	Renewable    bool           `json:"renewable" doc:"It can be tested and renewed."`
	SCIMTokens   []OwnSCIMToken `json:"scimTokens" doc:"Those that work."`
}

// OwnSCIMToken describes a token. Its secret is there only when it has just been made.
type OwnSCIMToken struct {
	ID        string    `json:"id"`
	Hint      string    `json:"hint"`
	CreatedAt time.Time `json:"createdAt"`
	Secret    string    `json:"secret,omitempty"`
	Orphaned  bool      `json:"orphaned" doc:"Whoever made it has left or lost their role. It still works, with limits, and should be replaced."`
}

// OwnSetup is a set-up that the organization has started.
type OwnSetup struct {
	Status string `json:"status" enum:"open,awaiting_approval"`
	// Path is in the wizard, and opens only for the organization's signed-in admins.
	Path string `json:"path" doc:"The wizard's page, below the issuer. It needs the browser's session."`
}

func ownSetup(l *setuplink.Link, step string, now time.Time) *OwnSetup {
	return &OwnSetup{Status: l.Status(now), Path: setuplink.Path + "/" + l.ID + "/" + step}
}

// GetOwnSSO returns an organization's connections, and the set-up that is under way.
func GetOwnSSO(ctx context.Context, a Actor, orgID string) (*OwnSSO, error) {
	s, org, err := a.inOrganization(ctx, Read(apikey.Connections), orgID)
	if err != nil {
		return nil, err
	}
	own := &OwnSSO{Connections: []OwnConnection{}, SCIMURL: scimtoken.BaseURL(a.env.Settings.Issuer)}
	found, err := connection.OfOrganization(ctx, s, org.ID)
	if err != nil {
		return nil, err
	}
	for _, c := range found {
		shown := a.ownConnection(c)
		if shown.SCIMTokens, err = workingTokens(ctx, s, c); err != nil {
			return nil, err
		}
		own.Connections = append(own.Connections, shown)
	}
	if l, err := setuplink.UnderWay(ctx, s, org.ID); err != nil {
		return nil, err
	} else if l != nil {
		own.Setup = ownSetup(l, "start", s.Now())
	}
	own.Governs, err = a.governs(ctx, s, org.ID)
	return own, err
}

func (a Actor) ownConnection(c *connection.Connection) OwnConnection {
	shown := OwnConnection{
		ID: c.ID, Name: c.Name, Protocol: c.Protocol, Status: c.Status(), Domains: append([]string{}, c.Domains...),
		LoginURL: a.env.Settings.Issuer + connection.StartURL(a.tenantID, c.ID, "", ""),
	}
	switch active := c.Status() == connection.StatusActive; {
	case c.SAML != nil:
		shown.Provider, shown.Certificates, shown.Renewable = c.SAML.IdP.EntityID, samlmeta.DescribeAll(c.SAML.IdP), active
	case c.OIDC != nil:
		shown.Provider, shown.Renewable = c.OIDC.IssuerURL, active && c.OIDC.AuthMethod != upstream.PrivateKeyJWT
	}
	return shown
}

func workingTokens(ctx context.Context, s store.Space, c *connection.Connection) ([]OwnSCIMToken, error) {
	tokens := []OwnSCIMToken{}
	list := func(r store.Range) (store.Page[apikey.Key], error) { return scimtoken.List(ctx, s, c.ID, r) }
	for key, err := range store.Each(list) {
		if err != nil {
			return nil, err
		}
		if !key.Active(s.Now()) {
			continue
		}
		orphaned, err := scimtoken.Orphaned(ctx, s, c.OrganizationID, key)
		if err != nil {
			return nil, err
		}
		tokens = append(tokens, OwnSCIMToken{ID: key.ID, Hint: key.Hint, CreatedAt: key.CreatedAt, Orphaned: orphaned})
	}
	return tokens, nil
}

// governs reports whether nobody in the organization outranks the actor. A provider can sign in as any
// member and a directory can deactivate any, so an admin who could set one up could act above their role.
func (a Actor) governs(ctx context.Context, s store.Space, orgID string) (bool, error) {
	if a.userID == "" {
		return true, nil
	}
	u, err := directory.GetUser(ctx, s, a.userID)
	if err != nil {
		return false, err
	}
	if seat := u.Seat(orgID); seat == nil || seat.Role == role.Owner {
		return seat != nil, nil
	}
	owner, err := directory.FindOwner(ctx, s, orgID, func(*directory.User) bool { return true })
	return owner == nil && err == nil, err
}

// StartOwnSetup opens the wizard, to connect a provider or to test or renew one of the organization's connections.
func StartOwnSetup(ctx context.Context, a Actor, orgID string, purpose setuplink.Purpose, connectionID string) (*OwnSetup, error) {
	s, err := a.Authorize(Write(apikey.Connections).OrAdminOf(orgID))
	if err != nil {
		return nil, err
	}
	l, err := setuplink.Start(ctx, s, orgID, purpose, connectionID)
	if err != nil {
		return nil, err
	}
	return ownSetup(l, purpose.FirstStep(), s.Now()), nil
}

// ResumeOwnSetup returns the wizard of a set-up that the organization started. If that has closed, it returns the wizard with the refusal.
func ResumeOwnSetup(ctx context.Context, a Actor, orgID, id string) (*setuplink.Portal, error) {
	s, err := a.Authorize(Write(apikey.Connections).OrAdminOf(orgID))
	if err != nil {
		return nil, err
	}
	// A link that the tenant made may carry its word for a domain, or a role, which it meant for that link's holder alone.
	if l, err := setuplink.Get(ctx, s, id); fault.Refused(err) || err == nil && !l.SelfServed {
		return nil, setuplink.ErrUnknown
	} else if err != nil {
		return nil, err
	}
	p, err := setuplink.Resume(ctx, a.env, s, orgID, id)
	if err == nil {
		p.Governs, err = a.governs(ctx, s, orgID)
	}
	return p, err
}

// DiscardOwnSetup ends the set-up that is under way.
func DiscardOwnSetup(ctx context.Context, a Actor, orgID string) error {
	s, err := a.Authorize(Write(apikey.Connections).OrAdminOf(orgID))
	if err != nil {
		return err
	}
	l, err := setuplink.UnderWay(ctx, s, orgID)
	if err != nil {
		return err
	} else if l == nil {
		return errNoSetup
	}
	return setuplink.Revoke(ctx, s, l.ID)
}

// IssueOwnSCIMToken makes a token for one of the organization's connections.
func IssueOwnSCIMToken(ctx context.Context, a Actor, orgID, connectionID string) (*OwnSCIMToken, error) {
	s, c, err := a.onOwnConnection(ctx, orgID, connectionID)
	if err != nil {
		return nil, err
	}
	if governs, err := a.governs(ctx, s, orgID); err != nil {
		return nil, err
	} else if !governs {
		return nil, errTokenNeedsOwner
	}
	if working, err := workingTokens(ctx, s, c); err != nil {
		return nil, err
	} else if len(working) >= maxOwnSCIMTokens {
		return nil, fault.New(fault.Conflict, "a connection can have at most %d SCIM tokens: revoke one first", maxOwnSCIMTokens)
	}
	key, secret, err := scimtoken.Issue(ctx, s, c.ID, "From the customer's portal")
	if err != nil {
		return nil, err
	}
	return &OwnSCIMToken{ID: key.ID, Hint: key.Hint, CreatedAt: key.CreatedAt, Secret: secret}, nil
}

// RevokeOwnSCIMToken stops a token of one of the organization's connections.
func RevokeOwnSCIMToken(ctx context.Context, a Actor, orgID, connectionID, id string) error {
	s, c, err := a.onOwnConnection(ctx, orgID, connectionID)
	if err != nil {
		return err
	}
	return scimtoken.Revoke(ctx, s, c.ID, id)
}

// onOwnConnection does not find another owner's connection.
func (a Actor) onOwnConnection(ctx context.Context, orgID, id string) (store.Space, *connection.Connection, error) {
	s, org, err := a.inOrganization(ctx, Write(apikey.Connections), orgID)
	if err != nil {
		return s, nil, err
	}
	c, err := connection.Current(ctx, s, id)
	if err == nil && c.OrganizationID != org.ID {
		return s, nil, connection.ErrNotFound
	}
	return s, c, err
}
